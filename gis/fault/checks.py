"""The slips that every kind of fault file is checked for."""

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.gis.crs import on_earth

MAX_DEPTH_KM = 700
MAX_SIZE_KM = {"length_km": 2000, "width_km": 500, "top_km": MAX_DEPTH_KM, "bottom_km": MAX_DEPTH_KM}
MAX_PLANES = 5000


def check_points(points: Floats, place: object) -> None:
    """Points of lon and lat, with or without a depth in km."""
    if not on_earth(points[..., 0], points[..., 1]).all():
        remedy = "Longitude comes first, in degrees: check that the two are not swapped."
        raise InputError(place, "a latitude is beyond 90°", remedy)
    depths = points[..., 2:]
    if depths.size and not 0 < np.max(depths) <= MAX_DEPTH_KM:
        cause = f"its depths run from {depths.min():g} to {depths.max():g}"
        raise InputError(place, cause, "Give depths in km, not metres, and positive downwards.")


def check_sizes(place: object, **values: float) -> None:
    """Any of dip, strike and the keys of `MAX_SIZE_KM`. A dip beyond 90° leans to the left of strike."""
    for key, value in values.items():
        if key == "dip" and not 0 < value < 180:
            raise InputError(place, f"{value:g}° is not a possible dip", "Give degrees down from the horizontal.")
        if key == "strike" and abs(value) > 360:
            raise InputError(place, f"{value:g}° is not a possible strike", "Give degrees clockwise from north.")
        if key in MAX_SIZE_KM and value > MAX_SIZE_KM[key]:
            raise InputError(place, f"{key} = {value:g} is too large", "Give km, not metres.")
        if key in MAX_SIZE_KM and (value < 0 or (value == 0 and key != "top_km")):
            raise InputError(place, f"{key} = {value:g} is too small", "Give km above 0; depths count downwards.")
    if values.get("bottom_km", np.inf) <= values.get("top_km", 0):
        cause = f"the bottom ({values['bottom_km']:g} km) is not below the top ({values['top_km']:g} km)"
        raise InputError(place, cause, "Correct top_km or bottom_km; both are in km.")
