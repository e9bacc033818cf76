"""Run by QGIS's own Python: open layers as a user would, draw them, and print what was found as JSON.

Arguments: a folder for the pictures, then the layers' addresses.
"""

import json
import sys

from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtXml import QDomDocument


def draw(layer, path):
    """The colour at a point inside each shape."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(800, 600))
    settings.setExtent(layer.extent().buffered(layer.extent().width() / 20 or 1e-3))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    image.save(path)
    points = [x.geometry().pointOnSurface().asPoint() for x in layer.getFeatures() if not x.geometry().isEmpty()]
    pixels = map(settings.mapToPixel().transform, points)
    return [image.pixelColor(int(pixel.x()), int(pixel.y())).name() for pixel in pixels]


def describe(address, picture):
    layer = QgsVectorLayer(address, "layer", "ogr")
    found = {"valid": layer.isValid(), "aliases": layer.attributeAliases(), "labelled": layer.labelsEnabled()}
    if layer.isSpatial():
        found |= {"renderer": layer.renderer().type(), "colours": draw(layer, f"{picture}.png"), "styles": {}}
        found["legend"] = [item.label() for item in layer.renderer().legendSymbolItems()]
        count, ids, names, _, _ = layer.listStylesInDatabase()
        for key, name in list(zip(ids, names, strict=True))[: max(count, 0)]:
            document = QDomDocument()
            document.setContent(layer.getStyleFromDatabase(key)[0])
            assert layer.importNamedStyle(document)[0]
            found["styles"][name] = draw(layer, f"{picture}_{key}.png")
    return found


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    print(json.dumps([describe(address, f"{sys.argv[1]}/{index}") for index, address in enumerate(sys.argv[2:])]))
    application.exitQgis()
