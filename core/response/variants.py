"""The strengths and eras that a building may have, for the ways of response that solve each one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.notes import Note
from yuremap.core.response import damage, wood
from yuremap.core.response.buildings import Buildings, Models, frame_limits, structure_notes
from yuremap.core.stock.kinds import WOODEN, Structure

FIRST_NEW_CODE_ERA = 2
_NOTED_SHARE_AT_LIMIT = 0.01


class Variants(NamedTuple):
    """One row for each building and variant of it. A building's weights add up to 1."""

    owner: Ints
    weight: Floats
    cy: Floats  # NaN where the era sets the strength
    era: Ints  # index into `ERA_NAMES`; for wood it acts through `cy` alone

    def mean(self, values: Floats) -> Floats:
        return floats(np.bincount(self.owner, self.weight * values))


def variants_of(structure: Structure, of: Buildings, models: Models) -> Variants:
    """Wood is spread over the tabulated Cy unless its own is known, and frames over the eras."""
    if structure in WOODEN:
        model, known = models.wooden(structure), ~np.isnan(of.cy)
        weights = wood.row_weights(of.cy, of.era_weights, model)
        weights[known] = np.eye(weights.shape[1])[0]
        owner, row = np.nonzero(weights)
        cy = np.where(known[owner], of.cy[owner], model.regression.cy[row])
        return Variants(owner, weights[owner, row], cy, np.full(len(owner), FIRST_NEW_CODE_ERA))
    weights = np.ones((len(of.cy), 1)) if structure == Structure.MASONRY else of.era_weights
    owner, era = np.nonzero(weights)
    return Variants(owner, weights[owner, era], of.cy[owner], era)


def variant_limits(structure: Structure, variants: Variants, models: Models) -> Floats:
    """The drift limit of each variant for each of `PROBABILITY_NAMES`."""
    old, new = (models.wooden(structure).limits,) * 2 if structure in WOODEN else frame_limits(structure, models)
    is_old = variants.era[:, None] < FIRST_NEW_CODE_ERA
    return np.where(is_old, (*damage.DRIFT_CLASSES, *old), (*damage.DRIFT_CLASSES, *new))


def variants_response(
    structure: Structure, of: Buildings, variants: Variants, drift: Floats, at_limit: ArrayLike, models: Models
) -> damage.Response:
    """The mean over each building's variants of the probabilities, and of log drift."""
    log_drift = np.log10(drift)
    each = damage.exceedance(log_drift[:, None], models.spectrum_sigma, variant_limits(structure, variants, models))
    probabilities = np.column_stack([variants.mean(column) for column in each.T])
    notes = (
        structure_notes(structure, of)
        | Note.DRIFT_UNCALIBRATED.where(True)
        | Note.DRIFT_AT_LIMIT.where(variants.mean(floats(at_limit)) > _NOTED_SHARE_AT_LIMIT)
        | Note.CY_ASSUMED.where(np.isnan(of.cy) & (structure in WOODEN))
    )
    return damage.Response(10 ** variants.mean(log_drift), np.minimum(probabilities, 1), notes)
