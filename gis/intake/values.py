"""Columns of typed-in values as numbers and categories. Each distinct text is parsed once."""

import math
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from yuremap.core.arrays import Bools, Floats
from yuremap.gis.intake.text import normalise

# Takes normalised text. Gives NaN for "unknown", and None for text that it does not understand.
Parser: TypeAlias = Callable[[str], float | None]

UNKNOWN_WORDS = frozenset({"", "-", "不明", "unknown", "nan", "null", "none", "n/a"})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")


class Parsed(NamedTuple):
    values: Floats  # NaN where unknown or unreadable
    unreadable: Bools
    unreadable_texts: Counter[str]


def as_text(column: Any) -> pa.Array:
    """Any Arrow column as text; 10.0 becomes "10"."""
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    try:
        return array.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.array([None if value is None else str(value) for value in array.to_pylist()], pa.string())


def parse_number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def parse_column(column: Any, parser: Parser) -> Parsed:
    """Apply a parser to every row of an Arrow column."""
    encoded = as_text(column).fill_null("").dictionary_encode()
    texts, index = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    results = [parser(text) for text in map(normalise, texts)]
    failed = [
        result is None and normalise(text) not in UNKNOWN_WORDS for text, result in zip(texts, results, strict=True)
    ]
    values = np.array([math.nan if result is None else result for result in results], dtype=np.float64)
    return _with_failures(column, values[index], np.array(failed, dtype=np.bool_)[index])


def parse_numbers(column: Any, low: float, high: float, parser: Parser = parse_number) -> Parsed:
    """A column as numbers. Those outside the limits count as unreadable."""
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        values = np.asarray(pc.cast(column, pa.float64(), safe=False))
        unreadable = np.zeros(len(values), dtype=np.bool_)
    else:
        values, unreadable, _ = parse_column(column, parser)
    return _with_failures(column, values, unreadable | (values < low) | (values > high))


def _with_failures(column: Any, values: Floats, unreadable: Bools) -> Parsed:
    counts = pc.value_counts(as_text(column.filter(unreadable))).to_pylist()
    texts = Counter({entry["values"]: entry["counts"] for entry in counts})
    return Parsed(np.where(unreadable, np.nan, values), unreadable, texts)
