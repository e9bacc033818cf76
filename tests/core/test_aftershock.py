import numpy as np
import pytest

from support import sample
from yuremap.core.dynamics.aftershock import (
    TakedaCapacity,
    estimate_shocks,
    record_demand,
    sequence_displacements,
    shock_displacement,
    smooth_demand,
)
from yuremap.core.errors import InputError
from yuremap.core.motion.measures import peak_velocity
from yuremap.core.motion.spectra import response_spectra
from yuremap.gis.records.opening import read_station

G = 980.665
# Tozawa et al., table 4: estimates for El Centro at 75 and then 50 cm/s, by base-shear coefficient.
TABLE_4 = {0.2: (3.60, 2.31), 0.3: (1.89, 1.23), 0.4: (1.52, 1.01), 0.5: (1.59, 1.02), 0.6: (1.61, 1.06)}


def constant_velocity(sa_at_1_s):
    return smooth_demand(lambda period: sa_at_1_s / period)


@pytest.mark.parametrize(("base_shear", "printed"), TABLE_4.items())
def test_table_4(base_shear, printed):
    record = read_station([sample("records/elcentro1940_ns.csv")]).horizontals[0]
    shocks = [record * pgv / peak_velocity(record, 0.02) for pgv in (75, 50)]
    assert estimate_shocks(base_shear, shocks, 0.02) == pytest.approx(printed, rel=0.1)


def test_skeleton_and_damping_by_hand():
    capacity, ductility = TakedaCapacity(0.3), np.array([0.05, 0.1, 0.55, 1, 4, 90])
    assert capacity.acceleration(12 * ductility[:5]) / (0.3 * G) == pytest.approx([1 / 6, 1 / 3, 2 / 3, 1, 1.5])
    assert capacity.damping(12 * ductility) == pytest.approx([0.0557] * 4 + [0.12136, 0.0557], abs=1e-5)


def test_a_flat_skeleton_meets_the_closed_form():
    # With no cracking, hardening or softer unloading, h = (1 - 1/μ)/π, and Fh Sa(T) equals the strength at μ = 4.
    capacity = TakedaCapacity(0.2, 2.0, crack_displacement=1, crack_strength=1, hardening=0, unloading=0)
    needed = 0.2 * G * 2 * np.pi * np.sqrt(8 / (0.2 * G)) * (1 + 7.5 / np.pi) / 1.5
    demands = [constant_velocity(share * needed) for share in (1, 0.5, 0.75, 0)]
    assert sequence_displacements(capacity, demands).ravel() == pytest.approx([8, 4, 6, 0], rel=1e-4)


def test_an_inventory_equals_its_buildings_one_by_one():
    rng = np.random.default_rng(3)
    shear, yield_cm, level = rng.uniform((0.1, 1, 5), (1, 12, 900), (25, 3)).T

    def peaks(rows):
        demands = [constant_velocity(share * level[rows]) for share in (0.6, 1, 0.6)]
        return sequence_displacements(TakedaCapacity(shear[rows], yield_cm[rows]), demands, growth=1.2)

    _, main, after = together = peaks(slice(None))
    assert together == pytest.approx(np.hstack([peaks(row) for row in range(25)]))
    assert after == pytest.approx(0.6 * main, rel=1e-3)  # on the secant, the building is linear
    undamaged = shock_displacement(TakedaCapacity(shear, yield_cm), constant_velocity(level))
    assert main == pytest.approx(undamaged, rel=1e-4)


def test_collapse_lasts_and_gaps_stay_gaps():
    capacity = TakedaCapacity(np.array([0.01, 1, np.nan]), limit_ductility=3)
    collapsed, standing, unknown = sequence_displacements(capacity, [constant_velocity(900), constant_velocity(1)]).T
    assert np.isposinf(collapsed).all()
    assert np.isfinite(standing).all()
    assert np.isnan(unknown).all()


def test_a_records_table_follows_its_spectrum():
    record = np.random.default_rng(0).normal(0, 100, 1500)
    periods, dampings = np.array([0.31, 1.234, np.nan]), np.array([0.056, 0.123, 0.1])
    exact = [response_spectra(record, 0.01, periods[row], dampings[row]).psa[0] for row in range(2)]
    assert record_demand(record, 0.01)(periods, dampings) == pytest.approx([*exact, np.nan], rel=0.01, nan_ok=True)


@pytest.mark.parametrize("base_shear", [0, -0.3, np.nan])
def test_a_building_needs_strength(base_shear):
    with pytest.raises(InputError, match="base shear"):
        estimate_shocks(base_shear, [np.ones(100)], 0.01)
