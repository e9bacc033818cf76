"""Spectra, peaks and wooden drift against closed forms, published values and other programs."""

import gzip
import json

import numpy as np
import pytest
from scipy import signal

from support import sample
from yuremap.core.motion.measures import jma_intensities, jma_intensity, peak_measures, peak_velocities
from yuremap.core.motion.spectra import housner_averages, response_spectra
from yuremap.core.response.performance_spectrum import WoodModel, drift_from_record, drift_from_spectrum
from yuremap.gis.records.opening import read_station

EL_CENTRO = [f"RSN6_IMPVALL.I_I-ELC{name}.AT2" for name in ("180", "270", "-UP")]
ANAHEIM = [f"RSN8883_14383980_13849{name}.AT2" for name in ("360", "090")]
TABLE_IV_4 = """
 802 123 6.44   657 127 6.19   601  80 5.97   925 108 6.40   749  84 5.94   726  42 5.72
 720  37 5.69   816  25 5.60   830  31 5.68   441  32 5.56   459  29 5.47   243  20 5.10
 651  12 4.95  1106  32 5.83   443  43 5.42   943  30 5.50  1039  25 5.37   888  17 5.38
 513  44 5.64   489  19 5.20   213  20 4.81   349  10 4.61   801 112 6.28   972  51 5.94
 367  74 5.78   609  52 5.91   346  76 5.80   407  42 5.54   288  34 5.38    73  28 4.36
1676 133 6.49   898  92 6.22  1716  59 6.02   692  65 6.00   468  39 5.41   277  54 5.49
 239  27 5.11   261  19 4.97   179  15 4.88   782  99 6.26   849  44 5.78   622  26 5.41
"""
NOISE = np.random.default_rng(1).normal(0, 100, 1500) * np.hanning(1500)


def station(names, **options):
    return read_station([sample(f"records/{name}") for name in names], **options)


def simulated(ground, period, damping):
    """Displacement, velocity and absolute acceleration by scipy's state-space solver, at 0.01 s."""
    omega = 2 * np.pi / period
    force = [-(omega**2), -2 * damping * omega]
    system = ([[0, 1], force], [[0], [-1]], [[1, 0], [0, 1], force], np.zeros((3, 1)))
    return signal.lsim(system, ground, np.arange(ground.size) * 0.01)[1].T


def test_spectra_meet_peers_own():
    published = json.loads(gzip.decompress(sample("records/peer_nga_west2.json.gz").read_bytes()))[0]
    record, periods = station(ANAHEIM), np.array(published["period"])
    for values, key in zip(record.horizontals, ("h1", "h2"), strict=True):
        expected = 980.665 * np.array(published["spectra"][1][key])
        ours = response_spectra(values, record.step_s, periods).psa
        assert ours[periods >= 0.1] == pytest.approx(expected[periods >= 0.1], rel=0.02)


@pytest.mark.parametrize(("period", "damping"), [(0.2, 0.02), (1, 0.05), (1, 0), (3, 0.2), (20, 0.707)])
def test_spectra_meet_a_state_space_solution(period, damping):
    ours = response_spectra(NOISE, 0.01, period, damping)
    expected = np.abs(simulated(np.pad(NOISE, (0, round(50 * period) + 2)), period, damping)).max(axis=1)
    assert np.concatenate([ours.sd, ours.sv, ours.sa]) == pytest.approx(expected, rel=1e-6)


def test_input_energy_is_what_the_damper_takes():
    velocity = simulated(np.pad(NOISE, (0, 3000)), 1, 0.05)[1]
    damped = 2 * 0.05 * 2 * np.pi * np.sum(velocity**2) * 0.01
    assert response_spectra(NOISE, 0.01, 1).ve == pytest.approx(np.sqrt(2 * damped), rel=0.01)


def test_si_of_an_impulse_is_its_velocity():
    assert housner_averages([0, 3e5, 0], 1e-4)[0] == pytest.approx(30, rel=0.002)


def test_a_steady_wave_by_hand():
    times = np.arange(6000) * 0.01
    wave = 100 * np.sin(2 * np.pi * times) * signal.windows.tukey(6000, 0.5)
    # The filter's gain at 1 Hz is 0.9964, so I = 2 log 99.64 + 0.94. PGV is 100 / 2π.
    assert peak_measures([wave / 2, wave], None, 0.01)[:2] == pytest.approx((100, 15.92), rel=0.003)
    assert jma_intensity([wave], 0.01) == pytest.approx(4.937, abs=0.002)


