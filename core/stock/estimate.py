"""Missing storeys and structure, from height, footprint area and use. `benchmarks/fit_estimates.py` fits them."""

from dataclasses import dataclass

import numpy as np

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.stock.kinds import UNKNOWN, WOODEN, Partial, Structure, Use

TYPICAL_AREA_M2 = 100.0  # stands in for a footprint that is only a point
AREA_RANGE_M2 = (10.0, 2000.0)  # the samples hold few buildings outside it
WOOD_MOST_STOREYS = 3
SOLID_LEAST_STOREYS = 3
_NOT_DWELLINGS = (Use.COMMERCIAL, Use.INDUSTRIAL, Use.PUBLIC)
_FRAMES = [Structure.LIGHT_STEEL, Structure.STEEL, Structure.RC]


@dataclass(frozen=True)
class Fit:
    """Fitted coefficients. "Size" is ln(footprint area / 100 m²)."""

    # The height at which 2, 3 and 4 storeys begin: metres, and metres per unit of size.
    steps_m: tuple[tuple[float, float], ...] = ((5.6, 0.0), (9.0, 0.2), (11.5, 0.0))
    tall_storey_m: float = 3.41
    plateau_roof_m: float = 0.7  # PLATEAU measures to the highest point: take this off first
    two_storeys_from_m2: float = 35.0  # with no height
    # Log odds of not being wood: constant, size, size beyond 1, one storey, three storeys, not a dwelling.
    not_wood: tuple[float, ...] = (-1.73, -0.12, 2.69, 0.56, 2.05, 0.57)
    low_frames: tuple[float, ...] = (0.045, 0.727, 0.227)  # light steel, steel and RC, up to two storeys
    sample_wood_share: float = 0.71


@dataclass(frozen=True)
class Assumptions:
    """What the samples cannot tell."""

    rc_share_3_storeys: float = 0.5  # of those that are not wood; the rest are steel
    rc_share_taller: float = 0.8
    least_structure_share: float = 0.02  # a smaller share is dropped, which spares running its model


FIT = Fit()
ASSUMPTIONS = Assumptions()


def size(area_m2: Floats) -> Floats:
    return floats(np.log(np.clip(np.nan_to_num(area_m2, nan=TYPICAL_AREA_M2), *AREA_RANGE_M2) / TYPICAL_AREA_M2))


def estimate_storeys(height_m: Floats, area_m2: Floats, known: Ints | int = UNKNOWN, fit: Fit = FIT) -> Floats:
    """The likeliest number of storeys. `known` holds each building's `Structure` or `Partial`, if it has one."""
    sizes = size(area_m2)
    two, three, four = (height_m >= metres + slope * sizes for metres, slope in fit.steps_m)
    by_height = np.select([four, three, two], [np.maximum(4, np.round(height_m / fit.tall_storey_m)), 3, 2], 1)
    by_area = np.select([known == Partial.SOLID, area_m2 < fit.two_storeys_from_m2], [SOLID_LEAST_STOREYS, 1], 2)
    storeys = np.where(np.isnan(height_m), by_area, by_height)
    low_rise = np.isin(known, (*WOODEN, Partial.ORDINARY))
    return floats(np.where(low_rise, np.minimum(storeys, WOOD_MOST_STOREYS), storeys))


def not_wood_terms(storeys: Floats, area_m2: Floats, use: Ints) -> Floats:
    """What `Fit.not_wood` multiplies, one row a building."""
    sizes = size(area_m2)
    large = np.maximum(sizes - 1, 0)  # from 272 m², beyond the size of a house
    terms = (np.ones_like(sizes), sizes, large, storeys == 1, storeys == 3, np.isin(use, _NOT_DWELLINGS))
    return floats(np.column_stack(terms))


def estimate_structure_shares(
    storeys: Floats, area_m2: Floats, use: Ints, assumed: Assumptions = ASSUMPTIONS, fit: Fit = FIT
) -> Floats:
    """The probability of each `Structure`, one row a building."""
    wood = 1 / (1 + np.exp(not_wood_terms(storeys, area_m2, use) @ floats(fit.not_wood)))
    wood[storeys > WOOD_MOST_STOREYS] = 0
    frames = [fit.low_frames, *((0, 1 - rc, rc) for rc in (assumed.rc_share_3_storeys, assumed.rc_share_taller))]
    shares = np.zeros((len(storeys), len(Structure)))
    shares[:, Structure.WOOD] = wood
    shares[:, _FRAMES] = (1 - wood)[:, None] * floats(frames)[np.searchsorted([2, 3], storeys)]
    return shares


def sample_shares(fit: Fit = FIT) -> Floats:
    """The mix of structures among the buildings of the fit."""
    shares = np.zeros(len(Structure))
    shares[Structure.WOOD], shares[_FRAMES] = (
        fit.sample_wood_share,
        (1 - fit.sample_wood_share) * floats(fit.low_frames),
    )
    return shares
