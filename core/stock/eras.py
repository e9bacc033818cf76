"""Eras of construction, and the mix that stands in for an unknown year."""

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, floats

ERA_NAMES = ("to_1970", "1971_1980", "1981_2000", "from_2001")
ERA_STARTS = (1971, 1981, 2001)
ERA_SHARES = (0.185, 0.171, 0.358, 0.286)  # Tokushima's wooden dwellings, 2018
COUNTED_YEARS = (1940, 2018)  # where the open ends of the first and last era are taken to lie


def era_weights(year: ArrayLike, shares: ArrayLike = ERA_SHARES) -> Floats:
    """Weight of each era, one row a building: its own era, or the shares where the year is NaN.

    `shares` holds four values, or four for each building.

    >>> era_weights([1975, float("nan")])
    array([[0.   , 1.   , 0.   , 0.   ],
           [0.185, 0.171, 0.358, 0.286]])
    """
    year = np.atleast_1d(floats(year))
    own_era = np.eye(len(ERA_NAMES)).take(np.searchsorted(ERA_STARTS, year, side="right"), axis=0)
    return np.where(np.isnan(year)[:, None], floats(shares), own_era)


def weighted_rows(weights: Floats, by_era: Floats) -> Floats:
    """`weights @ by_era`. For so few columns, BLAS would only wake threads that then spin on the other cores."""
    return floats(np.einsum("e...,en->...n", by_era, np.ascontiguousarray(weights.T))).T


def share_before_1981(weights: Floats) -> Floats:
    """The part of `era_weights` that predates the 1981 seismic code."""
    return floats(weights[:, 0] + weights[:, 1])


def era_split(first: float, last: float, counted_years: tuple[int, int] = COUNTED_YEARS) -> Floats:
    """How a count of the years `first` to `last` divides among the eras: evenly by year. An open end is infinite.

    >>> era_split(1976, 1995)
    array([0.  , 0.25, 0.75, 0.  ])
    """
    start = min(counted_years[0], last) if np.isinf(first) else first
    end = max(counted_years[1], first) if np.isinf(last) else last
    return floats(era_weights(np.arange(start, end + 1)).mean(axis=0))


def span_weights(
    last_years: Floats, year: Floats, weights: Floats, counted_years: tuple[int, int] = COUNTED_YEARS
) -> Floats:
    """The weights of eras that are cut elsewhere. `last_years` ascend, and end in infinity.

    A known year has its own span. Elsewhere each of the `era_weights` is divided evenly by year.

    >>> year = np.array([1975, np.nan])
    >>> span_weights(np.array([1975, np.inf]), year, era_weights(year, [0.2, 0.4, 0.4, 0]))
    array([[1. , 0. ],
           [0.4, 0.6]])
    """
    years, spans = np.arange(counted_years[0], counted_years[1] + 1), np.eye(len(last_years))
    in_era = era_weights(years)
    split = (in_era / in_era.sum(axis=0)).T @ spans[np.searchsorted(last_years, years)]
    first_years, unknown = np.r_[-np.inf, last_years[:-1]], np.flatnonzero(np.isnan(year))
    found = floats((year > first_years[:, None]) & (year <= last_years[:, None])).T
    found[unknown] = weighted_rows(weights[unknown], split)
    return floats(found)
