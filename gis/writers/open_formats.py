"""FlatGeobuf and GeoJSON."""

from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import shapely
from pyproj import CRS

from yuremap.gis import wkb
from yuremap.gis.readers.layer import Features
from yuremap.gis.writers.fields import is_binary, written_out
from yuremap.gis.writers.gdal import write_features
from yuremap.gis.writers.geopackage import StoredLayer, free_name
from yuremap.gis.writers.shapes import placed_shapes


def _write(path: Path, layer: StoredLayer, driver: str, **options: str) -> None:
    write_features(
        path,
        layer.batches(),
        layer=layer.name,
        driver=driver,
        crs=layer.crs,
        geometry_name=free_name("wkb_geometry", layer.schema.names),
        geometry_type=layer.geometry_type,
        layer_options=options,
    )


def write_flatgeobuf(path: Path, layer: StoredLayer) -> list[str]:
    """Returns warnings."""
    crs = layer.crs

    def all_with_heights(features: Features) -> Features:
        assert crs is not None
        return replace(features, wkb=wkb.from_shapes(shapely.force_3d(placed_shapes(features.wkb, crs, crs))))

    # It refuses flat shapes in a layer with heights. Its index would sort the rows, and refuse those without a shape.
    heights = (layer.geometry_type or "").endswith(" Z")
    _write(path, layer.changed(all_with_heights) if heights else layer, "FlatGeobuf", SPATIAL_INDEX="NO")
    if layer.geometry_type == "Unknown" and any((wkb.type_codes(x.wkb) > 1000).any() for x in layer.batches()):
        return ["its shapes are of mixed kinds, so their heights are left out"]
    return []


def write_geojson(path: Path, layer: StoredLayer, crs: CRS) -> None:
    """With outer rings anticlockwise, as RFC 7946 asks. `crs` needs an EPSG code, or the file cannot name it."""

    def conform(features: Features) -> Features:
        table = features.attributes
        table = pa.table([written_out(x) if is_binary(x.type) else x for x in table.columns], names=table.column_names)
        shapes = shapely.orient_polygons(placed_shapes(features.wkb, layer.crs or crs, crs))
        return Features(table, wkb.from_shapes(shapes))

    decimals = "9" if crs.is_geographic else "4"  # 0.1 mm
    moved = replace(layer.changed(conform), crs=crs)
    _write(path, moved, "GeoJSON", COORDINATE_PRECISION=decimals, AUTODETECT_JSON_STRINGS="NO")
