"""Stand-ins for the attributes that the input lacks, on the rows that can be assessed."""

import numpy as np

from yuremap.core.notes import Note
from yuremap.core.stock.eras import era_weights
from yuremap.core.stock.estimate import estimate_storeys, estimate_structure_shares
from yuremap.core.stock.kinds import STRUCTURE_NAMES, UNKNOWN, WOODEN, Structure
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.stages.batch import Added, Batch

LEAST_STOREY_HEIGHT_M = 2.0


def add_estimates(batch: Batch, context: Context) -> Added:
    settings, area_m2, assessed = context.scenario.model, batch.footprints.area_m2, batch.assessed
    no_storeys, no_height = assessed & np.isnan(batch["storeys"]), assessed & np.isnan(batch["height_m"])
    no_structure = assessed & (batch["structure"] == UNKNOWN)

    storeys = np.where(no_storeys, estimate_storeys(batch["height_m"], area_m2), batch["storeys"])
    shares = np.eye(len(Structure))[batch["structure"]]
    shares[no_structure] = estimate_structure_shares(
        storeys[no_structure], area_m2[no_structure], batch["use"][no_structure]
    )
    structure = np.where(no_structure, shares.argmax(axis=1), batch["structure"])
    storey_height_m = np.array([settings.storey_height_m[name] for name in STRUCTURE_NAMES])[structure]
    year_matters = ~(np.isin(structure, WOODEN) & ~np.isnan(batch["cy"])) & (structure != Structure.MASONRY)
    return Added(
        {
            "storeys": storeys,
            "structure": structure,
            "structure_shares": shares,
            "height_m": np.where(no_height, storeys * storey_height_m, batch["height_m"]),
            "era_weights": era_weights(batch["year"], settings.era_shares),
        },
        Note.STOREYS_ESTIMATED.where(no_storeys)
        | Note.STRUCTURE_ESTIMATED.where(no_structure)
        | Note.HEIGHT_ESTIMATED.where(no_height)
        | Note.HEIGHT_DOUBTFUL.where(assessed & (batch["height_m"] < LEAST_STOREY_HEIGHT_M * storeys))
        | Note.YEAR_UNKNOWN.where(assessed & np.isnan(batch["year"]) & (year_matters | no_structure)),
    )
