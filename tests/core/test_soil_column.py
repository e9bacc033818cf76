import numpy as np
import pytest
from scipy.optimize import brentq

from yuremap.core.soil.code_spectrum import bedrock_spectrum, detailed_gs, ground_class, simplified_gs
from yuremap.core.soil.column import SoilAssumptions, SoilColumn, strain_compatible, vs30
from yuremap.core.soil.curves import Tabulated

CLAY = SoilColumn([20], [150], [1.7], ("clay",), 400, 2.0)


def test_the_bedrock_spectrum_is_equation_2():
    assert bedrock_spectrum([0, 0.1, 0.16, 0.64, 2]) == pytest.approx([320, 620, 800, 800, 256])
    assert bedrock_spectrum(1, "rare", 0.9) == pytest.approx(92.16)


def test_simplified_gs_is_equation_4():
    expected = [[1.5, 1.44, 1.35, 1.35], [1.5, 1.5, 1.875, 2.025], [1.5, 1.5, 1.875, 2.7]]
    assert simplified_gs([0.3, 0.6, 0.8, 2], [[1], [2], [3]]) == pytest.approx(np.array(expected))
    assert ground_class([0.2, 0.21, 0.75, 0.76, np.nan]).tolist() == [1, 2, 2, 3, 0]


def test_detailed_gs_by_hand_and_without_a_jump():
    periods = [0.05, 0.2, 0.24, 0.48, 0.72, 1.08, 2, 10, 20]
    expected = [1.23, 1.5, 1.8, 2.4, 3, 3, 1.96861, 1.23, 1.23]
    assert detailed_gs(periods, 0.9, 0.3, 3, 1.8) == pytest.approx(expected, rel=1e-5)
    assert np.abs(np.diff(detailed_gs(np.arange(0, 12, 0.001), 0.9, 0.3, 3, 1.8))).max() < 0.008


@pytest.mark.parametrize(("level", "share"), [("rare", 0.2), ("very_rare", 1)])
def test_one_layer_meets_its_closed_form(level, share):
    def state(strain):
        ratio = 1 / (1 + strain / 0.0018)
        vs, damping = 150 * ratio**0.5, max(0.8 * 0.17 * (1 - ratio), 0.05)
        period, alpha = 80 / vs, 1.7 * vs / 800
        sd = share * min(8, 5.12 / period) * (period / 2 / np.pi) ** 2 * 1.5 / (1 + 10 * (damping + alpha / 1.57))
        return 0.65 * 4 / np.pi * sd / 20, period, 1 / (1.57 * damping + alpha), 1 / (4.71 * damping + alpha)

    expected = state(brentq(lambda strain: state(strain)[0] - strain, 0, 0.1))
    result = strain_compatible(CLAY, level)
    assert (result.strain[0], result.t1_s, result.gs1, result.gs2) == pytest.approx(expected, rel=1e-4)
    assert result.converged


def test_a_linear_layer_peaks_near_its_exact_transfer_function():
    linear = SoilAssumptions(curves={"clay": Tabulated((1e-6, 1), (1, 1), (0.0625, 0.0625))})  # 0.8 of it is 5 %
    result, vs = strain_compatible(CLAY, assumptions=linear), 150 * np.sqrt(1 + 0.1j)
    angle = 2 * np.pi / np.array([result.t1_s, result.t2_s]) * 20 / vs
    exact = 1 / np.abs(np.cos(angle) + 1j * 1.7 * vs / 800 * np.sin(angle))
    assert [result.gs1, result.gs2] == pytest.approx(exact, rel=0.02)


def test_the_modal_period_of_two_layers_solves_their_frequency_equation():
    column = SoilColumn([5, 15], [100, 300], [1.5, 2.0], ("rock", "rock"))
    omega = brentq(lambda w: np.tan(w * 5 / 100) * np.tan(w * 15 / 300) - 600 / 150, 1, 31)
    assert strain_compatible(column).modal_period_s == pytest.approx(2 * np.pi / omega, rel=1e-4)


def test_doubtful_results_are_marked():
    assert not strain_compatible(CLAY, assumptions=SoilAssumptions(most_iterations=3)).converged
    assert not strain_compatible(CLAY).beyond_range
    assert strain_compatible(SoilColumn([30, 1], [150, 60], [1.8, 1.4], ("sand", "sand"))).beyond_range


def test_random_columns_give_finite_results():
    rng = np.random.default_rng(1)
    for count in rng.integers(0, 8, 25):
        layers = (rng.uniform(0.2, 30, count), rng.uniform(50, 400, count), rng.uniform(1.2, 2.1, count))
        result = strain_compatible(SoilColumn(*layers, tuple(rng.choice(["clay", "sand"], count))))
        gs = result.gs(np.linspace(0, 12, 50))
        assert np.all((gs >= 1.23) & (gs <= max(result.gs1, 1.23) + 1e-9))


def test_vs30_is_a_travel_time_mean():
    assert vs30(np.array([10, 5.0]), np.array([100, 400.0])) == pytest.approx(200)
    assert vs30(np.array([40, np.inf]), np.array([150, 400.0])) == pytest.approx(150)


@pytest.mark.parametrize(("level", "period_s", "peak"), [("rare", 0.59, 2.93), ("very_rare", 0.91, 2.56)])
def test_one_layer_stays_within_a_fifth_of_pystrata(level, period_s, peak):
    """pystrata 0.5.4, through benchmarks/soil_pystrata.py. The methods differ, so this only guards the known gap."""
    result = strain_compatible(CLAY, level)
    assert (result.t1_s, result.gs1) == pytest.approx((period_s, peak), rel=0.2)
