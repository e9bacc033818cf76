"""What every reader returns: a description of a layer, and its rows in batches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa
from pyproj import CRS

from yuremap.core.errors import InputError
from yuremap.core.notes import Notes
from yuremap.gis.crs import Points

BATCH_ROWS = 32_768


@dataclass(frozen=True)
class ReadOptions:
    """A user's settings for one file. `section` is where they stand in the scenario, for messages."""

    section: str
    layer: str | None = None
    crs: str | None = None
    encoding: str | None = None
    # For tables: the columns that hold the position, where they are not recognised
    east_column: str | None = None
    north_column: str | None = None
    wkt_column: str | None = None
    swap_axes: bool | None = None  # None: not stated, so a doubtful order is warned of


@dataclass(frozen=True)
class Features:
    """Some rows of a layer: its own columns, and ISO WKB with x east and y north (null for none)."""

    attributes: pa.Table
    wkb: pa.Array
    notes: Notes | None = None  # what the reader itself has to say of each row

    def __len__(self) -> int:
        return len(self.wkb)


@dataclass(frozen=True)
class Share:
    """Consecutive rows of a layer that can be read without the others."""

    row_count: int | None
    batches: Callable[[int], Iterator[Features]]

    def changed(self, change: Callable[[Features], Features]) -> Self:
        return replace(self, batches=lambda rows: map(change, self.batches(rows)))


def range_shares(row_count: int, most_rows: int, read: Callable[[range, int], Iterator[Features]]) -> list[Share]:
    """For a file that can be read from any row. `read` takes the rows, and the most in a batch."""
    ranges = (range(start, min(start + most_rows, row_count)) for start in range(0, row_count, most_rows))
    return [Share(len(rows), partial(read, rows)) for rows in ranges]


@dataclass(frozen=True)
class Layer:
    path: Path
    crs: CRS
    schema: pa.Schema  # of `Features.attributes`, the same in every batch
    geometry_type: str  # as pyogrio names it; "Multi..." may hold single shapes too
    row_count: int | None  # None where only reading it all would tell
    files: tuple[Path, ...]  # all that is read, for hashing and to keep it from being overwritten
    batches: Callable[[int], Iterator[Features]]  # takes the most rows in a batch; can be called again
    encoding: str | None = None
    warnings: tuple[str, ...] = ()
    facts: Mapping[str, object] = field(default_factory=dict)  # what else was understood, as plain JSON values
    split: Callable[[int], list[Share]] | None = None  # see `shares`; whoever replaces `batches` replaces this too

    def shares(self, most_rows: int) -> list[Share]:
        """All rows in order, in shares of at most so many where the format allows it."""
        return self.split(most_rows) if self.split else [Share(self.row_count, self.batches)]

    def changed(self, change: Callable[[Features], Features]) -> Self:
        """The layer with every batch passed through a function that keeps its rows."""
        return replace(
            self,
            batches=lambda rows: map(change, self.batches(rows)),
            split=lambda most_rows: [share.changed(change) for share in self.shares(most_rows)],
        )

    def read_all(self) -> Features:
        """The whole layer at once, for those that are small."""
        parts = list(self.batches(BATCH_ROWS))
        if self.schema.names:
            attributes = pa.concat_tables([self.schema.empty_table(), *(part.attributes for part in parts)])
        else:  # concatenated tables with no columns forget how many rows they have
            attributes = pa.table({"row": pa.nulls(sum(map(len, parts)))}).select([])
        return Features(
            attributes,
            pa.concat_arrays([pa.array([], pa.binary()), *(part.wkb for part in parts)]),
            np.concatenate(notes) if (notes := [part.notes for part in parts if part.notes is not None]) else None,
        )

    def check_position(self, bounds: Sequence[float], section: str) -> None:
        """Stop if the layer's extent is impossible in its CRS."""
        if np.isnan(Points.from_xy(np.array(bounds[::2]), np.array(bounds[1::2]), self.crs).lon).all():
            raise impossible_position(self.path, self.crs, section)


def impossible_position(place: object, crs: CRS, section: str) -> InputError:
    return InputError(
        place,
        f"its coordinates are not on the Earth in its CRS ({crs.name})",
        f"Set {section}.crs to the true CRS or, if latitude and longitude are swapped, {section}.swap_axes = true.",
    )
