"""A run to GeoPackage and map, against just copying a layer with the same columns.

python benchmarks/main_job.py [BUILDINGS]
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pyogrio
from towns import write_project

from yuremap.pipeline import Scenario, run

TARGET, REPEATS = 3.0, 5


def copy_layer(source: Path, target: Path) -> None:
    """The fastest copy that we know of: Arrow batches straight from GDAL to GDAL."""
    target.unlink(missing_ok=True)
    with pyogrio.open_arrow(source, layer="buildings", use_pyarrow=True) as (meta, reader):
        layer = {key: meta[key] for key in ("geometry_name", "geometry_type", "crs")}
        pyogrio.write_arrow(reader, target, layer="buildings", **layer)


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = write_project(folder, count)
        with path.open("a", encoding="utf-8") as file:
            file.write('\n[output]\nformats = ["gpkg", "map"]\n')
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