@pytest.mark.parametrize(
    ("names", "options", "expected"),
    [  # PySGM.jsi.jsi of pysgm-jp 0.1.9.1, with zeros for missing components
        (EL_CENTRO, {}, 5.31179),
        (ANAHEIM, {}, 4.52419),
        (["elcentro1940_ns.csv"], {}, 5.24863),
        (["taft1952_111_g.txt"], {"unit": "g", "step_s": 0.01}, 4.76024),
    ],
)
def test_intensity_meets_pysgm(names, options, expected):
    record = station(names, **options)
    intensity = peak_measures(record.horizontals, record.vertical, record.step_s).intensity
    assert intensity == pytest.approx(expected, abs=0.001)


def test_yamada_eq_14_on_the_42_records_of_table_iv_4():
    # Larger horizontal PGA, PGV and intensity, from the input motions of the floor-response tables.
    pga, pgv, intensity = np.array(TABLE_IV_4.split(), dtype=float).reshape(42, 3).T
    errors = 1.38 + np.log10(pga * pgv) - intensity
    assert (errors.mean(), errors.std(ddof=1)) == pytest.approx((0.124, 0.123), abs=0.002)


def test_yamada_eq_14_holds_for_our_own_measures():
    record = station(EL_CENTRO)
    pga, pgv, intensity = peak_measures(record.horizontals, record.vertical, record.step_s)
    assert 1.38 + np.log10(pga * pgv) - intensity == pytest.approx(0.124, abs=2 * 0.123)


def fitted_a(model):
    drifts = np.arange(model.yield_drift, 0.1, 0.001)
    return np.sum(model.reduction(drifts) ** 2 / np.sqrt(drifts)) / np.sum(1 / drifts)


def test_the_yield_drift_gives_nishikawas_a():
    assert fitted_a(WoodModel()) == pytest.approx(0.078, abs=0.001)
    assert fitted_a(WoodModel(yield_drift=1 / 120)) < 0.076


def test_drift_by_hand_for_a_spectrum_a_building():
    # R = 0.04: h = 0.15, Fh = 0.6, Sae = 0.3 g / (0.9 * 0.6). R = 0.005: Sae = 0.3 g / 0.9 * 0.5 / 0.65402.
    levels = np.array([544.81, 249.91, 1e5, 0, np.nan])
    result = drift_from_spectrum(lambda period: levels + 0 * period, 0.3)
    assert result.drift == pytest.approx([0.04, 0.005, 0.5, 1e-6, np.nan], rel=1e-3, nan_ok=True)
    assert result.period_s[0] == pytest.approx(1.4744, rel=1e-3)
    assert result.at_limit.tolist() == [False, False, True, True, False]


def test_the_largest_crossing_counts():
    # Eq. 12 puts the far side of the bump, 2 s, at R = 4 / 4π² * 0.3 g / (0.9 * 450).
    result = drift_from_spectrum(lambda period: np.where((period > 1.8) & (period < 2), 2000.0, 100.0), 0.3)
    assert result.drift == pytest.approx(0.0736, rel=1e-3)


def test_a_records_drift_is_that_of_the_worse_component():
    record = station(EL_CENTRO)
    cy = np.arange(1, 11) / 10
    each = [drift_from_record([values], record.step_s, cy) for values in record.horizontals]
    assert drift_from_record(record.horizontals, record.step_s, cy) == pytest.approx(np.max(each, axis=0), rel=0.005)


def test_many_motions_are_measured_along_the_last_axis():
    time_s = np.arange(6000) / 100
    # 1 Hz at 100 cm/s²: the filter's gain is 0.9964, and the velocity 100/2π.
    waves = np.outer([100, 1000, 0], np.sin(2 * np.pi * time_s) * np.minimum(np.minimum(time_s, 60 - time_s) / 20, 1))
    assert jma_intensities([waves], 0.01) == pytest.approx([4.937, 6.937, -np.inf], abs=0.003)
    assert peak_velocities(waves, 0.01) == pytest.approx([15.92, 159.2, 0], rel=0.01)
