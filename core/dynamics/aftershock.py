"""Peak response to shocks in a row, by the secant capacity spectrum and equivalent damping of Tozawa et al.

Every array holds one value for each building, or one for all. Displacements are in cm and accelerations in cm/s².
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Protocol, TypeAlias

import numpy as np

from yuremap.core.arrays import Floats, broadcast, floats
from yuremap.core.errors import InputError
from yuremap.core.motion.spectra import response_spectra
from yuremap.core.response.performance_spectrum import GRAVITY
from yuremap.core.response.yamada import damping_factor

Demand: TypeAlias = Callable[[Floats, Floats], Floats]  # acceleration, by each building's period and damping

RC_SDOF_YIELD_CM = 12.0
_PERIOD_RATIO, _DAMPING_STEP = 1.01, 0.01  # between the cells of a record's table
_HALVINGS = 12


class Skeleton(Protocol):
    """A skeleton curve as an equivalent single mass."""

    def acceleration(self, displacement_cm: Floats) -> Floats:
        """Base shear over mass."""

    def damping(self, displacement_cm: Floats) -> Floats:
        """Equivalent damping in loops that reach this far."""


class Capacity(Skeleton, Protocol):
    """A skeleton with the limits that a search along it needs."""

    @property
    def elastic_limit_cm(self) -> Floats | float:
        """Up to here, stiffness and damping are constant."""

    @property
    def limit_cm(self) -> Floats | float:
        """Where the curve ends. It must carry some force up to there."""


@dataclass(frozen=True)
class TakedaCapacity:
    """A trilinear skeleton with Takeda's loops. The defaults are those of Tozawa's RC building."""

    base_shear: Floats | float  # at yield, over weight
    yield_cm: Floats | float = RC_SDOF_YIELD_CM
    crack_displacement: Floats | float = 0.1  # δc/δy
    crack_strength: Floats | float = 1 / 3  # Qc/Qy
    hardening: Floats | float = 1 / 6  # β: the slope after yield over the secant to yield
    unloading: Floats | float = 0.5  # α
    limit_ductility: Floats | float = 100.0

    @property
    def elastic_limit_cm(self) -> Floats | float:
        return self.crack_displacement * self.yield_cm

    @property
    def limit_cm(self) -> Floats | float:
        return self.limit_ductility * self.yield_cm

    def acceleration(self, displacement_cm: Floats) -> Floats:
        ductility, crack, strength = displacement_cm / self.yield_cm, self.crack_displacement, self.crack_strength
        cracked = np.clip((ductility - crack) / np.maximum(1 - crack, 1e-12), 0, 1)
        share = strength * np.minimum(ductility / crack, 1) + (1 - strength) * cracked
        return floats(GRAVITY * self.base_shear * (share + self.hardening * np.maximum(ductility - 1, 0)))

    def damping(self, displacement_cm: Floats) -> Floats:
        """Eq. 1. Its value at yield also serves below yield, and far beyond, where the equation falls towards zero."""
        ductility = np.maximum(displacement_cm / self.yield_cm, 1)
        shape = (1 + self.crack_displacement) / (1 + self.crack_strength)
        softening = (1 + self.hardening * (ductility - 1)) * ductility ** (self.unloading - 1)
        return floats((1 - shape * np.minimum(softening, 1)) / np.pi)


def smooth_demand(spectrum: Callable[[Floats], Floats]) -> Demand:
    """Any 5 % spectrum, brought to other damping by the building code's Fh."""
    return lambda period_s, damping: spectrum(period_s) * damping_factor(damping)


