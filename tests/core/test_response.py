import math
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yuremap.core.arrays import broadcast
from yuremap.core.notes import Note
from yuremap.core.response import nishikawa, yamada
from yuremap.core.response.buildings import (
    Buildings,
    Models,
    every_floor,
    floor_response,
    mixed_response,
    structure_response,
)
from yuremap.core.response.carry_over import carry_over
from yuremap.core.shaking import si_midorikawa as sm
from yuremap.core.shaking.amplification import pga_amplification, pgv_amplification
from yuremap.core.shaking.intensity import intensity_from_pgv
from yuremap.core.shaking.source import Source
from yuremap.core.stock.eras import era_weights
from yuremap.core.stock.kinds import Structure

NAN = math.nan
WOOD, RC, STEEL = Structure.WOOD, Structure.RC, Structure.STEEL


def case(magnitude=6.2, distance=5, storeys=2, height=5.6, cy=NAN, year=NAN, frequency=2, amplitude=4, kind="crustal"):
    source = Source(magnitude, 8.585, kind)
    given_ = broadcast(storeys, height, cy, year, distance, frequency, amplitude)
    bedrock = sm.bedrock_pgv(source, given_[4])
    pga, pgv = sm.bedrock_pga(source, given_[4]) * pga_amplification(250), bedrock * pgv_amplification(250)
    shaking = (bedrock, pga, pgv, intensity_from_pgv(pgv))
    return Buildings(*given_[:3], era_weights(given_[3]), *given_[4:], *shaking), source


def notes(structure, **settings):
    return Note(int(structure_response(structure, *case(**settings)).notes[0]))


# Worked out independently of this code: drift, p_drift_60, p_damaged, p_half_loss, p_total_loss.
@pytest.mark.parametrize(
    ("structure", "settings", "expected"),
    [
        (WOOD, {"cy": 0.3}, (0.01679, 0.50455, 0.86479, 0.01500, 0.00249)),
        (WOOD, {"year": 1975}, (0.01536, 0.47283, 0.80346, 0.01736, 0.00319)),
        (WOOD, {}, (0.01172, 0.35454, 0.67100, 0.01211, 0.00228)),
        (WOOD, {"cy": 0.3, "magnitude": 6.6, "distance": 3}, (0.03192, 0.84674, 0.98271, 0.12327, 0.03618)),
        (WOOD, {"cy": 0.3, "magnitude": 7, "distance": 2}, (0.09248, 0.99649, 0.99992, 0.69671, 0.45103)),
        (WOOD, {"cy": 0.3, "magnitude": 7, "distance": 80}, (0.00296, 0.00325, 0.05146, 0, 0)),
        (RC, {"storeys": 5, "height": 17.5, "year": 1990}, (0.00442, 0.02731, 0.42898, 0.00847, 0.00008)),
        (STEEL, {"storeys": 8, "height": 28, "year": 1975}, (0.00983, 0.22237, 0.83614, 0.24037, 0.02110)),
    ],
)
def test_worked_examples(structure, settings, expected):
    response = structure_response(structure, *case(**settings))
    assert [response.drift[0], *response.probabilities[0, [1, 3, 4, 5]]] == pytest.approx(expected, abs=6e-6)


@pytest.mark.parametrize(
    ("structure", "storeys", "height", "expected"),
    [
        (RC, 5, 17.5, (1316.9, 104.02, 6.535)),
        (STEEL, 8, 28, (643.75, 125.97, 6.307)),
        (WOOD, 2, 5.6, (NAN, 67.379, 5.926)),
    ],
)
def test_worked_top_floors(structure, storeys, height, expected):
    top = floor_response(np.array([structure]), case(storeys=storeys, height=height)[0], storeys)
    assert np.ravel(top[:3]) == pytest.approx(expected, rel=1e-4, nan_ok=True)


def test_the_bare_fit_grows_with_distance_past_its_range():
    assert 1 / 10 ** nishikawa.log_drift(200, 2, 4)[0, 0] == pytest.approx(9, abs=0.5)


