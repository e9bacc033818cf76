"""What is kept from each batch: totals by area, and counts of what was assumed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.response.damage import GRADES
from yuremap.gis.areas import NO_AREA
from yuremap.gis.mesh import DIGITS_OF_SIZE, mesh_codes
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.results.columns import distinct_notes
from yuremap.pipeline.results.keyed_sums import KeyedSums
from yuremap.pipeline.stages.batch import Batch, Findings

TOTALS = ("buildings", *(f"n_{grade}" for grade in GRADES))
SUMS = (*TOTALS, "not_assessed")
MEANS = ("drift", "pgv", "intensity", "top_intensity", "vs30", "hv_frequency", "hv_amplitude", "assumed_inputs")
_KEPT = (*SUMS, *(f"sum_{name}" for name in MEANS))


def group_values(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    """`SUMS`, and under each column's own name its mean over the assessed buildings (NaN for none)."""
    assessed = sums["buildings"] - sums["not_assessed"]
    divisor = np.where(assessed > 1e-9, assessed, np.nan)
    means = {f"p_{grade}": sums[f"n_{grade}"] / divisor for grade in GRADES}
    return {name: sums[name] for name in SUMS} | means | {name: sums[f"sum_{name}"] / divisor for name in MEANS}


@dataclass
class Tally:
    by_area: KeyedSums  # by the key of the area, NO_AREA included; `group_values` reads the sums
    by_cell: KeyedSums  # the same by the code of the `output.mesh` cell, NO_CELL included
    cell_digits: int
    rows: int = 0
    rows_assessed: int = 0
    rows_in_no_area: int = 0
    notes: Counter[str] = field(default_factory=Counter)
    findings: Findings = field(default_factory=Counter)
    nearest_km: float = np.inf
    farthest_km: float = -np.inf
    bounds: tuple[float, float, float, float] = (np.inf, np.inf, -np.inf, -np.inf)  # of the assessed, in degrees

    @classmethod
    def empty(cls, context: Context) -> Self:
        return cls(KeyedSums(_KEPT), KeyedSums(_KEPT), DIGITS_OF_SIZE[context.scenario.output.mesh])

    def add(self, batch: Batch) -> None:
        """Take in a batch. Expected counts are left at zero for one that has no damage columns."""
        count, assessed = batch["count"], batch.assessed
        weights = {"buildings": count, "not_assessed": count * ~assessed}
        for grade in GRADES:
            weights[f"n_{grade}"] = count * np.nan_to_num(batch.columns.get(f"p_{grade}", 0))
        for name in MEANS:
            weights[f"sum_{name}"] = np.where(assessed, count * batch.columns.get(name, 0), 0)
        points = batch.footprints.points
        self.by_area.add(batch["area"], weights)
        self.by_cell.add(mesh_codes(points.lon, points.lat, self.cell_digits), weights)
        if assessed.any():
            lon, lat, (west, south, east, north) = points.lon[assessed], points.lat[assessed], self.bounds
            self.bounds = (min(west, lon.min()), min(south, lat.min()), max(east, lon.max()), max(north, lat.max()))
        self.rows += len(batch)
        self.rows_assessed += int(assessed.sum())
        self.rows_in_no_area += int((batch["area"] == NO_AREA).sum())
        combinations, index = distinct_notes(batch.notes)
        for codes, rows in zip(combinations, np.bincount(index).tolist(), strict=True):
            self.notes.update(dict.fromkeys(codes, rows))
        self.findings.update(batch.findings)
        self.nearest_km = float(np.fmin.reduce(batch["distance_km"], initial=self.nearest_km))
        self.farthest_km = float(np.fmax.reduce(batch["distance_km"], initial=self.farthest_km))

    @property
    def totals(self) -> dict[str, float]:
        return {name: self.by_area.total(name) for name in TOTALS}
