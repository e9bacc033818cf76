"""A stand-in for a fault of which only the epicentre and the magnitude are known."""

import numpy as np

from yuremap.gis.fault.surface import FaultSurface, moved_points, quadrilaterals

_DISC_SIDES = 16


def centred_top_km(*, depth_km: float, height_km: float, shallowest_km: float, deepest_km: float) -> float:
    """The top of a plane centred on the hypocentre, and then slid up or down until it lies within the limits."""
    return max(min(depth_km - height_km / 2, deepest_km - height_km), shallowest_km)


def level_disc(*, lon: float, lat: float, radius_km: float, depth_km: float) -> FaultSurface:
    """A surface that favours no direction, for a fault of unknown strike."""
    rim = moved_points(lon, lat, np.linspace(0, 360, _DISC_SIDES + 1), radius_km * 1000, depth_km)
    return FaultSurface(quadrilaterals(top=rim, bottom=np.broadcast_to([lon, lat, depth_km], rim.shape)))
