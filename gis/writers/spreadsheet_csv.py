"""CSV for Excel, which guesses at the encoding and at the type of every cell."""

import codecs
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from yuremap.gis.footprints import locate
from yuremap.gis.readers.layer import Features
from yuremap.gis.writers.fields import in_parts, written_out
from yuremap.gis.writers.geopackage import StoredLayer, free_name

EXCEL_ROWS = 1_048_575  # under the header
_FORMULA = r"^([\s　]*[=+\-@＝＋－＠]|[\t\r\n])"
# Read as a number or a date: 007, 1-2-3, 3/4, 1E5, 1.10, (5), 3月4日, MAR-1. No quote can match, so ="..." is inert.
_CONVERTED = (
    r"(?i)^[ ($¥￥]*\p{Nd}[\p{Nd} .,:/%()eE\-－／：．年月日時分]*$"
    r"|^(\d+[ \-/])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ \-/]?\d+$"
    r"|^[mtshr]\d+[./\-]\d+[./\-]\d+$"
)
_SHOWN_AS_TYPED = r"^(0|-?[1-9]\d{0,10})$"  # from 12 digits Excel shows 1.2E+11, and from 16 it drops digits


def _cells(column: pa.ChunkedArray) -> pa.Array:
    whole = pa.types.is_integer(column.type)
    if pa.types.is_floating(column.type) or pa.types.is_boolean(column.type) or pa.types.is_temporal(column.type):
        return column
    text = written_out(column)
    changed = pc.invert(pc.match_substring_regex(text, _SHOWN_AS_TYPED))
    if not whole:
        changed = pc.and_(changed, pc.match_substring_regex(text, _CONVERTED))
        text = pc.if_else(pc.match_substring_regex(text, _FORMULA), pc.binary_join_element_wise("'", text, ""), text)
    elif not pc.any(changed).as_py():
        return column
    return pc.if_else(changed, pc.binary_join_element_wise('="', text, '"', ""), text)


def write_tables(path: Path, tables: Iterable[pa.Table]) -> None:
    """UTF-8 with a byte-order mark. Text that Excel would convert is ="007", and a would-be formula is '=A1."""
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8)
        for index, table in enumerate(tables):
            names = _cells(pa.chunked_array([table.column_names])).to_pylist()
            csv.write_csv(
                pa.table([*map(_cells, table.columns)], names=names), file, csv.WriteOptions(include_header=not index)
            )


def write_csv(path: Path, layer: StoredLayer, *, with_xy: bool = False, max_rows: int = EXCEL_ROWS) -> list[str]:
    """Write the columns and a point inside each shape, in as many files as Excel needs. Returns warnings."""

    def with_position(features: Features) -> pa.Table:
        table = features.attributes
        if layer.crs is None:
            return table
        points = locate(features.wkb, layer.crs).points
        added = ("lon", "lat", "x", "y")[: 4 if with_xy else 2]
        taken = table.column_names
        table = table.rename_columns([free_name(f"{x}_input", taken) if x.casefold() in added else x for x in taken])
        for name in added:
            table = table.append_column(name, pa.array(getattr(points, name).round(8), from_pandas=True))
        return table

    names = []
    for suffix, batches in in_parts(layer.batches(), lambda rows: np.ones(len(rows), np.int64), max_rows):
        names.append(path.with_stem(path.stem + suffix))
        write_tables(names[-1], map(with_position, batches))
    return [f"{layer.name} has more rows than Excel opens, so it is in {len(names)} files"] if len(names) > 1 else []
