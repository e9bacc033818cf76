"""Synthetic waves that fit a 5 % acceleration spectrum, with random phase or a record's (Ito & Isoda, section 2.2)."""

from collections.abc import Callable
from itertools import product
from typing import TypeAlias

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.errors import InputError
from yuremap.core.motion.simulated_fit import Baseline, fitted
from yuremap.core.motion.spectra import acceleration_spectrum

Target: TypeAlias = Callable[[Floats], Floats]  # 5 % acceleration in cm/s², by period in s

TOLERANCE = 0.10
_ACCEPTED = 0.08  # at periods 0.5 % apart, which leaves the rest of the tolerance for those in between
_CHECK_PERIODS_S = np.geomspace(0.1, 4, 741)
_SHAPED_PERIODS_S = np.geomspace(0.04, 10, 111)
_JENNINGS = {60: (25, 0.066), 120: (35, 0.027)}  # by duration: the end of the strong part in s, and the decay per s
_RISE_S = 5
_FINEST_STEP_S, _COARSEST_STEP_S = 0.001, 0.02
_SHAPINGS, _ATTEMPTS = 4, 4
_SLACKS = (1, 1.25, np.inf)  # on the ceiling below 0.1 s, which gives way before the promised fit does
_PLACE = "simulated wave"


def jennings_envelope(time_s: Floats, duration_s: int = 60) -> Floats:
    """A rise over 5 s, a strong part, and a decay to a tenth at the end.

    >>> jennings_envelope(np.array([2.5, 20, 60])).round(2).tolist()
    [0.25, 1.0, 0.1]
    """
    strong_until_s, decay = _JENNINGS[duration_s]
    return floats(np.minimum(time_s / _RISE_S, 1) ** 2 * np.exp(-decay * np.maximum(time_s - strong_until_s, 0)))


def spectrum_misfit(wave: Floats, step_s: float, target: Target) -> float:
    """The largest share by which the wave's 5 % spectrum leaves the target, from 0.1 to 4 s."""
    return float(np.abs(acceleration_spectrum(wave, step_s, _CHECK_PERIODS_S) / target(_CHECK_PERIODS_S) - 1).max())


def _record_envelope(record: Floats, step_s: float) -> Floats:
    """Where the record is strong, so that corrections go there and leave its quiet parts quiet."""
    from scipy.ndimage import gaussian_filter1d

    strength = np.sqrt(gaussian_filter1d(record**2, 2 / step_s))
    return floats(np.maximum(strength / strength.max(), 0.05))


def _shaped(target: Target, phase: Floats, window: Floats, step_s: float) -> Floats:
    """A first wave, from Fourier amplitudes that are scaled by target over spectrum a few times."""
    size = 2 * (phase.size - 1)
    hertz = np.maximum(np.fft.rfftfreq(size, step_s), 1e-6)
    knots, wanted = 1 / _SHAPED_PERIODS_S[::-1], target(_SHAPED_PERIODS_S)[::-1]
    band = 1 / np.sqrt((1 + (0.1 / hertz) ** 8) * (1 + (hertz / 20) ** 8))
    amplitude = wanted / np.sqrt(knots)
    for _ in range(_SHAPINGS):
        wave = window * np.fft.irfft(band * np.interp(hertz, knots, amplitude) * np.exp(1j * phase))[: window.size]
        ratio = wanted / acceleration_spectrum(wave, step_s, 1 / knots)
        level = np.median(ratio)
        # Stiff oscillators follow the ground whatever their own amplitude is, so that must not run away.
        amplitude = amplitude * level * np.clip(ratio / level, 0.7, 1.4)
    return floats(wave * level)


def _check(target: Target, seed: int, duration_s: int, step_s: float, phase_of: Floats | None) -> None:
    if duration_s not in _JENNINGS:
        raise InputError(_PLACE, f"there is no envelope for {duration_s} s", "Choose 60 or 120 s.")
    if seed < 0:
        raise InputError(_PLACE, f"the seed {seed} is negative", "Give a whole number from 0 up.")
    if not _FINEST_STEP_S <= step_s <= _COARSEST_STEP_S * (1 + 1e-6):
        remedy = f"Use a step, or a record with a step, from {_FINEST_STEP_S} to {_COARSEST_STEP_S} s."
        raise InputError(_PLACE, f"it cannot be made with a time step of {step_s:g} s", remedy)
    wanted = target(np.append(_SHAPED_PERIODS_S, _CHECK_PERIODS_S))
    if not np.all(np.isfinite(wanted) & (wanted > 0)):
        raise InputError(_PLACE, "its target is not positive throughout", "Give a spectrum from 0.04 to 10 s.")
    if phase_of is not None and not (phase_of.size and np.isfinite(phase_of).all() and np.ptp(phase_of) > 0):
        raise InputError(_PLACE, "the record for its phase has gaps or never moves", "Give a record of shaking.")


def simulated_wave(
    target: Target, *, seed: int, duration_s: int = 60, step_s: float = 0.01, phase_of: Floats | None = None
) -> Floats:
    """Acceleration in cm/s², within 10 % of the target from 0.1 to 4 s, that starts and ends at rest.

    Shorter periods are held down towards `short_period_ceiling`, as far as that fit allows.
    `phase_of` is a record sampled at `step_s`. Its phase then stands in for the seed and the Jennings envelope, and a
    record longer than `duration_s` keeps its length. If the target cannot be met, `InputError` is raised.
    """
    _check(target, seed, duration_s, step_s, phase_of)
    count = max(round(duration_s / step_s) + 1, 0 if phase_of is None else phase_of.size)
    time_s, size = np.arange(count) * step_s, 2 ** int(np.ceil(np.log2(2 * count)))
    if phase_of is None:
        window = envelope = jennings_envelope(time_s, duration_s)
        phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, (_ATTEMPTS, size // 2 + 1))
    else:
        record = np.pad(phase_of - phase_of.mean(), (0, count - phase_of.size))
        window = np.minimum(np.minimum(time_s, time_s[::-1]) / 0.5, 1)
        envelope = window * _record_envelope(record, step_s)
        phases = np.angle(np.fft.rfft(record, size))[None]
    envelope[-1] = window[-1] = 0
    baseline, closest = Baseline(envelope, step_s), np.inf
    for slack, phase in product(_SLACKS, phases):
        for wave in fitted(_shaped(target, phase, window, step_s), step_s, target, envelope, baseline, slack):
            if (misfit := spectrum_misfit(wave, step_s, target)) <= _ACCEPTED:
                return wave
            closest = min(closest, misfit)
    cause = f"it could not be held within {TOLERANCE:.0%} of the target (the closest try was {closest:.0%} off)"
    remedy = "Smooth the target's peaks and steps" + ("." if phase_of is None else ", or use another record's phase.")
    raise InputError(_PLACE, cause, remedy)
