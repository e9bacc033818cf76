import numpy as np
import pytest

from yuremap.core.shaking.conditioning import ResidualField, Residuals, intensity_residuals
from yuremap.core.shaking.correlation import REACH_KM, within_event_correlation


def field(positions, values, noise=0.0025):
    residuals = Residuals(np.array(values, float), np.full(len(values), noise))
    return ResidualField(np.array(positions, float), residuals, sigma=0.2, event_share=0.25)


def test_correlation_by_hand():
    # 10^0.319 = 2.0845, and 5 exp(-0.11256) - 4 = 0.4677
    assert within_event_correlation([0, 10, 86]) == pytest.approx([1, 0.4677, 0], abs=1e-4)
    assert 85 < REACH_KM < 86


def test_one_station_by_hand():
    # The weight is 0.3 / (0.04 + 0.01) = 6, and the covariance 0.01 + 0.03 ρ.
    found = field([[0, 0]], [0.3], noise=0.01).at(np.array([[0, 0], [6, 8], [0, 100], [-5000, 900.0]]))
    assert found == pytest.approx([0.24, 6 * (0.01 + 0.03 * 0.4677), 0.06, 0.06], abs=3e-4)


@pytest.mark.parametrize("extent_km", [20, 300, 1500])
def test_the_quick_sum_meets_exact_kriging_in_any_batch(extent_km):
    rng = np.random.default_rng(1)
    stations = rng.uniform(0, extent_km, (300, 2))
    found = field(stations, rng.normal(0.1, 0.2, 300))
    targets = np.vstack([stations, stations + rng.normal(0, 2, (300, 2)), rng.uniform(-150, extent_km + 150, (900, 2))])
    assert found.at(targets) == pytest.approx(found.estimate(targets), abs=0.002)
    assert np.array_equal(found.at(targets)[5::7], found.at(targets[5::7]))
    assert found.at(targets[:0]).shape == (0,)


def test_leave_one_out_is_a_field_without_that_station():
    positions, values = [[0, 0], [3, 4], [20, 0]], [0.3, -0.1, 0.2]
    without = field(positions[1:], values[1:]).estimate([positions[0]])
    assert field(positions, values).from_the_others[0] == pytest.approx(without[0])


def test_a_class_is_noisier_than_an_instrument():
    # Below 4, intensity rises by 2.262 for each tenfold PGV.
    found = intensity_residuals(np.array([3.0, 3.0]), np.array([0, 1.0]), np.array([2.0, 2.0]))
    assert found.values == pytest.approx([1 / 2.262] * 2)
    assert found.noise == pytest.approx([0, 1 / 2.262**2 / 12])
