"""Shaking corrected by what the stations observed."""

import numpy as np

from yuremap.core.notes import Note
from yuremap.core.shaking.conditioning import scaled_intensity
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.stages.batch import Added, Batch


def add_conditioning(batch: Batch, context: Context) -> Added:
    stations, assessed = context.stations, batch.assessed
    if stations is None:
        return Added({})
    points = batch.footprints.points
    positions = stations.frame.project(points.lon[assessed], points.lat[assessed])
    pgv_factor, pga_factor = np.ones((2, len(batch)))
    pgv_factor[assessed], pga_factor[assessed] = 10 ** stations.pgv.at(positions), 10 ** stations.pga.at(positions)
    columns = {
        "bedrock_pgv": batch["bedrock_pgv"] * pgv_factor,
        "pga": batch["pga"] * pga_factor,
        "pgv": batch["pgv"] * pgv_factor,
        "intensity": scaled_intensity(batch["intensity"], batch["pgv"], pgv_factor),
    }
    return Added(columns, Note.SHAKING_CONDITIONED.where(assessed))
