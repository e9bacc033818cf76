"""Wooden drift from a response spectrum, by the equivalent-performance spectrum (Nishikawa et al., eq. 12, 19, 20)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Bools, Floats, floats
from yuremap.core.motion.spectra import acceleration_spectrum
from yuremap.core.response.yamada import damping_factor

GRAVITY = 980.665  # cm/s²
_HALVINGS = 16
_RECORD_PERIODS_PER_DECADE = 200

Spectrum: TypeAlias = Callable[[Floats], Floats]  # periods in s to Sa at 5 % damping in cm/s²


@dataclass(frozen=True)
class WoodModel:
    """A house as one mass. The defaults are assumptions, apart from the 5 % damping at yield of eq. 20."""

    yield_drift: float = 1 / 100  # reproduces the paper's A = 0.078
    mass_ratio: float = 0.9
    height_m: float = 4.5  # equivalent height
    initial_damping: float = 0.05
    initial_flexibility: float = 0.1  # Te² at rest over Te² at yield
    softening_exponent: float = 0.7  # of R/Ry, as Te² grows towards yield
    least_drift: float = 1e-6
    most_drift: float = 0.5
    search_steps: int = 800  # between those limits, evenly in log R; a smooth spectrum needs far fewer

    def reduction(self, drift: ArrayLike) -> Floats:
        """Fh (eq. 20)."""
        ductility = np.maximum(floats(drift) / self.yield_drift, 1)
        return damping_factor(0.2 * (1 - 1 / np.sqrt(ductility)) + self.initial_damping)

    def performance(self, drift: ArrayLike, cy: ArrayLike) -> tuple[Floats, Floats]:
        """Te in s (eq. 12), and the 5 % Sa in cm/s² that brings the house to this drift (eq. 19)."""
        ductility, height_cm = floats(drift) / self.yield_drift, 100 * self.height_m
        elastic = self.initial_flexibility + (1 - self.initial_flexibility) * ductility**self.softening_exponent
        at_yield = floats(cy) * GRAVITY / (self.mass_ratio * height_cm * self.yield_drift)
        omega_squared = at_yield / np.where(ductility < 1, elastic, ductility)
        return 2 * np.pi / np.sqrt(omega_squared), omega_squared * height_cm * floats(drift) / self.reduction(drift)


DEFAULT_MODEL = WoodModel()


class Drift(NamedTuple):
    drift: Floats  # rad
    period_s: Floats
    at_limit: Bools  # held at the model's least or most drift


def drift_from_spectrum(spectrum: Spectrum, cy: ArrayLike, model: WoodModel = DEFAULT_MODEL) -> Drift:
    """The largest drift at which the spectrum reaches the house's performance; NaN where either is NaN.

    `spectrum` works element by element, so it may hold a spectrum for each building. Its parameters broadcast with
    `cy`. On a smooth median spectrum of a scenario this method overstates damage: give it records or design spectra.

    >>> drift_from_spectrum(lambda period_s: 512 / period_s, [0.2, 0.4]).drift.round(3)
    array([0.028, 0.018])
    """

    def excess(drift: ArrayLike) -> Floats:
        period_s, capacity = model.performance(drift, cy)
        return spectrum(period_s) - capacity

    trials = np.geomspace(model.least_drift, model.most_drift, model.search_steps + 1)
    first = excess(trials[0])
    last_reached, unknown = np.full(np.shape(first), -1), np.isnan(first)
    for index, trial in enumerate(trials):
        last_reached[excess(trial) >= 0] = index
    low, high = trials[np.maximum(last_reached, 0)], trials[np.minimum(last_reached + 1, model.search_steps)]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        reached = excess(middle) >= 0
        low, high = np.where(reached, middle, low), np.where(reached, high, middle)
    drift = np.where(unknown, np.nan, (low + high) / 2)
    at_limit = ~unknown & ((last_reached < 0) | (last_reached == model.search_steps))
    return Drift(drift, model.performance(drift, cy)[0], at_limit)


def record_response(
    horizontals: Sequence[Floats], step_s: float, cy: ArrayLike, model: WoodModel = DEFAULT_MODEL
) -> Drift:
    """The response for each Cy to the worse horizontal component of a record in cm/s²."""
    shortest = model.performance(model.least_drift, np.nanmax(floats(cy)))[0]
    longest = model.performance(model.most_drift, np.nanmin(floats(cy)))[0]
    # On a fixed lattice, so that one Cy's result does not depend on which others were asked for.
    start, end = np.log10([shortest, longest]) * _RECORD_PERIODS_PER_DECADE
    periods = 10 ** (np.arange(np.floor(start), end + 1) / _RECORD_PERIODS_PER_DECADE)
    larger = np.max([acceleration_spectrum(each, step_s, periods) for each in horizontals], axis=0)
    return drift_from_spectrum(lambda period_s: floats(np.interp(period_s, periods, larger)), cy, model)


def drift_from_record(
    horizontals: Sequence[Floats], step_s: float, cy: ArrayLike, model: WoodModel = DEFAULT_MODEL
) -> Floats:
    """Drift in rad for each Cy. `record_response` also tells which are held at a search limit."""
    return record_response(horizontals, step_s, cy, model).drift
