"""Tables that count each district's buildings by structure or by years of construction."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.core.stock.eras import era_split
from yuremap.core.stock.estimate import sample_shares
from yuremap.core.stock.kinds import STRUCTURE_NAMES, WOODEN, Partial, Structure
from yuremap.gis.intake.descriptions import parse_structure
from yuremap.gis.intake.headers import columns_named, find_column, header_key
from yuremap.gis.intake.table import Table, read_table
from yuremap.gis.intake.text import normalise
from yuremap.gis.intake.values import parse_number, with_digits
from yuremap.gis.intake.years import parse_year_span

_DISTRICT_HEADERS = (
    *("地区名", "地区", "区域名", "区域", "町丁目名", "町丁目", "町丁字名", "町丁・字等名称", "町名", "町字名"),
    *("大字名", "小地域名", "市区町村名", "市町村名", "名称", "district", "name", "label", "area", "townName"),
    *("cityName", "S_NAME", "地区コード", "小地域コード", "町丁字コード", "コード", "code", "areaCode", "KEY_CODE"),
)
_COUNT_HEADERS = ("木造", "非木造", "鉄骨造", "鉄筋コンクリート造", "RC造", "旧耐震", "新耐震", *STRUCTURE_NAMES)
_NOT_COUNTS = (
    *("不明", "不詳", "その他", "計", "合計", "総数", "総計", "棟数", "No", "番号", "市区町村コード"),
    *("unknown", "other", "total", "property", "areaNumber", "cityCode", "confidential", "confidentialInformation"),
    *("totalArea", "verificationOfAccounts", "subtraction"),
)
# Takamatsu's names for the six periods of the 都市計画基礎調査, read as 昭和46年以前, 昭和47~56年 and so on.
_SURVEY_PERIODS = {
    "beforeshowa46": "~1971",
    "showa4657": "1972~1981",
    "showa57heisei": "1982~1989",
    "heisei211": "1990~1999",
    "heisei1221": "2000~2009",
    "heisei22": "2010~",
}
_NONE = frozenset({"", *"-‐–—―−ー"})
_WITHHELD = frozenset({"x", "×", "*", "...", "秘匿", "不明"})


@dataclass(frozen=True)
class StockCounts:
    table: Table
    district_columns: list[str]
    counts: dict[str, Floats]  # by "structure" or "era", one row a district; NaN where a count is withheld
    meanings: dict[str, str]  # of each column of counts
    ignored: list[str]  # columns of numbers that were not recognised


def district_key(name: str) -> str:
    """A district's name or code as it is compared: 塩上町一丁目 is 塩上町１丁目, and 1002 is 01002."""
    text = re.sub("[^町]+(?=丁目)", lambda match: with_digits(match[0]), normalise(name))
    return re.sub("[ヶヵが]", "ケ", text).removeprefix("大字").lstrip("0")


def _numbers(table: Table, column: str) -> Floats:
    numbers, cells = [], table.columns[column].to_pylist()
    has_whole_counts = any(re.fullmatch(r"[1-9]\d*", cell or "") for cell in cells)
    for row, cell in enumerate(cells):
        text = normalise(cell or "")
        if has_whole_counts and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
            cause = f"the point in {cell!r} under {column!r} may mark decimals or thousands"
            raise InputError(table.place(row), cause, "Write counts with no thousands separator.")
        number = 0 if text in _NONE else math.nan if text in _WITHHELD else parse_number(text.rstrip("棟戸件%"))
        if number is None or number < 0 or number == math.inf:
            remedy = "Give a number, - for none, or X where it is withheld."
            raise InputError(table.place(row), f"{cell!r} under {column!r} is not a count", remedy)
        numbers.append(number)
    return np.array(numbers, dtype=np.float64)


def _structure_splits(kinds: Mapping[str, float]) -> dict[str, Floats]:
    """Each column's part in each `Structure`. 非木造 divides as in the samples, unless it is only a subtotal."""
    splits: dict[str, Floats] = {c: np.eye(len(Structure))[int(k)] for c, k in kinds.items() if k < len(Structure)}
    if all(kinds[column] in WOODEN for column in splits):
        frames = sample_shares() * ~np.isin(list(Structure), WOODEN)
        splits |= {column: frames / frames.sum() for column, kind in kinds.items() if kind == Partial.NOT_WOOD}
    return splits


def _require_no_overlap(spans: Mapping[str, tuple[float, float]], path: Path) -> None:
    ordered = sorted(spans, key=spans.__getitem__)
    for earlier, later in pairwise(ordered):
        if spans[later][0] < spans[earlier][1] or spans[later] == spans[earlier]:
            cause = f"the columns {earlier!r} and {later!r} count the same years"
            raise InputError(path, cause, 'Leave one out by giving it "" under stock.columns.')


def _holds_numbers(table: Table, column: str) -> bool:
    return any(parse_number(normalise(cell or "")) is not None for cell in table.columns[column].to_pylist())


def read_stock_counts(
    path: Path,
    *,
    district: str | None,
    columns: Mapping[str, str],
    counted_years: tuple[int, int],
    sheet: str | None = None,
    encoding: str | None = None,
) -> StockCounts:
    """Read one table. `columns` gives the meaning of headers that are not recognised, or "" to leave one out."""
    known = [*_DISTRICT_HEADERS, *_COUNT_HEADERS, *_SURVEY_PERIODS, *columns, *filter(None, [district])]
    table = read_table(path, known, sheet=sheet, encoding=encoding, sheet_setting="stock.sheet")
    headers: Sequence[str] = table.columns.column_names
    keys = (
        [find_column(district, headers, path, "stock.district")]
        if district
        else columns_named(_DISTRICT_HEADERS, headers)
    )
    if not keys:
        raise InputError(path, "no column names the districts", f"Set stock.district to one of: {', '.join(headers)}.")

    given = _SURVEY_PERIODS | {header_key(header): meaning for header, meaning in columns.items()}
    kinds, spans, meanings, ignored = {}, {}, {}, []
    for column in (header for header in headers if header not in keys):
        plain = re.sub(r"\((?:棟|戸|件|%|棟数)\)$|_?棟数$", "", normalise(column))
        text = normalise(given.get(header_key(column), plain))
        if (kind := parse_structure(text)) is not None and kind <= Partial.NOT_WOOD:
            kinds[column] = kind
        elif span := parse_year_span(text):
            spans[column] = span
            meanings[column] = " to ".join("..." if math.isinf(year) else f"{year:.0f}" for year in span)
        elif text and not columns_named([*_NOT_COUNTS, *_DISTRICT_HEADERS], [column]) and _holds_numbers(table, column):
            ignored.append(column)
    _require_no_overlap(spans, path)
    splits = {"structure": _structure_splits(kinds), "era": {c: era_split(*s, counted_years) for c, s in spans.items()}}
    meanings |= {column: (*STRUCTURE_NAMES, "not_wood")[int(kinds[column])] for column in splits["structure"]}
    if not meanings:
        remedy = (
            'Give one column for each structure or period, or map them: stock.columns = { A = "wood", B = "~1980" }.'
        )
        raise InputError(path, "no column counts a structure or a period of years", remedy)
    for topic, split in splits.items():
        if len(split) == 1:
            cause = f"{next(iter(split))!r} is its only count by {topic}, which gives no shares"
            raise InputError(path, cause, 'Map the others under stock.columns, or leave it out there with "".')
    counts = {
        topic: np.sum([np.outer(_numbers(table, column), parts) for column, parts in split.items()], axis=0)
        for topic, split in splits.items()
        if split
    }
    return StockCounts(table, keys, counts, meanings, ignored)
