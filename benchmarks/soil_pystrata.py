"""The code's Gs beside pystrata's equivalent-linear analysis of the same columns, curves and bedrock spectrum.

Needs pystrata, which is no dependency: `python benchmarks/soil_pystrata.py [PYTHON_WITH_PYSTRATA]`.
"""

import json
import subprocess
import sys

import numpy as np

# Synthetic columns: thickness, Vs, density, soil, bedrock Vs.
COLUMNS = {
    "clay": ([20], [150], [1.7], ("clay",), 400),
    "sand": ([20], [200], [1.8], ("sand",), 400),
    "graded": ([4, 6, 10], [110, 180, 330], [1.6, 1.8, 1.9], ("clay", "sand", "sand"), 480),
    "deep": ([2, 6, 44], [120, 190, 280], [1.5, 1.9, 1.9], ("clay",) * 3, 1030),
    "buried soft": ([5, 10, 10], [200, 120, 260], [1.8, 1.5, 1.9], ("sand", "clay", "sand"), 450),
}
PERIODS_S = np.geomspace(0.1, 4, 60)
STRAINS = np.geomspace(1e-7, 0.1, 80)
SEEDS, STEP_S = (1, 2, 3), 0.01


def yardstick(case: dict) -> list[float]:
    """Means over the waves: the period and height of the first peak, then the surface spectrum."""
    import pystrata

    site, rows = pystrata.site, []
    for wave in case["waves"]:
        layers = []
        for thickness, vs, density, (ratio, damping) in case["layers"]:
            curves = (
                site.NonlinearProperty("", STRAINS, ratio, "mod_reduc"),
                site.NonlinearProperty("", STRAINS, damping, "damping"),
            )
            layers.append(site.Layer(site.SoilType("", density * 9.80665, *curves), thickness, vs))
        profile = site.Profile([*layers, site.Layer(site.SoilType("", 2 * 9.80665, None, 0.0), 0, case["bedrock_vs"])])
        motion = pystrata.motion.TimeSeriesMotion("", "", STEP_S, np.array(wave) / 980.665)
        solver = pystrata.propagation.EquivalentLinearCalculator(
            0.65, tolerance=0.005, max_iterations=60, strain_limit=None
        )
        base = profile.location("outcrop", index=-1)
        solver(motion, profile, base)
        transfer = solver.calc_accel_tf(base, profile.location("outcrop", index=0))
        height = np.abs(transfer)
        peak = np.flatnonzero((height[1:-1] > height[2:]) & (height[1:-1] > 1.05))[0] + 1
        spectrum = 980.665 * motion.calc_osc_accels(1 / PERIODS_S, 0.05, transfer)
        rows.append([1 / motion.freqs[peak], height[peak], *spectrum])
    return np.mean(rows, axis=0).tolist()


def main(python: str) -> None:
    from yuremap.core.motion.simulated import simulated_wave
    from yuremap.core.soil.code_spectrum import bedrock_spectrum
    from yuremap.core.soil.column import SoilColumn, strain_compatible
    from yuremap.core.soil.curves import CURVES

    waves = np.array([simulated_wave(bedrock_spectrum, seed=seed) for seed in SEEDS])
    curves = {soil: np.array([curve.at(strain) for strain in STRAINS]).T.tolist() for soil, curve in CURVES.items()}
    cases, ours = [], []
    for name, values in COLUMNS.items():
        column = SoilColumn(*values)
        fine = column.split(2)
        layers = list(zip(fine.thickness_m, fine.vs, fine.density, map(curves.get, fine.soil), strict=True))
        for level, share in (("rare", 0.2), ("very_rare", 1)):
            cases.append({"layers": layers, "bedrock_vs": column.bedrock_vs, "waves": (share * waves).tolist()})
            ours.append((name, level, strain_compatible(column, level)))
    answer = subprocess.run(
        [python, __file__, "--yardstick"], input=json.dumps(cases), stdout=subprocess.PIPE, encoding="utf-8", check=True
    )
    print("| Column | Level | T1 (s) | pystrata | Gs1 | pystrata | Sa ratio: median (range) |\n" + "|---" * 7 + "|")
    for (name, level, result), (period, peak, *spectrum) in zip(ours, json.loads(answer.stdout), strict=True):
        ratio = bedrock_spectrum(PERIODS_S, level) * result.gs(PERIODS_S) / spectrum
        cells = " | ".join(f"{value:.2f}" for value in (result.t1_s, period, result.gs1, peak, np.median(ratio)))
        print(f"| {name} | {level} | {cells} ({ratio.min():.2f}-{ratio.max():.2f}) |")


if __name__ == "__main__":
    if sys.argv[1:] == ["--yardstick"]:
        print(json.dumps([yardstick(case) for case in json.load(sys.stdin)]))
    else:
        main(sys.argv[1] if sys.argv[1:] else sys.executable)
