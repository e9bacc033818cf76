"""Columns and outlines made small enough to embed. `assets/data.js` is the other half of this format."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from yuremap.core.arrays import Floats, Ints
from yuremap.gis.crs import LONLAT, transform
from yuremap.gis.footprints import Footprints

WORLD_UNITS = 2**28  # across Web Mercator: 12 cm in Japan
_LOWEST_EXPONENT = -6  # smaller values show as 0


def _deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode("ascii")


def pack_integers(values: Ints) -> str:
    """Signed 32-bit integers: zigzag-coded and split into byte planes, which deflate far better."""
    signed = values.astype("<i4")
    zigzag = ((signed << 1) ^ (signed >> 31)).view("<u4")
    width = max(1, (int(zigzag.max(initial=0)).bit_length() + 7) // 8)
    return _deflated(bytes([width]) + zigzag.view(np.uint8).reshape(-1, 4)[:, :width].T.tobytes())


def pack_json(value: Any) -> str:
    return _deflated(json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode())


def significant_codes(values: Floats, digits: int) -> Ints:
    """Values rounded to significant digits, as consecutive codes: 0 for NaN, 1 for zero, 2 and up."""
    positive = values >= 10.0**_LOWEST_EXPONENT
    safe = np.where(positive, values, 1)
    exponent, smallest = np.floor(np.log10(safe)), 10 ** (digits - 1)
    mantissa = np.round(safe / 10**exponent * smallest)
    codes = 2 + (exponent - _LOWEST_EXPONENT) * 9 * smallest + mantissa - smallest
    return np.where(positive, codes, ~np.isnan(values)).astype(np.int32)


def world_xy(lon: Floats, lat: Floats) -> tuple[Ints, Ints]:
    """Web Mercator in whole units, from the north-west corner."""
    north = np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85)))) / (2 * np.pi)
    x, y = np.nan_to_num(lon / 360 + 0.5, posinf=0, neginf=0), np.nan_to_num(0.5 - north)
    return np.round(np.clip(x, 0, 1) * WORLD_UNITS).astype(np.int32), np.round(y * WORLD_UNITS).astype(np.int32)


def outline_columns(footprints: Footprints, rows: Ints) -> dict[str, Ints]:
    """Where the chosen rows are, and their rings as steps from vertex to vertex."""
    points, rings = footprints.points, footprints.rings
    x, y = world_xy(points.lon[rows], points.lat[rows])
    position = np.full(len(points), -1)
    position[rows] = np.arange(len(rows))
    chosen = np.flatnonzero((position[rings.rows] >= 0) & (rings.sizes > 1))
    chosen = chosen[np.argsort(position[rings.rows[chosen]], kind="stable")]
    owner, sizes = position[rings.rows[chosen]], rings.sizes[chosen] - 1  # the canvas closes the ring
    first = np.cumsum(sizes) - sizes
    vertices = np.arange(sizes.sum()) + np.repeat((np.cumsum(rings.sizes) - rings.sizes)[chosen] - first, sizes)
    ring_x, ring_y = world_xy(*transform(rings.xy[vertices, 0], rings.xy[vertices, 1], points.crs, LONLAT))
    step_x, step_y = np.diff(ring_x, prepend=0), np.diff(ring_y, prepend=0)
    step_x[first], step_y[first] = ring_x[first] - x[owner], ring_y[first] - y[owner]
    return {
        "x": np.diff(x, prepend=0),
        "y": np.diff(y, prepend=0),
        "rings": np.bincount(owner, minlength=len(rows)),
        "sizes": sizes,
        "stepX": step_x,
        "stepY": step_y,
    }


def pack_chunk(
    footprints: Footprints, rows: Ints, integers: Mapping[str, Ints], texts: Mapping[str, Any]
) -> dict[str, Any]:
    """One batch of buildings. `integers` and `texts` hold values for the chosen rows only."""
    return {
        "count": len(rows),
        "outlines": {name: pack_integers(v) for name, v in outline_columns(footprints, rows).items()},
        "columns": {name: pack_integers(values) for name, values in integers.items()},
        "texts": pack_json(texts),
    }
