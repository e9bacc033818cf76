"""What damage does to people, and the debris that it leaves.

Deaths and serious injuries follow Tokyo Metropolitan Government (2022). The rates for evacuees, and the Ministry of the
Environment's for debris, came second-hand. Every amount is for a whole row, with everyone at home as at 05:00.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from yuremap.core.arrays import Bools, Floats
from yuremap.core.shaking.intensity import CLASS_NAMES, intensity_class

OCCUPANCY = {"05:00": 1.0, "12:00": 0.4, "18:00": 0.65}  # of homes, relative to 05:00; assumed


@dataclass(frozen=True)
class Rates:
    deaths_per_wooden_loss: float = 0.0676
    deaths_per_other_loss: float = 0.0084  # for a building that holds as many people as a wooden one
    occupants_per_wooden_building: float = 2.5  # assumed
    serious_injury_rate: float = 0.0309  # of the occupants of total losses
    half_loss_evacuation: float = 0.503
    total_loss_debris_t: float = 117.0
    half_loss_debris_t: float = 23.0


DEFAULT_RATES = Rates()


class Losses(NamedTuple):
    deaths: Floats
    wooden_deaths: Floats  # the part of `deaths` that needs no occupants
    serious_injuries: Floats
    evacuees: Floats
    debris_t: Floats


def losses(
    p_half_loss: Floats,
    p_total_loss: Floats,
    wooden_share: Floats,
    count: Floats,
    occupants: Floats,
    rates: Rates = DEFAULT_RATES,
) -> Losses:
    """Expected amounts for rows of `count` buildings with `occupants` between them. NaN where they need unknown ones.

    Tokyo's relation counts every wooden total loss. Here one that is known to be empty kills nobody.
    """
    half_only, other_share = p_half_loss - p_total_loss, 1 - wooden_share
    wooden_deaths = rates.deaths_per_wooden_loss * p_total_loss * wooden_share * count * (occupants != 0)
    as_wooden_buildings = np.where(other_share > 1e-9, other_share * occupants / rates.occupants_per_wooden_building, 0)
    return Losses(
        wooden_deaths + rates.deaths_per_other_loss * p_total_loss * as_wooden_buildings,
        wooden_deaths,
        rates.serious_injury_rate * p_total_loss * occupants,
        (p_total_loss + rates.half_loss_evacuation * half_only) * occupants,
        (rates.total_loss_debris_t * p_total_loss + rates.half_loss_debris_t * half_only) * count,
    )


def furniture_may_fall(intensity: Floats) -> Bools:
    """From 5強, by JMA's explanation of its scale.

    >>> furniture_may_fall(np.array([4.99, 5.0])).tolist()
    [False, True]
    """
    return np.asarray(intensity_class(intensity) >= CLASS_NAMES.index("5強"))
