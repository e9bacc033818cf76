"""Ids that occur twice, found across batches at 8 bytes a row."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from yuremap.gis.intake.values import as_text, is_numeric
from yuremap.pipeline.stages.batch import Batch

_NO_ID = 0
_MOST_PADDED_BYTES = 64


def _text_hashes(texts: pa.Array) -> NDArray[np.uint64]:
    """Ordinary ids are hashed eight bytes at a time, with no Python string made. A hash depends on its text alone."""
    lengths = pc.binary_length(texts).to_numpy()
    is_long, hashes = lengths > _MOST_PADDED_BYTES, lengths.astype(np.uint64)
    if is_long.any():
        hashes[is_long] = hash_array(texts.filter(is_long).to_numpy(zero_copy_only=False), categorize=False)
        hashes[~is_long] = _text_hashes(texts.filter(~is_long))
    elif words := (int(lengths.max(initial=0)) + 7) // 8:
        padded = pc.ascii_rpad(texts, 8 * words, " ").buffers()[2]
        for index, word in enumerate(np.frombuffer(padded, "<u8", words * len(texts)).reshape(-1, words).T):
            hashes = np.where(lengths > 8 * index, hash_array(hash_array(hashes) ^ word), hashes)
    return np.asarray(hashes)


@dataclass
class IdCheck:
    column: str | None = None
    hashes: list[NDArray[np.uint64]] = field(default_factory=list)

    def add(self, batch: Batch) -> None:
        self.column = batch.column_of.get("id")
        if self.column is None:
            return
        ids = batch.features.attributes[self.column].combine_chunks()
        if is_numeric(ids):
            values = ids.to_numpy(zero_copy_only=False)
            values = values.astype(np.float64) if np.nanmax(np.abs(values), initial=0) < 2**53 else values
            hashes = hash_array(values)
        else:
            hashes = _text_hashes(as_text(ids).fill_null(""))
        self.hashes.append((hashes | np.uint64(1)) * ids.is_valid().to_numpy(zero_copy_only=False))

    def merge(self, later: Self) -> None:
        self.column = later.column
        self.hashes += later.hashes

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
