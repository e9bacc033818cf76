"""Which column holds what."""

from collections.abc import Sequence
from difflib import get_close_matches

from yuremap.core.errors import InputError
from yuremap.gis.intake.text import normalise


def header_key(header: str) -> str:
    """A header in the form in which it is compared."""
    return normalise(header)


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


def recognise_column(synonyms: Sequence[str], columns: Sequence[str], place: object, setting: str) -> str | None:
    """The column whose header is the earliest of the synonyms, if there is one."""
    for synonym in synonyms:
        if any(normalise(column) == normalise(synonym) for column in columns):
            return find_column(synonym, columns, place, setting)
    return None
