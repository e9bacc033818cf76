"""The cells of a text file with commas, tabs or semicolons."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from yuremap.core.arrays import Ints
from yuremap.core.errors import InputError
from yuremap.gis.intake.grid import HEAD_ROWS, Grid, filled, find_header, text_columns
from yuremap.gis.intake.text import decode

_DELIMITERS = "\t;,"  # the comma loses a tie, since it may be a decimal mark
_HEAD_CHARACTERS = 2**21
_BLOCK_BYTES = 2**24
_SPACED_QUOTE = '(?:^|(?<={0})) +(?="[^"\n]*" *(?:{0}|$))'
csv.field_size_limit(2**31 - 1)  # WKT outlines are long


def _head(text: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    reader = csv.reader(io.StringIO(text[:_HEAD_CHARACTERS]), delimiter=delimiter, skipinitialspace=True)
    rows = [(row, reader.line_num) for row in islice(reader, HEAD_ROWS)]
    return [row for row, _ in rows], [line for _, line in rows]


def _choose_delimiter(text: str, keys: Collection[str]) -> str:
    if declared := re.match(r"sep=([\t;,|])\n", text):  # Excel's own hint
        return declared[1]

    def fit(delimiter: str) -> tuple[bool, int, int]:
        rows = _head(text, delimiter)[0]
        at, score = find_header(rows, keys)
        width = len(rows[at])
        return width > 1, score, Counter(map(len, rows[at:]))[width] * (width > 1)

    best = max(_DELIMITERS, key=fit)
    return best if fit(best)[0] else ","


def _check_quotes(body: str, delimiter: str, first_line: int, place: str) -> None:
    """An unclosed quotation mark would swallow the rows after it."""
    reader, done = csv.reader(io.StringIO(body), delimiter=delimiter, strict=True), 0
    try:
        for _ in reader:
            done = reader.line_num
    except csv.Error:
        remedy = 'Close it; inside a quoted value, write " as "".'
        raise InputError(f"{place}, line {first_line + done}", "a quotation mark is not closed", remedy) from None


def _parse(body: str, delimiter: str, width: int) -> tuple[pa.Table, dict[int, list[str]]]:
    """Every row in order, cut or padded to the width, and the cells of those that had another width."""
    names, ragged = [str(column) for column in range(width)], {}

    def set_aside(row: Any) -> str:
        ragged[row.number - 1] = next(csv.reader(io.StringIO(row.text), delimiter=delimiter), [])
        return "skip"

    table = pyarrow.csv.read_csv(
        pa.BufferReader((body or "\n").encode("utf-8")),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),  # threads lose numbers
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
    if ragged:
        regular = np.delete(np.arange(len(table) + len(ragged)), list(ragged))
        table = pa.concat_tables([table, pa.table(text_columns(list(ragged.values()), width), names=names)])
        table = table.take(np.argsort(np.r_[regular, list(ragged)]))
    return table, ragged


def _ragged_warnings(ragged: dict[int, list[str]], width: int, lines: Ints, place: str) -> tuple[str, ...]:
    short = []
    for row, cells in ragged.items():
        if filled(cells[width:]) and not cells[0].startswith("#"):
            raise InputError(
                f"{place}, line {lines[row]}",
                f"it has {len(cells)} values, and the header has {width}",
                'Put values that hold the separator in "quotes", write decimals with a point, and name every column.',
            )
        if len(cells) < width and filled(cells) > 1 and not cells[0].startswith("#"):
            short.append(lines[row])
    warning = "{}: {:,} rows, the first on line {}, are shorter than the header. Their last columns count as empty."
    return (warning.format(place, len(short), short[0]),) if short else ()


def read_delimited(data: bytes, place: str, keys: Collection[str], encoding: str | None) -> Grid:
    text, encoding = decode(data, place, encoding)
    if not text or text.isspace():
        raise InputError(place, "it is empty", "Give a table with a header row.")
    delimiter = _choose_delimiter(text, keys)
    rows, last_lines = _head(text, delimiter)
    at, _ = find_header(rows, keys)
    width, first_line = len(rows[at]), last_lines[at] + 1
    body = "".join(text.split("\n", first_line - 1)[first_line - 1 :])
    if ' "' in body:
        body = re.sub(_SPACED_QUOTE.format(re.escape(delimiter)), "", body, flags=re.MULTILINE)
    try:
        table, ragged = _parse(body, delimiter, width)
    except pa.ArrowInvalid as error:
        _check_quotes(body, delimiter, first_line, place)
        raise InputError(place, f"it cannot be read as a table ({error})", "Save it again as CSV.") from None
    breaks = np.zeros(len(table), dtype=np.int64)
    if body.count('"') % 2 or ('"' in body and len(table) != body.count("\n") + (not body.endswith("\n"))):
        _check_quotes(body, delimiter, first_line, place)
        breaks = np.sum([pc.count_substring(column, "\n").to_numpy() for column in table.columns], axis=0)
    lines = first_line + np.arange(len(table)) + np.cumsum(breaks) - breaks
    warnings = _ragged_warnings(ragged, width, lines, place)
    return Grid(rows[:at], rows[at], table.columns, lines, encoding, delimiter, warnings=warnings)
