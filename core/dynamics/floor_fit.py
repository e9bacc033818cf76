"""A top-floor table from time histories, by section 3 of the floor-response report ("床応答の推定", chapter IV).

The report leaves two things to judgement: whether a column is constant, and the intensity at which the increment
vanishes. Each can be given; otherwise a rule of this module decides.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.response.floor_tables import END, Column, column_index, line_at

INPUT_PGV = floats([1, 25, 50, 100, 150])  # cm/s
INPUT_INTENSITY = floats([2.17, 5.22, 5.81, 6.36, 6.66])  # of those, as table IV-17 converts them
MOST_PGA = 2000  # cm/s²: a record scaled past it is left out
BEND_PGV = 75  # Vb
_ZERO_INTENSITIES = (6, 7)  # the two values of Ib in the report's tables
_LEAST_FALL = 0.2  # means that fall by less are taken as constant


class Statistics(NamedTuple):
    """One row for each column of a table, one value for each input. NaN where there are too few records."""

    mean: Floats
    deviation: Floats
    records: Ints


def column_statistics(values: Floats, a_over_v: Floats) -> Statistics:
    """`values` has a row for each record and a value for each input, NaN where it was left out."""
    groups = [values[column_index(a_over_v) == index] for index in range(3)] + [values]
    records = np.array([np.isfinite(group).sum(axis=0) for group in groups])
    mean = np.array([np.nansum(group, axis=0) for group in groups]) / np.where(records > 0, records, np.nan)
    squares = np.array([np.nansum((group - row) ** 2, axis=0) for group, row in zip(groups, mean, strict=True)])
    return Statistics(mean, np.sqrt(squares / np.where(records > 1, records - 1, np.nan)), records)


def _known(inputs: Floats, means: ArrayLike) -> tuple[Floats, Floats]:
    values = floats(means)
    return inputs[: values.size][np.isfinite(values)], values[np.isfinite(values)]


def _falls(means: Floats) -> bool:
    return bool(means[0] - means[-1] > _LEAST_FALL)


def _tenths(value: float) -> float:
    return round(float(value), 1) + 0.0  # never -0.0


def _slope_through(x: Floats, y: Floats, x0: float, y0: float) -> float:
    """The least-squares slope of a line through (x0, y0), to one significant figure."""
    return float(f"{np.dot(x - x0, y - y0) / np.dot(x - x0, x - x0):.1g}")


def _ending_at(column: Column, limit: float) -> Column:
    starts = [-END, *(end for _, _, end in column)]
    return [(a, b, min(end, limit)) for (a, b, end), start in zip(column, starts, strict=False) if start < limit]


def fit_velocity_ratio(means: ArrayLike, *, constant: bool | None = None) -> Column:
    """A column from the mean ratios at `INPUT_PGV` (section 3-2). With no mean above 75 cm/s it ends there.

    The report's least ratio of 1.0, stated for its last A/V column, is kept in all of them.

    >>> fit_velocity_ratio([1.73, 1.41, 1.22, 1.10, 1.13])
    [(1.7, -0.008, 75), (1.1, 0, inf)]
    """
    pgv, ratio = _known(INPUT_PGV, means)
    if not ratio.size:
        return []
    strong = pgv > BEND_PGV
    if strong.all() or ratio.size == 1 or (not _falls(ratio) if constant is None else constant):
        return [(max(_tenths(ratio.mean()), 1.0), 0, END if strong.any() else BEND_PGV)]
    if strong.any():
        level = max(_tenths(ratio[strong].mean()), 1.0)
        slope = _slope_through(pgv[~strong], ratio[~strong], BEND_PGV, level)
        if level - slope * BEND_PGV < 1:
            return [(level, 0, END)]
        return [(round(level - slope * BEND_PGV, 6), slope, BEND_PGV), (level, 0, END)]
    slope = _slope_through(pgv, ratio, pgv.mean(), ratio.mean())
    start = _tenths(ratio.mean() - slope * pgv.mean())
    reaches_one = round((1 - start) / slope, 1) if slope < 0 else END
    if reaches_one <= 0:
        return [(1.0, 0, BEND_PGV)]
    return _ending_at([(start, slope, reaches_one), (1.0, 0, END)], BEND_PGV)


def _falling_to_zero(intensity: Floats, increment: Floats, zero_at: float) -> Column:
    elastic, fitted = _tenths(increment[0]), (intensity < zero_at) & (intensity > intensity[0])
    slope = _slope_through(intensity[fitted], increment[fitted], zero_at, 0) if fitted.any() else 0
    if slope >= 0 or elastic <= 0:
        return [(max(_tenths(increment.mean()), 0), 0, END)]
    return [(elastic, 0, _tenths(zero_at + elastic / slope)), (round(-slope * zero_at, 6), slope, zero_at), (0, 0, END)]


def fit_intensity_increment(means: ArrayLike, *, constant: bool | None = None, zero_at: float | None = None) -> Column:
    """A column from the mean increments at `INPUT_INTENSITY` (section 3-3). With no mean above 6 it ends there.

    `zero_at` is Ib; by default whichever of 6 and 7 fits better.

    >>> fit_intensity_increment([0.56, 0.40, 0.20, -0.06, -0.10])
    [(0.6, 0, 4.8), (3.0, -0.5, 6), (0, 0, inf)]
    """
    intensity, increment = _known(INPUT_INTENSITY, means)
    if not increment.size:
        return []

    def misfit(column: Column) -> float:
        a, b, _ = line_at(column, intensity)
        return float(np.sum((a + b * intensity - increment) ** 2))

    if not _falls(increment) if constant is None else constant:
        column: Column = [(max(_tenths(increment.mean()), 0), 0, END)]
    else:
        choices = _ZERO_INTENSITIES if zero_at is None else (zero_at,)
        column = min((_falling_to_zero(intensity, increment, each) for each in choices), key=misfit)
    return column if intensity[-1] > 6 else _ending_at(column, 6)
