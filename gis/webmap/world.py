"""The map's coordinates: Web Mercator in whole units, from the north-west corner."""

import numpy as np
from pyproj import CRS

from yuremap.core.arrays import Floats, Ints
from yuremap.gis.crs import LONLAT, transform

WORLD_UNITS = 2**28  # 12 cm in Japan
_LATTICE_STEP = 1000  # metres, or feet; interpolating across it is off by about 3 cm


def _unrounded(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    north = np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85)))) / (2 * np.pi)
    x, y = np.nan_to_num(lon / 360 + 0.5, posinf=0, neginf=0), np.nan_to_num(0.5 - north)
    return np.clip(x, 0, 1) * WORLD_UNITS, y * WORLD_UNITS


def world_xy(lon: Floats, lat: Floats) -> tuple[Ints, Ints]:
    x, y = _unrounded(lon, lat)
    return np.round(x).astype(np.int32), np.round(y).astype(np.int32)


def _interpolated(x: Floats, y: Floats, crs: CRS) -> tuple[Ints, Ints] | None:
    """Bilinear between the nodes of a lattice; None where that would save nothing, or a node has no position."""
    across, up = (x - x.min()) / _LATTICE_STEP, (y - y.min()) / _LATTICE_STEP
    if not (across.max() + 2) * (up.max() + 2) < len(x) / 4:
        return None
    column, row = across.astype(np.intp), up.astype(np.intp)
    width = column.max() + 2
    node_rows, node_columns = np.divmod(np.arange(width * (row.max() + 2)), width)
    nodes = transform(x.min() + node_columns * _LATTICE_STEP, y.min() + node_rows * _LATTICE_STEP, crs, LONLAT)
    if not np.isfinite(nodes).all():
        return None
    corner, right, above = row * width + column, across - column, up - row

    def between(values: Floats) -> Ints:
        slopes = np.diff(values)
        lower, upper = (values[node] + right * slopes[node] for node in (corner, corner + width))
        return np.asarray(np.round(lower + above * (upper - lower)), np.int32)

    node_x, node_y = _unrounded(*nodes)
    return between(node_x), between(node_y)


def vertices_to_world(x: Floats, y: Floats, crs: CRS) -> tuple[Ints, Ints]:
    """Undoing a projection for every vertex would be the slowest part of the map, so dense ones are interpolated."""
    quick = _interpolated(x, y, crs) if crs.is_projected and len(x) and np.isfinite(x + y).all() else None
    return quick or world_xy(*transform(x, y, crs, LONLAT))