def record_demand(acceleration: Floats, step_s: float) -> Demand:
    """A record's pseudo-acceleration at the very damping asked for: Fh is too rough for a jagged spectrum.

    It is interpolated in a table whose cells are computed when first needed, and shared by all buildings.
    """

    @cache
    def cell(row: int, column: int) -> float:
        return float(response_spectra(acceleration, step_s, _PERIOD_RATIO**row, column * _DAMPING_STEP).psa[0])

    def demand(period_s: Floats, damping: Floats) -> Floats:
        places = np.array(broadcast(np.log(period_s) / np.log(_PERIOD_RATIO), damping / _DAMPING_STEP))
        known = np.isfinite(places).all(axis=0)
        corners, shares = np.divmod(places[:, known], 1)
        needed, which = np.unique(corners[0] + 1j * corners[1], return_inverse=True)
        values = np.where(known, 0, np.nan)
        for up, right in product((0, 1), repeat=2):
            cells = floats([cell(int(each.real) + up, int(each.imag) + right) for each in needed])
            values[known] += cells[which] * np.abs(1 - up - shares[0]) * np.abs(1 - right - shares[1])
        return values

    return demand


def _overload(skeleton: Skeleton, demand: Demand, displacement_cm: Floats) -> Floats:
    """Demand over strength, at the secant period and the damping of this point."""
    strength = skeleton.acceleration(displacement_cm)
    return demand(2 * np.pi * np.sqrt(displacement_cm / strength), skeleton.damping(displacement_cm)) / strength


def anchored_displacement(skeleton: Skeleton, demand: Demand, intact_cm: Floats, earlier_peak_cm: Floats) -> Floats:
    """The secant rule where another model has given the intact building's peak. Only the demand's shape counts.

    The demand is scaled to meet the skeleton at `intact_cm`, and then read at the secant of the earlier peak.
    The answer is held between those two: damage never helps, and a weaker shock sets no new peak.
    """
    peak_cm = np.maximum(intact_cm, earlier_peak_cm)
    with np.errstate(invalid="ignore", divide="ignore"):  # no shaking has no shape
        on_secant = peak_cm * _overload(skeleton, demand, peak_cm) / _overload(skeleton, demand, intact_cm)
    return np.where(intact_cm > 0, np.clip(on_secant, intact_cm, peak_cm), intact_cm)


def shock_displacement(
    capacity: Capacity, demand: Demand, earlier_peak_cm: Floats | float = 0.0, *, growth: float = 1.02
) -> Floats:
    """The peak in one shock, for buildings that have been as far as `earlier_peak_cm` before.

    Within that peak a building keeps its secant and its damping (eq. 2). Beyond it, the answer is the first point of
    the skeleton that meets the demand, sought in steps of `growth`; a smooth spectrum allows 1.2, which is quicker.
    A building whose curve ends first has collapsed: it gets infinity, now and in later shocks. NaN in gives NaN.
    """
    overload = partial(_overload, capacity, demand)
    (start,) = broadcast(np.minimum(np.maximum(earlier_peak_cm, capacity.elastic_limit_cm), capacity.limit_cm))
    start, first = broadcast(start, overload(start))
    low, high, overloaded = start, start, first > 1
    while (moving := overloaded & (high < capacity.limit_cm)).any():
        low, high = np.where(moving, (high, np.minimum(high * growth, capacity.limit_cm)), (low, high))
        overloaded = overload(high) > 1
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = np.where(overload(middle) > 1, (middle, high), (low, middle))
    peak = np.where(first > 1, (low + high) / 2, start * first)
    return np.where(overloaded | (earlier_peak_cm > capacity.limit_cm), np.inf, peak)


def sequence_displacements(capacity: Capacity, demands: Sequence[Demand], *, growth: float = 1.02) -> Floats:
    """Peaks by shock and building. Each shock starts from the largest peak before it."""
    peaks: list[Floats] = []
    for demand in demands:
        peaks.append(shock_displacement(capacity, demand, np.max(peaks, axis=0) if peaks else 0.0, growth=growth))
    return floats(peaks)


def estimate_shocks(base_shear: float, shocks: Sequence[Floats], step_s: float) -> Floats:
    """The ductility of Tozawa's single mass (`rc-sdof`) in each of these records, which act in a row."""
    if not 0 < base_shear < np.inf:
        raise InputError("base shear", f"{base_shear:g} is no yield strength", "Give a coefficient such as 0.3.")
    demands = [record_demand(shock, step_s) for shock in shocks]
    return sequence_displacements(TakedaCapacity(base_shear), demands).ravel() / RC_SDOF_YIELD_CM
