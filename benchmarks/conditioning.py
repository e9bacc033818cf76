"""A run to GeoPackage and map on 500 synthetic stations, against the same run without them.

python benchmarks/conditioning.py [BUILDINGS]

Each run is a fresh process. Its memory is the resident memory of all its processes together, sampled by psutil, which
comes with the `cluster` extra.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pyogrio
from towns import write_project

from yuremap.pipeline import Scenario, assess

TARGET_RATIO, TARGET_GB = 2.0, 1.5
STATIONS, REPEATS, SAMPLE_S = 500, 3, 0.05


def write_stations(scenario: Path, count: int) -> Path:
    """Write a scenario with stations on buildings, where they cost the most. They read the prediction with scatter."""
    rng, folder = np.random.default_rng(0), scenario.parent
    sites = pyogrio.read_dataframe(folder / "buildings.gpkg", fids=1 + rng.choice(count, STATIONS, replace=False))
    predicted, points = assess(sites, Scenario.load(scenario)), sites.centroid.to_crs(6668)
    peaks = predicted[["pgv", "pga"]].to_numpy() * 10 ** rng.normal(0, 0.15, (STATIONS, 2))
    rows, header = np.column_stack([points.x, points.y, peaks]), "lon,lat,PGV (cm/s),PGA (gal)"
    np.savetxt(folder / "synthetic_stations.csv", rows, "%.6f", ",", header=header, comments="", encoding="utf-8")
    # A large town reaches far from the fault, where stations would be left out as too weak.
    section = '\n[earthquake.stations]\npath = "synthetic_stations.csv"\nmin_predicted_intensity = 0\n'
    (path := folder / "conditioned.toml").write_text(scenario.read_text(encoding="utf-8") + section, encoding="utf-8")
    return path


def measure(scenario: Path, out: Path) -> tuple[float, float]:
    """The seconds and the peak GB of one run."""
    command = [sys.executable, "-m", "yuremap.pipeline", "run", str(scenario), "-o", str(out)]
    with tempfile.TemporaryFile() as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(SAMPLE_S)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read().decode(errors="replace"))
    return time.perf_counter() - start, peak / 1e9


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        plain, out = write_project(Path(name), count), Path(name) / "out"
        with plain.open("a", encoding="utf-8") as file:
            file.write('\n[output]\nformats = ["gpkg", "map"]\n')
        scenarios = plain, write_stations(plain, count)
        runs = [[measure(scenario, out) for scenario in scenarios] for _ in range(REPEATS)]
        record = json.loads((out / "run.json").read_text(encoding="utf-8"))
    used = record["understood"]["earthquake.stations"]["stations"]["used"]
    conditioned = record["counts"]["notes"]["shaking_conditioned"]
    without, with_stations = (statistics.median(run[0] for run in column) for column in zip(*runs, strict=True))
    plain_gb, peak_gb = np.max(runs, axis=0)[:, 1]
    print(f"{conditioned:,} of {count:,} buildings conditioned on {used} stations, median of {REPEATS}")
    print(f"plain {without:.2f} s, conditioned {with_stations:.2f} s")
    print(f"ratio {with_stations / without:.2f} (target: at most {TARGET_RATIO:g})")
    print(f"peak memory: plain {plain_gb:.2f} GB, conditioned {peak_gb:.2f} GB (target: under {TARGET_GB:g})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
