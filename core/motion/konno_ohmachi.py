"""Smoothing of spectra with a window of constant width on a logarithmic axis (Konno & Ohmachi 1998)."""

import numpy as np

from yuremap.core.arrays import Floats


def smooth(spectra: Floats, frequency_hz: Floats, centres_hz: Floats, bandwidth: float = 40.0) -> Floats:
    """Means along the last axis, weighted by (sin x / x)⁴ with x = b log10(f / fc). NaN where no line is in reach.

    Only the main lobe is used, so that a strong distant peak does not leak in. `frequency_hz` must rise.
    """
    reach = 10 ** (np.pi / bandwidth)
    lows, highs = np.searchsorted(frequency_hz, centres_hz / reach), np.searchsorted(frequency_hz, centres_hz * reach)
    smoothed = np.full((*spectra.shape[:-1], len(centres_hz)), np.nan)
    for index in np.flatnonzero(highs > lows):
        lines = slice(lows[index], highs[index])
        weights = np.sinc(bandwidth * np.log10(frequency_hz[lines] / centres_hz[index]) / np.pi) ** 4
        smoothed[..., index] = spectra[..., lines] @ weights / weights.sum()
    return smoothed
