"""Σ weight × kernel(distance) over many sources, at a cost for each target that hardly depends on their number."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft
from scipy.spatial import KDTree

from yuremap.core.arrays import Floats, Ints, floats

_NODES = 1_000_000
_NEAR_CELLS = 7


class KernelSum:
    """For a kernel that may have a cusp at zero and vanishes beyond `reach`.

    The kernel with its cusp rounded off is summed once on a lattice, by FFT. The cusp itself is added exactly, from
    the few sources near each target. The lattice depends on the sources alone, so no target affects another.
    """

    def __init__(self, sources: Floats, weights: Floats, kernel: Callable[[Floats], Floats], reach: float) -> None:
        self._tree, self._weights, self._kernel = KDTree(sources), weights, kernel
        extent = np.ptp(sources, axis=0) + 2 * reach
        self._cell = math.sqrt(extent.prod() / _NODES)
        self._near = _NEAR_CELLS * self._cell
        # With this margin the circular convolution wraps nothing around, and the lattice's rim is zero.
        margin = reach + self._near
        self._origin = sources.min(axis=0) - margin
        shape = [fft.next_fast_len(int(size) + 2 * _NEAR_CELLS + 2, real=True) for size in extent / self._cell]
        spread = np.zeros(shape)
        for nodes, share in self._corners(sources, shape):
            np.add.at(spread, nodes, share * weights)
        east, north = (fft.fftfreq(size) * size * self._cell for size in shape)
        distance = np.hypot(east[:, None], north)
        rounded = np.where(distance < self._near, self._cap(distance), kernel(distance))
        self._lattice = fft.irfft2(fft.rfft2(spread) * fft.rfft2(rounded), shape)

    def _cap(self, distance: Floats) -> Floats:
        """The parabola that meets the kernel, in value and slope, at the edge of the near zone."""
        value, further = self._kernel(self._near * np.array([1, 1.001]))
        return floats(value + (further - value) / 0.001 * ((distance / self._near) ** 2 - 1) / 2)

    def _corners(self, points: Floats, shape: list[int]) -> Iterator[tuple[tuple[Ints, Ints], Floats]]:
        """The four nodes around each point, with their bilinear shares."""
        cells = np.clip((points - self._origin) / self._cell, 0, np.subtract(shape, 2))
        (east, north), (right, up) = cells.astype(np.int64).T, (cells % 1).T
        for step_east, share_east in enumerate((1 - right, right)):
            for step_north, share_north in enumerate((1 - up, up)):
                yield (east + step_east, north + step_north), share_east * share_north

    def at(self, targets: Floats) -> Floats:
        """The sum at finite positions of shape (m, 2)."""
        total = np.zeros(len(targets))
        for nodes, share in self._corners(targets, list(self._lattice.shape)):
            total += share * self._lattice[nodes]
        tree = KDTree(targets, leafsize=64, balanced_tree=False, compact_nodes=False)
        pairs = tree.sparse_distance_matrix(self._tree, self._near, output_type="ndarray")
        pairs = pairs[np.argsort(pairs["j"])]  # a fixed order of addition, whatever the other targets
        cusps = self._weights[pairs["j"]] * (self._kernel(pairs["v"]) - self._cap(pairs["v"]))
        return floats(total + np.bincount(pairs["i"], cusps, len(targets)))
