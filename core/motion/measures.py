"""PGA, PGV and JMA instrumental intensity of a record in cm/s²."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.motion.spectra import Oscillator

_HIGH_CUT = (1, 0.694, 0.241, 0.0557, 0.009664, 0.00134, 0.000155)  # by powers of (f / 10 Hz)²
_METER_PERIOD_S, _METER_DAMPING = 20, 0.707
_METER_ROOT = 2 * np.pi / _METER_PERIOD_S * complex(-_METER_DAMPING, (1 - _METER_DAMPING**2) ** 0.5)
_HELD_S = 0.3
_REST_S = 10  # keeps the filter from wrapping the record's end round to its start


class Peaks(NamedTuple):
    pga: float  # cm/s², larger horizontal
    pgv: float  # cm/s, larger horizontal
    intensity: float  # unrounded


def peak_velocities(accelerations: Floats, step_s: float) -> Floats:
    """PGV along the last axis as Yamada et al. (2008) take it, from an oscillator that does not drift."""
    return floats(np.abs(Oscillator(accelerations, step_s, _METER_ROOT).response(1)).max(axis=-1))


def peak_velocity(acceleration: Floats, step_s: float) -> float:
    """PGV of one record, with half a cycle of rest since it may be cut off before its peak."""
    return float(peak_velocities(np.pad(floats(acceleration), (0, int(_METER_PERIOD_S / step_s / 2) + 2)), step_s))


def jma_intensities(components: Sequence[Floats], step_s: float) -> Floats:
    """Unrounded intensity along the last axis of components that start together; minus infinity at rest."""
    from scipy import fft

    size = fft.next_fast_len(max(np.shape(each)[-1] for each in components) + round(_REST_S / step_s), real=True)
    hertz = fft.rfftfreq(size, step_s)[1:]
    high_cut = np.polynomial.polynomial.polyval((hertz / 10) ** 2, _HIGH_CUT)
    gain = np.append(0, np.sqrt(-np.expm1(-((hertz / 0.5) ** 3)) / (hertz * high_cut)))

    def squared(component: Floats) -> Floats:
        spectrum = fft.rfft(component - np.mean(component, axis=-1, keepdims=True), size)
        spectrum *= gain
        filtered = floats(fft.irfft(spectrum, size))
        return np.square(filtered, out=filtered)

    squares, rank = reduce(np.add, map(squared, components)), -int(np.ceil(_HELD_S / step_s - 1e-6))
    squares.partition(rank)
    with np.errstate(divide="ignore"):
        return floats(np.log10(squares[..., rank]) + 0.94)


def jma_intensity(components: Sequence[Floats], step_s: float) -> float:
    """Unrounded intensity of one station. With fewer than three components it is a lower bound."""
    return float(jma_intensities(components, step_s))


def peak_measures(horizontals: Sequence[Floats], vertical: Floats | None, step_s: float) -> Peaks:
    """The three measures of one station."""
    return Peaks(
        pga=max(float(np.abs(each).max()) for each in horizontals),
        pgv=max(peak_velocity(each, step_s) for each in horizontals),
        intensity=jma_intensity([*horizontals] if vertical is None else [*horizontals, vertical], step_s),
    )
