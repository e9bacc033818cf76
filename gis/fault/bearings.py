"""Angles and directions as people type them. Each parser takes normalised text, and gives None if it cannot."""

import re

from yuremap.gis.intake.values import parse_number

_POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_LETTERS = {"north": "n", "south": "s", "east": "e", "west": "w", "北": "n", "南": "s", "東": "e", "西": "w"}
_SEXAGESIMAL = re.compile(r"(\d+)[°度](\d+(?:\.\d+)?)[′'分](?:(\d+(?:\.\d+)?)(?:′′|''|\"|秒))?")


def parse_angle(text: str) -> float | None:
    """Degrees.

    >>> parse_angle("60度"), parse_angle("35°30′36′′")
    (60.0, 35.51)
    """
    if parts := _SEXAGESIMAL.fullmatch(text):
        return float(parts[1]) + float(parts[2]) / 60 + float(parts[3] or 0) / 3600
    return parse_number(re.sub(r"(°|度|deg)$", "", text))


def parse_bearing(text: str) -> float | None:
    """Degrees clockwise from north.

    >>> [parse_bearing(text) for text in ("162", "n18°w", "s18e", "北西傾斜", "south-east")]
    [162.0, 342.0, 162.0, 315.0, 135.0]
    """
    if (angle := parse_angle(text)) is not None:
        return angle
    text = re.sub("|".join(_LETTERS), lambda word: _LETTERS[word[0]], re.sub(r"(傾斜|側|方向|落ち)$|-", "", text))
    if text in _POINTS:
        return 22.5 * _POINTS.index(text)
    if (quadrant := re.fullmatch(r"([ns])(.+)([ew])", text)) and (angle := parse_angle(quadrant[2])) is not None:
        eastwards = angle if quadrant[1] == "n" else 180 - angle
        return (eastwards if quadrant[3] == "e" else -eastwards) % 360
    return None
