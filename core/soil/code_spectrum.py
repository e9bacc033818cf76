"""The Building Standard Law's spectrum and its amplification Gs, as given by Ito & Isoda (eq. 1-4)."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, Ints, floats

Level: TypeAlias = Literal["rare", "very_rare"]

LEAST_GS = 1.23  # assumed
CLASS_LIMITS_S = (0.2, 0.75)  # assumed
_SHARE_OF_VERY_RARE = {"rare": 0.2, "very_rare": 1.0}
_LONG_PERIOD_GS = floats([1.35, 2.025, 2.7])


def bedrock_spectrum(period_s: ArrayLike, level: Level = "very_rare", zone_factor: ArrayLike = 1.0) -> Floats:
    """Sa in cm/s² at 5 % damping on outcropping engineering bedrock (eq. 2)."""
    period = floats(period_s)
    very_rare = np.minimum(320 + 3000 * period, 512 / np.maximum(period, 0.64))
    return floats(very_rare * _SHARE_OF_VERY_RARE[level] * floats(zone_factor))


def ground_class(period_s: ArrayLike) -> Ints:
    """1, 2 or 3 from the ground's small-strain period. An unknown period gives 0."""
    period = floats(period_s)
    return np.where(np.isnan(period), 0, 1 + np.searchsorted(CLASS_LIMITS_S, period))


def simplified_gs(period_s: ArrayLike, ground_class: ArrayLike) -> Floats:
    """Eq. 4. NaN for a class other than 1, 2 or 3."""
    period, kind = floats(period_s), floats(ground_class)
    hard = np.clip(0.864 / np.maximum(period, 0.5), _LONG_PERIOD_GS[0], 1.5)
    soft = (np.clip(1.5 * period / 0.64, 1.5, most) for most in _LONG_PERIOD_GS[1:])
    return np.select([kind == 1, kind == 2, kind == 3], [hard, *soft], np.nan)


def detailed_gs(
    period_s: ArrayLike, t1_s: ArrayLike, t2_s: ArrayLike, gs1: ArrayLike, gs2: ArrayLike, least_gs: float = LEAST_GS
) -> Floats:
    """Eq. 3, with its misplaced fraction bars mended so that the four branches meet. T1 = 0 is bare bedrock."""
    period, t1, t2, first, second = map(floats, (period_s, t1_s, t2_s, gs1, gs2))
    with np.errstate(divide="ignore", invalid="ignore"):
        rising = second * period / (0.8 * t2)
        between = second + (first - second) * (period - 0.8 * t2) / (0.8 * (t1 - t2))
        # The last branch reaches 1 at 10 s, and has no meaning beyond.
        fallen = np.where(period >= 10, 1, (1 / (1.2 * t1) - 1 / period) / (1 / (1.2 * t1) - 0.1))
    branches = [t1 == 0, period <= 0.8 * t2, period <= 0.8 * t1, period <= 1.2 * t1]
    gs = np.select(branches, [1.0, rising, between, first], first - (first - 1) * fallen)
    return floats(np.maximum(gs, least_gs))
