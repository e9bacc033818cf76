import numpy as np
import pytest
from scipy.spatial.distance import cdist

from yuremap.core.kriged_grid import ONE_SYSTEM_POINTS, KrigedGrid
from yuremap.core.kriging import Exponential, Kriging, fit_exponential

MODEL = Exponential(sill=0.9, range=300, nugget=0.1)


def field(count, seed=0):
    rng = np.random.default_rng(seed)
    positions = rng.uniform(0, 1000, (count, 2))
    matrix = MODEL(cdist(positions, positions)) + MODEL.nugget * np.eye(count)
    return positions, 5 + np.linalg.cholesky(matrix) @ rng.normal(size=count)


def test_ordinary_kriging_solves_the_textbook_system():
    (positions, values), target = field(20), np.array([[400.0, 700.0]])
    system = np.ones((21, 21))
    system[:20, :20], system[20, 20] = MODEL(cdist(positions, positions)) + 0.1 * np.eye(20), 0
    right = np.r_[MODEL(cdist(positions, target))[:, 0], 1]
    weights = np.linalg.solve(system, right)
    kriging = Kriging(positions, values, MODEL, noise=0.1)
    assert kriging.estimate(target) == pytest.approx(weights[:20] @ values)
    assert kriging.variance(target) == pytest.approx(0.9 - weights @ right)


def test_simple_kriging_of_one_point_by_hand():
    kriging = Kriging([[0, 0]], [2], MODEL, noise=0.1, mean=0)
    assert kriging.estimate([[100, 0]]) == pytest.approx(2 * 0.9 / np.e)
    assert kriging.variance([[100, 0]]) == pytest.approx(0.9 - (0.9 / np.e) ** 2)


@pytest.mark.parametrize("mean", [None, 4.0])
def test_leave_one_out_equals_leaving_each_out(mean):
    positions, values = field(15)
    estimates = [
        Kriging(positions[rest], values[rest], MODEL, noise=0.1, mean=mean).estimate(positions[~rest])[0]
        for rest in ~np.eye(15, dtype=bool)
    ]
    assert Kriging(positions, values, MODEL, noise=0.1, mean=mean).leave_one_out() == pytest.approx(values - estimates)


def test_the_fit_finds_the_covariance_of_a_simulated_field():
    fitted = fit_exponential(*field(300))
    assert 150 < fitted.range < 600
    assert 0.03 < fitted.nugget < 0.3


def test_tiles_agree_with_one_system():
    positions, values = field(ONE_SYSTEM_POINTS + 1)
    grid, whole = KrigedGrid(positions, values, MODEL, reach=100, cell=10), Kriging(positions, values, MODEL, noise=0.1)
    centres = np.random.default_rng(1).integers(0, 100, (200, 2)) * 10 + 5.0
    assert grid.at(*centres.T) == pytest.approx(whole.estimate(centres), abs=0.05)
    assert grid.leave_one_out()["kriging"] == pytest.approx(whole.leave_one_out(), abs=0.1)
