"""What the formats with few types or a limited size share."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from yuremap.core.arrays import Ints
from yuremap.gis.intake.values import as_text, is_numeric
from yuremap.gis.readers.layer import Features
from yuremap.gis.writers.geopackage import StoredLayer


def is_binary(kind: pa.DataType) -> bool:
    return kind in (pa.binary(), pa.large_binary())


def written_out(column: pa.ChunkedArray) -> pa.Array:
    """Any column as text; bytes as hexadecimal digits."""
    if is_binary(column.type):
        return pa.array([None if value is None else value.hex() for value in column.to_pylist()], pa.string())
    return as_text(column)


def largest_numbers(layer: StoredLayer) -> dict[str, float]:
    """The largest size of a value in each column of numbers."""
    largest = {field.name: 0.0 for field in layer.schema if is_numeric(field)}
    for features in layer.batches():
        for name in largest:
            size = pc.max(pc.abs(pc.cast(features.attributes[name], pa.float64(), safe=False))).as_py()
            largest[name] = max(largest[name], size or 0)
    return largest


def in_parts(
    batches: Iterable[Features], sizes_of: Callable[[Features], Ints], limit: int
) -> Iterator[tuple[str, Iterator[Features]]]:
    """Runs of rows whose sizes stay within the limit, each with its file's suffix: "", "_2", "_3" and so on."""

    def numbered() -> Iterator[tuple[int, Features]]:
        part, used = 1, 0
        for features in batches:
            sizes, start = sizes_of(features), 0
            if not len(features):
                yield part, features
            while start < len(features):
                count = max(int(np.searchsorted(np.cumsum(sizes[start:]), limit - used, "right")), int(used == 0))
                if count:
                    yield part, Features(features.attributes.slice(start, count), features.wkb.slice(start, count))
                used, start = used + int(sizes[start : start + count].sum()), start + count
                if start < len(features):
                    part, used = part + 1, 0

    for part, run in groupby(numbered(), itemgetter(0)):
        yield f"_{part}" if part > 1 else "", map(itemgetter(1), run)
