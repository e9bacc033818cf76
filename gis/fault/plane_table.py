"""Tables with one rectangle a row, as J-SHIS and the prefectures' damage estimates list them."""

import numpy as np

from yuremap.core.errors import InputError
from yuremap.gis.fault.checks import check_points, check_sizes
from yuremap.gis.fault.rows import HEADERS, FaultRows
from yuremap.gis.fault.surface import FaultSurface, Rupture, plane_corners
from yuremap.gis.fault.trace import dips_to_the_right

PLANE_KEYS = ("lon", "lat", "strike", "dip", "length_km", "top_km", "width_km")


def missing_columns(rows: FaultRows) -> list[str]:
    given = {*rows.column_of, *(["width_km"] if "bottom_km" in rows.column_of else [])}
    return [key for key in PLANE_KEYS if key not in given]


def _plane(rows: FaultRows, row: int) -> dict[str, float]:
    place = rows.place(row)
    plane = {key: value for key in (*PLANE_KEYS, "bottom_km") if (value := rows.number(key, row)) is not None}
    for key in PLANE_KEYS:
        if key not in plane and not (key == "width_km" and "bottom_km" in plane):
            raise InputError(place, f"its {rows.column_of.get(key, key)!r} is empty", "Fill it in.")
    lon, lat = plane.pop("lon"), plane.pop("lat")
    check_points(np.array([lon, lat]), place)
    check_sizes(place, **plane)
    if (bottom_km := plane.pop("bottom_km", None)) is not None:
        plane.setdefault("width_km", (bottom_km - plane["top_km"]) / np.sin(np.radians(plane["dip"])))
    side = rows.text("dip_direction", row)
    if side and plane["dip"] < 90 and not dips_to_the_right(side, plane["strike"], place):
        plane["dip"] = 180 - plane["dip"]
    return plane | {"lon": lon, "lat": lat}


def planes_of(rows: FaultRows) -> Rupture:
    """Lon and lat are where the top edge starts. The plane dips to the right of strike unless the row says not."""
    if missing := missing_columns(rows):
        names = (f"{key} ({next(name for name in HEADERS[key] if not name.isascii())})" for key in missing)
        remedy = "A table of planes needs these headers; the depth is that of the top edge."
        raise InputError(rows.file, f"it has no column for {', '.join(names)}", remedy)
    planes = [_plane(rows, row) for row in rows.selected]
    corners = np.concatenate([plane_corners(**plane) for plane in planes])
    leaning = sum(plane["dip"] > 90 for plane in planes)
    warnings = (f"{leaning} of the fault's planes dip to the left of their strike.",) if leaning else ()
    return Rupture(FaultSurface(corners), warnings=warnings, facts={"format": "table of planes"})
