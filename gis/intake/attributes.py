"""Building attributes: which columns hold them, and what their values mean."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from yuremap.core.stock.kinds import STRUCTURE_NAMES, USE_NAMES
from yuremap.gis.intake.headers import find_column, recognise_column
from yuremap.gis.intake.text import normalise
from yuremap.gis.intake.values import Parsed, as_text, parse_column, parse_number, parse_numbers

ATTRIBUTES = ("id", "structure", "storeys", "height_m", "year", "cy", "use", "occupants", "count")
SYNONYMS: dict[str, tuple[str, ...]] = {attribute: (attribute,) for attribute in ATTRIBUTES}
CATEGORIES = {"structure": STRUCTURE_NAMES, "use": USE_NAMES}
LIMITS = {
    "storeys": (1, 200),
    "height_m": (0.01, 1000),
    "year": (500, 2200),
    "cy": (0.01, 10),
    "occupants": (0, 1e8),
    "count": (0, 1e8),
}
_WHOLE_NUMBERS = ("storeys", "year")


def match_columns(columns: Sequence[str], chosen: Mapping[str, str], place: object) -> dict[str, str]:
    """The column of each attribute that has one. The user's choice comes first, and "" means none."""
    matched = {
        attribute: find_column(name, columns, place, f"buildings.columns.{attribute}")
        for attribute, name in chosen.items()
        if name
    }
    free = [column for column in columns if column not in matched.values()]
    for attribute in (attribute for attribute in ATTRIBUTES if attribute not in chosen):
        if column := recognise_column(SYNONYMS[attribute], free, place, f"buildings.columns.{attribute}"):
            matched[attribute] = column
    return matched


def _code_key(text: str) -> str | float:
    """Codes are compared as numbers where they are numbers, so that 10, "10.0" and "010" are one."""
    number = parse_number(text)
    return text if number is None else number


def parse_attribute(attribute: str, column: Any, codes: Mapping[str, str | float]) -> Parsed:
    """An Arrow column as numbers, or as indices into `CATEGORIES`. The user's codes come first."""
    meanings = {_code_key(normalise(code)): normalise(str(meaning)) for code, meaning in codes.items()}
    names = CATEGORIES.get(attribute)

    def parser(text: str) -> float | None:
        text = meanings.get(_code_key(text), text)
        if text == "unknown":
            return np.nan
        if names:
            return names.index(text) if text in names else None
        return parse_number(text)

    if names:
        return parse_column(column, parser)
    parsed = parse_numbers(as_text(column) if codes else column, *LIMITS[attribute], parser)
    return parsed._replace(values=np.ceil(parsed.values)) if attribute in _WHOLE_NUMBERS else parsed
