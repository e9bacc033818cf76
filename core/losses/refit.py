"""Drift limits refitted to observed damage. A unit is a building or an area, and every grade is "or worse"."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar
from scipy.special import xlogy

from yuremap.core.arrays import Bools, Floats, Ints, floats

TRIAL_LIMITS: Floats = np.geomspace(1e-3, 1, 48)
FOLDS = 5
_LEAST_CHANCE = 1e-9  # or one surprise would outweigh all the rest
_BETWEEN_TRIALS = CubicSpline(np.log(TRIAL_LIMITS), np.eye(len(TRIAL_LIMITS)))


def deviance(buildings: Floats, observed: Floats, expected: Floats) -> float:
    """Binomial deviance: 0 where every unit is met exactly.

    >>> round(deviance(np.array([1.0]), np.array([1.0]), np.array([0.5])), 3)
    1.386
    """
    observed = np.minimum(observed, buildings)
    expected = np.clip(expected / buildings, _LEAST_CHANCE, 1 - _LEAST_CHANCE) * buildings
    spared = buildings - observed
    return float(2 * (xlogy(observed, observed / expected) + xlogy(spared, spared / (buildings - expected))).sum())


@dataclass(frozen=True)
class GradeData:
    """The units in which one grade was observed."""

    buildings: Floats
    observed: Floats
    others: Floats  # expected among the structures whose limits stay
    by_trial: Floats  # expected among the rest, with a column for each of `TRIAL_LIMITS`

    def expected(self, limit: float) -> Floats:
        return floats(self.others + np.maximum(self.by_trial @ _BETWEEN_TRIALS(np.log(limit)), 0))

    def best_limit(self, used: Bools) -> float:
        """The likeliest limit for these units, or NaN where they do not bound it on both sides."""

        def misfit(expected: Floats) -> float:
            return deviance(self.buildings[used], self.observed[used], expected[used])

        coarse = np.array([misfit(self.others + column) for column in self.by_trial.T])
        best = int(coarse.argmin())
        if min(coarse[0], coarse[-1]) - coarse[best] < 1:  # an end lies within one standard error
            return np.nan
        around = np.log(TRIAL_LIMITS[[best - 1, best + 1]])
        return float(np.exp(minimize_scalar(lambda log: misfit(self.expected(np.exp(log))), bounds=around).x))


def folds_of(groups: Ints) -> Ints:
    """Whole groups dealt into at most `FOLDS` folds, always in the same way."""
    distinct, group = np.unique(groups, return_inverse=True)
    return np.asarray(np.random.default_rng(0).permutation(len(distinct))[group] % FOLDS)


def held_out(data: GradeData, folds: Ints, otherwise: float) -> tuple[Floats, list[float]]:
    """Each unit's expected count under the limit that the other folds give, and those limits."""
    expected, limits = np.empty(len(folds)), []
    for fold in np.unique(folds):
        limits.append(float(np.nan_to_num(data.best_limit(folds != fold), nan=otherwise)))
        expected[folds == fold] = data.expected(limits[-1])[folds == fold]
    return expected, limits
