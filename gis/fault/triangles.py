"""The nearest point on a set of triangles in three dimensions."""

from typing import NamedTuple, Self

import numpy as np

from yuremap.core.arrays import Floats, Ints, floats

_FLAT_KM2 = 1e-9
_MARGIN_KM = 1e-5  # far above rounding, so that a triangle that ties for nearest is never ruled out
_FEW_TRIANGLES = 6  # trying them all is quicker than choosing
_FEW_POINTS = 24  # likewise, for the mean number in a box
_LEVELS = 16  # of halving the points' extent
_PAIRS_AT_ONCE = 8192  # stays in the processor's cache


def areas(triangles: Floats) -> Floats:
    """Areas of an array of shape (triangles, 3 corners, 3 axes)."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return floats(np.linalg.norm(normals, axis=1) / 2)


def _dot(a: Floats, b: Floats) -> Floats:
    # Spelt out, so that a row's result never depends on how a matrix library splits the batch.
    return floats(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


class Triangles(NamedTuple):
    """What the search needs of each triangle, along the last axis."""

    corners: Floats  # (3 corners, 3 axes, triangles), as are the next two
    edges: Floats
    inward: Floats  # in the triangle's plane, at right angles to each edge
    squared_lengths: Floats
    normals: Floats  # of unit length; NaN for a triangle with no area

    @classmethod
    def of(cls, triangles: Floats) -> Self:
        """From an array of shape (triangles, 3 corners, 3 axes)."""
        edges = np.roll(triangles, -1, axis=1) - triangles
        normals = np.cross(edges[:, 0], edges[:, 1])
        lengths = [[max(edge @ edge, 1e-30) for edge in three] for three in edges]
        units = [each / (np.linalg.norm(each) if each @ each > _FLAT_KM2**2 else np.nan) for each in normals]
        parts = (triangles, edges, np.cross(normals[:, None], edges), floats(lengths), floats(units))
        return cls(*(np.ascontiguousarray(np.moveaxis(part, 0, -1)) for part in parts))

    def take(self, which: Ints) -> "Triangles":
        return Triangles(*(part.take(which, axis=-1) for part in self))


def _offsets(points: Floats, triangles: Triangles) -> tuple[Floats, Floats]:
    """To each point (3 axes, points) from the nearest point of its own triangle, or of one; and its squared length."""
    best, best_squared = np.zeros_like(points), np.full(points.shape[1], np.inf)
    height = _dot(points - triangles.corners[0], triangles.normals)
    over_face = ~np.isnan(height)
    for corner, edge, inward, squared_length in zip(*triangles[:4], strict=True):
        relative = points - corner
        over_face &= _dot(relative, inward) >= 0
        offset = relative - edge * np.clip(_dot(relative, edge) / squared_length, 0, 1)
        squared = _dot(offset, offset)
        np.copyto(best, offset, where=squared < best_squared)
        best_squared = np.minimum(best_squared, squared)
    if over_face.any():
        np.copyto(best, triangles.normals * height, where=over_face)
        np.copyto(best_squared, height**2, where=over_face)
    return best, best_squared


class _Candidates(NamedTuple):
    """For each of some boxes or points, the triangles that may be nearest, in their own order."""

    counts: Ints
    triangles: Ints

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    def inherited(self, parents: Ints) -> "_Candidates":
        counts = self.counts[parents]
        shift = self.starts[parents] - (np.cumsum(counts) - counts)
        return _Candidates(counts, self.triangles[np.repeat(shift, counts) + np.arange(counts.sum())])

    def measured(self, points: Floats, triangles: Triangles) -> tuple[Floats, Floats, Ints]:
        """`_offsets` of every candidate, and which is the first of the nearest for each point."""
        owner = np.repeat(np.arange(len(self.counts)), self.counts)
        offsets, squared = np.empty((3, len(owner))), np.empty(len(owner))
        for start in range(0, len(owner), _PAIRS_AT_ONCE):
            some = slice(start, start + _PAIRS_AT_ONCE)
            offsets[:, some], squared[some] = _offsets(
                points.take(owner[some], 1), triangles.take(self.triangles[some])
            )
        least = np.flatnonzero(squared == np.minimum.reduceat(squared, self.starts)[owner])
        return offsets, squared, least[np.searchsorted(least, self.starts)]

    def narrowed(self, low: Floats, high: Floats, triangles: Triangles) -> "_Candidates":
        """Without those that are nearest nowhere in their box.

        The distance to a triangle is convex, so it lies above its tangent plane at the box's centre. The distance
        to the centre's nearest point lies at most radius² / (2 distance) above its own. Neither changes by more
        than the radius.
        """
        offsets, squared, nearest = self.measured((low + high) / 2, triangles)
        nearest, half = np.repeat(nearest, self.counts), np.repeat((high - low) / 2, self.counts, axis=1)
        distance, radius = np.maximum(np.sqrt(squared), 1e-12), np.sqrt(_dot(half, half))
        slopes = offsets / distance
        gain = _dot(np.abs(slopes - slopes[:, nearest]), half) + radius**2 / (2 * distance[nearest])
        kept = distance - distance[nearest] <= np.minimum(gain, 2 * radius) + _MARGIN_KM
        return _Candidates(np.add.reduceat(kept.astype(np.int64), self.starts), self.triangles[kept])


def _quadtree_keys(points: Floats) -> Ints:
    """Sorted by these, the points of every square of a quadtree lie together."""
    ground = points[:2] - points[:2].min(axis=1, keepdims=True)
    cells = (ground / max(ground.max(), 1e-9) * (2**_LEVELS - 1)).astype(np.int64)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        cells = (cells | cells << shift) & mask
    return np.asarray(cells[0] | cells[1] << 1)


def _pruned_offsets(points: Floats, triangles: Triangles) -> Floats:
    """Rule triangles out for ever smaller boxes of points, then try each point against those that are left."""
    keys, count = _quadtree_keys(points), triangles.normals.shape[1]
    order = np.argsort(keys)
    keys, points = keys[order], points.take(order, 1)
    changes, starts = keys[1:] ^ keys[:-1], np.zeros(1, np.int64)
    candidates = _Candidates(np.array([count]), np.arange(count))
    for level in reversed(range(_LEVELS)):
        outer, starts = starts, np.r_[0, np.flatnonzero(changes >= 4**level) + 1]
        low, high = (extreme.reduceat(points, starts, axis=1) for extreme in (np.minimum, np.maximum))
        parents = np.asarray(np.searchsorted(outer, starts, "right")) - 1
        candidates = candidates.inherited(parents).narrowed(low, high, triangles)
        if len(starts) * _FEW_POINTS > len(keys):
            break
    box, best = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(keys))), np.empty_like(points)
    for start in range(0, len(keys), _PAIRS_AT_ONCE):
        some = slice(start, start + _PAIRS_AT_ONCE)
        offsets, _, nearest = candidates.inherited(box[some]).measured(points[:, some], triangles)
        best[:, order[some]] = offsets[:, nearest]
    return best


def nearest_points(points: Floats, triangles: Triangles) -> Floats:
    """For each point of shape (points, 3 axes), the nearest point on any triangle; of equals, on the first."""
    by_axis, count = np.ascontiguousarray(points.T), triangles.normals.shape[1]
    best, best_squared = np.full_like(by_axis, np.nan), np.full(len(points), np.inf)
    if count <= _FEW_TRIANGLES:
        for number in range(count):
            offset, squared = _offsets(by_axis, triangles.take(np.array([number])))
            np.copyto(best, offset, where=squared < best_squared)
            best_squared = np.minimum(best_squared, squared)
    elif (placed := np.isfinite(by_axis).all(axis=0)).any():
        best[:, placed] = _pruned_offsets(by_axis[:, placed], triangles)
    return floats(points - best.T)
