"""JMA instrumental intensity: from PGV, as reported, and as a class."""

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, Ints, floats

CLASS_NAMES = ("0", "1", "2", "3", "4", "5弱", "5強", "6弱", "6強", "7")
CLASS_STARTS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)  # of classes 1 to 7


def intensity_from_pgv(pgv: ArrayLike) -> Floats:
    """Unrounded intensity from surface PGV in cm/s (Fujimoto & Midorikawa 2005, second-hand).

    >>> intensity_from_pgv([25, 100]).round(2)
    array([5.22, 6.36])
    """
    v = np.log10(floats(pgv))
    strong = 2.002 + 2.603 * v - 0.213 * v**2
    return np.where(strong >= 4, strong, np.minimum(2.165 + 2.262 * v, 4))


def pgv_from_intensity(intensity: ArrayLike) -> Floats:
    """The inverse of `intensity_from_pgv`, in cm/s.

    >>> pgv_from_intensity([2.165, 6.356]).round(1)
    array([  1., 100.])
    """
    value = floats(intensity)
    strong = (2.603 - np.sqrt(2.603**2 - 4 * 0.213 * (value - 2.002))) / (2 * 0.213)
    return floats(10 ** np.where(value >= 4, strong, (value - 2.165) / 2.262))


def reported_intensity(intensity: ArrayLike) -> Floats:
    """The value as JMA reports it: rounded to two decimals, then cut to one.

    >>> reported_intensity([5.494, 5.496])
    array([5.4, 5.5])
    """
    return floats(np.floor(np.floor(floats(intensity) * 100 + 0.5) / 10) / 10)


def intensity_class(intensity: ArrayLike) -> Ints:
    """Index into `CLASS_NAMES` of an unrounded intensity; -1 for NaN."""
    reported = reported_intensity(intensity)
    return np.where(np.isnan(reported), -1, np.searchsorted(CLASS_STARTS, reported, side="right"))
