"""Units and directions, as records spell them."""

import re
import unicodedata

from yuremap.core.errors import InputError
from yuremap.core.response.performance_spectrum import GRAVITY

_PER_S2 = r"\s*/\s*s(?:ec)?(?:\^?2|\*\*2|/s(?:ec)?|s)"
_UNITS = {
    rf"gal|ガル|cm{_PER_S2}": 1.0,
    rf"m{_PER_S2}": 100.0,
    rf"mm{_PER_S2}": 0.1,
    rf"nm{_PER_S2}": 1e-7,
    r"mg|milli-?g": GRAVITY / 1000,
    r"%\s*g": GRAVITY / 100,
    r"(?<![%-])(?<!% )g": GRAVITY,
}
_NOT_ACCELERATION = r"vel(?:ocity)?|disp(?:lacement)?|kine|counts?|(?<!加)速度|変位|[cmn]?m/s(?:ec)?(?![/^*2])"
_DIRECTIONS = {"UD": r"u-?d|up|dwn|down|vert(?:ical)?|z|上下|鉛直", "NS": r"n-?s|north|南北", "EW": r"e-?w|east|東西"}
UNIT_REMEDY = "State the unit of acceleration: --unit gal, m/s2 or g."


def has_word(pattern: str, text: str) -> bool:
    return re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", unicodedata.normalize("NFKC", text).lower()) is not None


def stated_scale(text: str, place: object) -> float | None:
    """cm/s² for each unit that a header names, if it names one."""
    found = {scale for pattern, scale in _UNITS.items() if has_word(pattern, text)}
    if len(found) > 1:
        raise InputError(place, "its header names several units", "Keep only the unit of the values.")
    if not found and has_word(_NOT_ACCELERATION, text):
        raise InputError(place, f"{text.strip()[:60]!r} is not acceleration", "Give a record of acceleration.")
    return found.pop() if found else None


def scale_to_cm_s2(stated: float | None, unit: str | None, place: object) -> float:
    """The file's own unit or the user's. They must agree where there are both."""
    given = None
    if unit is not None:
        spelled = unicodedata.normalize("NFKC", unit).lower().strip()
        given = next((scale for pattern, scale in _UNITS.items() if re.fullmatch(pattern, spelled)), None)
        if given is None:
            raise InputError(place, f"the unit {unit!r} is unknown", UNIT_REMEDY)
    if stated and given and stated != given:
        raise InputError(place, f"it states a unit other than {unit}", "Leave out --unit, or correct the file.")
    if (scale := stated or given) is None:
        raise InputError(place, "the unit is unknown, as the file states none", UNIT_REMEDY)
    return scale


def direction_of(text: str) -> str:
    """NS, EW or UD where the text names just one of them."""
    found = [name for name, pattern in _DIRECTIONS.items() if has_word(pattern, text)]
    return found[0] if len(found) == 1 else ""
