"""The error of the ladder of scales, against running each building at its own PGV. Usage: python history_ladder.py"""

import numpy as np

from yuremap.core.dynamics.built_in import built_in
from yuremap.core.dynamics.engine import peak_responses
from yuremap.core.response.buildings import Buildings, Models
from yuremap.core.response.history import MODEL_OF, ByHistory
from yuremap.core.response.history_waves import STEP_S, Simulated
from yuremap.core.stock.eras import era_weights
from yuremap.core.stock.kinds import WOODEN, Structure

COUNT = 100  # of each structure
STOREYS = {Structure.WOOD: (2,), Structure.LIGHT_STEEL: (2, 3), Structure.RC: (3, 5, 10)}


def main() -> None:
    rng, way, ones = np.random.default_rng(1), ByHistory(Models(), Simulated(3, 1, 60)), np.ones(COUNT)
    waves = way.waves.of(0)
    for structure, choices in STOREYS.items():
        storeys, pgv = rng.choice(choices, COUNT), 10 ** rng.uniform(1, np.log10(150), COUNT)
        cy = rng.uniform(0.15, 0.8, COUNT).round(2) if structure in WOODEN else ones * np.nan
        of = Buildings(storeys * ones, ones, cy, era_weights(1975 * ones), ones, ones, ones, ones, ones, pgv, ones)
        models = [
            built_in(
                MODEL_OF[structure], storeys=int(count), era="1971_1980", base_shear=None if np.isnan(own) else own
            )
            for count, own in zip(storeys, cy, strict=True)
        ]
        scale = pgv[:, None] / [wave.pgv for wave in waves]
        cases = np.arange(COUNT)[:, None], np.arange(len(waves)), scale
        peaks = peak_responses(models, [wave.acceleration for wave in waves], STEP_S, *cases, top_floor=None)
        direct = np.exp(np.log(peaks.drift_rad).reshape(scale.shape).mean(axis=1))
        median, high, worst = np.percentile(np.abs(way.respond(structure, of).drift / direct - 1), [50, 95, 100])
        print(f"{structure.name.lower():12} median {median:.2%}, 95th percentile {high:.2%}, worst {worst:.2%}")


if __name__ == "__main__":
    main()
