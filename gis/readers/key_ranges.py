"""A GeoPackage's table cut into ranges of its key. `info` is what `pyogrio.read_info` says of the layer."""

from pathlib import Path
from typing import Any

import pyogrio


def _quoted(name: str, quote: str = '"') -> str:
    return quote + name.replace(quote, quote * 2) + quote


def _ask(path: Path, query: str) -> list[int]:
    """The one row of whole numbers that a query gives."""
    return [int(column[0]) for column in pyogrio.raw.read(path, sql=query)[3]]


def key_limits(path: Path, info: dict[str, Any]) -> tuple[int, int]:
    """The lowest and the highest key of a layer that has rows."""
    key, table = _quoted(info["fid_column"]), _quoted(info["layer_name"])
    low, high = _ask(path, f"SELECT (SELECT min({key}) FROM {table}) AS low, (SELECT max({key}) FROM {table}) AS high")
    return low, high


def key_ranges(path: Path, info: dict[str, Any], most_rows: int) -> list[tuple[int | None, str | None]]:
    """Each range's rows and its condition in SQL. There are none for a small layer, another format or a view."""
    if info["driver"] != "GPKG" or not info["fid_column"] or (rows := info["features"]) <= most_rows:
        return []
    key, table, name = _quoted(info["fid_column"]), _quoted(info["layer_name"]), _quoted(info["layer_name"], "'")
    if _ask(path, f"SELECT count(*) AS n FROM sqlite_master WHERE type = 'table' AND name = {name}") != [1]:
        return []  # a view's rows need not be in the order of its key
    low, high = key_limits(path, info)
    if high - low + 1 == rows:
        starts = list(range(low, high + 1, most_rows))
    else:
        rows, starts = _ask(path, f"SELECT count(*) AS n FROM {table}")[0], [low]
        for _ in range(most_rows, rows, most_rows):
            after = f"SELECT {key} FROM {table} WHERE {key} >= {starts[-1]} ORDER BY {key} LIMIT 1 OFFSET {most_rows}"
            starts += _ask(path, f"SELECT ({after}) + 0 AS start")  # a bare key would not count as a column
    ends = [*(start - 1 for start in starts[1:]), high]
    return [
        (min(most_rows, rows - number * most_rows), f"{key} BETWEEN {start} AND {end}")
        for number, (start, end) in enumerate(zip(starts, ends, strict=True))
    ]
