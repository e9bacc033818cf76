"""Response spectra at 300 periods of a synthetic 60 s record, against pyrotd and eqsig in the same run.

pip install pyrotd eqsig
python benchmarks/spectra.py
"""

import time
import timeit
from collections.abc import Callable

import eqsig
import numpy as np
import pyrotd

from yuremap.core.motion.spectra import response_spectra

STEP_S, REPEATS = 0.01, 5


def main() -> None:
    record = np.random.default_rng(1).normal(0, 100, 6000) * np.hanning(6000)
    periods = np.geomspace(0.02, 10, 300)
    pyrotd.processes = 1  # CPU time leaves out other processes
    programs: dict[str, Callable[[], object]] = {
        "yuremap": lambda: response_spectra(record, STEP_S, periods),
        "pyrotd": lambda: pyrotd.calc_spec_accels(STEP_S, record, 1 / periods, 0.05),
        "eqsig": lambda: eqsig.sdof.pseudo_response_spectra(record, STEP_S, periods, 0.05),
    }
    seconds = {
        name: min(timeit.repeat(run, timer=time.process_time, repeat=REPEATS, number=1))
        for name, run in programs.items()
    }
    for name, taken in seconds.items():
        print(f"{name:8} {taken:.3f} s of CPU; yuremap takes {seconds['yuremap'] / taken:.2f} times that")


if __name__ == "__main__":
    main()
