"""Tables laid out for the eye: headers over two rows, and cells merged down a column."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from yuremap.gis.intake.grid import Grid, filled, header_name
from yuremap.gis.intake.headers import header_key, header_unit
from yuremap.gis.intake.text import normalise
from yuremap.gis.intake.values import parse_number


def _joined_name(group: str, name: str, keys: Collection[str]) -> str:
    """階数 over 地上 is 階数(地上), and 位置 over 緯度 is 緯度. 地下 over 階数 must not become 階数."""
    bracketed = f"{group}({name.strip('()（）')})"
    if not group or not name:
        return group or name
    choices = (bracketed, group + name, name + group, *([] if "地下" in group else [name]))
    return next((choice for choice in choices if header_key(choice) in keys), bracketed)


def _joined(upper: Sequence[str], lower: Sequence[str], keys: Collection[str]) -> list[str]:
    names, group = [], ""
    for top, bottom in zip_longest(map(header_name, upper), map(header_name, lower), fillvalue=""):
        group = top or (group if bottom else "")
        names.append(_joined_name(group, bottom, keys))
        group = group if bottom else ""
    return names


def _known(header: Sequence[str], keys: Collection[str]) -> set[str]:
    return {header_key(header_name(cell)) for cell in header if header_name(cell)} & {*keys}


def _subdivides(upper: Sequence[str], lower: Sequence[str], keys: Collection[str]) -> bool:
    """Whether the lower row has no numbers, and either completes a known name or only divides wide headings."""
    lower = [cell.strip() for cell in lower]
    under_blank = [bool(bottom) and not top.strip() for top, bottom in zip(upper, lower, strict=True)]
    if not any(under_blank) or any(re.match(r"[-+]?\d", cell) for cell in lower):
        return False
    shared = (here or beside for here, beside in zip(under_blank, [*under_blank[1:], False], strict=True))
    return bool(_known(_joined(upper, lower, keys), keys) - _known(upper, keys)) or all(
        grouped or header_unit(f"_({cell.strip('()（）')})")
        for cell, grouped in zip(lower, shared, strict=True)
        if cell
    )


def with_joined_header(grid: Grid, keys: Collection[str], place: str) -> Grid:
    """The grid with its header joined to the row above or below, where the two rows are one header."""
    above, header = grid.above[-1] if grid.above else [], grid.header
    below = [column[0].as_py() or "" for column in grid.columns] if len(grid.lines) else []
    upward = _joined(above, header, keys)[: len(header)]
    if filled(above) > 1 and not above[0].startswith("#") and len(_known(upward, keys)) > len(_known(header, keys)):
        grid = replace(grid, above=grid.above[:-1], header=upward)
    elif below and _subdivides(header, below, keys):
        columns = [column.slice(1) for column in grid.columns]
        grid = replace(grid, header=_joined(header, below, keys), columns=columns, lines=grid.lines[1:])
    else:
        return grid
    warning = f"{place}: two rows were read as one header: {', '.join(filter(None, grid.header))}."
    return replace(grid, warnings=(*grid.warnings, warning))


def with_merged_cells(grid: Grid, cells: Sequence[Any], place: str, warnings: list[str]) -> list[Any]:
    """Text that is merged down a column, repeated in each row. A number is not: it may be the rows' total."""
    sources: dict[int, Any] = {}
    repeated: dict[bool, list[str]] = {True: [], False: []}
    for merge in grid.merges:
        first = merge.first_line - int(grid.lines[0]) if len(grid.lines) else -1
        if not 0 <= first < len(grid.lines) - 1 or merge.column >= len(cells):
            continue
        if (value := cells[merge.column][first].as_py()) is not None:
            is_text = parse_number(normalise(value)) is None
            repeated[is_text].append(merge.name)
            if is_text:
                source = sources.setdefault(merge.column, np.arange(len(grid.lines)))
                source[first : first + merge.last_line - merge.first_line + 1] = first
    for is_text, what in (
        (True, "merged text was repeated in each of its rows"),
        (False, "a merged number counts for its first row only; unmerge and fill it if it holds for each"),
    ):
        if names := repeated[is_text]:
            warnings.append(f"{place}: {what}: {', '.join(names[:5])}{', ...' * (len(names) > 5)}.")
    return [column.take(pa.array(sources[at])) if at in sources else column for at, column in enumerate(cells)]
