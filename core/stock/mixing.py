"""What narrows or shifts a mix of structures: partial knowledge of the building, and its district's stock."""

import numpy as np

from yuremap.core.arrays import Bools, Floats, Ints, floats
from yuremap.core.stock.estimate import SOLID_LEAST_STOREYS, sample_shares
from yuremap.core.stock.kinds import WOODEN, Partial, Structure

# The estimate does not tell these from their kin, so they are as likely as their kin at a given size and use.
_KIN = np.arange(len(Structure))
_KIN[[Structure.WOOD_PANEL, Structure.MASONRY]] = Structure.WOOD, Structure.LIGHT_STEEL


def _reweighted(weights: Floats, otherwise: Floats) -> tuple[Floats, Bools]:
    """Weights as shares, and the rows where that could be done: elsewhere they are all 0, or NaN."""
    total = weights.sum(axis=1, keepdims=True)
    return floats(np.divide(weights, total, out=otherwise.copy(), where=total > 0)), np.asarray(total[:, 0] > 0)


def possible_structures(partial: Ints, storeys: Floats, has_cy: Bools) -> Bools:
    """Which structures each building may have. Cy is diagnosed for wooden buildings only."""
    wooden = np.isin(list(Structure), WOODEN)
    not_wood = np.isin(partial, (Partial.NOT_WOOD, Partial.SOLID))
    possible = np.ones((len(partial), len(Structure)), dtype=np.bool_)
    possible[not_wood], possible[has_cy & ~not_wood] = ~wooden, wooden
    possible[partial == Partial.SOLID, Structure.LIGHT_STEEL] = False
    possible[(partial == Partial.ORDINARY) & (storeys >= SOLID_LEAST_STOREYS), Structure.RC] = False
    return possible


def restrict(shares: Floats, possible: Bools) -> Floats:
    """The shares of the possible structures alone. Where none of them has a share, the shares stay."""
    return _reweighted(shares * possible, shares)[0]


def shift_to_district(shares: Floats, district_shares: Floats, possible: Bools) -> tuple[Floats, Bools]:
    """Put the district's mix in the place of the samples' by Bayes' rule, and say on which rows it took effect.

    A building that looks like the samples' average gets the district's shares. They are NaN where there are none.
    """
    evidence = shares[:, _KIN] / sample_shares()[_KIN]
    return _reweighted(district_shares * evidence * possible, restrict(shares, possible))


def without_negligible(shares: Floats, least: float) -> Floats:
    return restrict(shares, shares >= least)
