"""Brings a wave onto its target spectrum by the smallest change in time, and keeps its baseline at rest."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from yuremap.core.arrays import Floats, floats
from yuremap.core.motion.spectra import oscillators

# 2 % apart over the promised range, and a few on either side so that the fit does not fall away at its ends.
_PERIODS_S = np.concatenate([[0.09], np.geomspace(0.098, 4.08, 189), [4.3, 4.6, 5.0]])
_PROMISED = slice(1, -3)
_SHORT_PERIODS_S = np.geomspace(0.042, 0.092, 12)
_MOST_AMPLIFICATION = 4  # of the spectrum's peak over PGA; at 5, a record's phase can lose the fit
_MOST_EXCESSES = 6  # for each stiff oscillator and round
_LAST_TRIES = 3
_GOOD_OVERSHOOT = 0.15
_DAMPING = 0.05
_GOOD = 0.05
_MOST_ROUNDS = 40
_RESTRAINT = 0.02  # neighbouring oscillators are nearly alike, and would otherwise be prised apart by huge corrections
_STRIDE = 0.7  # a whole correction makes rival peaks take turns
_SMOOTHING_S = 0.012  # a gradient stops dead at its peak, which would add a rattle above 15 Hz
_KERNEL_CYCLES = 20  # by then an impulse has died down to 0.2 %
_DRIFT_PERIOD_S = 15  # slower motion counts as drift


def integrated(values: Floats, step_s: float) -> Floats:
    """The running integral from rest along the last axis, by the trapezoidal rule."""
    return floats(np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2) * step_s


class Baseline:
    """Takes out the slow cosines, under the envelope, that leave the least displacement and end the wave at rest."""

    def __init__(self, envelope: Floats, step_s: float) -> None:
        orders = np.arange(int(2 * envelope.size * step_s / _DRIFT_PERIOD_S) + 1)
        self._step_s = step_s
        self._shapes = envelope * np.cos(np.outer(orders, np.linspace(0, np.pi, envelope.size)))
        self._solver = np.linalg.pinv(self._drift(self._shapes))

    def _drift(self, acceleration: Floats) -> Floats:
        velocity = integrated(acceleration, self._step_s)
        displacement = integrated(velocity, self._step_s)
        # The two ends weigh so much that they are met all but exactly.
        return np.concatenate([displacement, 1e5 * velocity[..., -1:], 1e5 * displacement[..., -1:]], axis=-1)

    def corrected(self, wave: Floats) -> Floats:
        return floats(wave - self._drift(wave) @ self._solver @ self._shapes)


def short_period_ceiling(target: Callable[[Floats], Floats], periods_s: Floats) -> Floats:
    """What the spectrum is held down to below 0.1 s: the target, or the least PGA that the target's peak allows."""
    return floats(np.maximum(target(np.maximum(periods_s, 0.04)), target(_PERIODS_S).max() / _MOST_AMPLIFICATION))


def _signed_peaks(wave: Floats, step_s: float) -> Floats:
    """Rows of period, peak absolute acceleration and its time in samples, with a column for each oscillator."""
    rows = []
    for period, each in zip(_PERIODS_S, oscillators(wave, step_s, _PERIODS_S, _DAMPING), strict=True):
        response = each.response(2)
        at = np.abs(response).argmax()
        rows.append((period, response[at], at * each.step_s / step_s))
    return floats(rows).T


def _excesses(wave: Floats, step_s: float, ceilings: Floats) -> Floats:
    """The same rows and the ceiling, for the stiff oscillators' highest peaks above it. Each has many, nearly level."""
    from scipy.signal import find_peaks

    rows = []
    stiff = oscillators(wave, step_s, _SHORT_PERIODS_S, _DAMPING)
    for period, ceiling, each in zip(_SHORT_PERIODS_S, ceilings, stiff, strict=True):
        response = each.response(2)
        places, found = find_peaks(np.abs(response), height=ceiling)
        highest = places[np.argsort(found["peak_heights"])[-_MOST_EXCESSES:]]
        rows += [(period, response[at], at * each.step_s / step_s, ceiling) for at in highest]
    return floats(rows).reshape(-1, 4).T


def _gradients(periods_s: Floats, times: Floats, count: int, step_s: float) -> Floats:
    """How each peak changes with each sample: the impulse response, run backwards from the peak's time."""
    gradients = np.zeros((periods_s.size, count))
    for row, period, time in zip(gradients, periods_s.tolist(), times.tolist(), strict=True):
        root, kernel = _kernel(period, step_s)
        last = min(int(time), count - 1)
        before = row[last::-1][: kernel.size]
        before[:] = (kernel[: before.size] * np.exp(root * step_s * (time - last))).imag
    return gradients


@lru_cache(maxsize=256)
def _kernel(period_s: float, step_s: float) -> tuple[complex, NDArray[np.complex128]]:
    root = 2 * np.pi / period_s * complex(-_DAMPING, np.sqrt(1 - _DAMPING**2))
    gain = -(root**2) / root.imag * step_s * np.sinc(step_s / period_s) ** 2
    return root, gain * np.exp(root * np.arange(0, _KERNEL_CYCLES * period_s, step_s))


def fitted(
    wave: Floats,
    step_s: float,
    target: Callable[[Floats], Floats],
    envelope: Floats,
    baseline: Baseline,
    slack: float = 1,
) -> Iterator[Floats]:
    """Baseline-corrected waves that are worth a closer check, ending with the best ones found.

    A peak is linear in the wave while its time stays put. Each round adds the mix of the peaks' gradients, under the
    envelope, that moves them to the target, and brings those below 0.1 s down to `slack` times their ceiling.
    """
    from scipy.ndimage import gaussian_filter1d

    wanted, ceilings = target(_PERIODS_S), slack * short_period_ceiling(target, _SHORT_PERIODS_S)
    weight, tries = np.sqrt(envelope), []
    for _ in range(_MOST_ROUNDS):
        wave = baseline.corrected(_shaved(wave, step_s, ceilings[0]))
        fit, excesses = _signed_peaks(wave, step_s), _excesses(wave, step_s, ceilings)
        misfit = np.abs(np.abs(fit[1]) / wanted - 1)[_PROMISED].max()
        overshoot = np.max(np.abs(excesses[1]) / excesses[3] - 1, initial=0)
        if (fault := max(misfit / _GOOD, overshoot / _GOOD_OVERSHOOT)) <= 1:
            yield wave
        else:
            tries.append((fault, wave))
        periods_s, peaks, times, goals = np.hstack([np.vstack([fit, wanted]), excesses])
        gradients = _gradients(periods_s, times, wave.size, step_s)
        gradients *= weight
        overlap = gradients @ gradients.T
        overlap[np.diag_indices_from(overlap)] *= 1 + _RESTRAINT
        change = np.linalg.solve(overlap, np.copysign(goals, peaks) - peaks) @ gradients
        wave = wave + _STRIDE * weight * gaussian_filter1d(change, _SMOOTHING_S / step_s)
    yield from (wave for _, wave in sorted(tries, key=lambda each: each[0])[:_LAST_TRIES])


def _shaved(wave: Floats, step_s: float, ceiling: float) -> Floats:
    """Rounds off the ground's own peaks above the ceiling, which every stiff oscillator follows."""
    from scipy.ndimage import gaussian_filter1d

    return floats(wave - gaussian_filter1d(wave - np.clip(wave, -ceiling, ceiling), _SMOOTHING_S / step_s))
