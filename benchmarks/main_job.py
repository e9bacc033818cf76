"""A run to GeoPackage and map, against just copying a layer with the same columns.

python benchmarks/main_job.py [BUILDINGS]
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from layer_copy import copy_layer
from towns import with_formats, write_project

from yuremap.pipeline import Scenario, run

TARGET, REPEATS = 3.0, 5


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = with_formats(write_project(folder, count), "gpkg", "map")
        jobs = (
            lambda: run(Scenario.load(path), folder / "out"),
            lambda: copy_layer(folder / "out" / "damage.gpkg", folder / "copy.gpkg"),
        )
        timings = [[seconds(job) for job in jobs] for _ in range(REPEATS + 1)][1:]  # the first loads libraries
    ours, copy = (statistics.median(column) for column in zip(*timings, strict=True))
    print(f"{count:,} buildings, median of {REPEATS}: run {ours:.2f} s, copy {copy:.2f} s")
    print(f"ratio {ours / copy:.2f} (target: at most {TARGET:g})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
