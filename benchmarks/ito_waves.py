"""How closely synthetic waves fit their targets, at random periods that the fitting never saw.

python benchmarks/ito_waves.py [RECORD...]    each record lends its phase to one more wave for each target
"""

import sys
import time
from functools import partial

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.core.motion.simulated import Target, simulated_wave
from yuremap.core.motion.simulated_fit import short_period_ceiling
from yuremap.core.motion.spectra import acceleration_spectrum
from yuremap.core.soil.code_spectrum import bedrock_spectrum, detailed_gs, simplified_gs
from yuremap.gis.records.opening import read_station

SEEDS = 4


def class_target(period_s: Floats, ground_class: int) -> Floats:
    return bedrock_spectrum(period_s) * simplified_gs(period_s, ground_class)


def site_target(period_s: Floats, t1_s: float, gs1: float, gs2: float) -> Floats:
    return bedrock_spectrum(period_s) * detailed_gs(period_s, t1_s, t1_s / 3, gs1, gs2)


def main() -> None:
    targets: dict[str, Target] = {"bedrock": bedrock_spectrum}
    targets |= {f"class {kind}": partial(class_target, ground_class=kind) for kind in (1, 2, 3)}
    for t1_s, gs1, gs2 in (0.15, 3, 2), (0.3, 4, 2.3), (0.6, 3, 1.5), (1.2, 3.5, 1.3), (2.5, 3, 1.2):
        targets[f"T1 {t1_s} s, Gs1 {gs1}"] = partial(site_target, t1_s=t1_s, gs1=gs1, gs2=gs2)
    records = [read_station([path]) for path in sys.argv[1:]]
    rng = np.random.default_rng(0)
    for name, target in targets.items():
        cases = [(duration_s, 0.01, None) for duration_s in (60, 120) for _ in range(SEEDS)]
        misfits, overshoots, seconds = [], [], []
        for duration_s, step_s, phase in cases + [(60, each.step_s, each.horizontals[0]) for each in records]:
            seed, start = int(rng.integers(10**6)), time.process_time()
            try:
                wave = simulated_wave(target, seed=seed, duration_s=duration_s, step_s=step_s, phase_of=phase)
            except InputError as error:
                print(f"{name}, {'random' if phase is None else 'recorded'} phase: {error}")
                continue
            seconds.append(time.process_time() - start)
            periods_s = 0.1 * 40 ** rng.random(1500)
            misfits.append(np.abs(acceleration_spectrum(wave, step_s, periods_s) / target(periods_s) - 1).max())
            short_s = 0.02 * 5 ** rng.random(100)
            overshoots.append(
                (acceleration_spectrum(wave, step_s, short_s) / short_period_ceiling(target, short_s)).max() - 1
            )
        print(
            f"{name:20} {len(misfits)} waves, worst misfit {max(misfits):.1%},",
            f"most over the ceiling below 0.1 s {max(overshoots):.1%},",
            f"CPU s: median {np.median(seconds):.2f}, most {max(seconds):.2f}",
        )


if __name__ == "__main__":
    main()
