"""Acceleration as plain columns: an optional header, an optional time column, and up to three components."""

import csv
import re
import unicodedata
from pathlib import Path

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.errors import InputError
from yuremap.gis.records.labels import direction_of, has_word, scale_to_cm_s2, stated_scale
from yuremap.gis.records.networks import numbers
from yuremap.gis.records.station import Component

_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;]*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?["']?([\s,;]|$)""")
_STEP = re.compile(r"(?<![a-z])(?:dt|step|step_s)\s*[=:]\s*(\d*\.?\d+(?:e-?\d+)?)\s*(ms)?", re.IGNORECASE)


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return re.sub(r"\s+(?=[(\[])", "", line).replace('"', "").split()
    line = line.replace(",", ".") if delimiter == ";" else line
    return [cell.strip() for cell in next(csv.reader([line.rstrip(delimiter + " ")], delimiter=delimiter), [])]


def _table(path: Path, lines: list[str]) -> tuple[list[str], list[str], Floats]:
    """The lines of the header, the columns' names (empty where they have none) and the columns."""
    lines = [unicodedata.normalize("NFKC", line).replace("\N{MINUS SIGN}", "-") for line in lines]
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip(' \t,;"')]
    start = next((index for index, (_, line) in enumerate(filled) if _STARTS_WITH_NUMBER.match(line)), None)
    if start is None:
        remedy = "Give K-NET, KiK-net, JMA CSV, PEER AT2, miniSEED, SAC or columns of numbers."
        raise InputError(path, "it holds no record in a known format", remedy)
    delimiter = next((mark for mark in ";\t," if mark in filled[start][1].strip()), None)
    rows: list[list[float]] = []
    for number, line in filled[start:]:
        if not line.startswith("#"):
            rows.append(numbers(_cells(line, delimiter), path, number))
            if len(rows[-1]) != len(rows[0]):
                cause = f"it has {len(rows[-1])} of {len(rows[0])} columns: the record may be truncated"
                raise InputError(f"{path}, line {number}", cause, "Give the same columns on every line.")
    header, width = [line.lstrip("# ") for _, line in filled[:start]], len(rows[0])
    # Names and units may stand on lines of their own.
    named = [cells for line in header[-2:] if len(cells := _cells(line, delimiter)) == width]
    if named and width > 1 and all(map(_STARTS_WITH_NUMBER.match, named[-1][1:])):
        numbers(named[-1], path, filled[start - 1][0])  # a damaged first row is no header
    if header and not named and has_word("ns|ew|ud|南北|東西|上下", header[-1]) and width > 1:
        cause = f"its header does not name each of its {width} columns of numbers once"
        raise InputError(f"{path}, line {filled[start - 1][0]}", cause, "Give one name for each column.")
    return header, [" ".join(cells[column] for cells in named) for column in range(width)], floats(rows).T


def _even_step(times: Floats, path: Path) -> float:
    step_s = float(times[-1] - times[0]) / max(times.size - 1, 1)
    errors = np.abs(np.diff(times) - step_s)
    if not (step_s > 0 and np.all(errors <= 0.1 * step_s)):  # allows for rounded times
        where = times[np.argmax(errors)] if errors.size else times[0]
        raise InputError(path, f"the time steps are uneven after {where:g}", "Give a record with one time step.")
    return float(f"{step_s:.9g}")


def read_columns(path: Path, lines: list[str], unit: str | None, step_s: float | None) -> list[Component]:
    header, names, columns = _table(path, lines)
    if stated := _STEP.search(" ".join(header)):
        step_s = float(stated[1]) / (1000 if stated[2] else 1)
    rising = columns.shape[1] > 1 and np.mean(np.diff(columns[0]) >= 0) > 0.95 and np.ptp(columns[0]) > 0
    timed = [index for index, name in enumerate(names) if has_word("time|t|(?<!/)sec|時間|時刻", name)]
    if len(columns) > 1 and (rising or timed):
        clock = timed[0] if timed else 0
        step_s = _even_step(columns[clock], path) / (1000 if has_word("ms|msec", names.pop(clock)) else 1)
        columns = np.delete(columns, clock, axis=0)
    if len(columns) > 3:
        raise InputError(path, f"it has {len(columns)} columns of values", "Keep the time and up to three components.")
    if len(columns) > 1 and not any(names) and np.all(columns[0] == columns[0].round()) and np.ptp(columns[0]) < 20:
        raise InputError(path, "its commas may be decimal marks", "Use decimal points, or name the columns.")
    directions = [direction_of(name) for name in names]
    if len(names) == 1 and not directions[0]:
        directions = [direction_of(path.name)]
    scales = [
        scale_to_cm_s2(stated_scale(name, path) or stated_scale(" ".join(header), path), unit, path) for name in names
    ]
    if step_s is None:
        raise InputError(path, "the time step is unknown, as there is no time column", "State it: --step 0.01.")
    return [
        Component(path, scale * values, step_s, direction)
        for scale, values, direction in zip(scales, columns, directions, strict=True)
    ]
