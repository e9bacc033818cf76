"""Brings a wave onto its target spectrum by the smallest change in time, and keeps its baseline at rest."""

from collections.abc import Callable, Iterator

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.motion.spectra import _oscillators

# 2 % apart over the promised range, and a few on either side so that the fit does not fall away at its ends.
_PERIODS_S = np.concatenate([[0.09], np.geomspace(0.098, 4.08, 189), [4.3, 4.6, 5.0]])
_PROMISED = slice(1, -3)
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


def _signed_peaks(wave: Floats, step_s: float) -> tuple[Floats, Floats]:
    """Each oscillator's peak absolute acceleration, and its time in samples."""
    rows = []
    for each in _oscillators(wave, step_s, _PERIODS_S, _DAMPING):
        response = each.response(2)
        at = np.abs(response).argmax()
        rows.append((response[at], at * each.step_s / step_s))
    peaks, times = floats(rows).T
    return peaks, times


def fitted(
    wave: Floats, step_s: float, target: Callable[[Floats], Floats], envelope: Floats, baseline: Baseline
) -> Iterator[Floats]:
    """Baseline-corrected waves that are worth a closer check, ending with the best one found.

    A peak is linear in the wave while its time stays put, its gradient being the impulse response run backwards from
    that time. Each round adds the mix of those gradients, under the envelope, that moves all peaks to the target.
    """
    from scipy.ndimage import gaussian_filter1d

    wanted = target(_PERIODS_S)
    roots = 2 * np.pi / _PERIODS_S * complex(-_DAMPING, np.sqrt(1 - _DAMPING**2))
    gains = -(roots**2) / roots.imag * step_s * np.sinc(step_s / _PERIODS_S) ** 2
    kernels = [
        gain * np.exp(root * np.arange(0, _KERNEL_CYCLES * period, step_s))
        for gain, root, period in zip(gains, roots, _PERIODS_S, strict=True)
    ]
    weight, gradients = np.sqrt(envelope), np.empty((_PERIODS_S.size, wave.size))
    best, least = wave, np.inf
    for _ in range(_MOST_ROUNDS):
        wave = baseline.corrected(wave)
        peaks, times = _signed_peaks(wave, step_s)
        if (misfit := np.abs(np.abs(peaks) / wanted - 1)[_PROMISED].max()) < least:
            best, least = wave, misfit
            if misfit <= _GOOD:
                yield wave
        gradients.fill(0)
        for row, kernel, root, time in zip(gradients, kernels, roots, times, strict=True):
            before = row[min(int(time), wave.size - 1) :: -1][: kernel.size]
            before[:] = (kernel[: before.size] * np.exp(root * step_s * (time - min(int(time), wave.size - 1)))).imag
        gradients *= weight
        overlap = gradients @ gradients.T
        overlap[np.diag_indices_from(overlap)] *= 1 + _RESTRAINT
        change = np.linalg.solve(overlap, np.copysign(wanted, peaks) - peaks) @ gradients
        wave = wave + _STRIDE * weight * gaussian_filter1d(change, _SMOOTHING_S / step_s)
    yield baseline.corrected(best)
