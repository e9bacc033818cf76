"""A run on local workers, against the same run in one process.

python benchmarks/cluster.py [BUILDINGS] [WORKERS]
"""

import sys
import tempfile
import time
from pathlib import Path

from towns import with_formats, write_project

from yuremap.pipeline import Scenario, run


def main(count: int = 1_000_000, workers: int = 2) -> None:
    with tempfile.TemporaryDirectory() as name:
        scenario, own_s = Scenario.load(with_formats(write_project(Path(name), count), "gpkg")), []
        for chosen in (None, workers):
            start, start_cpu = time.perf_counter(), time.process_time()
            losses = run(scenario, Path(name) / "out", workers=chosen).totals["n_half_loss"]
            own_s.append(time.process_time() - start_cpu)
            print(
                f"workers {chosen}: {time.perf_counter() - start:.1f} s, own CPU {own_s[-1]:.1f} s, losses {losses!r}"
            )
    print(f"{count:,} buildings: the run's own process keeps {own_s[1] / own_s[0]:.0%} of its CPU time")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
