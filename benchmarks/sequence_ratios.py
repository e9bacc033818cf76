"""Damaged over intact drift: the rule that studies use, beside the time-history engine and Tozawa's table 3.

    python benchmarks/sequence_ratios.py RECORD...

Each record's first horizontal component is scaled to 75 and then 50 cm/s, as Tozawa et al. did. The rule is given the
engine's own intact drifts, so only the ratio is compared. The last column is the largest drift of two equal shocks of
75 cm/s over that of one, which the rule takes as 1.
"""

import sys
from pathlib import Path

import numpy as np

from yuremap.core.dynamics.aftershock import TakedaCapacity, anchored_displacement, smooth_demand
from yuremap.core.dynamics.built_in import built_in
from yuremap.core.dynamics.engine import time_history
from yuremap.core.response.buildings import DEFAULT_MODELS, Buildings
from yuremap.core.response.history_waves import Wave
from yuremap.core.response.skeletons import damaged_drift
from yuremap.core.stock.eras import era_weights
from yuremap.core.stock.kinds import STOREY_HEIGHT_M, Structure
from yuremap.gis.records.opening import read_station

CASES = (("rc", 5, None), ("rc", 10, None), ("rc", 14, None), ("wood", 2, 0.3), ("wood", 2, 0.6))
CASES += (("light_steel", 2, None),)

# Ductilities of Tozawa et al., table 3: a row for each base shear from 0.2 to 0.6, and a column for each wave.
ALONE = """
1.16 1.69 1.24 2.41 1.83 1.34 2.24 2.12 1.84 1.45
1.20 1.24 1.13 1.78 1.59 1.15 2.04 1.70 1.60 0.97
1.14 0.93 0.96 1.98 1.65 1.06 2.41 1.36 1.49 0.90
1.23 1.00 0.80 1.57 1.75 0.88 2.15 1.13 1.14 0.62
1.18 1.20 0.60 1.55 1.48 0.64 0.88 1.13 0.91 0.52
"""
MAIN = """
2.19 2.84 2.70 3.41 2.32 1.99 3.12 3.65 2.93 1.92
1.77 2.14 2.09 3.38 2.51 1.64 3.05 3.32 2.03 1.92
1.78 1.58 1.70 2.69 2.17 1.60 2.98 2.57 2.24 1.26
1.77 1.42 1.40 2.81 2.29 1.51 3.40 1.89 2.04 1.36
1.76 1.46 1.13 2.23 2.50 1.30 3.41 1.52 1.75 0.97
"""
AFTER = """
1.69 1.69 2.10 2.16 1.77 1.92 2.27 2.77 2.02 1.54
1.07 1.83 1.13 3.33 1.91 1.23 1.97 2.20 1.87 1.46
1.12 1.27 1.34 1.94 1.69 1.13 2.33 2.00 1.84 1.07
1.28 1.23 1.10 2.10 1.41 1.14 2.71 1.37 1.60 1.16
1.21 0.97 1.10 1.89 1.99 1.21 2.61 1.14 1.53 0.88
"""


def compare_with_paper() -> None:
    """Their building yields at 0.9 s or more, so the spectrum's constant-velocity part is all that counts."""
    alone, main, after = (np.array(table.split(), float) for table in (ALONE, MAIN, AFTER))
    rule = anchored_displacement(TakedaCapacity(0.3, 1), smooth_demand(lambda period: 1 / period), alone, main)
    for name, ratios in (("paper's time histories", after / alone), ("rule", rule / alone)):
        print(f"{name}: least, quartiles and most", np.percentile(ratios, [0, 25, 50, 75, 100]).round(2))


def compare(wave: Wave, name: str, storeys: int, cy: float | None) -> str:
    model = built_in(name, storeys=storeys, base_shear=cy)

    def drifts(*pgvs: float) -> list[float]:
        history = time_history(model, [wave.acceleration * pgv / wave.pgv for pgv in pgvs], wave.step_s)
        return [shock.peak_drift_rad.max() for shock in history.shocks]

    (alone,), (main, after), twice = drifts(50), drifts(75, 50), drifts(75, 75)
    known = {"storeys": storeys, "height_m": storeys * STOREY_HEIGHT_M[name], "cy": cy or np.nan}
    known |= {"pga": wave.pga * 50 / wave.pgv, "pgv": 50}
    known |= dict.fromkeys(("distance_km", "hv_frequency", "hv_amplitude", "bedrock_pgv", "intensity"), np.nan)
    of = Buildings(era_weights=era_weights(1990), **{key: np.array([value], float) for key, value in known.items()})
    (rule,) = damaged_drift(Structure[name.upper()], of, DEFAULT_MODELS, np.array([alone]), np.array([main]))
    figures = f"{alone:.4f} | {main:.4f} | {rule / alone:.2f} | {after / alone:.2f} | {max(twice) / main:.2f}"
    return f"| {name}, {storeys} storeys{f', Cy {cy}' if cy else ''} | {figures} |"


if __name__ == "__main__":
    compare_with_paper()
    for path in map(Path, sys.argv[1:]):
        record = read_station([path])
        print(f"{path.name}\n| Building | Intact, 50 | Intact, 75 | Rule | Engine | Equal shocks |")
        for case in CASES:
            print(compare(Wave.measured(path.name, record.horizontals[0], record.step_s), *case))