def test_the_last_row_of_table_1_by_hand():
    expected = -0.591 - math.log10(100 + 94) + 0.03 + 0.763 * math.log10(2) - 0.17 + 0.473 * math.log10(4)
    assert nishikawa.log_drift(10, 2, 4)[0, -1] == pytest.approx(expected)


def test_the_2016_earthquake_gets_the_published_fit():
    distances = np.linspace(0, 55.7, 50)
    response = structure_response(WOOD, *case(distance=distances, cy=0.4))
    assert np.log10(response.drift) == pytest.approx(nishikawa.log_drift(distances, 2, 4)[:, 3], abs=1e-9)
    assert not (response.notes & np.uint64(Note.WOOD_CARRIED_OVER)).any()


def test_without_a_magnitude_the_near_fault_term_applies_in_full():
    assert carry_over(54, None).near_term == pytest.approx(2 * math.log10(2))


def test_a_known_cy_interpolates_log_drift_and_sigma():
    log_drift = nishikawa.log_drift(5, 2, 4)[0, 2:4].mean()
    response = structure_response(WOOD, *case(cy=0.35))
    assert response.drift[0] == pytest.approx(10**log_drift)
    assert response.probabilities[0, 2] == pytest.approx(NormalDist().cdf((log_drift + math.log10(30)) / 0.2965))


@pytest.mark.parametrize(
    ("outside", "edge"),
    [
        ({"cy": 0.02}, {"cy": 0.1}),
        ({"cy": 2}, {"cy": 1}),
        ({"frequency": 0.2}, {"frequency": 0.5}),
        ({"frequency": 15}, {"frequency": 10}),
        ({"amplitude": 14}, {"amplitude": 10}),
    ],
)
def test_inputs_are_held_at_their_limits_and_noted(outside, edge):
    assert structure_response(WOOD, *case(**outside)).drift == structure_response(WOOD, *case(**edge)).drift
    assert notes(WOOD, **outside) ^ notes(WOOD, **edge) == (Note.CY_CLAMPED if "cy" in edge else Note.HV_CLAMPED)


@pytest.mark.parametrize(
    ("structure", "settings", "expected"),
    [
        (WOOD, {"cy": 0.3}, Note(0)),
        (WOOD, {}, Note.CY_ASSUMED),
        (WOOD, {"cy": 0.3, "distance": 60}, Note.WOOD_CARRIED_OVER),
        (WOOD, {"cy": 0.3, "distance": 1}, Note.WOOD_NEAR_FAULT),
        (WOOD, {"cy": 0.3, "storeys": 4}, Note.WOOD_TALL),
        (WOOD, {"cy": 0.3, "distance": 30, "magnitude": 7.1}, Note.WOOD_CARRIED_OVER | Note.WOOD_EVENT_UNTESTED),
        (WOOD, {"cy": 0.3, "distance": 30, "kind": "intraslab"}, Note.WOOD_CARRIED_OVER | Note.WOOD_EVENT_UNTESTED),
        (RC, {"storeys": 14}, Note(0)),
        (RC, {"storeys": 15}, Note.FRAME_TALL),
        (Structure.MASONRY, {}, Note.MASONRY_AS_RC),
        (Structure.LIGHT_STEEL, {}, Note.LIGHT_STEEL_AS_STEEL),
    ],
)
def test_notes(structure, settings, expected):
    assert notes(structure, **settings) == expected


def test_frames_mix_the_two_codes_by_share_and_masonry_is_old_rc():
    old, new, unknown = structure_response(RC, *case(year=[1980, 1981, NAN])).probabilities
    assert unknown == pytest.approx(0.356 * old + 0.644 * new)
    assert structure_response(Structure.MASONRY, *case(year=2010)).probabilities[0] == pytest.approx(old)


def test_an_unknown_structure_mixes_by_share():
    wood, rc = (structure_response(structure, *case()) for structure in (WOOD, RC))
    mixed = mixed_response(np.array([[0.75, 0, 0, 0, 0.25, 0]]), *case())
    assert mixed.probabilities == pytest.approx(0.75 * wood.probabilities + 0.25 * rc.probabilities)
    assert mixed.drift == pytest.approx(wood.drift**0.75 * rc.drift**0.25)


