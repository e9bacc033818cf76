"""Kriging on a plane, for any covariance that depends on distance alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from yuremap.core.arrays import Floats, floats

Covariance: TypeAlias = Callable[[Floats], Floats]  # of the field, by distance; measurement noise is apart

_PAIRS_AT_ONCE = 1_000_000
_FIT_POINTS = 600  # the fit costs the cube of this
_NUGGET_SHARES = (0.001, 0.003, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 0.95)
_RANGES_TRIED = 10


class Kriging:
    """The best linear estimate of a field from values at positions of shape (n, 2).

    With `mean` it is simple kriging; without, ordinary kriging, which estimates a constant mean. `noise` is the
    variance of each measurement, and must be positive where positions coincide. A term common to all positions,
    such as an event term, is a constant added to the covariance. Setting up costs n³.

    >>> Kriging([[0, 0], [2, 0]], [1, 3], lambda h: np.exp(-h)).estimate([[1, 0], [2, 0]]).round(6)
    array([2., 3.])
    """

    def __init__(
        self,
        positions: ArrayLike,
        values: ArrayLike,
        covariance: Covariance,
        *,
        noise: ArrayLike = 0.0,
        mean: float | None = None,
    ) -> None:
        self._positions, self._covariance, self._ordinary = floats(positions), covariance, mean is None
        matrix = np.array(covariance(cdist(self._positions, self._positions)))
        matrix[np.diag_indices_from(matrix)] += floats(noise)
        self._factor = cho_factor(matrix, lower=True, overwrite_a=True)
        self._ones = cho_solve(self._factor, np.ones(len(matrix)))
        self.mean = float(self._ones @ floats(values) / self._ones.sum()) if mean is None else mean
        self._weights = cho_solve(self._factor, floats(values) - self.mean)

    def _by_chunks(self, targets: ArrayLike, function: Callable[[Floats], Floats]) -> Floats:
        targets, step = floats(targets), max(_PAIRS_AT_ONCE // len(self._positions), 1)
        result = np.empty(len(targets))
        for at in range(0, len(targets), step):
            result[at : at + step] = function(self._covariance(cdist(targets[at : at + step], self._positions)))
        return result

    def estimate(self, targets: ArrayLike) -> Floats:
        """The field at positions of shape (m, 2)."""
        return self.mean + self._by_chunks(targets, lambda between: between @ self._weights)

    def variance(self, targets: ArrayLike) -> Floats:
        """The variance of the estimate's error, without measurement noise. It costs n times the estimate."""

        def explained(between: Floats) -> Floats:
            known = np.einsum("ij,ji->i", between, cho_solve(self._factor, between.T, check_finite=False))
            return floats(known - self._ordinary * (1 - between @ self._ones) ** 2 / self._ones.sum())

        return np.maximum(self._covariance(np.zeros(1)) - self._by_chunks(targets, explained), 0)

    def leave_one_out(self) -> Floats:
        """Each value less its estimate from the others, without solving n systems. Needs two values or more."""
        precision = np.diag(cho_solve(self._factor, np.eye(len(self._ones))))
        return floats(self._weights / (precision - self._ordinary * self._ones**2 / self._ones.sum()))


@dataclass(frozen=True)
class Exponential:
    """The covariance sill × exp(−3 h / range): the correlation is 5 % at the range. The nugget is the noise."""

    sill: float
    range: float
    nugget: float

    def __call__(self, distance: Floats) -> Floats:
        return floats(self.sill * np.exp(distance * (-3 / self.range)))


def fit_exponential(positions: Floats, values: Floats) -> Exponential:
    """The covariance of greatest restricted likelihood, from a grid of ranges and nugget shares.

    Positions must be distinct and values not all equal. A large survey is thinned evenly.
    """
    step = -(-len(values) // _FIT_POINTS)
    distance, values = cdist(positions[::step], positions[::step]), values[::step] - values.mean()
    spacing = np.median(np.partition(distance, 1, axis=1)[:, 1])
    shares, freedom, tried = np.array(_NUGGET_SHARES)[:, None], len(values) - 1, []
    for reach in np.geomspace(spacing, 3 * distance.max(), _RANGES_TRIED):
        # One decomposition serves every nugget, which only shifts the eigenvalues.
        eigenvalues, vectors = np.linalg.eigh(np.exp(-3 * distance / reach))
        spectrum, ones, data = (1 - shares) * eigenvalues + shares, vectors.sum(axis=0), values @ vectors
        weight, cross, square = ((term / spectrum).sum(axis=1) for term in (ones**2, ones * data, data**2))
        total = np.maximum((square - cross**2 / weight) / freedom, 1e-12)
        cost = freedom * np.log(total) + np.log(spectrum).sum(axis=1) + np.log(weight)
        best = int(cost.argmin())
        variance, share = float(total[best]), _NUGGET_SHARES[best]
        tried.append((cost[best], Exponential(variance * (1 - share), float(reach), variance * share)))
    return min(tried, key=lambda pair: pair[0])[1]
