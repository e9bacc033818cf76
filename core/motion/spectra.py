"""Spectra of linear oscillators, by the recurrence that is exact for a record of straight segments."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, floats

HOUSNER_PERIODS_S = np.linspace(0.1, 2.5, 121)
HOUSNER_DAMPING = 0.2
_SAMPLES_PER_CYCLE = 20  # a peak between two samples is then missed by 1.2 % at most
_MOST_SUBSTEPS = 10  # stiffer oscillators follow the ground, whose peaks lie on the samples


@dataclass(frozen=True)
class Spectra:
    """Peaks by period, for a record in cm/s²."""

    sd: Floats  # relative displacement, cm
    sv: Floats  # relative velocity, cm/s
    sa: Floats  # absolute acceleration, cm/s²
    psa: Floats  # ω² Sd, cm/s²
    ve: Floats  # input energy as a velocity, cm/s (Ito eq. 5)


@dataclass(frozen=True)
class Oscillator:
    """One oscillator under each motion along the last axis of `ground`."""

    ground: Floats
    step_s: float
    root: complex  # of s² + 2hωs + ω²

    def response(self, derivative: int) -> Floats:
        """Relative displacement (0), relative velocity (1) or absolute acceleration (2)."""
        from scipy.signal import lfilter

        # The mode q' = root q - ground gives each as Im(root^derivative q) / Im(root).
        exponent = self.root * self.step_s
        growth = complex(np.expm1(exponent))
        pole, scale = growth + 1, -(self.root ** (derivative - 1)) / self.root.imag
        new, old = scale * (growth / exponent - 1), scale * (pole - growth / exponent)
        forward = [new.imag, (old - new * pole.conjugate()).imag, -(old * pole.conjugate()).imag]
        return floats(lfilter(forward, [1, -2 * pole.real, abs(pole) ** 2], self.ground))

    def peak(self, derivative: int) -> float:
        return float(np.abs(self.response(derivative)).max())


def oscillators(acceleration: ArrayLike, step_s: float, periods_s: ArrayLike, damping: float) -> Iterator[Oscillator]:
    """An oscillator for each period, with the record sampled finely enough to catch its peak."""
    periods = np.atleast_1d(floats(periods_s))
    if not (0 <= damping < 1 and step_s > 0 and np.all(periods > 0)):
        raise ValueError("the step and the periods must be positive, and damping from 0 to below 1")
    record = floats(acceleration)
    # Half a cycle of rest, since a peak may come after the record ends.
    padded = np.pad(record, (0, int(periods.max() / step_s / 2) + 2))
    grounds = {1: padded}
    for period in periods.tolist():
        parts = min(int(np.ceil(_SAMPLES_PER_CYCLE * step_s / period - 1e-9)), _MOST_SUBSTEPS)
        if parts not in grounds:
            grounds[parts] = np.interp(np.arange(padded.size * parts) / parts, np.arange(padded.size), padded)
        ground = grounds[parts][: (record.size + int(period / step_s / 2) + 2) * parts]
        yield Oscillator(ground, step_s / parts, 2 * np.pi / period * complex(-damping, (1 - damping**2) ** 0.5))


def acceleration_spectrum(
    acceleration: ArrayLike, step_s: float, periods_s: ArrayLike, damping: float = 0.05
) -> Floats:
    """Peak absolute acceleration alone, which is quicker than `response_spectra`."""
    return floats([each.peak(2) for each in oscillators(acceleration, step_s, periods_s, damping)])


def response_spectra(acceleration: ArrayLike, step_s: float, periods_s: ArrayLike, damping: float = 0.05) -> Spectra:
    """Every spectrum of one component. The ground is at rest before and after the record."""
    rows = []
    for each in oscillators(acceleration, step_s, periods_s, damping):
        displacement, velocity, omega = each.response(0), each.response(1), abs(each.root)
        sd, sa = np.abs(displacement).max(), omega * np.abs(omega * displacement + 2 * damping * velocity).max()
        energy = max(-float(np.einsum("i,i", each.ground, velocity)) * each.step_s, 0)
        rows.append((sd, np.abs(velocity).max(), sa, omega**2 * sd, np.sqrt(2 * energy)))
    return Spectra(*floats(rows).T)


def housner_averages(acceleration: ArrayLike, step_s: float) -> tuple[float, float]:
    """Means of Sv (the SI value) and of Sa from 0.1 to 2.5 s, at 20 % damping (Ito eq. 6)."""
    spectra = response_spectra(acceleration, step_s, HOUSNER_PERIODS_S, HOUSNER_DAMPING)
    sv, sa = (float(np.mean(values[1:] + values[:-1]) / 2) for values in (spectra.sv, spectra.sa))
    return sv, sa
