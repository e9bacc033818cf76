"""Top-floor amplification tables of the floor-response report ("床応答の推定", chapter IV)."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Bools, Floats, Ints, broadcast
from yuremap.core.notes import Note
from yuremap.core.response.floors import FloorShaking

TableName: TypeAlias = Literal["wood", "wood_panel", "light_steel", "rc5", "rc10", "rc15"]
TableStructure: TypeAlias = Literal["wood", "wood_panel", "light_steel", "rc"]

# A column is a run of (a, b, limit): the value is a + b·x while x < limit. It ends early where the
# report prints a dash. The columns are A/V ≤ 5, 5 < A/V ≤ 25, 25 < A/V, and without A/V.
Column: TypeAlias = list[tuple[float, float, float]]
END = np.inf

# fmt: off
VELOCITY_RATIO: dict[TableName, list[Column]] = {  # x is the ground's PGV in cm/s
    "wood": [  # IV-6
        [(1.3, 0, END)],
        [(1.7, -0.008, 75), (1.1, 0, END)],
        [(1.1, 0, 75)],
        [(1.55, -0.006, 75), (1.1, 0, END)]],
    "wood_panel": [  # IV-8
        [(1.2, 0, END)],
        [(1.65, -0.006, 75), (1.2, 0, END)],
        [(1.6, -0.007, 75)],
        [(1.575, -0.005, 75), (1.2, 0, END)]],
    "light_steel": [  # IV-10
        [(1.2, 0, END)],
        [(1.7, -0.008, 75), (1.1, 0, END)],
        [(2, -0.02, 50), (1.0, 0, 75)],
        [(1.7, -0.008, 75), (1.1, 0, END)]],
    "rc5": [  # IV-12
        [(1.4, 0, END)],
        [(2.35, -0.01, 75), (1.6, 0, END)],
        [(2.8, -0.03, 60), (1.0, 0, 75)],
        [(2.35, -0.01, 75), (1.6, 0, END)]],
    "rc10": [  # IV-14
        [(2.0, 0, END)],
        [(3.3, -0.02, 75), (1.8, 0, END)],
        [(1.9, -0.01, 75)],
        [(3.3, -0.02, 75), (1.8, 0, END)]],
    "rc15": [  # IV-16
        [(3.6, -0.02, 75), (2.1, 0, END)],
        [(3.4, -0.02, 75), (1.9, 0, END)],
        [(1.9, -0.007, 75)],
        [(2.65, -0.01, 75), (1.9, 0, END)]],
}
INTENSITY_INCREMENT: dict[TableName, list[Column]] = {  # x is the ground's intensity
    "wood": [  # IV-18
        [(0, 0, END)],
        [(0.6, 0, 4.8), (3, -0.5, 6), (0, 0, END)],
        [(0, 0, END)],
        [(0.4, 0, 5), (2.4, -0.4, 6), (0, 0, END)]],
    "wood_panel": [  # IV-20
        [(0, 0, END)],
        [(0.5, 0, 5.3), (2.1, -0.3, 7), (0, 0, END)],
        [(0.5, 0, 5.3), (2.1, -0.3, 6)],
        [(0.5, 0, 5.3), (2.1, -0.3, 7), (0, 0, END)]],
    "light_steel": [  # IV-22
        [(0, 0, END)],
        [(0.6, 0, 5.1), (4.2, -0.7, 6), (0, 0, END)],
        [(0.8, 0, 4.7), (3.6, -0.6, 6)],
        [(0.6, 0, 5), (3.6, -0.6, 6), (0, 0, END)]],
    "rc5": [  # IV-24; its first column stays as printed, though the means of IV-23 suggest 0.2
        [(0, 0, END)],
        [(1.0, 0, 5), (3.5, -0.5, 7), (0, 0, END)],
        [(1.0, 0, 4.5), (2.8, -0.4, 6)],
        [(1.0, 0, 5), (3.5, -0.5, 7), (0, 0, END)]],
    "rc10": [  # IV-26
        [(0.9, 0, 4.8), (2.8, -0.4, 7), (0, 0, END)],
        [(1.2, 0, 5), (4.2, -0.6, 7), (0, 0, END)],
        [(0.6, 0, 5), (3.6, -0.6, 6)],
        [(1.0, 0, 5), (3.5, -0.5, 7), (0, 0, END)]],
    "rc15": [  # IV-28
        [(1.0, 0, 5), (3.5, -0.5, 7), (0, 0, END)],
        [(1.0, 0, 5.3), (4.2, -0.6, 7), (0, 0, END)],
        [(0.5, 0, 4.5), (1.4, -0.2, 6)],
        [(0.9, 0, 5.2), (3.5, -0.5, 7), (0, 0, END)]],
}
# fmt: on

_RC_TABLES: dict[TableName, int] = {"rc5": 5, "rc10": 10, "rc15": 15}


class TopFloor(NamedTuple):
    velocity_ratio: Floats
    intensity_increment: Floats
    held: Bools  # the input lies past the end of its column


def column_index(a_over_v: Floats) -> Ints:
    """The column of a table that an A/V in 1/s picks. NaN picks the last."""
    return np.where(np.isnan(a_over_v), 3, np.searchsorted([5, 25], a_over_v))


def line_at(column: Column, x: Floats) -> tuple[Floats, Floats, Floats]:
    """The a and b of a + b·x that hold at x, and x held to the end of the column."""
    a, b, limits = np.array(column).T
    within = np.minimum(x, limits[-1])
    piece = np.searchsorted(limits[:-1], within, side="right")
    return a[piece], b[piece], within


def rc_table_weights(storeys: Floats) -> dict[TableName, Floats]:
    """Linear in the number of storeys between the three tables, and held outside them."""
    heights = list(_RC_TABLES.values())
    return {table: np.interp(storeys, heights, unit) for table, unit in zip(_RC_TABLES, np.eye(3), strict=True)}


def _look_up(columns: list[Column], x: Floats, a_over_v: Floats) -> tuple[Floats, Bools]:
    chosen = column_index(a_over_v)
    value, held = np.full(x.shape, np.nan), np.zeros(x.shape, dtype=np.bool_)
    for index, column in enumerate(columns):
        rows = (chosen == index) & ~np.isnan(x)
        a, b, within = line_at(column, x[rows])
        value[rows], held[rows] = a + b * within, x[rows] >= column[-1][2]
    return value, held


def top_floor(table: TableName, pgv: ArrayLike, intensity: ArrayLike, a_over_v: ArrayLike) -> TopFloor:
    """One table's values. A/V is PGA over PGV, in 1/s; NaN picks the column without it.

    >>> top_floor("wood", 50, 5.8, 10).velocity_ratio
    array([1.3])
    """
    pgv, intensity, a_over_v = broadcast(pgv, intensity, a_over_v)
    ratio, ratio_held = _look_up(VELOCITY_RATIO[table], pgv, a_over_v)
    increment, increment_held = _look_up(INTENSITY_INCREMENT[table], intensity, a_over_v)
    return TopFloor(ratio, np.maximum(increment, 0), ratio_held | increment_held)


def _rc_top_floor(storeys: Floats, pgv: Floats, intensity: Floats, a_over_v: Floats) -> TopFloor:
    weights = np.stack(list(rc_table_weights(storeys).values()))
    ratios, increments, held = zip(*(top_floor(t, pgv, intensity, a_over_v) for t in _RC_TABLES), strict=True)
    return TopFloor(
        (weights * np.stack(ratios)).sum(axis=0),
        (weights * np.stack(increments)).sum(axis=0),
        np.asarray(((weights > 0) & np.stack(held)).any(axis=0)),
    )


def floor_shaking(
    structure: TableStructure,
    storeys: ArrayLike,
    floor: ArrayLike,
    pga: ArrayLike,
    pgv: ArrayLike,
    intensity: ArrayLike,
    *,
    use_a_over_v: bool = True,
) -> FloorShaking:
    """Shaking on a floor from 1 to N, linear in between, and NaN on any other.

    The tables give neither the roof nor acceleration, so PGA is NaN above the ground floor.
    """
    storeys, floor, pga, pgv, intensity = broadcast(storeys, floor, pga, pgv, intensity)
    a_over_v = pga / pgv if use_a_over_v else np.full(pga.shape, np.nan)
    if structure == "rc":
        top, tabulated = _rc_top_floor(storeys, pgv, intensity, a_over_v), (storeys >= 5) & (storeys <= 15)
    else:
        top, tabulated = top_floor(structure, pgv, intensity, a_over_v), storeys == 2
    way_up = np.where((floor >= 1) & (floor <= storeys), (floor - 1) / np.maximum(storeys - 1, 1), np.nan)
    return FloorShaking(
        np.where(floor == 1, pga, np.nan),
        pgv * (1 + way_up * (top.velocity_ratio - 1)),
        intensity + way_up * top.intensity_increment,
        Note.FLOOR_TABLE_HELD.where((way_up > 0) & top.held) | Note.FLOOR_STOREYS_HELD.where((way_up > 0) & ~tabulated),
    )
