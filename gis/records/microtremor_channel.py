"""One stretch of one component, and the names that components go by."""

import re
from dataclasses import dataclass
from pathlib import Path

from yuremap.core.arrays import Floats
from yuremap.gis.intake.text import normalise
from yuremap.gis.records.labels import direction_of

COMPONENTS = {"z": "vertical", "n": "north", "e": "east"}
_NAMES = {
    "z": "z|v|u",
    "n": "n|y|h1",
    "e": "e|x|h2",
    "t": "t|time|sec|seconds|時間|時刻|経過時間",
}


@dataclass(frozen=True)
class Channel:
    path: Path
    component: str  # a key of COMPONENTS
    samples: Floats
    rate_hz: float
    start_s: float = 0.0
    sensor: str = ""  # whatever tells one instrument from another


def component_named(name: str) -> str | None:
    """z, n, e, or t for time.

    >>> component_named("U-D (cm/s)"), component_named("南北成分"), component_named("ch1")
    ('z', 'n', None)
    """
    bare = re.sub(r"[(\[].*|成分|方向|\W", "", normalise(name))
    spelled_out = {"UD": "z", "NS": "n", "EW": "e"}.get(direction_of(name))
    return next((key for key, names in _NAMES.items() if re.fullmatch(names, bare)), spelled_out)
