"""CSV and xlsx tables as offices keep them: with titles, empty rows and totals, in any usual encoding."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from yuremap.core.arrays import Bools, Ints
from yuremap.core.errors import InputError
from yuremap.gis.intake.archives import Member, members
from yuremap.gis.intake.delimited import read_delimited
from yuremap.gis.intake.grid import Grid, header_name
from yuremap.gis.intake.headers import header_key, header_unit
from yuremap.gis.intake.stacked import with_joined_header, with_merged_cells
from yuremap.gis.intake.text import normalise, require_file

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
MAX_TABLE_BYTES = 4 * 10**9  # a table is held in memory

_TOTAL = r"(?i)^[(（【\[]?(([総合小][\s　]*)?計|総合計|総[\s　]*数|(grand |sub ?)?totals?|sum)[)）】\]:：]?$"
_REMARK = r"^(#|※|[(（]?注[)）:：\d\s]|出典|資料[:：]|以上$|(?i:notes?|source):)"
_COMMA_NUMBER = r"^[+-]?(\d+|\d{1,3}(\.\d{3})+),\d+([eE][+-]?\d+)?$"
_THOUSANDS = r"^[+-]?[1-9]\d{0,2},\d{3}$"
_OLD_OR_LOCKED_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    path: Path
    columns: pa.Table  # every cell as trimmed text, so that leading zeros survive; an empty cell is null
    lines: Ints  # the line or sheet row that each row came from, counted from 1
    preamble: tuple[str, ...]  # the lines above the header
    encoding: str | None
    warnings: tuple[str, ...] = ()
    sheet: str | None = None
    member: str | None = None  # its name inside a zip

    def place(self, row: int) -> str:
        return f"{self.path}{f' ({self.member})' if self.member else ''}, line {self.lines[row]}"


def _holds(condition: Any) -> Bools:
    return np.asarray(pc.fill_null(condition, False), dtype=np.bool_)


def _matches(column: Any, pattern: str) -> Bools:
    return _holds(pc.match_substring_regex(column, pattern))


def _trimmed(column: Any) -> Any:
    column = pc.utf8_trim(column, " \t\n\u3000\u00a0\u200b\ufeff")
    return pc.if_else(pc.equal(column, ""), pa.scalar(None, pa.string()), column)


def _data_rows(grid: Grid, columns: Sequence[Any], place: str, warnings: list[str]) -> Bools:
    """All rows but empty ones, remarks, totals and repeats of the header."""
    cells = np.sum([_holds(column.is_valid()) for column in columns], axis=0, dtype=np.int32)
    first = pc.coalesce(*columns)
    remark = np.zeros(len(first), dtype=np.bool_)
    if len(columns) > 1 and (alone := cells == 1).any():
        remark[alone] = _matches(first.filter(alone), _REMARK)
    if grid.header[0].lstrip().startswith("#"):  # then more such lines may follow; "#12" and "#N/A" are values
        remark |= _matches(first, "^#[a-z ]")
    repeat = np.all(
        [_holds(pc.equal(c, h.strip())) | (not h.strip()) for c, h in zip(columns, grid.header, strict=True)], 0
    )
    total = _matches(first, _TOTAL)
    if total.any():
        lines = ", ".join(map(str, grid.lines[total][:5])) + ", ..." * bool(total.sum() > 5)
        warnings.append(f"{place}: left out as a row of totals: line {lines}.")
    return np.asarray((cells > 0) & ~remark & ~repeat & ~total)


def _header_with_units(header: Sequence[str], first_row: Sequence[str | None]) -> list[str] | None:
    """Headers such as 高さ(cm), if the row below them holds nothing but units and dashes."""
    units = [(cell or "").strip("-－()（）[]") for cell in first_row]
    if not all(header_unit(f"_({unit})") and unit not in ("S", "M", "F") for unit in units if unit):  # those are codes
        return None
    return [f"{name}({unit})" if unit else name for name, unit in zip(header, units, strict=True)]


def _named(header: Sequence[str], columns: Sequence[Any], keys: Collection[str], place: str) -> dict[str, Any]:
    """Blank headers become column_N and repeats NAME_2. Two different columns for one needed name are refused."""
    named: dict[str, Any] = {}
    names = [header_name(cell) for cell in header]
    for number, (name, column) in enumerate(zip(names, columns, strict=True), 1):
        if not name and column.null_count == len(column):
            continue
        if name in named and header_key(name) in keys and not named[name].equals(column):
            raise InputError(place, f"two columns are headed {name!r}", "Rename or remove the one that is not meant.")
        free, copy = name or f"column_{number}", 1
        while free in named or (free != name and free in names):
            copy += 1
            free = f"{name or 'column'}_{copy}"
        named[free] = column
    return named


def _with_decimal_points(
    columns: dict[str, Any], grid: Grid, keys: Collection[str], place: str, warnings: list[str]
) -> dict[str, Any]:
    """Columns of numbers such as 35,43 with points instead. 1,234 alone does not show what its comma means."""
    sure: dict[str, Bools] = {}
    unsure: dict[str, Bools] = {}
    for name, column in columns.items():
        if (grid.delimiter != ";" and header_key(name) not in keys) or not _holds(
            pc.match_substring(column, ",")
        ).any():
            continue
        commas = _matches(column, _COMMA_NUMBER)
        if commas.any() and not _matches(column, r"^[+-]?\d+\.(\d{1,2}|\d{4,})$").any():
            (sure if (commas & ~_matches(column, _THOUSANDS)).any() else unsure)[name] = commas
    needed = [name for name in unsure if header_key(name) in keys and grid.delimiter == ";" and not sure]
    if needed and not any(_matches(column, r"^[+-]?\d+\.\d+$").any() for column in columns.values()):
        cause = f"the commas in the column {needed[0]!r} may mark decimals or thousands"
        raise InputError(place, cause, "Save it with decimal points and no thousands separators.")
    if not sure:
        return columns
    changed = sure | unsure if grid.delimiter != "," else sure
    warnings.append(f"{place}: commas were read as decimal points in {', '.join(changed)}.")
    pointed = {name: pc.replace_substring(pc.replace_substring(columns[name], ".", ""), ",", ".") for name in changed}
    return columns | {name: pc.if_else(changed[name], pointed[name], columns[name]) for name in changed}


def _read_grid(member: Member, keys: Collection[str], sheet: str | None, encoding: str | None, setting: str) -> Grid:
    if member.size > MAX_TABLE_BYTES:
        raise InputError(member.place, f"it is larger than {MAX_TABLE_BYTES / 1e9:g} GB", "Split it into several.")
    start = member.read(4)
    if start == _OLD_OR_LOCKED_EXCEL:
        cause = "it is an Excel 97-2003 workbook, or locked with a password"
        raise InputError(member.place, cause, "Save it as xlsx or CSV, with no password.")
    if start == b"PK\x03\x04":
        from yuremap.gis.intake.workbook import read_workbook

        return read_workbook(member, keys, sheet, setting, MAX_TABLE_BYTES)
    return read_delimited(member.read(), member.place, keys, encoding)


def read_member(
    member: Member,
    known: Collection[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    sheet_setting: str = "layer",
) -> Table:
    """`read_table` for one file of a folder or a zip."""
    keys, place = {header_key(name) for name in known}, member.place
    grid = _read_grid(member, keys, sheet, encoding, sheet_setting)
    if not grid.columns:
        raise InputError(place, "its first rows are empty", "Give a table with a header row near the top.")
    grid = with_joined_header(grid, keys, place)
    cells, warnings = [_trimmed(column) for column in grid.columns], list(grid.warnings)
    keep = _data_rows(grid, cells, place, warnings)
    header, cells = grid.header, with_merged_cells(grid, cells, place, warnings)
    if len(cells) > 1 and keep[:1].any() and (joined := _header_with_units(header, [c[0].as_py() for c in cells])):
        header, keep[0] = joined, False
        warnings.append(f"{place}: line {grid.lines[0]} was read as the units of the header.")
    named = _named(header, cells if keep.all() else [column.filter(keep) for column in cells], keys, place)
    columns = pa.table(_with_decimal_points(named, grid, keys, place, warnings))
    preamble = tuple(",".join(cell.strip() for cell in row) for row in grid.above)
    inner = member.name if member.in_zip else None
    return Table(member.file, columns, grid.lines[keep], preamble, grid.encoding, tuple(warnings), grid.sheet, inner)


def tables_among(files: Sequence[Member]) -> list[Member]:
    """The tables among a download's files. A .txt beside other tables is taken for their description."""
    tables = [member for member in files if member.suffix in TABLE_SUFFIXES]
    return [member for member in tables if member.suffix != ".txt"] or tables


def read_table(
    path: Path,
    known: Collection[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    sheet_setting: str = "layer",
) -> Table:
    """Read a CSV or xlsx file, or a zip that holds one. The header is the row with most `known` names.

    A header may start with "#", as J-SHIS's does. Comment rows, empty rows and a totals row are left out.
    `sheet` picks a workbook's sheet or one of a zip's tables; messages call it `sheet_setting`.
    """
    require_file(path)
    tables = members(path)
    if path.is_dir() or path.suffix.lower() == ".zip":
        tables = tables_among(tables)
        if named := [t for t in tables if normalise(sheet or "") in (normalise(t.path.stem), normalise(t.path.name))]:
            tables, sheet = named, None if named[0].suffix == ".csv" or len(tables) > 1 else sheet
    if not tables:
        raise InputError(path, "it holds no CSV or xlsx table", "Give the table itself.")
    if len(tables) > 1:
        remedy = f"Set {sheet_setting} to one of: {', '.join(table.path.name for table in tables)}."
        raise InputError(path, "it holds several tables", remedy)
    return read_member(tables[0], known, sheet=sheet, encoding=encoding, sheet_setting=sheet_setting)
