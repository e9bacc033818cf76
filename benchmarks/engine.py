"""The time-history engine against OpenSeesPy, on the two-storey light-steel house and a synthetic 60 s wave.

pip install openseespy
python benchmarks/engine.py            # agreement, speed, and one thread against two
python benchmarks/engine.py 100000     # peak memory for that many wooden houses (not on Windows)
"""

import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from peak_memory import peak_bytes

from yuremap.core.arrays import Floats, floats
from yuremap.core.dynamics.built_in import ERAS, built_in
from yuremap.core.dynamics.engine import peak_responses, substeps_for, time_history
from yuremap.core.dynamics.shear_model import ShearModel

STEP_S, HOUSES, REPEATS = 0.01, 1000, 3


def synthetic_wave() -> Floats:
    """Four sines under a bell, in cm/s². The engine's tests use the same wave."""
    phase = 2 * np.pi * STEP_S * np.arange(6000)
    return floats(150 * np.hanning(6000) * sum(np.sin(hertz * phase) for hertz in (0.71, 1.63, 2.87, 6.1)))


def opensees_drifts_cm(model: ShearModel, wave: Floats, substeps: int) -> Floats:
    """Peak storey drifts of a bilinear model, by Newmark's average acceleration in a single call."""
    import openseespy.opensees as ops

    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    storeys = range(1, model.storeys + 1)
    springs = np.column_stack([model.yield_kn, model.stiffness_kn_cm, model.post_yield_ratio]).tolist()
    for tag, mass, spring in zip(storeys, model.mass.tolist(), springs, strict=True):
        ops.node(tag, 0.0, "-mass", mass)
        ops.uniaxialMaterial("Steel01", tag, *spring)
        ops.element("zeroLength", tag, tag - 1, tag, "-mat", tag, "-dir", 1, "-doRayleigh", 1)
    ops.rayleigh(0.0, 0.0, 0.0, 2 * model.damping / ops.eigen(1)[0] ** 0.5)  # the last committed tangent
    ops.timeSeries("Path", 1, "-dt", STEP_S, "-values", *wave.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("ProfileSPD")
    ops.test("NormDispIncr", 1e-8, 30)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "drifts.txt"
        ops.recorder("EnvelopeElement", "-file", str(path), "-ele", *storeys, "deformation")
        if ops.analyze(len(wave) * substeps, STEP_S / substeps):
            raise RuntimeError("OpenSees did not converge")
        ops.wipe()
        return floats(np.loadtxt(path)[2])


def seconds(run: Callable[[], object], timer: Callable[[], float] = time.process_time) -> float:
    return min(timeit.repeat(run, timer=timer, repeat=REPEATS, number=1))


def compare() -> None:
    model, wave = built_in("light_steel"), synthetic_wave()
    theirs = opensees_drifts_cm(model, wave, 20)
    ours = time_history(model, [wave], STEP_S).shocks[0].peak_drift_cm
    print(f"drifts in cm: OpenSeesPy at 0.0005 s {theirs}, yuremap {ours}, ductility {ours / model.yield_cm}")
    run = partial(peak_responses, [model], [wave], STEP_S, 0, 0, np.ones(HOUSES))
    drifts_only = seconds(partial(run, top_floor=None, threads=1)) / HOUSES
    with_floors = seconds(partial(run, threads=1)) / HOUSES
    print(f"yuremap: {1 / drifts_only:.0f} houses a CPU second; {1 / with_floors:.0f} with the top floor's measures")
    for substeps in (substeps_for(model, STEP_S), 1):
        taken = seconds(partial(opensees_drifts_cm, model, wave, substeps))
        error = np.abs(opensees_drifts_cm(model, wave, substeps) / theirs - 1).max()
        print(
            f"OpenSeesPy, {substeps} sub-steps ({error:.1%} off): {1 / taken:.1f} a CPU second; yuremap is "
            f"{taken / drifts_only:.0f} times as fast ({taken / with_floors:.0f} with the top floor's measures)"
        )
    one, two = (seconds(partial(run, threads=threads), time.perf_counter) for threads in (1, 2))
    print(f"two threads are {one / two:.2f} times as fast as one")


def memory(houses: int) -> None:
    models = [built_in("wood", era=era) for era in ERAS]
    scales = np.linspace(0.2, 1.5, houses)
    peaks = peak_responses(models, [synthetic_wave()], STEP_S, np.arange(houses) % len(models), 0, scales)
    peak_mb = peak_bytes() / 1e6
    print(
        f"{peaks.converged.sum()} of {houses} houses finished in {time.process_time():.0f} s of CPU, {peak_mb:.0f} MB"
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        memory(int(sys.argv[1]))
    else:
        compare()
