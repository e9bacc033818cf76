"""Which rows of a layer make one area, and a name for each area that no other has."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple, Self

import pyarrow as pa

from yuremap.core.errors import InputError
from yuremap.gis.intake.headers import find_column, recognise_column
from yuremap.gis.intake.text import normalise
from yuremap.gis.intake.values import as_text

_NAMES = (
    *("S_NAME", "MOJI", "name", "label", "名称", "名前", "地区名", "町丁字名", "町丁目名", "町字名", "町名"),
    *("大字名", "小地域名", "学区名", "校区名", "地域名", "区域名", "地区", "area_name", "district"),
)
_CODES = ("KEY_CODE", "code", "コード", "地区コード", "町丁字コード", "町丁目コード", "町字コード", "area_code")
# Columns of administrative units, from the largest down. N03 moved wards from N03_004 to N03_005 in later editions.
_LEVELS = (
    *("N03_001", "PREF_NAME", "KEN_NAME", "都道府県名", "都道府県", "prefecture", "N03_002", "N03_003", "GST_NAME"),
    *("N03_004", "CITY_NAME", "市区町村名", "市町村名", "市区町村", "市町村", "city", "municipality"),
    *("CSS_NAME", "N03_005", "区名", "ward"),
)
_LINKED_DATA_ID = re.compile(r"https?://data\.e-stat\.go\.jp/.*/S(\d+)")


class Place(NamedTuple):
    within: tuple[str, ...]  # the units that hold it, from the largest down
    name: str
    code: str


@dataclass(frozen=True)
class AreaColumns:
    name: str
    code: str | None
    within: tuple[str, ...]
    by_code_alone: bool  # the user chose the code column, so it has the last word
    name_chosen: bool

    @classmethod
    def of(cls, columns: list[str], name: str | None, code: str | None, place: object) -> Self:
        def first(*synonyms: str) -> str | None:
            return recognise_column(synonyms, columns, place, "areas.name")

        levels = list(dict.fromkeys(filter(None, map(first, _LEVELS))))
        if first("CITY_NAME", "GST_NAME"):  # e-Stat's CITY is a code
            levels = [level for level in levels if level != first("CITY")]
        usual = first(*_NAMES) or (levels[-1] if levels else None)
        chosen_code = find_column(code, columns, place, "areas.code") if code else None
        column = find_column(name, columns, place, "areas.name") if name else usual or chosen_code or first(*_CODES)
        if column is None:
            remedy = f"Set areas.name to one of: {', '.join(columns) or 'none'}."
            raise InputError(place, "no column names the areas", remedy)
        # A file's codes belong to its smallest units, and would split any larger unit that the user names.
        own_code = None
        if column == first("CITY_NAME"):
            own_code = first("CITY")
        elif column == usual:
            own_code = first("N03_007", *_CODES) or (first("id") if first("fullname") else None)
        within = levels[: levels.index(column)] if column in levels else levels
        if column == first("label") and (full_name := first("fullname")):
            within = [full_name]
        return cls(column, chosen_code or own_code, tuple(within), bool(code), bool(name))

    @property
    def may_split_a_place(self) -> bool:
        """Whether rows of one name are kept apart by something less certain than an official or a chosen code."""
        return not self.by_code_alone and (self.code or "").upper() not in ("KEY_CODE", "N03_007", "CITY", "ID")

    def places(self, table: pa.Table) -> list[Place]:
        """What each row says of itself."""

        def texts(column: str | None) -> list[str]:
            return (
                [(text or "").strip() for text in as_text(table[column]).to_pylist()] if column else [""] * len(table)
            )

        municipalities = self.name.upper().startswith("N03_") and not self.name_chosen
        places = []
        for name, code, *units in zip(*map(texts, (self.name, self.code, *self.within)), strict=True):
            within = [part for unit in units for part in unit.split("/") if part]
            if any(unit.endswith(f"/{name}") for unit in units):  # e-Stat's fullname ends in the name itself
                within.pop()
            if municipalities and within and not name:
                name = within.pop()
            elif municipalities and within and name.endswith("区") and within[-1].endswith("市"):
                name = within.pop() + name
            linked = _LINKED_DATA_ID.fullmatch(code)
            places.append(Place(tuple(within), name, linked[1] if linked else code))
        return places


def group_rows(places: list[Place], by_code_alone: bool) -> list[tuple[Place, list[int]]]:
    """Each area and its rows, in the order of the file. A row with no name and no code stands alone."""
    groups: defaultdict[object, list[int]] = defaultdict(list)
    for row, (within, name, code) in enumerate(places):
        if code:
            groups[code if by_code_alone else (within, normalise(name), code)].append(row)
        else:
            groups[(within, normalise(name)) if name else row].append(row)
    areas = []
    for rows in groups.values():
        place = places[rows[0]]
        if not place.name or len({normalise(places[row].name) for row in rows}) > 1:
            place = place._replace(name=place.code or f"#{rows[0] + 1}")
        areas.append((place, rows))
    return areas


def _qualified(place: Place, levels: int) -> str:
    within = list(place.within)
    if len(within) > 1 and within[-1].endswith("区") and within[-2].endswith("市"):  # a ward is known by its city
        within[-2:] = ["".join(within[-2:])]
    return (" " if place.name.isascii() else "").join([*(within[-levels:] if levels else ()), place.name])


def distinct_names(places: list[Place]) -> list[str]:
    """A name that several places share gains as many of their units as tell them apart, and then their codes.

    >>> distinct_names([Place(("鳥取県", "倉吉市"), "本町", ""), Place(("鳥取県", "境港市"), "本町", "")])
    ['倉吉市本町', '境港市本町']
    """
    namesakes = defaultdict(list)
    for place in places:
        namesakes[place.name].append(place)
    levels = {}
    for name, group in namesakes.items():
        depths = range(max(len(place.within) for place in group) + 1)
        told_apart = [len({_qualified(place, depth) for place in group}) for depth in depths]
        levels[name] = told_apart.index(max(told_apart))
    names = [_qualified(place, levels[place.name]) for place in places]
    uses = Counter(names)
    return [
        name if uses[name] == 1 else f"{name} ({place.code or f'#{number}'})"
        for number, (name, place) in enumerate(zip(names, places, strict=True), 1)
    ]
