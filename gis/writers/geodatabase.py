"""Esri's File Geodatabase, in the field types that ArcMap and every ArcGIS Pro read."""

import re
import warnings
from pathlib import Path

import pyarrow as pa

from yuremap.gis.intake.values import as_text
from yuremap.gis.readers.layer import Features
from yuremap.gis.writers.fields import largest_numbers
from yuremap.gis.writers.gdal import write_features
from yuremap.gis.writers.geopackage import StoredLayer, free_name
from yuremap.gis.writers.qgis_style import LayerStyle
from yuremap.gis.writers.shapes import by_kind

_RESERVED = re.compile(
    "add|alter|and|as|asc|between|by|column|create|date|delete|desc|drop|exists|for|from|group|in|insert|into|is|like"
    "|not|null|or|order|select|set|table|update|values|where|objectid|shape|shape_area|shape_length",
    re.IGNORECASE,
)


def _field_names(columns: list[str]) -> dict[str, str]:
    def legal(column: str) -> str:
        name = re.sub(r"[^\w\x80-\uffff]", "_", column)[:60]
        return f"{name}_" if _RESERVED.fullmatch(name) else name if name[:1].isalpha() else f"f{name}"

    names: dict[str, str] = {}
    for column in sorted(columns, key=lambda name: legal(name) != name):
        names[column] = free_name(legal(column), names.values())
    return {column: names[column] for column in columns}


def write_geodatabase(path: Path, layer: StoredLayer, style: LayerStyle) -> list[str]:
    """Add a layer with its aliases. A column that had to be renamed has its name as alias. Returns warnings."""
    names, largest = _field_names(layer.schema.names), largest_numbers(layer)

    def conform(features: Features) -> Features:
        columns = {}
        for column, name in names.items():
            values = features.attributes[column]
            if values.type == pa.int64():  # it needs ArcGIS Pro 3.2
                values = values.cast(pa.int32()) if largest[column] < 2**31 else as_text(values)
            columns[name] = values
        return Features(pa.table(columns), features.wkb)

    kinds, found = by_kind(layer)
    for kind in kinds:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Attempt at writing a datetime with a unknown time zone")
            warnings.filterwarnings("ignore", "Field .* of type Date will be written as a DateTime")
            write_features(
                path,
                map(conform, kind.batches()),
                layer=kind.name,
                driver="OpenFileGDB",
                crs=kind.crs,
                geometry_name="SHAPE",
                geometry_type=kind.geometry_type,
                field_options={name: {"alternative_name": x} for name, x in style.renamed(names).aliases.items()},
                append=path.exists(),
            )
    return found
