"""What is kept from each batch: totals by area, and counts of what was assumed."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from yuremap.core.response.damage import GRADES
from yuremap.gis.areas import NO_AREA
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.results.columns import distinct_notes
from yuremap.pipeline.results.keyed_sums import KeyedSums
from yuremap.pipeline.stages.batch import Batch, Findings

TOTALS = ("buildings", *(f"n_{grade}" for grade in GRADES))
SUMS = (*TOTALS, "not_assessed")


@dataclass
class Tally:
    by_area: KeyedSums  # SUMS by the key of the area, NO_AREA included
    rows: int = 0
    rows_assessed: int = 0
    rows_in_no_area: int = 0
    notes: Counter[str] = field(default_factory=Counter)
    findings: Findings = field(default_factory=Counter)
    nearest_km: float = np.inf
    farthest_km: float = -np.inf

    @classmethod
    def empty(cls, context: Context) -> Self:
        return cls(KeyedSums(SUMS))

    def add(self, batch: Batch) -> None:
        """Take in a batch. Expected counts are left at zero for one that has no damage columns."""
        count, assessed = batch["count"], batch.assessed
        weights = {"buildings": count, "not_assessed": count * ~assessed}
        for grade in GRADES:
            weights[f"n_{grade}"] = count * np.nan_to_num(batch.columns.get(f"p_{grade}", 0))
        self.by_area.add(batch["area"], weights)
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
