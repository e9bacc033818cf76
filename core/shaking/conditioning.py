"""Shaking that follows observations: simple kriging of log10(observed / predicted), with an event term."""

from typing import NamedTuple

import numpy as np

from yuremap.core.arrays import Bools, Floats, floats
from yuremap.core.kernel_sum import KernelSum
from yuremap.core.kriging import Kriging
from yuremap.core.shaking.correlation import REACH_KM, within_event_correlation
from yuremap.core.shaking.intensity import intensity_from_pgv, pgv_from_intensity


class Residuals(NamedTuple):
    """In log10, one for each station. NaN where a station has none."""

    values: Floats
    noise: Floats  # the variance that does not carry over to the station's surroundings

    def filled_from(self, other: "Residuals", variance: float | Floats) -> "Residuals":
        """With another measure's residual where there is none; `variance` is that of their difference."""
        gap = np.isnan(self.values)
        return Residuals(np.where(gap, other.values, self.values), np.where(gap, other.noise + variance, self.noise))

    def take(self, rows: Bools) -> "Residuals":
        return Residuals(self.values[rows], self.noise[rows])


def _log_pgv(intensity: Floats) -> Floats:
    return floats(np.log10(pgv_from_intensity(intensity)))


def intensity_residuals(observed: Floats, class_width: Floats, predicted: Floats) -> Residuals:
    """Intensities as residuals of PGV. A class is spread evenly over its width, which makes its noise."""
    span = _log_pgv(observed + class_width / 2) - _log_pgv(observed - class_width / 2)
    return Residuals(_log_pgv(observed) - _log_pgv(predicted), span**2 / 12)


def scaled_intensity(intensity: Floats, pgv: Floats, factor: Floats) -> Floats:
    """The intensity once PGV is multiplied by a factor. One that did not come from PGV keeps its own offset."""
    return floats(intensity - intensity_from_pgv(pgv) + intensity_from_pgv(pgv * factor))


class ResidualField(Kriging):
    """The expected residual anywhere. Far from every station it is the event term.

    `sigma` is the scatter of the prediction in log10, and `event_share` the part of its square common to all places.
    """

    def __init__(self, positions_km: Floats, residuals: Residuals, *, sigma: float, event_share: float) -> None:
        between, within = event_share * sigma**2, (1 - event_share) * sigma**2
        super().__init__(
            positions_km,
            residuals.values,
            lambda distance: between + within * within_event_correlation(distance),
            noise=residuals.noise,
            mean=0.0,
        )
        self.event_term = float(between * self._weights.sum())
        self.from_the_others = floats(residuals.values - self.leave_one_out())  # at each station, without it
        self._local = KernelSum(positions_km, within * self._weights, within_event_correlation, REACH_KM)

    def at(self, positions_km: Floats) -> Floats:
        """`estimate`, at a cost that hardly grows with the number of stations."""
        return self.event_term + self._local.at(positions_km)
