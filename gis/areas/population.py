"""The population of areas, from a column of their file."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.gis.intake.headers import find_column
from yuremap.gis.intake.values import parse_number, parse_numbers

_MOST_PEOPLE = 2e8
_SHOWN = 5


def read_population(
    table: pa.Table, column: str, members: list[list[int]], names: list[str], path: Path
) -> tuple[Floats, list[str]]:
    """Each area's sum over its rows, NaN where none of them has a number, and warnings."""
    column = find_column(column, table.column_names, path, "areas.population")
    parsed = parse_numbers(table[column], 0, _MOST_PEOPLE, lambda text: parse_number(text.removesuffix("人")))
    if np.isnan(parsed.values).all():
        raise InputError(path, f"column {column!r} holds no number of people", "Name another in areas.population.")
    parts = [values[~np.isnan(values)] for values in (parsed.values[rows] for rows in members)]
    warnings = []
    if texts := parsed.unreadable_texts:
        warnings.append(
            f"{path.name}: {texts.total():,} values of {column!r} are not numbers of people, and count as unknown "
            f"({', '.join(repr(text) for text, _ in texts.most_common(_SHOWN))})."
        )
    if same := [
        name for name, each in zip(names, parts, strict=True) if len(each) > 1 and each.min() == each.max() > 0
    ]:
        warnings.append(
            f"{path.name}: every part of an area has the same {column!r}, and the parts were added up "
            f"({', '.join(same[:_SHOWN])}). If each repeats the area's total, keep it on one part only."
        )
    return np.array([each.sum() if len(each) else np.nan for each in parts]), warnings
