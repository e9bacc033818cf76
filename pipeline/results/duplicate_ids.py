"""Ids that occur twice, found across batches at 8 bytes a row."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from pandas.util import hash_array

from yuremap.gis.intake.values import as_text
from yuremap.pipeline.stages.batch import Batch

_NO_ID = 0


@dataclass
class IdCheck:
    column: str | None = None
    hashes: list[NDArray[np.uint64]] = field(default_factory=list)

    def add(self, batch: Batch) -> None:
        self.column = batch.column_of.get("id")
        if self.column is None:
            return
        ids = batch.features.attributes[self.column].combine_chunks()
        values = ids.to_numpy(zero_copy_only=False)
        if values.dtype.kind in "iuf":
            values = values.astype(np.float64) if np.nanmax(np.abs(values), initial=0) < 2**53 else values
        else:
            values = as_text(ids).fill_null("").to_numpy(zero_copy_only=False)
        hashes = hash_array(values, categorize=False) | np.uint64(1)
        self.hashes.append(hashes * ids.is_valid().to_numpy(zero_copy_only=False))

    def warnings(self) -> list[str]:
        if not self.hashes:
            return []
        ordered = np.concatenate(self.hashes)
        ordered.sort()
        repeated = ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != _NO_ID)]
        if not len(repeated):
            return []
        first, second = np.flatnonzero(np.concatenate([part == repeated[0] for part in self.hashes]))[:2] + 1
        return [
            f"id: {len(repeated):,} rows have a duplicate id in column {self.column!r}, for example rows {first:,} "
            f"and {second:,}. Each row is counted. Remove the copies, or set buildings.columns.id to a unique "
            'column, or to "" for row numbers.'
        ]
