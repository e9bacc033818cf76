"""Binomial counts from given normal numbers, so that a count depends on its own number and on no other's."""

import numpy as np
from scipy.special import ndtr

from yuremap.core.arrays import Floats, floats

_EXACT_BELOW_MEAN = 20.0


def _by_search(trials: Floats, chance: Floats, uniform: Floats) -> Floats:
    """The inverse of the distribution function, adding one term at a time."""
    counts, active = np.zeros(len(trials)), np.arange(len(trials))
    term, odds = np.exp(trials * np.log1p(-chance)), chance / (1 - chance)
    left, count = uniform - term, 0
    while len(going := np.flatnonzero((left > 0) & (trials > count) & (term > 1e-18))):
        active, trials, odds = active[going], trials[going], odds[going]
        term = term[going] * odds * (trials - count) / (count + 1)
        left, count = left[going] - term, count + 1
        counts[active] = count
    return counts


def binomial_from_normal(trials: Floats, chance: Floats, normal: Floats) -> Floats:
    """Counts that rise with `normal`. Exact to a mean of 20, and a normal with the binomial's skew beyond.

    >>> binomial_from_normal(np.array([2.0, 2, 2, 1000]), np.full(4, 0.5), np.array([-1.0, 0, 1, 0]))
    array([  0.,   1.,   2., 500.])
    """
    common = chance > 0.5  # then the spared are counted
    chance, normal = np.where(common, 1 - chance, chance), np.where(common, -normal, normal)
    mean = trials * chance
    counts = np.rint(mean + np.sqrt(mean * (1 - chance)) * normal + (1 - 2 * chance) * (normal**2 - 1) / 6)
    few = mean < _EXACT_BELOW_MEAN
    counts[few] = _by_search(trials[few], chance[few], ndtr(normal[few]))
    counts = np.clip(counts, 0, trials)
    return floats(np.where(common, trials - counts, counts))
