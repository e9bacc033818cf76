"""A fault from its line on the ground, with a dip and two depths."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.gis.fault.bearings import parse_bearing
from yuremap.gis.fault.checks import check_sizes
from yuremap.gis.fault.local_frame import ELLIPSOID, LocalFrame
from yuremap.gis.fault.rows import FaultRows
from yuremap.gis.fault.surface import FaultSurface, Rupture, corners_below_trace, mean_strike
from yuremap.gis.intake.text import normalise

_TOLERANCE_DEGREES = 2e-4  # about 20 m: a finely digitised line would make thousands of planes
_LEAST_ANGLE_TO_STRIKE = 20


@dataclass(frozen=True)
class TraceSettings:
    """Dip, top_km and bottom_km as the user gave them, which come before the columns, and as assumed, which follow."""

    given: Mapping[str, float] = field(default_factory=dict)
    assumed: Mapping[str, float] = field(default_factory=dict)
    dip_direction: str | None = None


def dips_to_the_right(direction: str | None, strike: float, place: object) -> bool:
    """Whether a compass direction, an azimuth, "right" or "left" is to the right of this strike."""
    text = normalise(direction or "")
    if text in ("right", "右", "left", "左"):
        return text in ("right", "右")
    if (azimuth := parse_bearing(text)) is not None:
        across = np.sin(np.radians(azimuth - strike))
        if abs(across) >= np.sin(np.radians(_LEAST_ANGLE_TO_STRIKE)):
            return bool(across > 0)
    sides = [("N", "NE", "E", "SE", "S", "SW", "W", "NW")[round((strike + turn) / 45) % 8] for turn in (90, -90)]
    cause = f"{direction!r} is not a side of a fault" if direction else "nothing says which side the fault dips to, one"
    remedy = 'Set earthquake.dip_direction (or the column 傾斜方向) to "{}" or "{}".'.format(*sides)
    raise InputError(place, f"{cause} that strikes {strike % 360:.0f}°", remedy)


def _length_km(lines: Any) -> float:
    """Along one line; for several, between their farthest points, so that parallel strands count once."""
    merged = shapely.line_merge(shapely.multilinestrings(lines))
    if shapely.get_num_geometries(merged) == 1:
        return float(ELLIPSOID.geometry_length(merged)) / 1000
    lon, lat = shapely.get_coordinates(shapely.convex_hull(merged)).T
    points = LocalFrame.around(lon, lat).project(lon, lat)
    return float(np.linalg.norm(points[:, None] - points, axis=2).max())


def _values(rows: FaultRows, row: int, settings: TraceSettings) -> tuple[dict[str, float], set[str]]:
    """Dip, top_km and bottom_km, and which of them were assumed."""
    keys = [key for key in ("dip", "top_km", "bottom_km", "width_km") if key not in settings.given]
    known = {key: value for key in keys if (value := rows.number(key, row)) is not None} | dict(settings.given)
    check_sizes(rows.place(row), **known)
    values = dict(settings.assumed) | known
    if (width_km := values.pop("width_km", None)) and "bottom_km" not in known:
        values["bottom_km"] = known["bottom_km"] = values["top_km"] + width_km * np.sin(np.radians(values["dip"]))
    check_sizes(rows.place(row), **values)
    return values, set(values) - set(known)


def traces_of(rows: FaultRows, shapes: Any, settings: TraceSettings) -> Rupture:
    """`shapes` are in degrees, one for each row of the table."""
    corners: list[Floats] = []
    lines, assumed = [], set[str]()
    for row in rows.selected:
        place = rows.place(row)
        if shapely.get_dimensions(shapes[row]) != 1 or not shapely.length(shapes[row]) > 0:
            remedy = "Give the fault's trace as lines, or columns for lon, lat, strike, dip, length, width and top."
            raise InputError(place, "it is not a line", remedy)
        values, guessed = _values(rows, row, settings)
        assumed |= guessed
        direction = settings.dip_direction or rows.text("dip_direction", row)
        if direction and "dip" in guessed and values["dip"] == 90 and parse_bearing(normalise(direction)) is not None:
            raise InputError(place, f"it dips to {direction!r}, but by no stated angle", "Set earthquake.dip.")
        for line in shapely.get_parts(shapely.line_merge(shapes[row], directed=True)):
            lines.append(shapely.simplify(line, _TOLERANCE_DEGREES))
            trace = shapely.get_coordinates(lines[-1])
            if values["dip"] != 90 and not dips_to_the_right(direction, mean_strike(trace), place):
                trace = trace[::-1]
            corners.append(corners_below_trace(trace, **values | {"dip": min(values["dip"], 180 - values["dip"])}))
    return Rupture(
        FaultSurface(np.concatenate(corners)),
        length_km=_length_km(lines),
        assumed={key: settings.assumed[key] for key in sorted(assumed)},
        facts={"format": "trace"},
    )
