"""How alike the shaking of one earthquake is at two places (Goda & Atkinson 2010, averaged over periods)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, floats

_ALPHA, _BETA, _GAMMA = 0.054, 0.319, 5.0
REACH_KM: float = (math.log(_GAMMA / (_GAMMA - 1)) / _ALPHA) ** (1 / _BETA)  # where the correlation falls to nothing


def within_event_correlation(distance_km: ArrayLike) -> Floats:
    """The correlation of log residuals, after the part common to the event is taken out.

    >>> within_event_correlation([0, 1, 10, 100]).round(3)
    array([1.   , 0.737, 0.468, 0.   ])
    """
    return floats(np.maximum(_GAMMA * np.exp(-_ALPHA * floats(distance_km) ** _BETA) - _GAMMA + 1, 0))
