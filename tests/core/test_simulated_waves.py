import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lsim

from support import sample
from yuremap.core.dynamics.built_in import built_in
from yuremap.core.dynamics.engine import peak_responses
from yuremap.core.dynamics.quick_estimates import rc6_quick_ductility
from yuremap.core.errors import InputError
from yuremap.core.motion.simulated import jennings_envelope, simulated_wave
from yuremap.core.motion.spectra import acceleration_spectrum, housner_averages
from yuremap.core.soil.code_spectrum import bedrock_spectrum, detailed_gs, simplified_gs
from yuremap.gis.records.opening import read_station
from yuremap.gis.records.wave_file import write_wave

UNSEEN_PERIODS_S = np.append(0.1 * 40 ** np.random.default_rng(7).random(800), [0.1, 4])


def on_class(kind):
    return lambda period: bedrock_spectrum(period) * simplified_gs(period, kind)


def on_site(t1_s, gs1, gs2):
    return lambda period: bedrock_spectrum(period) * detailed_gs(period, t1_s, t1_s / 3, gs1, gs2)


def assert_fits_and_comes_to_rest(wave, step_s, target):
    assert acceleration_spectrum(wave, step_s, UNSEEN_PERIODS_S) == pytest.approx(target(UNSEEN_PERIODS_S), rel=0.1)
    velocity = cumulative_trapezoid(wave, dx=step_s, initial=0)
    displacement = cumulative_trapezoid(velocity, dx=step_s)
    assert max(abs(wave[0]), abs(wave[-1]), abs(velocity[-1]), abs(displacement[-1])) < 0.01
    assert abs(displacement.mean()) < 0.05 * np.abs(displacement).max()


@pytest.fixture(scope="module")
def wave():
    return simulated_wave(bedrock_spectrum, seed=1)


@pytest.mark.parametrize("duration_s", [60, 120])
@pytest.mark.parametrize(
    ("seed", "target"), list(enumerate([*map(on_class, (1, 2, 3)), on_site(0.3, 4, 2.3), on_site(1.2, 3.5, 1.3)]))
)
def test_random_phase_fits_at_periods_that_the_fit_never_saw(seed, target, duration_s):
    wave = simulated_wave(target, seed=seed + duration_s, duration_s=duration_s)
    assert wave.size == 100 * duration_s + 1
    assert_fits_and_comes_to_rest(wave, 0.01, target)
    # The energy arrives as the envelope says.
    arrived, expected = np.cumsum(wave**2), np.cumsum(jennings_envelope(np.arange(wave.size) / 100, duration_s) ** 2)
    assert arrived / arrived[-1] == pytest.approx(expected / expected[-1], abs=0.15)


@pytest.mark.parametrize("period_s", [0.23, 1.37, 3.9])
def test_another_integrator_finds_the_same_fit(wave, period_s):
    omega = 2 * np.pi / period_s
    response = lsim(([0.1 * omega, omega**2], [1, 0.1 * omega, omega**2]), wave, np.arange(wave.size) / 100)[1]
    assert np.abs(response).max() == pytest.approx(min(800, 512 / period_s), rel=0.1)


def test_long_envelope():
    assert jennings_envelope(np.array([1, 35, 120]), 120) == pytest.approx([0.04, 1, 0.1008], rel=1e-3)


def test_the_seed_decides_the_wave(wave):
    assert np.array_equal(wave, simulated_wave(bedrock_spectrum, seed=1))
    assert abs(np.corrcoef(wave, simulated_wave(bedrock_spectrum, seed=2))[0, 1]) < 0.2


def test_a_record_lends_its_phase():
    record = read_station([sample("records/elcentro1940_ns.csv")]).horizontals[0]
    wave = simulated_wave(on_class(2), seed=0, step_s=0.02, phase_of=record)
    assert_fits_and_comes_to_rest(wave, 0.02, on_class(2))
    cross = np.fft.rfft(wave) * np.fft.rfft(record, wave.size).conj()
    assert np.average(np.abs(np.angle(cross, deg=True)), weights=np.abs(cross)) < 30  # unrelated phases give 90


@pytest.mark.parametrize("name", [None, "elcentro1940_ns.csv", "RSN6_IMPVALL.I_I-ELC180.AT2"])
def test_short_periods_are_held_down_on_a_sharply_peaked_target(name):
    target = on_site(1.02, 3.76, 2.23)  # FKSH14: 615 cm/s² at 0.06 s, and a peak of 2,610 whose quarter is 650
    record = name and read_station([sample(f"records/{name}")])
    step_s = record.step_s if record else 0.01
    wave = simulated_wave(target, seed=1, step_s=step_s, phase_of=record and record.horizontals[0])
    assert_fits_and_comes_to_rest(wave, step_s, target)
    periods_s = np.geomspace(0.02, 0.1, 100)
    assert (acceleration_spectrum(wave, step_s, periods_s) / np.maximum(target(periods_s), 650)).max() < 1.2
    assert np.abs(wave).max() < 1.1 * 650


def test_a_target_that_no_wave_can_meet_is_refused():
    noise = np.random.default_rng(0).normal(size=1000)
    with pytest.raises(InputError, match="within 10%"):
        simulated_wave(lambda period: np.where(period < 1, 100.0, 1000.0), seed=0, step_s=0.02, phase_of=noise)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"duration_s": 90}, "no envelope"),
        ({"seed": -1}, "negative"),
        ({"step_s": 0.05}, "time step"),
        ({"step_s": np.nan}, "time step"),
        ({"target": np.zeros_like}, "not positive"),
        ({"phase_of": np.ones(500)}, "never moves"),
        ({"phase_of": np.array([0, np.nan, 1])}, "gaps"),
    ],
)
def test_bad_requests(options, cause):
    with pytest.raises(InputError, match=cause):
        simulated_wave(**{"target": bedrock_spectrum, "seed": 0} | options)


@pytest.mark.parametrize("description", ["模擬地震波 (synthetic)", "UD phase, in m/s2", "dt=0.5 g\n1,2", ""])
def test_the_file_reads_back_whatever_its_description(tmp_path, wave, description):
    write_wave(tmp_path / "wave.csv", wave, 0.01, description)
    record = read_station(tmp_path.iterdir())
    assert record.step_s == 0.01
    assert record.horizontals[0] == pytest.approx(wave, abs=1e-6)


def test_a_file_that_cannot_be_written_leaves_nothing(tmp_path, wave):
    (tmp_path / "wave.csv").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write_wave(tmp_path / "wave.csv", wave, 0.01, "synthetic")
    assert [path.name for path in tmp_path.iterdir()] == ["wave.csv"]


def test_quick_estimates_work_in_metres(wave):
    sv_cm_s, sa_cm_s2 = housner_averages(wave, 0.01)
    assert rc6_quick_ductility(wave, 0.01) == pytest.approx((0.022 * sa_cm_s2, 0.14 * sv_cm_s))


def test_itos_slopes_come_back_from_waves_for_the_three_ground_classes():
    pytest.importorskip("numba")
    waves = [simulated_wave(on_class(1 + seed % 3), seed=seed) for seed in range(6)]
    ductility = peak_responses([built_in("rc6")], waves, 0.01, 0, np.arange(6), top_floor=None).ductility
    sv, sa = np.array([housner_averages(wave, 0.01) for wave in waves]).T / 100
    assert sv @ sa / (sv @ sv) == pytest.approx(6.35, rel=0.1)
    # Single waves scatter by a quarter, so six of them fix these two slopes only roughly.
    assert (sa @ ductility / (sa @ sa), sv @ ductility / (sv @ sv)) == pytest.approx((2.2, 14), rel=0.25)
