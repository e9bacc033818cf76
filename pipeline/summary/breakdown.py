"""The sums that the report needs beyond the totals by area. Those of several batches add up."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.losses.curves import CURVE_GRADES, mixed_probabilities
from yuremap.core.notes import ASSUMED_INPUTS, Note
from yuremap.core.response.buildings import Buildings, mix, on_every_floor
from yuremap.core.response.damage import GRADES
from yuremap.core.response.ways import drift_way
from yuremap.core.shaking.intensity import CLASS_NAMES, intensity_class
from yuremap.core.stock.eras import ERA_NAMES, ERA_STARTS
from yuremap.core.stock.kinds import STRUCTURE_NAMES, WOODEN
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.stages.batch import Batch
from yuremap.pipeline.stages.response import assessed_buildings

FLOOR_BAND_STARTS = (1, 2, 3, 4, 6, 11, 15)
LOWEST_CLASS = CLASS_NAMES.index("4")  # weaker shaking is counted with it
CLASSES = len(CLASS_NAMES) - LOWEST_CLASS


def _classes(intensity: Floats) -> Ints:
    return np.maximum(intensity_class(intensity) - LOWEST_CLASS, 0)


def _sums(index: tuple[Ints, ...], shape: tuple[int, ...], weights: Floats) -> Floats:
    return floats(np.bincount(np.ravel_multi_index(index, shape), weights, int(np.prod(shape)))).reshape(shape)


def _by_floor(context: Context, structure: Ints, of: Buildings, count: Floats, ends: tuple[Ints, Ints]) -> Floats:
    """`ends` are the classes at the ground and on the top floor. Up to two storeys, those are all the floors."""
    taller = np.flatnonzero(of.storeys > 2)
    owner, floor, shaking = on_every_floor(structure[taller], of.take(taller), context.way.floors)
    band = np.searchsorted(FLOOR_BAND_STARTS, floor, side="right") - 1
    sums = _sums((band, _classes(shaking.intensity)), (len(FLOOR_BAND_STARTS), CLASSES), count[taller][owner])
    sums[0] += np.bincount(ends[0], count * (of.storeys <= 2), CLASSES)
    sums[1] += np.bincount(ends[1], count * (of.storeys == 2), CLASSES)
    return sums


def _by_model(batch: Batch, context: Context, rows: Ints, buildings: Buildings, group: tuple[Ints, Ints]) -> Floats:
    settings, shares = context.scenario.model, batch["structure_shares"].take(rows, axis=0)
    if settings.uses_curves:
        by_drift = mix(shares, buildings, drift_way(context.way).respond).probabilities[:, -len(CURVE_GRADES) :]
    else:
        by_drift = np.column_stack([batch[f"p_{grade}"][rows] for grade in CURVE_GRADES])
    models = [by_drift, *mixed_probabilities([*settings.curve_models().values()], shares, buildings)]
    count, flat = batch["count"][rows], np.ravel_multi_index(group, (2, CLASSES))
    sums = floats([[np.bincount(flat, count * p, 2 * CLASSES) for p in model.T] for model in models])
    return sums.reshape(len(models), len(CURVE_GRADES), 2, CLASSES)


@dataclass(frozen=True)
class Breakdown:
    """Of the assessed buildings, weighted by `count`. An axis of totals holds `tally.TOTALS`."""

    by_kind: Floats  # structure given or estimated, structure, era (unknown last), totals
    by_intensity: Floats  # class at the ground, totals
    floors: Floats  # band of floors, class
    top_floors: Floats  # class
    assumed: Floats  # `ASSUMED_INPUTS`
    by_material: Floats  # wooden or not, class at the ground
    by_model: Floats  # drift and then `curve_models`, `CURVE_GRADES`, wooden or not, class at the ground

    @classmethod
    def of(cls, batch: Batch, context: Context) -> Self:
        rows, buildings = assessed_buildings(batch)
        count, year, structure = batch["count"][rows], batch["year"][rows], batch["structure"][rows]
        totals = [count, *(count * batch[f"p_{grade}"][rows] for grade in GRADES)]
        era = np.where(np.isnan(year), len(ERA_NAMES), np.searchsorted(ERA_STARTS, year, side="right"))
        kind = (batch.has(Note.STRUCTURE_ESTIMATED)[rows].astype(np.int64), structure, era)
        kinds, ground = (2, len(STRUCTURE_NAMES), len(ERA_NAMES) + 1), _classes(buildings.intensity)
        material = (np.isin(structure, WOODEN, invert=True).astype(np.int64), ground)
        top = _classes(batch["top_intensity"][rows])
        return cls(
            np.stack([_sums(kind, kinds, weights) for weights in totals], axis=-1),
            np.stack([_sums((ground,), (CLASSES,), weights) for weights in totals], axis=-1),
            _by_floor(context, structure, buildings, count, (ground, top)),
            _sums((top,), (CLASSES,), count),
            floats([count[batch.has(note)[rows]].sum() for note in ASSUMED_INPUTS.values()]),
            _sums(material, (2, CLASSES), count),
            _by_model(batch, context, rows, buildings, material),
        )

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))
