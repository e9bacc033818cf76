"""The criteria for a reliable H/V curve and a clear peak (SESAME 2004)."""

from dataclasses import dataclass

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.motion.hv import Curve

LEAST_AMPLITUDE = 2.0
# f0 below (Hz), then the limits of σf / f0 and of σA(f0)
_STABILITY = ((0.2, 0.25, 3.0), (0.5, 0.20, 2.5), (1.0, 0.15, 2.0), (2.0, 0.10, 1.78), (np.inf, 0.05, 1.58))


@dataclass(frozen=True)
class Criterion:
    value: float  # NaN where the data do not tell
    limit: float
    above: bool = False  # whether the value must exceed the limit, rather than stay below it

    @property
    def met(self) -> bool | None:
        if np.isnan(self.value + self.limit):
            return None
        return bool(self.value > self.limit if self.above else self.value < self.limit)


@dataclass(frozen=True)
class Criteria:
    reliability: dict[str, Criterion]
    clarity: dict[str, Criterion]

    @property
    def reliable(self) -> bool:
        """None of the three fails."""
        return all(each.met is not False for each in self.reliability.values())

    @property
    def clarity_met(self) -> int:
        return sum(bool(each.met) for each in self.clarity.values())

    @property
    def clear(self) -> bool:
        """Five of the six are met, on a reliable curve."""
        return self.reliable and self.clarity_met >= 5


def judge(curve: Curve, peak: int) -> Criteria:
    """The criteria for the peak at this index of the curve."""
    hz, f0, a0 = curve.frequency_hz, float(curve.frequency_hz[peak]), float(curve.mean[peak])

    def between(values: Floats, low: float, high: float) -> Floats:
        return values[(hz >= low * f0) & (hz <= high * f0)]

    shifts = [curve.peak_of(bound) for bound in (curve.mean * curve.spread, curve.mean / curve.spread)]
    shift = np.max([np.nan if index is None else abs(hz[index] / f0 - 1) for index in shifts])
    epsilon, theta = next(limits for below, *limits in _STABILITY if f0 < below)
    reliability = {
        "cycles_per_window": Criterion(f0 * curve.window_s, 10, above=True),
        "cycles": Criterion(f0 * curve.window_s * curve.windows, 200, above=True),
        "scatter_near_peak": Criterion(float(between(curve.spread, 0.5, 2).max()), 2 if f0 > 0.5 else 3),
    }
    clarity = {
        "trough_below": Criterion(float(between(curve.mean, 0.25, 1).min()), a0 / 2),
        "trough_above": Criterion(float(between(curve.mean, 1, 4).min()), a0 / 2),
        "amplitude": Criterion(a0, LEAST_AMPLITUDE, above=True),
        "peak_shift": Criterion(float(shift), 0.05),
        "frequency_scatter": Criterion(curve.peak_scatter_hz, epsilon * f0),
        "amplitude_scatter": Criterion(float(curve.spread[peak]), theta),
    }
    return Criteria(reliability, clarity)
