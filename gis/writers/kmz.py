"""KMZ for Google Earth: a folder for each layer, coloured by its default theme."""

import io
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from yuremap.gis.crs import LONLAT
from yuremap.gis.readers.layer import Features
from yuremap.gis.writers.fields import written_out
from yuremap.gis.writers.geopackage import StoredLayer
from yuremap.gis.writers.qgis_style import LayerStyle, Outline
from yuremap.gis.writers.shapes import placed_shapes, simple_parts
from yuremap.gis.writers.xml_text import escaped, legal_in_xml

_PLAIN_KML_BYTES_A_VALUE = 400  # generous; decides whether the archive needs 64-bit sizes
_RING = "<LinearRing><coordinates>{}</coordinates></LinearRing>"
_FROM_WKT = (
    (r"(\d) (-?\d)", r"\1,\2"),
    (r"\), \(", ")("),
    (", ", " "),
    (r"^POINT \((.*)\)$", r"<Point><coordinates>\1</coordinates></Point>"),
    (r"^LINESTRING \((.*)\)$", r"<LineString><tessellate>1</tessellate><coordinates>\1</coordinates></LineString>"),
    (
        r"^POLYGON \(\(([^)]*)\)(.*)\)$",
        "<Polygon><outerBoundaryIs>" + _RING.format(r"\1") + r"</outerBoundaryIs>\2</Polygon>",
    ),
    (r"\(([^)]*)\)", "<innerBoundaryIs>" + _RING.format(r"\1") + "</innerBoundaryIs>"),
)


def _joined(*texts: Any) -> pa.Array:
    return pc.binary_join_element_wise(*texts, "")


def _geometries(shapes: Any) -> pa.Array:
    parts, owner = simple_parts(shapes)
    text = pa.array(shapely.to_wkt(shapely.orient_polygons(parts), 8, output_dimension=2), pa.string())
    for pattern, replacement in _FROM_WKT:
        text = pc.replace_substring_regex(text, pattern, replacement)
    counts = np.bincount(owner, minlength=len(shapes))
    text = pc.binary_join(pa.ListArray.from_arrays(np.r_[0, np.cumsum(counts)].astype(np.int32), text), "")
    return pc.if_else(counts > 1, _joined("<MultiGeometry>", text, "</MultiGeometry>"), text)


def _legend(style: LayerStyle) -> list[tuple[str, str]]:
    theme = style.themes[0]
    if isinstance(theme, Outline):
        return [(theme.title, theme.colour)]
    return [*zip(theme.labels, theme.colours, strict=True), style.no_value]


def _styles(name: str, style: LayerStyle) -> Iterator[str]:
    outline, alpha = isinstance(style.themes[0], Outline), round(230 * style.opacity)
    for index, (_, colour) in enumerate(_legend(style)):
        bgr = bytes.fromhex(colour[1:])[::-1].hex()
        yield (
            f'<Style id="{name}{index}"><IconStyle><color>ff{bgr}</color><scale>0.6</scale></IconStyle>'
            "<LabelStyle><scale>0</scale></LabelStyle>"
            f"<LineStyle><color>ff{bgr}</color><width>{3 if outline else 1}</width></LineStyle>"
            f"<PolyStyle><color>{alpha:02x}{bgr}</color><fill>{int(not outline)}</fill></PolyStyle>"
            "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>\n"
        )


def _placemarks(features: Features, layer: StoredLayer, style: LayerStyle, visibility: str) -> pa.Array:
    table, theme = features.attributes, style.themes[0]
    classes = np.zeros(len(table), np.int64)
    if not isinstance(theme, Outline):
        values = table[theme.column].cast(pa.float64()).to_numpy()
        classes = np.where(np.isnan(values), len(theme.colours), np.searchsorted(theme.breaks, values, "right"))
    texts = {name: escaped(written_out(table[name])) for name in table.column_names}
    balloon, data = [], []
    for name, text in texts.items():
        shown = text
        if pa.types.is_floating(table[name].type) and name in style.aliases and name != style.name_column:
            shown = written_out(pc.round(table[name], 5))
        label = legal_in_xml(escape(style.aliases.get(name, name)))
        balloon.append(_joined(f"<tr><td>{label}</td><td>", shown, "</td></tr>").fill_null(""))
        opening = f'<Data name="{legal_in_xml(escape(name))}"><value>'
        data.append(_joined(opening, text, "</value></Data>").fill_null(""))
    return _joined(
        *("<Placemark><name>", texts[style.name_column].fill_null("") if style.name_column else "", "</name>"),
        # The balloon is HTML, so its text stays escaped inside CDATA; with no ">" left, it cannot end the section.
        *(visibility, "<description><![CDATA[<table>", *balloon, "</table>]]></description>"),
        *(f"<styleUrl>#{layer.name}", pa.array(classes).cast(pa.string()), "</styleUrl>"),
        *("<ExtendedData>", *data, "</ExtendedData>"),
        _geometries(placed_shapes(features.wkb, layer.crs or LONLAT, LONLAT)),
        "</Placemark>\n",
    )


def _folder(layer: StoredLayer, style: LayerStyle) -> Iterator[str]:
    # A see-through layer covers the others, so it starts switched off.
    visibility = f"<visibility>{int(style.opacity == 1)}</visibility>"
    legend = "".join(f'<br><font color="{colour}">■</font> {escape(label)}' for label, colour in _legend(style))
    description = escape(escape(style.themes[0].title) + legend)
    yield f"<Folder><name>{layer.name}</name>{visibility}<description>{description}</description>\n"
    for features in layer.batches():
        if len(features):
            yield from _placemarks(features, layer, style, visibility).to_pylist()
    yield "</Folder>\n"


def write_kmz(path: Path, title: str, description: str, layers: Iterable[tuple[StoredLayer, LayerStyle]]) -> None:
    """Write the layers that have shapes. Heights are left out, so that footprints lie on the ground."""
    drawn = [(layer, style) for layer, style in layers if layer.geometry_type]
    most_bytes = sum(
        _PLAIN_KML_BYTES_A_VALUE * len(rows) * (len(layer.schema) + 2)
        + 12 * rows.attributes.nbytes
        + 3 * rows.wkb.nbytes
        for layer, _ in drawn
        for rows in layer.batches()
    )
    with (
        ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as archive,
        io.TextIOWrapper(archive.open("doc.kml", "w", force_zip64=most_bytes >= 2**31), encoding="utf-8") as file,
    ):
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>')
        file.write(
            legal_in_xml(f"<name>{escape(title)}</name><description>{escape(escape(description))}</description>")
        )
        for layer, style in drawn:
            file.writelines(_styles(layer.name, style))
        for layer, style in drawn:
            file.writelines(_folder(layer, style))
        file.write("</Document></kml>\n")
