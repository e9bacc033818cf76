"""Shapefiles, within the format's limits on names, values, kinds of shape and size."""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from yuremap.core.arrays import Ints
from yuremap.core.errors import InputError
from yuremap.gis.readers.layer import Features
from yuremap.gis.writers.fields import in_parts, largest_numbers, written_out
from yuremap.gis.writers.gdal import write_features
from yuremap.gis.writers.geopackage import StoredLayer
from yuremap.gis.writers.qgis_style import LayerStyle, write_qml
from yuremap.gis.writers.shapes import by_kind
from yuremap.gis.writers.spreadsheet_csv import write_tables

MAX_FILE_BYTES = 2_000_000_000
_NAME_BYTES, _TEXT_BYTES, _NUMBER_BYTES = 10, 254, 24
_LARGEST_NUMBER = 1e17  # a wider field is read back as a real number, with its last digits lost
_ARCGIS_FIELDS, _MOST_FIELDS, _RECORD_BYTES = 255, 2046, 65_535


@dataclass(frozen=True)
class _Field:
    column: str
    name: str
    piece: int  # from 0: a long text runs on over several fields
    text_bytes: int | None  # None for numbers and dates


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")


def _pieces(text: str) -> list[str]:
    """Cut between characters, and not beside a space, which readers trim."""
    pieces = []
    while text:
        end = len(_cut(text, _TEXT_BYTES))
        if end < len(text):
            end = next((at for at in range(end, 0, -1) if " " not in text[at - 1 : at + 1]), end)
        pieces.append(text[:end])
        text = text[end:]
    return pieces


def _long_rows(text: pa.Array) -> pa.Array:
    return pc.greater(pc.binary_length(text), _TEXT_BYTES).fill_null(False)


def _short_name(wanted: str, taken: Iterable[str]) -> str:
    stem = re.sub(r"\W", "_", wanted)
    stem = stem if stem[:1].isalpha() else f"f{stem}"
    folded, name, number = {name.casefold() for name in taken}, _cut(stem, _NAME_BYTES), 1
    while name.casefold() in folded:
        number += 1
        name = f"{_cut(stem, _NAME_BYTES - len(str(number)))}{number}"
    return name


def _plan(layer: StoredLayer, preferred: Mapping[str, str]) -> list[_Field]:
    largest = largest_numbers(layer)
    native = {name for name, size in largest.items() if size < _LARGEST_NUMBER}
    native |= {field.name for field in layer.schema if field.type in (pa.date32(), pa.bool_())}
    widths = {name: 1 for name in layer.schema.names if name not in native}
    pieces = dict.fromkeys(layer.schema.names, 1)
    for features in layer.batches():
        for column in widths:
            text = written_out(features.attributes[column])
            widths[column] = min(max(widths[column], pc.max(pc.binary_length(text)).as_py() or 0), _TEXT_BYTES)
            pieces[column] = max(
                [pieces[column], *(len(_pieces(x)) for x in text.filter(_long_rows(text)).to_pylist())]
            )
    # Preferred names come first, so that they are the same in every run; then those that fit as they are.
    names: dict[tuple[str, int], str] = {}
    for column in sorted(pieces, key=lambda name: (name not in preferred, _short_name(name, ()) != name)):
        names[column, 0] = _short_name(preferred.get(column, column), names.values())
    for column, count in pieces.items():
        for piece in range(1, count):
            names[column, piece] = _short_name(names[column, 0], names.values())
    return [_Field(x, names[x, piece], piece, widths.get(x)) for x, count in pieces.items() for piece in range(count)]


def _conform(features: Features, fields: list[_Field]) -> Features:
    columns = {}
    for field in fields:
        values = features.attributes[field.column]
        if field.text_bytes:
            text = written_out(values)
            long = _long_rows(text)
            cut = ["".join(_pieces(x)[field.piece : field.piece + 1]) for x in text.filter(long).to_pylist()]
            values = pa.nulls(len(text), pa.string()) if field.piece else text
            values = pc.replace_with_mask(values, long, pa.array(cut, pa.string()))
        columns[field.name] = values
    return Features(pa.table(columns), features.wkb)


def _row_bytes(features: Features, record_bytes: int, heights: bool) -> Ints:
    """At least what each row adds to the .shp or the .dbf, whichever is more."""
    shape_bytes = pc.binary_length(features.wkb).fill_null(0).to_numpy().astype(np.int64)
    return np.asarray(np.maximum(shape_bytes * (2 if heights else 1) + 100, record_bytes))


def write_shapefiles(
    folder: Path,
    layer: StoredLayer,
    style: LayerStyle,
    short_names: Mapping[str, str],
    max_bytes: int = MAX_FILE_BYTES,
) -> list[str]:
    """Write a layer, its .qml and the table of its field names. Returns warnings."""
    fields = _plan(layer, short_names)
    record_bytes = 1 + sum(field.text_bytes or _NUMBER_BYTES for field in fields)
    if len(fields) > _MOST_FIELDS or record_bytes > _RECORD_BYTES:
        cause = f"a row of {layer.name} is too large for a Shapefile ({len(fields)} fields, {record_bytes:,} bytes)"
        raise InputError("output.formats", cause, 'Use "gpkg" or "gdb" in place of "shp", or drop long columns.')
    folder.mkdir(exist_ok=True)
    lookup = [
        {"field": x.name, "column": x.column, "piece": x.piece + 1, "label": style.aliases.get(x.column, x.column)}
        for x in fields
    ]
    write_tables(folder / f"{layer.name}_fields.csv", [pa.Table.from_pylist(lookup)])
    style = style.renamed({field.column: field.name for field in fields if not field.piece})
    kinds, found = by_kind(layer)
    for kind in kinds:
        sizes = partial(_row_bytes, record_bytes=record_bytes, heights="Z" in (kind.geometry_type or ""))
        for suffix, batches in in_parts(kind.batches(), sizes, max_bytes - 32 * len(fields) - 100):
            path = folder / f"{kind.name}{suffix}.{'shp' if kind.geometry_type else 'dbf'}"
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Creating a 256th field")  # said below
                write_features(
                    path,
                    (_conform(features, fields) for features in batches),
                    driver="ESRI Shapefile",
                    encoding="UTF-8",
                    crs=kind.crs,
                    geometry_name="wkb_geometry",  # too long to be a field's name
                    geometry_type=kind.geometry_type,
                    field_options={x.name: {"width": str(x.text_bytes)} for x in fields if x.text_bytes},
                )
            write_qml(path, style, kind.geometry_type)
            if suffix:
                found.append(f"{kind.name} is too large for one file, and continues in {path.name}")
    if long := [field.column for field in fields if field.piece == 1]:
        found.append(f"text over 254 bytes in {', '.join(long)} runs on in more fields: see {layer.name}_fields.csv")
    if len(fields) > _ARCGIS_FIELDS:
        found.append(f"{layer.name} has {len(fields)} fields, and some programs read only {_ARCGIS_FIELDS}")
    return found
