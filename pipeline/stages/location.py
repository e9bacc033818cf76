"""Where each building is: its distance from the fault, and its area."""

import numpy as np

from yuremap.core.notes import Note
from yuremap.gis.areas import NO_AREA
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.stages.batch import Added, Batch

# No part of Japan is this far from another, so such a point is misplaced: at 0, 0, say.
MISPLACED_KM = 4000.0


def add_location(batch: Batch, context: Context) -> Added:
    points, missing = batch.footprints.points, batch.footprints.missing
    surface = context.earthquake.surface
    distance = surface.distance_km(lon=points.lon, lat=points.lat)
    placed = (
        np.isfinite(points.lon) & ((points.x != 0) | (points.y != 0)) if surface.is_empty else distance < MISPLACED_KM
    )
    area = context.areas.index_of(points) if context.areas else np.full(len(batch), NO_AREA)
    notes = Note.NO_GEOMETRY.where(missing) | Note.BAD_POSITION.where(~missing & ~placed)
    return Added({"distance_km": distance, "area": area}, notes)
