"""Ordinary kriging of a survey of any size onto square cells. Lengths are in any one unit."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.kriging import Exponential, Kriging

ONE_SYSTEM_POINTS = 1000  # a larger survey is solved tile by tile
_NEIGHBOURS = 48
_TILE_CELLS = 32


class KrigedGrid:
    """Cells out to `reach` from the points, with edges on multiples of `cell`. Rows run from north to south."""

    def __init__(self, positions: Floats, values: Floats, model: Exponential, *, reach: float, cell: float) -> None:
        self.positions, self.values, self.model, self.reach, self.cell = positions, values, model, reach, cell
        low, high = np.floor((positions.min(axis=0) - reach) / cell), np.ceil((positions.max(axis=0) + reach) / cell)
        self.west, self.north = float(low[0] * cell), float(high[1] * cell)
        self.shape = int(high[1] - low[1]), int(high[0] - low[0])
        self._tree = KDTree(positions)

    def _solve(self, rows: Ints, mean: float | None = None) -> Kriging:
        return Kriging(self.positions[rows], self.values[rows], self.model, noise=self.model.nugget, mean=mean)

    @cached_property
    def _whole(self) -> Kriging:
        """The whole survey, thinned evenly if it is large."""
        return self._solve(np.arange(0, len(self.values), -(-len(self.values) // ONE_SYSTEM_POINTS)))

    def _near(self, targets: Floats) -> tuple[Ints, Kriging]:
        """The points that inform some targets close together, and their solved system."""
        if len(self.values) <= ONE_SYSTEM_POINTS:
            return np.arange(len(self.values)), self._whole
        rows = np.unique(self._tree.query(targets, _NEIGHBOURS)[1])
        return rows, self._solve(rows, self._whole.mean)  # a mean for each tile would show as seams

    @cached_property
    def cells(self) -> Floats:
        """The estimate at each cell's centre; NaN where no point is within reach."""
        cells = np.full(self.shape, np.nan, dtype=np.float32)
        x = self.west + (np.arange(self.shape[1]) + 0.5) * self.cell
        y = self.north - (np.arange(self.shape[0]) + 0.5) * self.cell
        for top in range(0, len(y), _TILE_CELLS):
            for left in range(0, len(x), _TILE_CELLS):
                rows, columns = slice(top, top + _TILE_CELLS), slice(left, left + _TILE_CELLS)
                centres = np.stack(np.meshgrid(x[columns], y[rows]), axis=-1)
                reached = np.isfinite(self._tree.query(centres, distance_upper_bound=self.reach)[0])
                if reached.any():
                    cells[rows, columns][reached] = self._near(centres[reached])[1].estimate(centres[reached])
        return cells

    def at(self, x: Floats, y: Floats) -> Floats:
        """The value of the cell that holds each position; NaN outside."""
        column, row = (x - self.west) / self.cell, (self.north - y) / self.cell
        inside = (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])
        values = np.full(len(x), np.nan)
        values[inside] = self.cells[row[inside].astype(np.int64), column[inside].astype(np.int64)]
        return values

    def leave_one_out(self) -> dict[str, Floats]:
        """Each value less its estimate from the others: by kriging, by the nearest point and by their mean."""
        count = len(self.values)
        tiles = self.positions // (self.cell * _TILE_CELLS) * (count > ONE_SYSTEM_POINTS)
        tile_of, kriged = np.unique(tiles, axis=0, return_inverse=True)[1].ravel(), np.empty(count)
        for tile in range(tile_of.max() + 1):
            own = np.flatnonzero(tile_of == tile)
            rows, solved = self._near(self.positions[own])
            kriged[own] = solved.leave_one_out()[np.searchsorted(rows, own)]
        return {
            "kriging": kriged,
            "nearest point": self.values - self.values[self._tree.query(self.positions, 2)[1][:, 1]],
            "mean": floats((self.values - self.values.mean()) * count / (count - 1)),
        }
