"""What the readers of published building data share: their columns, and footprints from rings of points."""

from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from yuremap.core.arrays import Floats, Ints
from yuremap.core.errors import InputError

MAX_VERTICES = 100_000  # in one footprint
BUILDING_FIELDS = {
    "id": pa.string(),
    "structure": pa.string(),
    "storeys": pa.int64(),
    "height_m": pa.float64(),
    "year": pa.int64(),
    "use": pa.string(),
}


def too_many_vertices(place: object) -> InputError:
    cause = f"its footprint has more than {MAX_VERTICES:,} vertices"
    return InputError(place, cause, "Simplify or remove this building.")


def rings_from(xy: Floats, sizes: Ints) -> NDArray[np.object_]:
    """A closed ring from each run of points, or None for a run too short to be one or with a point missing."""
    ring_of = np.repeat(np.arange(len(sizes)), sizes)
    usable = (sizes >= 3) & (np.bincount(ring_of, ~np.isfinite(xy).all(axis=1), len(sizes)) == 0)
    rings, points = np.full(len(sizes), None, dtype=object), usable[ring_of]
    if usable.any():
        shapely.linearrings(xy[points], indices=ring_of[points], out=rings)
    return rings


def merge(polygons: Any) -> Any:
    """The ground that polygons cover together, or None. Walls, seen from above, cover none."""
    valid = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    whole = shapely.union_all(valid)
    return None if whole.is_empty else whole
