"""Shaking at the bedrock and at the ground surface."""

import numpy as np

from yuremap.core.notes import Note
from yuremap.core.shaking import amplification, si_midorikawa
from yuremap.core.shaking.intensity import intensity_from_pgv
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.stages.batch import Added, Batch


def add_shaking(batch: Batch, context: Context) -> Added:
    source, vs30 = context.earthquake.source, batch["vs30"]
    distance = np.where(batch.assessed, batch["distance_km"], np.nan)
    bedrock_pgv = si_midorikawa.bedrock_pgv(source, distance)
    pgv = bedrock_pgv * amplification.pgv_amplification(vs30)
    pga = si_midorikawa.bedrock_pga(source, distance) * amplification.pga_amplification(vs30)
    low, high = amplification.VS30_RANGE
    return Added(
        {"bedrock_pgv": bedrock_pgv, "pga": pga, "pgv": pgv, "intensity": intensity_from_pgv(pgv)},
        Note.MAGNITUDE_CAPPED.where(batch.assessed & (source.magnitude > si_midorikawa.MAX_MAGNITUDE))
        | context.earthquake.notes.where(batch.assessed)
        | Note.DISTANCE_EXTRAPOLATED.where(distance > si_midorikawa.FAR_KM)
        | Note.VS30_EXTRAPOLATED.where((vs30 < low) | (vs30 > high)),
    )
