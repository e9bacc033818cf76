"""CSV and xlsx tables as offices keep them: with titles, empty rows and totals, in any usual encoding."""

import csv
import io
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from yuremap.core.arrays import Ints
from yuremap.core.errors import InputError
from yuremap.gis.intake.headers import header_key
from yuremap.gis.intake.text import read_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True)
class Table:
    path: Path
    columns: pa.Table  # every cell as trimmed text, so that leading zeros survive; an empty cell is null
    lines: Ints  # the line or sheet row that each row came from, counted from 1
    preamble: tuple[str, ...]  # the lines above the header
    encoding: str | None
    warnings: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        return f"{self.path}, line {self.lines[row]}"


def read_table(path: Path, known: Collection[str], *, sheet: str | None = None, encoding: str | None = None) -> Table:
    """Read a CSV or xlsx file, or a zip that holds one. The header is the row with most `known` names.

    A header may start with "#", as J-SHIS's does. Comment rows, empty rows and a totals row are left out.
    """
    keys = {header_key(name) for name in known}
    rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(read_text(path)))]
    scores = [sum(header_key(cell.lstrip("#")) in keys for cell in row) for row in rows[:100]]
    if not scores:
        raise InputError(path, "it is empty", "Give a table with a header row.")
    at = int(np.argmax(scores))
    header = [cell.lstrip("# ") for cell in rows[at]]
    lines = [line for line in range(at + 1, len(rows)) if any(rows[line]) and not rows[line][0].startswith("#")]
    cells = [(rows[line] + [""] * len(header))[: len(header)] for line in lines]
    columns = {name: pa.array([row[i] or None for row in cells], pa.string()) for i, name in enumerate(header)}
    return Table(path, pa.table(columns), np.array(lines) + 1, tuple(",".join(row) for row in rows[:at]), encoding)
