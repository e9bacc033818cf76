"""Fitting eq. 26 of Nishikawa et al. (2019) to the drifts at stations, for one Cy.

For a given s the equation is linear in c1 to c5, and its design does not depend on s. So every s of a fine
grid is solved at once, and the leverages give the exact fit without each station, s included.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from yuremap.core.arrays import Bools, Floats, floats
from yuremap.core.response.nishikawa import linear_terms

UNKNOWNS = 6
FEWEST_STATIONS = 2 * UNKNOWNS
# The paper's s is 33 to 301. A much smaller one would let drift grow without limit towards the fault.
S_RANGE_KM2 = (10.0, 3000.0)
_S_GRID = np.geomspace(*S_RANGE_KM2, 1200)  # steps of 0.5 %
_LEAST_SPREAD = {"distances": 2.0, "H/V frequencies": 2.0, "H/V amplitudes": 1.3}  # largest over smallest
_WORST_CONDITION = 100.0  # of the standardised terms
_MOST_LEVERAGE = 0.999
_FALSE_ALARMS = 0.001  # the chance that sound stations show an outlier in one row


@dataclass(frozen=True)
class DriftFit:
    """One row of the regression. Drifts and errors are in log10."""

    c: Floats
    s_km2: float
    s_interval_km2: tuple[float, float]  # 95 %, from the profile of the squared error
    sigma: float
    correlation: float
    observed: Floats
    predicted: Floats
    left_out: Floats  # predicted by the fit to the other stations
    outliers: Bools  # by an F test of each station against the others

    @property
    def leave_one_out_rmse(self) -> float:
        return float(np.sqrt(np.mean((self.observed - self.left_out) ** 2)))

    @property
    def s_constrained(self) -> bool:
        return S_RANGE_KM2[0] < self.s_interval_km2[0] and self.s_interval_km2[1] < S_RANGE_KM2[1]

    def rise_with_distance(self, farthest_km: float) -> float:
        """The largest share by which drift exceeds that at some smaller distance."""
        distance = np.linspace(0, farthest_km, 500)
        level = self.c[1] * distance - np.log10(distance**2 + self.s_km2)
        return float(10 ** (level - np.minimum.accumulate(level)).max() - 1)


def _leverage(terms: Floats) -> Floats:
    return floats((np.linalg.qr(terms)[0] ** 2).sum(axis=1))


def design_fault(distance_km: Floats, hv_frequency: Floats, hv_amplitude: Floats, drift: Floats) -> str | None:
    """Why these stations cannot settle the coefficients, or None if they can."""
    if len(drift) < FEWEST_STATIONS:
        return f"too few stations can be used: {len(drift)}, where {UNKNOWNS} unknowns need {FEWEST_STATIONS} or more"
    for (name, least), values in zip(_LEAST_SPREAD.items(), (distance_km, hv_frequency, hv_amplitude), strict=True):
        if values.max() <= least * values.min():
            return f"the stations' {name} span only {values.min():.3g} to {values.max():.3g}, within {least:g} times"
    if not np.ptp(drift):
        return "every station has the same drift"
    terms = linear_terms(distance_km, hv_frequency, hv_amplitude)
    varying = terms[:, 1:]
    if np.linalg.cond((varying - varying.mean(axis=0)) / varying.std(axis=0)) > _WORST_CONDITION:
        return "the stations' distances and H/V vary in step or take too few values, so their effects cannot be parted"
    if len(np.unique(distance_km.round(1))) < 4:  # c1, c2 and s would pass through any three
        return "the stations lie at fewer than four distances"
    if _leverage(terms).max() > _MOST_LEVERAGE:
        return "one station alone decides a coefficient"
    return None


def fit_drift(distance_km: Floats, hv_frequency: Floats, hv_amplitude: Floats, drift: Floats) -> DriftFit:
    """Least squares in log10 drift, for stations in which `design_fault` finds none."""
    terms, observed = linear_terms(distance_km, hv_frequency, hv_amplitude), np.log10(drift)
    targets = observed[:, None] + np.log10(distance_km[:, None] ** 2 + _S_GRID)
    coefficients = np.linalg.lstsq(terms, targets, rcond=None)[0]
    residuals = targets - terms @ coefficients
    squares, freedom = (residuals**2).sum(axis=0), len(drift) - UNKNOWNS
    best = int(squares.argmin())
    plausible = _S_GRID[squares <= squares[best] * (1 + fdtri(1, freedom, 0.95) / freedom)]

    misses = residuals / (1 - _leverage(terms))[:, None]
    squares_without = squares - residuals * misses
    best_without, rest = squares_without.argmin(axis=1), squares_without.min(axis=1)
    outlying = fdtri(1, freedom - 1, 1 - _FALSE_ALARMS / len(drift)) / (freedom - 1)
    predicted = observed - residuals[:, best]
    return DriftFit(
        c=floats(coefficients[:, best]),
        s_km2=float(_S_GRID[best]),
        s_interval_km2=(float(plausible[0]), float(plausible[-1])),
        sigma=float(np.sqrt(squares[best] / freedom)),
        correlation=float(np.corrcoef(observed, predicted)[0, 1]),
        observed=observed,
        predicted=predicted,
        left_out=observed - misses[np.arange(len(drift)), best_without],
        outliers=squares[best] - rest > outlying * rest,
    )
