"""The counts of docs/validation.md, and the rounded figures that an independent program gave."""

import runpy

import pandas as pd
import pytest

from support import ROOT, sample

SCRIPT = runpy.run_path(ROOT / "benchmarks" / "validation.py")
# A year for each of the Cabinet Office's curves. An era's share is halved where it holds two of them.
HALVED_SHARES = {1950: 0.185 / 2, 1965: 0.185 / 2, 1975: 0.171, 1985: 0.358 / 2, 1995: 0.358 / 2, 2010: 0.286}


@pytest.fixture(scope="module")
def validated():
    return SCRIPT["validate"](sample(""))


@pytest.mark.parametrize(
    ("event", "independent"), [("Tottori", [62, 310, 18_900]), ("Kumamoto", [16_000, 35_500, 273_000])]
)
def test_drift_gives_the_independent_counts(validated, event, independent):
    assert validated[0][event]["drift", False] == pytest.approx(independent, rel=0.02)


@pytest.mark.parametrize(("name", "independent"), [("Tottori", [1_240, 4_150]), ("Kumamoto", [17_000, 59_000])])
def test_the_cabinet_office_curves_give_the_independent_counts_with_halved_shares(validated, name, independent):
    """Dividing the shares by year, as yuremap does, puts more houses on the oldest curve: up to 5.5 % more losses."""
    event = SCRIPT["EVENTS"][name]
    houses = SCRIPT["census_houses"](event, sample(""))
    dated = pd.concat([houses.assign(year=year, count=houses["count"] * part) for year, part in HALVED_SHARES.items()])
    halved = SCRIPT["predict"](event, dated, sample(""), "cabinet_office", with_stations=False)[:2]
    assert halved == pytest.approx(independent, rel=0.02)
    excess = validated[0][name]["cabinet_office", False][:2] / independent - 1
    assert 0 < excess.min() <= excess.max() < 0.055


def test_the_page_is_current(validated):
    assert validated[1] == (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
