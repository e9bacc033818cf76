"""Predicted against official damage counts of the 2016 Tottori and Kumamoto earthquakes.

python benchmarks/validation.py [--samples DIR] rewrites the tables of docs/validation.md.
"""

import argparse
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from yuremap.pipeline import Scenario, assess

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "validation.md"
GRADES = ("total_loss", "half_loss", "damaged")
MODELS = {"drift": "Drift", "murao": "Murao & Yamazaki", "cabinet_office": "Cabinet Office"}
VS30 = 300


class Event(NamedTuple):
    census: str
    houses_per_household: float
    earthquake: dict
    stations: str
    official: tuple[int, int, int]  # `GRADES`, each "or worse", in the prefecture


_PLANE = {"lon": 133.8211, "lat": 35.476, "strike": 162, "dip": 88, "length_km": 16, "width_km": 16, "top_km": 0.59}
EVENTS = {
    "Tottori": Event(
        "areas/estat2015_small_area_31.geojson",
        0.7,
        {"magnitude": 6.2, "planes": [_PLANE]},
        "stations/tottori2016_jma.csv",
        (18, 330, 15_408),
    ),
    "Kumamoto": Event(
        "areas/estat2015_small_area_43.geojson",
        0.6,
        {"magnitude": 7.0, "fault": "faults/kumamoto2016_rupture.json"},
        "stations/kumamoto2016_jma.csv",
        (8_688, 42_497, 190_060),
    ),
}


def census_houses(event, samples):
    """The wooden houses of each small area, at one point inside it."""
    census = gpd.read_file(samples / event.census)
    count = event.houses_per_household * pd.to_numeric(census["households"]).fillna(0)
    houses = gpd.GeoDataFrame({"count": count, "structure": "wood"}, geometry=census.representative_point())
    return houses[count > 0]


def predict(event, houses, samples, model, *, with_stations):
    """Expected counts of `GRADES`."""
    quake = event.earthquake | {key: samples / path for key, path in event.earthquake.items() if key == "fault"}
    if with_stations:
        quake["stations"] = samples / event.stations
    scenario = Scenario.from_dict({"earthquake": quake, "site": {"vs30": VS30}, "model": {"damage": model}})
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # on the stations left out
        found = assess(houses, scenario)
    assert found["p_half_loss"].notna().all(), "an area was not assessed"
    return houses["count"].to_numpy() @ found[[f"p_{grade}" for grade in GRADES]].to_numpy()


def _significant(value, digits):
    return f"{float(f'{value:.{digits}g}'):,g}"


def _cell(count, official):
    return "not given" if np.isnan(count) else f"{_significant(count, 3)} (×{_significant(count / official, 2)})"


def table(event, houses, counts):
    rows = [
        ("Model", "Stations", "Total loss", "Half loss or worse", "Damaged or worse"),
        ("---", "---", "--:", "--:", "--:"),
        ("**Official**", "", *(f"**{count:,}**" for count in event.official)),
        *(
            (MODELS[model], "yes" if stations else "no", *map(_cell, predicted, event.official))
            for (model, stations), predicted in counts.items()
        ),
    ]
    stock = f"{houses['count'].sum():,.0f} wooden houses in {len(houses):,} inhabited small areas."
    return "\n".join([stock, "", *(f"| {' | '.join(row)} |" for row in rows)])


def validate(samples):
    """The counts by event, and the page with its tables brought up to date."""
    page, counts = PAGE.read_text(encoding="utf-8"), {}
    for name, event in EVENTS.items():
        houses = census_houses(event, samples)
        counts[name] = {
            (model, stations): predict(event, houses, samples, model, with_stations=stations)
            for model in MODELS
            for stations in (False, True)
        }
        marked = f"<!-- {name} -->\n{table(event, houses, counts[name])}\n<!-- end -->"
        page, places = re.subn(f"<!-- {name} -->.*?<!-- end -->", marked, page, flags=re.DOTALL)
        assert places == 1, f"{PAGE} has lost its marks around the table of {name}"
    return counts, page


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=Path, default=ROOT.parent / "shared" / "samples")
    folder = parser.parse_args().samples.resolve()
    if missing := [event.census for event in EVENTS.values() if not (folder / event.census).is_file()]:
        parser.error(f"{folder} lacks {missing[0]}. {PAGE.name} lists the files that are needed.")
    text = validate(folder)[1]
    PAGE.write_text(text, encoding="utf-8", newline="\n")
    print(f"Wrote {PAGE}")
