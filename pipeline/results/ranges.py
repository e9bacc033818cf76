"""Sampled counts by area: drawn batch by batch, merged, and read as 5, 50 and 95 % points."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, floats
from yuremap.core.losses.ranges import Exposed, sampled_counts
from yuremap.core.losses.ranges_sensitivity import sensitivity
from yuremap.core.response.damage import GRADES
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.scenario.ranges import RangeSettings
from yuremap.pipeline.stages.batch import Batch
from yuremap.pipeline.stages.response import assessed_buildings

LEVELS = (0.05, 0.5, 0.95)
_AREAS_AT_ONCE = 512


def _quantiles(counts: Floats, exclusive: bool) -> Floats:
    if exclusive:
        counts = np.maximum(-np.diff(counts, axis=-2, append=0), 0)
    return floats(np.moveaxis(np.quantile(counts, LEVELS, axis=-1, method="inverted_cdf"), 0, -1))


@dataclass
class Ranges:
    """Counts are "or worse" unless `exclusive`, and NaN for a grade that the damage model does not give."""

    samples: int
    by_area: dict[int, Floats] = field(default_factory=dict)  # shaped (grades, samples), NO_AREA included

    def merge(self, other: Self) -> Self:
        """Take in the counts of other rows of the same input. Returns itself."""
        for key, counts in other.by_area.items():
            # A new array either way, so that the other's block of areas can be freed.
            self.by_area[key] = self.by_area[key] + counts if key in self.by_area else counts.copy()
        return self

    @property
    def total(self) -> Floats:
        """Shaped (grades, samples)."""
        return sum(self.by_area.values(), np.zeros((len(GRADES), self.samples)))

    @property
    def means(self) -> Floats:
        """The mean total of each grade. It differs from the expected count by sampling error alone."""
        return floats(self.total.mean(axis=1))

    def quantiles(self, area_keys: ArrayLike, exclusive: bool = False) -> Floats:
        """Shaped (areas, grades, `LEVELS`); zero for an area with no assessed building."""
        keys, none = np.asarray(area_keys, np.int64).tolist(), np.zeros((len(GRADES), self.samples), np.float32)
        points = np.empty((len(keys), len(GRADES), len(LEVELS)))
        for start in range(0, len(keys), _AREAS_AT_ONCE):
            some = slice(start, start + _AREAS_AT_ONCE)
            points[some] = _quantiles(np.stack([self.by_area.get(key, none) for key in keys[some]]), exclusive)
        return points

    def total_quantiles(self, exclusive: bool = False) -> Floats:
        """Shaped (grades, `LEVELS`). They are not the sums of the areas' points."""
        return _quantiles(self.total, exclusive)


def sample_counts(batch: Batch, context: Context, settings: RangeSettings) -> Ranges:
    """The samples of one batch, from its own probabilities. Cases with one seed share their random numbers."""
    rows, buildings = assessed_buildings(batch)
    given = np.column_stack([batch[f"p_{grade}"][rows] for grade in GRADES])
    # A grade that is not given is drawn as the next worse one, and blanked afterwards.
    probabilities = np.nan_to_num(np.fmax.accumulate(given[:, ::-1], axis=1)[:, ::-1]).clip(0, 1)
    way, points, by_drift = context.way, batch.footprints.points, not context.scenario.model.uses_curves
    sensitivities = sensitivity(batch["structure_shares"][rows], buildings, way.respond, way.models, by_drift)
    keys, area = np.unique(batch["area"][rows], return_inverse=True)
    count = batch["count"][rows]
    exposed = Exposed(
        rows + batch.first_row, area, points.lon[rows], points.lat[rows], count, probabilities, sensitivities
    )
    counts = sampled_counts(exposed, settings.samples, settings.seed, settings.event_share, settings.spatial_share)
    row, grade = np.nonzero(np.isnan(given))
    blank = np.zeros(counts.shape[:2], np.bool_)
    blank[area[row], grade] = True
    counts[blank] = np.nan
    return Ranges(settings.samples, dict(zip(keys.tolist(), counts, strict=True)))
