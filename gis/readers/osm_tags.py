"""What OpenStreetMap's tags say about a building."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from yuremap.gis.readers.outlines import BUILDING_FIELDS

_USES = {
    "residential": "house detached semidetached_house residential bungalow terrace farm cabin",
    "apartment": "apartments dormitory",
    "commercial": "commercial retail office hotel supermarket kiosk",
    "industrial": "industrial warehouse factory manufacture agricultural hangar service",
    "public": "public civic government school kindergarten college university hospital fire_station train_station",
    "outbuilding": "shed garage garages carport roof hut barn greenhouse farm_auxiliary cowshed stable sty toilets",
    "other": "temple shrine church chapel religious parking",
}
USES = {value: use for use, values in _USES.items() for value in values.split()}
# `building:material` is the cladding, so it says nothing of the frame.
STRUCTURES = {
    **dict.fromkeys(("wood", "timber", "timber_framing", "wood_frame"), "wood"),
    **dict.fromkeys(("reinforced_concrete", "concrete", "rc"), "rc"),
    **dict.fromkeys(("steel", "steel_frame"), "steel"),
    **dict.fromkeys(("masonry", "brick", "stone", "confined_masonry"), "masonry"),
}
KEPT = ("building", "building:structure", "building:material", "building:levels", "height", "start_date", "name")
SCHEMA = pa.schema(
    {
        **BUILDING_FIELDS,
        **{f"osm_{tag.replace(':', '_')}": pa.string() for tag in KEPT},
    }
)

_NUMBER = r"(\d{1,4}(?:\.\d+)?)"
_METRES = {None: 1.0, "m": 1.0, "ft": 0.3048, "'": 0.3048}


def _match(pattern: str, text: str | None) -> re.Match[str] | None:
    return re.fullmatch(pattern, unicodedata.normalize("NFKC", text).strip()) if text else None


def storeys(tags: Mapping[str, str]) -> int | None:
    match = _match(_NUMBER, tags.get("building:levels"))
    return (math.ceil(float(match[1])) or None) if match else None


def height_m(tags: Mapping[str, str]) -> float | None:
    match = _match(_NUMBER + r" ?(m|ft|')?", tags.get("height"))
    return (float(match[1]) * _METRES[match[2]] or None) if match else None


def row(name: str, tags: Mapping[str, str]) -> tuple[Any, ...]:
    """A building's values in the order of `SCHEMA`."""
    year = _match(r"(\d{4})(-\d\d){0,2}", tags.get("start_date"))
    structure, use = STRUCTURES.get(tags.get("building:structure", "")), USES.get(tags.get("building", ""))
    return name, structure, storeys(tags), height_m(tags), year and int(year[1]), use, *map(tags.get, KEPT)