def test_the_three_branches_of_the_spectrum():
    corner = 1.6 * math.pi * 50 / 500
    periods = np.array([0.25, 0.75, 2]) * corner
    assert yamada.spectral_acceleration(periods, 0.05, 500, 50) == pytest.approx([875, 1250, 625])


def test_californian_periods():
    assert yamada.single_mass("rc", 5, 20, 500, 50, "california").elastic_period_s == pytest.approx(0.72)
    assert yamada.single_mass("steel", 5, 20, 500, 50, "california").elastic_period_s == pytest.approx(0.86)


def test_yielded_rc_by_hand():
    # T0 = 0.7 s is past Tc = 0.503 s: Sa = 2.5 × 0.718 × 1.154 × 1500 = 3107; Sd = 38.56 cm; He = 22.58 m.
    mass = yamada.single_mass("rc", 10, 35, 1500, 150)
    assert (mass.ductility[0], mass.period_s[0], mass.damping[0]) == pytest.approx((2.562, 1.941, 0.1563), rel=1e-3)
    assert mass.acceleration_gain[0] == 1


def test_every_floor_and_the_roof():
    buildings, _ = case(storeys=[5, 1, 3], height=[17.5, 3, 8])
    rows, floors, shaking = every_floor(np.array([RC, WOOD, WOOD]), buildings)
    assert rows.tolist() == [0] * 5 + [1] + [2] * 3
    assert floors.tolist() == [1, 2, 3, 4, 5, 1, 1, 2, 3]
    assert shaking.pgv[:5] == pytest.approx(np.geomspace(52.709, 104.02, 5), rel=1e-4)
    assert shaking.pgv[5:] == pytest.approx([52.709, 52.709, 60.044, 67.379], rel=1e-4)
    assert shaking.pga[5:] == pytest.approx([539.92, 539.92, NAN, NAN], rel=1e-4, nan_ok=True)
    roof = floor_response(np.array([RC, WOOD, WOOD]), buildings, [6, 2, 5]).pgv
    assert roof == pytest.approx([104.02 * (104.02 / 52.709) ** 0.25, NAN, NAN], rel=1e-4, nan_ok=True)


def test_rc_can_use_the_floor_tables():
    top = floor_response(np.array([RC]), case(storeys=5)[0], 5, Models(rc_floors="tables"))
    assert top.pgv == pytest.approx(52.709 * (2.35 - 0.52709), rel=1e-4)


any_house = st.fixed_dictionaries(
    {
        "cy": st.just(NAN) | st.floats(0.05, 1.2),
        "year": st.just(NAN) | st.integers(1900, 2025),
        "frequency": st.floats(0.2, 20),
        "amplitude": st.floats(0.5, 15),
    }
)


@given(st.sampled_from(Structure), st.floats(4, 9.2), st.integers(1, 60), any_house)
def test_probabilities_are_ordered_and_within_0_and_1(structure, magnitude, storeys, house):
    found = structure_response(
        structure, *case(magnitude, np.geomspace(0.01, 900, 60), storeys, 3.2 * storeys, **house)
    )
    assert ((found.probabilities >= 0) & (found.probabilities <= 1)).all()
    assert (np.diff(found.probabilities[:, :3]) <= 0).all()
    assert (np.diff(found.probabilities[:, 3:]) <= 0).all()


@given(st.floats(4, 9.2), any_house)
def test_wooden_drift_does_not_rise_with_distance(magnitude, house):
    drift = structure_response(WOOD, *case(magnitude, np.r_[0, np.geomspace(0.01, 900, 400)], **house)).drift
    assert (drift <= 1.03 * np.minimum.accumulate(drift)).all()


@given(st.floats(0, 300), any_house)
def test_wooden_drift_does_not_fall_with_magnitude(distance, house):
    drift = np.array([structure_response(WOOD, *case(m, distance, **house)).drift[0] for m in np.arange(4, 9, 0.125)])
    assert (drift >= 0.97 * np.maximum.accumulate(drift)).all()
