"""Which column holds what."""

from collections.abc import Sequence
from difflib import get_close_matches

from yuremap.core.errors import InputError
from yuremap.gis.intake.text import normalise

# What each meaning may be called, best name first.
SYNONYMS: dict[str, tuple[str, ...]] = {
    "id": ("id",),
    "structure": ("structure",),
    "storeys": ("storeys", "stories"),
    "height_m": ("height_m", "height"),
    "year": ("year",),
    "cy": ("cy",),
    "use": ("use",),
    "occupants": ("occupants",),
    "count": ("count",),
    "area_name": ("name", "label"),
}


def suggestion(wrong: str, choices: Sequence[str]) -> str:
    """A remedy that offers the closest choice, or else all of them."""
    close = get_close_matches(wrong, choices, n=1, cutoff=0.7)
    return f"Did you mean {close[0]!r}?" if close else f"Use one of: {', '.join(choices) or '(none)'}."


def find_column(name: str, columns: Sequence[str], place: object, setting: str) -> str:
    """The column that a user named, whatever its case, width or spacing."""
    if name in columns:
        return name
    alike = [column for column in columns if normalise(column) == normalise(name)]
    if len(alike) != 1:
        cause = f"it has no column {name!r}, which {setting} asks for"
        raise InputError(place, cause, suggestion(name, alike or columns))
    return alike[0]


def recognise_column(meaning: str, columns: Sequence[str], place: object, setting: str) -> str | None:
    """The column whose header is the best-known name for a meaning, if there is one."""
    for synonym in SYNONYMS[meaning]:
        if any(normalise(column) == normalise(synonym) for column in columns):
            return find_column(synonym, columns, place, setting)
    return None
