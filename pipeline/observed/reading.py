"""A table of what happened: a grade for each building, or counts by grade for each area."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.core.response.damage import GRADES
from yuremap.gis.intake.attributes import match_columns
from yuremap.gis.intake.headers import columns_named, find_column, header_key, recognise_column, rivalry
from yuremap.gis.intake.table import Table, read_table
from yuremap.gis.intake.values import parse_column, parse_number, parse_numbers

# The classes of a damage certificate, each with how many of `GRADES` it reaches.
_CLASSES = (
    (3, ("全壊", "total_loss", "total_losses", "destroyed")),
    (2, ("大規模半壊", "large_scale_half_loss")),
    (2, ("中規模半壊", "medium_scale_half_loss")),
    (2, ("半壊", "half_loss", "half_losses")),
    (1, ("準半壊", "quasi_half_loss")),
    (1, ("一部損壊", "一部破損", "準半壊に至らない(一部損壊)", "一部損壊(準半壊に至らない)", "準半壊に至らない")),
    (1, ("半壊に至らない", "半壊に至らない(一部損壊)")),
    (1, ("partial", "partial_loss", "partial_damage")),
    (0, ("無被害", "被害なし", "被害無し", "被害無", "無し", "なし", "none", "no_damage", "undamaged")),
)
_LEVEL_OF = {header_key(word): float(level) for level, words in _CLASSES for word in words}
_UNDECIDED = ("調査中", "判定中", "未判定", "再調査中", "保留", "pending")
_GRADE = (
    *("被害の程度", "住家の被害の程度", "被害程度", "罹災程度", "り災程度", "被害区分", "罹災区分", "り災区分"),
    *("判定結果", "被害認定", "判定", "被害", "grade", "damage_grade", "damage"),
)
_ID = ("id", "建物ID", "建物番号")
_AREA = (
    *("KEY_CODE", "code", "コード", "地区コード", "メッシュコード", "name", "area", "area_name", "district"),
    *("地区名", "地区", "町丁字名", "町丁目名", "町名", "S_NAME", "名称", "市区町村名", "市町村名", "市町村"),
)
_DASHES = frozenset("-‐‒–—―−ー─")


@dataclass(frozen=True)
class Observed:
    table: Table
    keys: pa.Array  # building ids, or the names or codes of areas
    counts: Floats  # a column for each of `GRADES`, "or worse": 0 or 1 for a building; NaN where unknown
    by_building: bool
    warnings: tuple[str, ...]


def _level(text: str) -> float | None:
    return math.nan if text in _UNDECIDED else _LEVEL_OF.get(header_key(text))


def _count(text: str) -> float | None:
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}棟?", text):  # its point may mark thousands
        return None
    return 0.0 if not text or text in _DASHES else parse_number(text.removesuffix("棟"))


def _grades(table: Table, column: str) -> Floats:
    parsed = parse_column(table.columns[column], _level)
    for row in np.flatnonzero(parsed.unreadable)[:1].tolist():
        remedy = (
            "Use 全壊, 大規模半壊, 中規模半壊, 半壊, 準半壊, 一部損壊 or 無被害 (total_loss, half_loss, partial, none)."
        )
        raise InputError(table.place(row), f"{table.columns[column][row].as_py()!r} is not a grade", remedy)
    levels = parsed.values[:, None]
    return np.where(np.isnan(levels), np.nan, levels > np.arange(len(GRADES)))


def _count_columns(table: Table) -> dict[str, int]:
    """The level of each column of counts."""
    found: dict[str, int] = {}
    for level, words in _CLASSES:
        headers = [word + ending for word in words for ending in ("", "棟数", "数")]
        alike = columns_named(headers, table.columns.column_names)
        if alike[1:]:
            cause = f"the columns {' and '.join(map(repr, alike))} count the same grade"
            raise InputError(table.path, cause, "Keep the one that counts buildings.")
        found |= dict.fromkeys(alike, level)
    return found


def _counts(table: Table, levels: dict[str, int], warnings: list[str]) -> Floats:
    if len(GRADES) not in levels.values():
        raise InputError(table.path, "it has no column of total losses", "Add one headed 全壊 or total_loss.")
    exclusive = np.zeros((len(table.lines), len(GRADES) + 1))
    for name, level in levels.items():
        parsed = parse_numbers(table.columns[name], 0, 1e8, _count)
        for row in np.flatnonzero(parsed.unreadable)[:1].tolist():
            cause = f"{table.columns[name][row].as_py()!r} under {name!r} is not a count"
            raise InputError(table.place(row), cause, "Give a whole number such as 1200, or 不明 if unknown.")
        exclusive[:, level] += parsed.values
        if blank := table.columns[name].null_count:
            warnings.append(f"{table.path.name}: {blank} empty cells under {name!r} were read as 0.")
    exclusive[:, [level not in levels.values() for level in range(len(GRADES) + 1)]] = np.nan
    if all("準半壊" in name and "至" not in name for name, level in levels.items() if level == 1):
        exclusive[:, 1] = np.nan  # 準半壊 alone is a small part of the damaged
    for name in table.columns.column_names:
        if name not in levels and any(part in name.lower() for part in ("壊", "損", "loss")):
            warnings.append(f"{table.path.name}: the column {name!r} is not a known grade, and was not counted.")
    return np.cumsum(exclusive[:, :0:-1], axis=1)[:, ::-1]


def read_observed(
    path: Path,
    *,
    key: str | None = None,
    grade: str | None = None,
    id_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Observed:
    """`key` and `grade` name columns that are not recognised. `id_column` held the ids in the run's own input."""
    own_id = [id_column] if id_column else []
    known = [*_LEVEL_OF, *_GRADE, *_ID, *_AREA, *own_id, *filter(None, (key, grade))]
    table = read_table(path, known, sheet=sheet, encoding=encoding, sheet_setting="--sheet")
    names, warnings, levels = table.columns.column_names, list(table.warnings), _count_columns(table)
    if grade:
        grade = find_column(grade, names, path, "--grade")
    elif not levels:
        if (alike := columns_named(_GRADE, names))[1:]:
            raise rivalry(alike, path, "--grade")
        if not alike:
            remedy = "Head the grades 被害の程度 or name them with --grade; or head counts 全壊, 半壊 and 一部損壊."
            raise InputError(path, f"it has neither grades nor counts among {', '.join(names)}", remedy)
        grade = alike[0]
    if key:
        key = find_column(key, names, path, "--key")
    elif grade:
        key = recognise_column(own_id, names, path, "--key") or match_columns(names, {}, path).get("id")
    else:
        key = recognise_column(_AREA, names, path, "--key")
    if key is None:
        cause = f"no column names the {'buildings' if grade else 'areas'}"
        raise InputError(path, cause, f"Set --key to one of: {', '.join(names)}.")
    if not len(table.lines):
        raise InputError(path, "it has no rows below its header", "Give a table of observed damage.")
    counts = _grades(table, grade) if grade else _counts(table, levels, warnings)
    return Observed(table, table.columns[key].combine_chunks(), counts, bool(grade), tuple(warnings))
