"""The cells of an xlsx sheet, as the text that Excel shows for them."""

import io
import re
import warnings
from collections.abc import Collection, Iterator
from datetime import date, datetime, time
from itertools import islice
from typing import Any

import numpy as np
import openpyxl
from openpyxl.utils import column_index_from_string

from yuremap.core.errors import InputError
from yuremap.gis.intake.archives import Member, zip_members
from yuremap.gis.intake.grid import HEAD_ROWS, Grid, Merge, filled, find_header, text_columns
from yuremap.gis.intake.headers import suggestion
from yuremap.gis.intake.text import normalise

_ZERO_PADDED = re.compile(r"0[0\\\-]*0")
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["'](([A-Z]+)(\d+):[A-Z]+(\d+))""")
_SAVE_AGAIN = "Open it in Excel, and save it again as xlsx or CSV."


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    if not isinstance(value, int | float):
        return str(value)
    text = str(value) if isinstance(value, int) else f"{value:.15g}"  # Excel's own precision
    if text.isdigit() and _ZERO_PADDED.fullmatch(pattern := cell.number_format or ""):
        if "-" not in pattern or len(text) > pattern.count("0"):
            return text.zfill(pattern.count("0"))
        return pattern.replace("\\", "").replace("0", "{}").format(*text.zfill(pattern.count("0")))
    return text


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # other programs often state them wrongly
    for cells in sheet.iter_rows():
        row = [_cell_text(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        yield row


def _merges(sheet: Any) -> list[Merge]:
    with sheet._get_source() as source:  # a sheet opened read-only does not list its merged cells
        found = _MERGED.findall(source.read())
    merges = (Merge(n.decode(), column_index_from_string(c.decode()) - 1, int(a), int(b)) for n, c, a, b in found)
    return sorted(merge for merge in merges if merge.last_line > merge.first_line)


def _choose_sheet(book: Any, name: str | None, keys: Collection[str], place: str, setting: str) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        alike = [name] if name in sheets else [title for title in sheets if normalise(title) == normalise(name)]
        if len(alike) != 1:
            raise InputError(place, f"it has no sheet {name!r}", suggestion(name, list(sheets)))
        return sheets[alike[0]]
    heads = {t: list(islice(_rows(sheet), HEAD_ROWS)) for t, sheet in sheets.items() if sheet.sheet_state == "visible"}
    scores = {title: find_header(head, keys)[1] for title, head in heads.items() if any(map(filled, head))}
    if not scores:
        raise InputError(place, "it is empty", "Give a table with a header row.")
    likely = [title for title, score in scores.items() if score >= min(max(scores.values()), 2)]
    if len(likely) > 1:
        raise InputError(place, "several sheets hold a table", f"Set {setting} to one of: {', '.join(likely)}.")
    return sheets[likely[0]]


def _inspect_parts(member: Member, max_bytes: int) -> tuple[str, ...]:
    """Refuse what must not reach the XML parser, and warn of what it would pass over."""
    parts = [part for part in zip_members(member) if part.name.endswith((".xml", ".rels"))]
    if sum(part.size for part in parts) > max_bytes:
        raise InputError(member.place, f"it unpacks to more than {max_bytes / 1e9:g} GB", "Split it into several.")
    uncalculated = False
    for part in parts:
        data = part.read()
        if b"<!DOCTYPE" in data.replace(b"\0", b""):
            raise InputError(member.place, "it declares a DTD or entities, which are never read", _SAVE_AGAIN)
        uncalculated |= b"</f>" in data and bool(_UNCALCULATED.search(data))
    return (f"{member.place}: some formulas have no saved result and count as empty. {_SAVE_AGAIN}",) * uncalculated


def read_workbook(member: Member, keys: Collection[str], sheet: str | None, setting: str, max_bytes: int) -> Grid:
    found = _inspect_parts(member, max_bytes)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            book = openpyxl.load_workbook(io.BytesIO(member.read()), read_only=True, data_only=True)
            chosen = _choose_sheet(book, sheet, keys, member.place, setting)
            rows, merges = list(_rows(chosen)), _merges(chosen)
    except InputError:
        raise
    except (OSError, LookupError, SyntaxError, TypeError, ValueError) as error:
        raise InputError(member.place, f"it cannot be read as a workbook ({error})", _SAVE_AGAIN) from None
    if not any(map(filled, rows)):
        raise InputError(member.place, f"the sheet {chosen.title!r} is empty", f"Check {setting}.")
    at, _ = find_header(rows, keys)
    width = max(map(len, rows[at:]))
    header = rows[at] + [""] * (width - len(rows[at]))
    lines = np.arange(at + 1, len(rows)) + 1
    columns = text_columns(rows[at + 1 :], width)
    return Grid(rows[:at], header, columns, lines, sheet=chosen.title, warnings=found, merges=merges)
