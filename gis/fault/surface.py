"""A fault as a set of quadrilaterals, and the shortest distance to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, broadcast, floats
from yuremap.core.shaking.source import EventType
from yuremap.gis.fault import triangles
from yuremap.gis.fault.local_frame import ELLIPSOID, LocalFrame

_LONGEST_PIECE_KM = 120  # the edges of a longer quadrilateral would stray tens of metres from the curved Earth


def plane_corners(
    *, lon: float, lat: float, strike: float, dip: float, length_km: float, width_km: float, top_km: float
) -> Floats:
    """`FaultSurface.corners` of a rectangle whose top edge starts at lon, lat, dipping to the right of strike."""
    along_m = np.linspace(0, length_km * 1000, int(np.ceil(length_km / _LONGEST_PIECE_KM)) + 1)
    each = np.ones_like(along_m)
    top_lon, top_lat, back_azimuth = ELLIPSOID.fwd(lon * each, lat * each, strike * each, along_m)
    across_m = width_km * 1000 * np.cos(np.radians(dip))
    bottom_lon, bottom_lat, _ = ELLIPSOID.fwd(top_lon, top_lat, back_azimuth - 90, across_m * each)
    bottom_km = top_km + width_km * np.sin(np.radians(dip))
    return quadrilaterals(
        top=np.column_stack(broadcast(top_lon, top_lat, top_km)),
        bottom=np.column_stack(broadcast(bottom_lon, bottom_lat, bottom_km)),
    )


def quadrilaterals(*, top: Floats, bottom: Floats) -> Floats:
    """`FaultSurface.corners` between two edges of lon, lat and depth that run the same way."""
    return np.stack([top[:-1], top[1:], bottom[1:], bottom[:-1]], axis=1)


@dataclass(frozen=True, eq=False)
class FaultSurface:
    """Corners of shape (planes, 4, 3): lon, lat and depth in km, along the top and back along the bottom.

    A quadrilateral need not be flat: it is taken as two triangles. It may shrink to a line or a point.
    """

    corners: Floats

    @cached_property
    def _frame(self) -> LocalFrame:
        return LocalFrame.around(self.corners[..., 0], self.corners[..., 1])

    @cached_property
    def _triangles(self) -> Floats:
        local = np.dstack([self._frame.project(self.corners[..., 0], self.corners[..., 1]), self.corners[..., 2]])
        return local[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)

    @cached_property
    def mean_depth_km(self) -> float:
        """The area-weighted mean depth."""
        areas = triangles.areas(self._triangles)
        return float(np.average(self._triangles[..., 2].mean(axis=1), weights=areas if areas.sum() else None))

    def distance_km(self, *, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """From points at depth 0, as √(geodesic distance² + depth²). NaN in gives NaN out."""
        ground = self._frame.project(*broadcast(lon, lat))
        nearest = triangles.nearest_points(np.column_stack([ground, np.zeros(len(ground))]), self._triangles)
        return floats(np.sqrt(self._frame.squared_ground_distance(ground, nearest) + nearest[:, 2] ** 2))

    def projections(self) -> Any:
        """Each plane seen from above, as polygons in degrees. An upright one is widened to a metre or two."""
        outlines = shapely.convex_hull(shapely.multipoints(self.corners[..., :2]))
        thin = shapely.area(outlines) < 1e-10
        outlines[thin] = shapely.buffer(outlines[thin], 1e-5, quad_segs=2)
        return outlines

    def top_edges(self) -> Floats:
        """Lon and lat of the two ends of each plane's top edge."""
        return self.corners[:, :2, :2]


@dataclass(frozen=True)
class Rupture:
    """What a fault file gives: the surface, and what else it happens to state."""

    surface: FaultSurface
    magnitude: float | None = None  # Mw
    type: EventType | None = None
    warnings: tuple[str, ...] = ()
