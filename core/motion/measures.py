"""PGA, PGV and JMA instrumental intensity of a record in cm/s²."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.motion.spectra import velocity_spectrum

_HIGH_CUT = (1, 0.694, 0.241, 0.0557, 0.009664, 0.00134, 0.000155)  # by powers of (f / 10 Hz)²
_HELD_S = 0.3
_REST_S = 10  # keeps the filter from wrapping the record's end round to its start


class Peaks(NamedTuple):
    pga: float  # cm/s², larger horizontal
    pgv: float  # cm/s, larger horizontal
    intensity: float  # unrounded


def peak_velocity(acceleration: Floats, step_s: float) -> float:
    """PGV as Yamada et al. (2008) take it, from an oscillator of 20 s and h = 0.707, which does not drift."""
    return float(velocity_spectrum(acceleration, step_s, 20, 0.707)[0])


def jma_intensity(components: Sequence[Floats], step_s: float) -> float:
    """Unrounded intensity of components that start together. With fewer than three it is a lower bound."""
    from scipy import fft

    size = fft.next_fast_len(max(map(len, components)) + round(_REST_S / step_s), real=True)
    hertz = fft.rfftfreq(size, step_s)[1:]
    high_cut = np.polynomial.polynomial.polyval((hertz / 10) ** 2, _HIGH_CUT)
    gain = np.append(0, np.sqrt(-np.expm1(-((hertz / 0.5) ** 3)) / (hertz * high_cut)))
    squares = sum(fft.irfft(fft.rfft(each - np.mean(each), size) * gain, size) ** 2 for each in components)
    held = np.sort(floats(squares))[-int(np.ceil(_HELD_S / step_s - 1e-6))]
    return float(np.log10(held) + 0.94) if held > 0 else -np.inf


def peak_measures(horizontals: Sequence[Floats], vertical: Floats | None, step_s: float) -> Peaks:
    """The three measures of one station."""
    return Peaks(
        pga=max(float(np.abs(each).max()) for each in horizontals),
        pgv=max(peak_velocity(each, step_s) for each in horizontals),
        intensity=jma_intensity([*horizontals] if vertical is None else [*horizontals, vertical], step_s),
    )
