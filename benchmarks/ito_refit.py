"""Ito & Isoda's eq. 8-10, refitted from synthetic waves through the six-storey RC building.

python benchmarks/ito_refit.py
"""

from functools import partial

import numpy as np
from ito_waves import class_target, site_target

from yuremap.core.dynamics.built_in import built_in
from yuremap.core.dynamics.engine import peak_responses
from yuremap.core.dynamics.quick_estimates import DUCTILITY_PER_SA, DUCTILITY_PER_SV, SA_PER_SV
from yuremap.core.motion.simulated import Target, simulated_wave
from yuremap.core.motion.spectra import housner_averages

STEP_S, SITES, WAVES_PER_CLASS = 0.01, 64, 10  # the paper's mix of detailed and simplified Gs, at a quarter of its size


def synthetic_sites() -> list[Target]:
    """Stand-ins for the paper's boreholes, which it does not print."""
    rng = np.random.default_rng(0)
    t1_s, impedance, damping = 0.15 * 10 ** rng.random(SITES), *rng.uniform((0.2, 0.08), (0.5, 0.17), (SITES, 2)).T
    sites = zip(t1_s, 1 / (1.57 * damping + impedance), 1 / (4.71 * damping + impedance), strict=True)
    return [partial(site_target, t1_s=period_s, gs1=gs1, gs2=gs2) for period_s, gs1, gs2 in sites]


def main() -> None:
    targets = synthetic_sites()
    targets += [partial(class_target, ground_class=kind) for kind in (1, 2, 3) for _ in range(WAVES_PER_CLASS)]
    waves = [simulated_wave(each, seed=seed, duration_s=(60, 120)[seed % 2]) for seed, each in enumerate(targets)]
    sv, sa = np.array([housner_averages(wave, STEP_S) for wave in waves]).T / 100
    peaks = peak_responses([built_in("rc6")], waves, STEP_S, 0, np.arange(len(waves)), top_floor=None)
    print(f"{len(waves)} waves: {peaks.collapsed.sum()} collapsed, {(~peaks.converged).sum()} did not converge")
    print(f"ductility {peaks.ductility.min():.1f} to {peaks.ductility.max():.1f}")
    for name, x, y, paper in [
        ("eq. 8", sa, peaks.ductility, DUCTILITY_PER_SA),
        ("eq. 9", sv, sa, SA_PER_SV),
        ("eq. 10", sv, peaks.ductility, DUCTILITY_PER_SV),
    ]:
        print(f"{name}: paper {paper}, log deviation about the paper's line {np.log(y / (paper * x)).std():.2f}")
        for group, rows in {"all": slice(None), "detailed": slice(SITES), "simplified": slice(SITES, None)}.items():
            slope = x[rows] @ y[rows] / (x[rows] @ x[rows])
            print(
                f"  {group:10} {slope:5.2f} ({slope / paper - 1:+.0%}), r = {np.corrcoef(x[rows], y[rows])[0, 1]:.2f}"
            )


if __name__ == "__main__":
    main()
