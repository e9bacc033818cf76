"""The tables are typed here a second time, as the report prints them, and compared with its tables of means."""

import re
import tomllib

import numpy as np
import pytest

from support import ROOT
from yuremap.core.notes import Note
from yuremap.core.response.floor_tables import floor_shaking, top_floor

A_OVER_V = [(1, 5), (5.001, 25), (25.001, 60), (np.nan,)]  # the ends of each column's range

# Columns are separated by "|" and cells by ";". Each cell is "formula @ lower limit".
PRINTED_VELOCITY = {
    "wood": "1.3 | 1.7-0.008x; 1.1@75 | 1.1; —@75 | 1.55-0.006x; 1.1@75",
    "wood_panel": "1.2 | 1.65-0.006x; 1.2@75 | 1.6-0.007x; —@75 | 1.575-0.005x; 1.2@75",
    "light_steel": "1.2 | 1.7-0.008x; 1.1@75 | 2-0.02x; 1.0@50; —@75 | 1.7-0.008x; 1.1@75",
    "rc5": "1.4 | 2.35-0.01x; 1.6@75 | 2.8-0.03x; 1.0@60; —@75 | 2.35-0.01x; 1.6@75",
    "rc10": "2.0 | 3.3-0.02x; 1.8@75 | 1.9-0.01x; —@75 | 3.3-0.02x; 1.8@75",
    "rc15": "3.6-0.02x; 2.1@75 | 3.4-0.02x; 1.9@75 | 1.9-0.007x; —@75 | 2.65-0.01x; 1.9@75",
}
PRINTED_INTENSITY = {
    "wood": "0 | 0.6; 3-0.5x@4.8; 0@6 | 0 | 0.4; 2.4-0.4x@5; 0@6",
    "wood_panel": "0 | 0.5; 2.1-0.3x@5.3; 0@7 | 0.5; 2.1-0.3x@5.3; —@6 | 0.5; 2.1-0.3x@5.3; 0@7",
    "light_steel": "0 | 0.6; 4.2-0.7x@5.1; 0@6 | 0.8; 3.6-0.6x@4.7; —@6 | 0.6; 3.6-0.6x@5; 0@6",
    "rc5": "0 | 1; 3.5-0.5x@5; 0@7 | 1; 2.8-0.4x@4.5; —@6 | 1; 3.5-0.5x@5; 0@7",
    "rc10": "0.9; 2.8-0.4x@4.8; 0@7 | 1.2; 4.2-0.6x@5; 0@7 | 0.6; 3.6-0.6x@5; —@6 | 1; 3.5-0.5x@5; 0@7",
    "rc15": "1; 3.5-0.5x@5; 0@7 | 1; 4.2-0.6x@5.3; 0@7 | 0.5; 1.4-0.2x@4.5; —@6 | 0.9; 3.5-0.5x@5.2; 0@7",
}

MEANS = tomllib.loads((ROOT / "notebooks" / "floor_means.toml").read_text(encoding="utf-8"))
INPUT_PGV, INPUT_INTENSITY = MEANS["input_pgv"], MEANS["input_intensity"]


def printed_cells(column, end):
    """(a, b, low, high, held) for each cell. A dash holds the cell before at its upper limit."""
    cells = [(*cell.strip().split("@"), 0)[:2] for cell in column.split(";")]
    limits = [float(low) for _, low in cells] + [end]
    a = b = 0
    for (formula, _), low, high in zip(cells, limits, limits[1:], strict=False):
        if formula == "—":
            a, b = a + b * low, 0
        else:
            a, b = (float(part) for part in re.fullmatch(r"([\d.]+)(?:(-[\d.]+)x)?", formula).groups(0))
        yield a, b, low, high, formula == "—"


@pytest.mark.parametrize("table", PRINTED_VELOCITY)
@pytest.mark.parametrize("velocity", [True, False])
def test_every_cell(table, velocity):
    printed = (PRINTED_VELOCITY if velocity else PRINTED_INTENSITY)[table]
    for column, ratios in zip(printed.split("|"), A_OVER_V, strict=True):
        for a, b, low, high, held in printed_cells(column, 300 if velocity else 7.5):
            x = np.array([low, (low + high) / 2, high - 1e-6])
            for ratio in ratios:
                top = top_floor(table, x, 3, ratio) if velocity else top_floor(table, 10, x, ratio)
                assert top[0 if velocity else 1] == pytest.approx(a + b * x, abs=1e-12)
                assert (top.held == held).all()


def against_means(field):
    """The model's values and the report's means, over all 108 combinations of table, A/V and input."""
    pairs = [
        pair
        for table, columns in MEANS[field].items()
        for column, ratios in zip(columns, A_OVER_V, strict=True)
        for pair in zip(getattr(top_floor(table, INPUT_PGV, INPUT_INTENSITY, ratios[0]), field), column, strict=False)
    ]
    assert len(pairs) == 108
    return np.array(pairs).T


def test_velocity_ratios_agree_with_the_means():
    """Within 25 % everywhere and 5 % on average; the report's own scatter is up to 65 %."""
    model, means = against_means("velocity_ratio")
    assert np.abs(model / means - 1).max() < 0.25
    assert np.abs(model / means - 1).mean() < 0.05


def test_intensity_increments_agree_with_the_means():
    """Within 0.25 everywhere and 0.07 on average. The report's model replaces negative means by 0."""
    model, means = against_means("intensity_increment")
    assert np.abs(model - np.maximum(means, 0)).max() < 0.25
    assert np.abs(model - np.maximum(means, 0)).mean() < 0.07


@pytest.mark.parametrize(("table", "held"), [("wood_panel", 1.075), ("light_steel", 1), ("rc5", 1)])
def test_held_velocity_ratios(table, held):
    assert top_floor(table, 100, 6.4, 30).velocity_ratio == pytest.approx(held)


def test_a_held_value_is_noted_above_the_ground_floor_only():
    shaking = floor_shaking("wood_panel", 2, [1, 2], 3000, 100, 6.4)
    assert shaking.intensity == pytest.approx([6.4, 6.7])
    assert shaking.notes.tolist() == [0, Note.FLOOR_TABLE_HELD]


def test_rc_is_linear_in_storeys_and_held_outside():
    storeys = [1, 3, 5, 7, 10, 15, 30]
    shaking = floor_shaking("rc", storeys, storeys, 1000, 100, 6)
    assert shaking.pgv == pytest.approx([100, 160, 160, 168, 180, 190, 190])
    assert shaking.intensity == pytest.approx([6, 6.5, 6.5, 6.54, 6.6, 6.6, 6.6])
    assert np.flatnonzero(shaking.notes == Note.FLOOR_STOREYS_HELD).tolist() == [1, 6]


def test_the_column_without_a_over_v():
    assert floor_shaking("wood", 2, 2, 500, 50, 5.8, use_a_over_v=False).pgv == pytest.approx(62.5)
