import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yuremap.core.notes import Note
from yuremap.core.shaking import si_midorikawa as sm
from yuremap.core.shaking.amplification import pga_amplification, pgv_amplification
from yuremap.core.shaking.intensity import CLASS_NAMES, intensity_class, intensity_from_pgv
from yuremap.core.shaking.source import Source, moment_magnitude
from yuremap.core.site_gaps import fill_site_gaps

TOTTORI = Source(6.2, 8.585)


def test_worked_example():
    pgv = sm.bedrock_pgv(TOTTORI, 5) * pgv_amplification(250)
    assert pgv == pytest.approx(52.709, abs=5e-4)
    assert sm.bedrock_pga(TOTTORI, 5) * pga_amplification(250) == pytest.approx(539.92, abs=5e-3)
    assert intensity_from_pgv(pgv) == pytest.approx(5.8525, abs=5e-5)


def test_intensity_as_the_floor_tables_print_it():
    assert intensity_from_pgv([1, 25, 50, 100, 150]) == pytest.approx([2.17, 5.22, 5.81, 6.36, 6.66], abs=0.00501)


def test_intensity_never_falls_where_its_two_formulas_meet():
    assert (np.diff(intensity_from_pgv(np.geomspace(0.01, 500, 5000))) >= 0).all()


@pytest.mark.parametrize(("kind", "pgv_term", "pga_term"), [("interplate", -0.02, 0.01), ("intraslab", 0.12, 0.22)])
def test_event_types(kind, pgv_term, pga_term):
    other = Source(6.2, 8.585, kind)
    assert np.log10(sm.bedrock_pgv(other, 9) / sm.bedrock_pgv(TOTTORI, 9)) == pytest.approx(pgv_term)
    assert np.log10(sm.bedrock_pga(other, 9) / sm.bedrock_pga(TOTTORI, 9)) == pytest.approx(pga_term)


@pytest.mark.parametrize("relation", [sm.bedrock_pgv, sm.bedrock_pga])
def test_magnitude_is_capped(relation):
    assert relation(Source(9, 20), 50) == relation(Source(8.3, 20), 50) > relation(Source(8.2, 20), 50)


def test_sigma_is_linear_in_log_distance():
    assert sm.pgv_sigma([0, 20, np.sqrt(600), 30, 200]) == pytest.approx([0.23, 0.23, 0.215, 0.2, 0.2])


@given(st.floats(4, 9), st.floats(0, 1000))
def test_distance_at_pgv_inverts_the_relation(magnitude, distance):
    source = Source(magnitude, 10)
    assert sm.distance_at_pgv(source, sm.bedrock_pgv(source, distance)) == pytest.approx(distance, abs=1e-8)


def test_jma_magnitude():
    assert moment_magnitude(6.6) == pytest.approx(6.228)


def test_classes_follow_the_reported_value():
    values = [0.494, 0.495, 4.49, 4.496, 5.0, 5.49, 5.5, 6.0, 6.4949, 6.5, 7.2]
    names = ["0", "1", "4", "5弱", "5強", "5強", "6弱", "6強", "6強", "7", "7"]
    assert [CLASS_NAMES[index] for index in intensity_class(values)] == names
    assert intensity_class(np.nan) == -1


@pytest.mark.parametrize(
    ("given_", "default", "expected", "note"),
    [
        ((300, 2, 3), None, (300, 2, 3), Note(0)),
        ((300, np.nan, np.nan), None, (300, 2.5, 4), Note.HV_FREQUENCY_ASSUMED | Note.HV_AMPLITUDE_ASSUMED),
        ((np.nan, 2, 3), 400, (240, 2, 3), Note.VS30_FROM_HV),
        ((np.nan, 1, 3), None, (150, 1, 3), Note.VS30_FROM_HV | Note.VS30_CLAMPED),
        ((np.nan, 9, 3), None, (760, 9, 3), Note.VS30_FROM_HV | Note.VS30_CLAMPED),
        ((np.nan, np.nan, 3), 360, (360, 3, 3), Note.VS30_DEFAULT | Note.HV_FREQUENCY_ASSUMED),
        ((np.nan, np.nan, np.nan), None, (np.nan, np.nan, np.nan), Note.NO_SITE_DATA),
    ],
)
def test_site_gaps(given_, default, expected, note):
    site = fill_site_gaps(*given_, default_vs30=default)
    assert np.ravel(site[:3]) == pytest.approx(expected, nan_ok=True)
    assert Note(int(site.notes[0])) == note
