"""How well expected counts of one grade meet observed ones. A score that is not defined is NaN."""

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.losses.refit import deviance


def _over(above: float, below: float) -> float:
    return float(above / below) if below > 0 else np.nan


def _ranking(buildings: Floats, observed: Floats, expected: Floats) -> float:
    """The area under the ROC curve: how often a building that reached the grade had the higher probability."""
    _, level = np.unique((expected / buildings).round(12), return_inverse=True)
    reached, spared = np.bincount(level, observed), np.bincount(level, buildings - observed)
    return _over(float(reached @ (np.cumsum(spared) - spared / 2)), reached.sum() * spared.sum())


def scores(buildings: Floats, observed: Floats, expected: Floats, by_building: bool) -> dict[str, float]:
    common = {
        "buildings": float(buildings.sum()),
        "observed": float(observed.sum()),
        "predicted": float(expected.sum()),
        "ratio": _over(expected.sum(), observed.sum()),
        "deviance": deviance(buildings, observed, expected),
    }
    if by_building:
        brier = _over(((observed - expected) ** 2 / buildings).sum(), buildings.sum())
        rate = _over(observed.sum(), buildings.sum())
        skill = 1 - _over(brier, rate * (1 - rate))
        return common | {"brier": brier, "brier_skill": skill, "auc": _ranking(buildings, observed, expected)}
    from scipy.stats import spearmanr

    # Of rates, since counts agree for no better reason than that large areas have more of everything.
    rates = (observed / buildings, (expected / buildings).round(12))
    correlation = float(spearmanr(*rates).statistic) if len(buildings) > 2 and all(map(np.ptp, rates)) else np.nan
    error = float(np.abs(expected - observed).mean())
    return common | {"mean_absolute_error": error, "rank_correlation": correlation}
