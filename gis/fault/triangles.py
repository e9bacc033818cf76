"""The nearest point on a set of triangles in three dimensions."""

import numpy as np

from yuremap.core.arrays import Floats, floats

_FLAT_KM2 = 1e-9


def areas(triangles: Floats) -> Floats:
    """Areas of an array of shape (triangles, 3 corners, 3 axes)."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return floats(np.linalg.norm(normals, axis=1) / 2)


def _dot(a: Floats, b: Floats) -> Floats:
    # Spelt out, so that a row's result never depends on how a matrix library splits the batch.
    return floats(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


def _offsets(points: Floats, corners: Floats) -> tuple[Floats, Floats]:
    """From the nearest point of one triangle to each point (3 axes, points), and its squared length."""
    edges = np.roll(corners, -1, axis=0) - corners
    normal = np.cross(edges[0], edges[1])
    best, best_squared = np.zeros_like(points), np.full(points.shape[1], np.inf)
    over_face = np.full(points.shape[1], normal @ normal > _FLAT_KM2**2)
    for corner, edge in zip(corners, edges, strict=True):
        relative = points - corner[:, None]
        over_face &= _dot(relative, np.cross(normal, edge)) >= 0
        along = np.clip(_dot(relative, edge) / max(edge @ edge, 1e-30), 0, 1)
        offset = relative - edge[:, None] * along
        squared = _dot(offset, offset)
        np.copyto(best, offset, where=squared < best_squared)
        best_squared = np.minimum(best_squared, squared)
    if over_face.any():
        normal /= np.linalg.norm(normal)
        height = _dot(points[:, over_face] - corners[0][:, None], normal)
        best[:, over_face], best_squared[over_face] = normal[:, None] * height, height**2
    return best, best_squared


def nearest_points(points: Floats, triangles: Floats) -> Floats:
    """For each point of shape (points, 3 axes), the nearest point on any of the triangles."""
    by_axis = np.ascontiguousarray(points.T)
    best, best_squared = np.full_like(by_axis, np.nan), np.full(len(points), np.inf)
    for corners in triangles:
        offset, squared = _offsets(by_axis, corners)
        np.copyto(best, offset, where=squared < best_squared)
        best_squared = np.minimum(best_squared, squared)
    return floats(points - best.T)
