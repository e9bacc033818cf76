"""PGA, PGV and intensity of many one-component motions at once, as `motion.measures` defines them for one."""

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.motion.measures import _HELD_S, _HIGH_CUT, _REST_S
from yuremap.core.motion.spectra import _Oscillator

_VELOCITY_METER = 2 * np.pi / 20 * complex(-0.707, (1 - 0.707**2) ** 0.5)
_STILL_CM_S2 = 1e-6  # gives a floor at rest a finite intensity


def floor_measures(accelerations: Floats, step_s: float) -> Floats:
    """Rows of PGA, PGV and unrounded intensity, with a column for each row of `accelerations`."""
    from scipy import fft

    size = fft.next_fast_len(accelerations.shape[1] + round(_REST_S / step_s), real=True)
    hertz = fft.rfftfreq(size, step_s)[1:]
    squared_gain = -np.expm1(-((hertz / 0.5) ** 3)) / hertz / np.polyval(_HIGH_CUT[::-1], (hertz / 10) ** 2)
    spectra = fft.rfft(accelerations - accelerations.mean(axis=1, keepdims=True), size)
    spectra[:, 0] = 0
    spectra[:, 1:] *= np.sqrt(squared_gain)
    rank = -int(np.ceil(_HELD_S / step_s - 1e-6))
    held = np.partition(np.abs(fft.irfft(spectra, size)), rank)[:, rank]
    velocities = _Oscillator(accelerations, step_s, _VELOCITY_METER).response(1)
    intensity = 2 * np.log10(np.maximum(held, _STILL_CM_S2)) + 0.94
    return floats([np.abs(accelerations).max(axis=1), np.abs(velocities).max(axis=1), intensity])
