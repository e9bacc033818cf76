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


def write_flatgeobuf(path: Path, layer: StoredLayer) -> None:
    if (layer.geometry_type or "").endswith(" Z"):  # it refuses flat shapes among those with heights
        layer = layer.changed(
            lambda rows: replace(rows, wkb=wkb.from_shapes(shapely.force_3d(wkb.to_shapes(rows.wkb))))
        )
    # The index would sort the rows by place, and refuse those without a shape.
    _write(path, layer, "FlatGeobuf", SPATIAL_INDEX="NO")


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
