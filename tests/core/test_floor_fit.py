"""The report's procedure, fed the report's means, against the report's printed tables."""

import tomllib

import numpy as np
import pytest

from support import ROOT
from yuremap.core.dynamics.floor_fit import column_statistics, fit_intensity_increment, fit_velocity_ratio
from yuremap.core.response.floor_tables import END, INTENSITY_INCREMENT, VELOCITY_RATIO, line_at

MEANS = tomllib.loads((ROOT / "notebooks" / "floor_means.toml").read_text(encoding="utf-8"))
QUANTITIES = {
    "velocity_ratio": (VELOCITY_RATIO, fit_velocity_ratio, np.linspace(1, 150, 597)),
    "intensity_increment": (INTENSITY_INCREMENT, fit_intensity_increment, np.linspace(2, 7, 501)),
}
# Where the printed column is not what its own means give, and by how much at most.
MISSES = {
    ("velocity_ratio", "light_steel", 1): 0.07,  # the slope is -0.0087, printed as -0.008
    ("intensity_increment", "wood", 2): 0.1,  # the mean is 0.06, printed as 0.0
    ("intensity_increment", "rc5", 0): 0.2,  # the mean is 0.19, printed as 0.0
    ("intensity_increment", "rc10", 3): 0.1,  # the elastic mean is 1.06, printed as 1.0
}


def values(column, x):
    a, b, within = line_at(column, x)
    return a + b * within


def gaps(as_the_report_judged):
    found = {}
    for quantity, (tables, fit, x) in QUANTITIES.items():
        for name, columns in tables.items():
            for index, (means, printed) in enumerate(zip(MEANS[quantity][name], columns, strict=True)):
                judged = {"constant": not any(b for _, b, _ in printed)}
                if fit is fit_intensity_increment and not judged["constant"]:
                    judged["zero_at"] = round(-printed[1][0] / printed[1][1])
                fitted = fit(means, **judged) if as_the_report_judged else fit(means)
                found[quantity, name, index] = round(np.abs(values(fitted, x) - values(printed, x)).max(), 2)
    assert len(found) == 48
    return {key: gap for key, gap in found.items() if gap}


def test_with_the_reports_judgements_44_of_48_columns_are_as_printed():
    assert gaps(as_the_report_judged=True) == MISSES


def test_left_to_itself_it_differs_in_three_more():
    found = gaps(as_the_report_judged=False)
    assert len(found) == 7
    assert max(found.values()) < 0.3


def test_a_ratio_never_goes_below_one_and_ends_with_its_means():
    assert fit_velocity_ratio([2.96, 1.77, 1.46, np.nan, np.nan]) == VELOCITY_RATIO["rc5"][2]
    assert fit_velocity_ratio([0.9, 0.7, 0.5]) == [(1.0, 0, 75)]
    for means in ([1.57, 1.63, 1.35, 1.01, 0.86], [0.9, 0.8, 0.7, 0.6, 0.5], [0.9] * 5):
        assert values(fit_velocity_ratio(means), np.arange(1.0, 151)).min() == 1


def test_too_few_means():
    assert fit_velocity_ratio([np.nan] * 5) == fit_intensity_increment([np.nan] * 5) == []
    assert fit_velocity_ratio([1.52]) == [(1.5, 0, 75)]
    assert fit_intensity_increment([-0.1, -0.2, -0.4, -0.5, -0.6]) == [(0, 0, END)]


def test_statistics_by_a_over_v_leave_gaps_out():
    ratios = np.array([[1.0, 2.0], [2.0, 4.0], [4.0, np.nan]])
    mean, deviation, records = column_statistics(ratios, np.array([5, 5.1, 25]))
    assert records.tolist() == [[1, 1], [2, 1], [0, 0], [3, 2]]
    np.testing.assert_allclose(mean, [[1, 2], [3, 4], [np.nan, np.nan], [7 / 3, 3]])
    assert deviation[1, 0] == pytest.approx(2**0.5)
    assert np.isnan(deviation[0]).all()
