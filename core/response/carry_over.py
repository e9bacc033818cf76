"""Our extension of the wooden regression to other earthquakes and distances, through bedrock PGV."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, floats
from yuremap.core.response.nishikawa import TOTTORI_2016, Regression
from yuremap.core.shaking import si_midorikawa

NEAR_FAULT_PGV = 27.0  # cm/s; chosen on the counts of Kumamoto 2016 and the fragility curves of Kobe 1995
NEAR_FAULT_MAGNITUDES = (6.2, 7.0)  # the near-fault term fades in between these


class CarryOver(NamedTuple):
    distance_km: Floats  # where the reference earthquake shakes the bedrock as hard
    far_term: Floats  # added to log10 drift
    near_term: Floats
    pgv_at_limit: float  # cm/s, of the reference earthquake at the end of the fitted distances
    near_weight: float
    reference_weight: float  # the near-fault weight of the reference earthquake


def _near_weight(magnitude: float | None) -> float:
    return 1.0 if magnitude is None else float(np.interp(magnitude, NEAR_FAULT_MAGNITUDES, (0, 1)))


def carry_over(
    bedrock_pgv: ArrayLike,
    magnitude: float | None,
    regression: Regression = TOTTORI_2016,
    near_fault_pgv: float = NEAR_FAULT_PGV,
) -> CarryOver:
    """The distance at which to read the regression, and the terms to add, for PGV600 in cm/s.

    Both terms are squares because drift goes as the square of the bedrock amplitude (eq. 23 of
    Nishikawa et al. 2019). Without a magnitude the near-fault term applies in full.

    A fit to a large earthquake already holds that earthquake's near-fault term, so only the excess over it
    is added. Nothing is taken off for a smaller earthquake, since drift could then rise with distance.
    """
    pgv = floats(bedrock_pgv)
    limit_km = regression.distance_range_km[1]
    pgv_at_limit = si_midorikawa.bedrock_pgv(regression.reference, limit_km)
    distance = si_midorikawa.distance_at_pgv(regression.reference, np.maximum(pgv, pgv_at_limit))
    distance = np.clip(distance, 0, limit_km)
    weight, reference_weight = _near_weight(magnitude), _near_weight(regression.reference.magnitude)
    near_term = 2 * weight * np.maximum(0, np.log10(pgv / near_fault_pgv))
    if reference_weight:
        reference_pgv = si_midorikawa.bedrock_pgv(regression.reference, distance)
        in_fit = 2 * reference_weight * np.maximum(0, np.log10(reference_pgv / near_fault_pgv))
        near_term = np.maximum(0, near_term - in_fit)
    return CarryOver(
        distance,
        2 * np.minimum(0, np.log10(pgv / pgv_at_limit)),
        near_term,
        float(pgv_at_limit),
        weight,
        reference_weight,
    )
