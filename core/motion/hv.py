"""The horizontal-to-vertical spectral ratio of microtremor (Nakamura 1989).

A record is an array of three rows: the vertical, then two horizontals at right angles. NaN marks a gap.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from yuremap.core.arrays import Bools, Floats
from yuremap.core.motion.konno_ohmachi import smooth

Horizontal: TypeAlias = Literal["quadratic", "geometric", "vector"]

_TAPERED_SHARE = 0.1  # of a window, both ends together
_POINTS_PER_DECADE = 400
_PADDING = 4  # so that the narrow smoothing at low frequencies spans several lines
_WINDOWS_AT_ONCE = 64
_CLIPPED_SAMPLES = 5  # in one window, at the very limit of the record
_USABLE_SHARE_OF_RATE = 0.4  # above it lies the anti-alias filter


@dataclass(frozen=True)
class Settings:
    window_s: float = 60.0
    bandwidth: float = 40.0  # Konno & Ohmachi's b
    min_hz: float = 0.2  # the band in which the peak is sought
    max_hz: float = 20.0
    transient_ratio: float = 8.0  # a second this many times the usual level rejects its window; 0 for never
    horizontal: Horizontal = "quadratic"


@dataclass(frozen=True)
class Curve:
    frequency_hz: Floats
    mean: Floats  # geometric, over the windows
    spread: Floats  # the factor of one standard deviation
    band_hz: tuple[float, float]  # where peaks are sought
    windows: float  # this and the next two are NaN where unknown
    window_s: float
    peak_scatter_hz: float  # the standard deviation of the windows' own peak frequencies
    each_window: Floats | None = None

    def peak_of(self, ratio: Floats) -> int | None:
        return highest_peak(self.frequency_hz, ratio, self.band_hz)


def highest_peak(frequency_hz: Floats, ratio: Floats, band_hz: tuple[float, float]) -> int | None:
    """The index of the highest local maximum in the band. A slope that runs out of the band is no peak."""
    tops = 1 + np.flatnonzero((ratio[1:-1] > ratio[:-2]) & (ratio[1:-1] >= ratio[2:]))
    tops = tops[(frequency_hz[tops] >= band_hz[0]) & (frequency_hz[tops] <= band_hz[1])]
    return int(tops[ratio[tops].argmax()]) if len(tops) else None


def _in_parts(samples: Floats, size: int) -> Floats:
    count = samples.shape[-1] // size
    return samples[..., : count * size].reshape(*samples.shape[:-1], count, size)


def cut_windows(record: Floats, rate_hz: float, window_s: float) -> Floats:
    """Component × window × sample, without overlap. A remainder is dropped."""
    return _in_parts(record, round(window_s * rate_hz))


def _detrended(windows: Floats) -> Floats:
    time = np.linspace(-1, 1, windows.shape[-1])
    centred = windows - windows.mean(axis=-1, keepdims=True)
    return np.asarray(centred - (centred @ time / (time @ time))[..., None] * time)


def usual_levels(windows: Floats) -> Floats:
    """Each component's mean absolute motion in its median window. Gaps and stillness do not count; 0 if that is all."""
    levels, moving = np.abs(_detrended(windows)).mean(axis=-1), np.ptp(windows, axis=-1) > 0
    return np.array([np.median(row[on]) if on.any() else 0.0 for row, on in zip(levels, moving, strict=True)])


def rejections(windows: Floats, rate_hz: float, transient_ratio: float) -> dict[str, Bools]:
    """The windows to leave out, each under the first reason that applies."""
    second = max(round(rate_hz), 10)
    gap = np.isnan(windows).any(axis=(0, 2))
    gap |= (np.ptp(_in_parts(windows, second), axis=-1) == 0).any(axis=(0, 2))  # loggers fill gaps with a constant
    limits = (extreme.reduce(windows, axis=(1, 2), keepdims=True) for extreme in (np.fmin, np.fmax))
    clipped = np.any([(windows == limit).sum(axis=-1) >= _CLIPPED_SAMPLES for limit in limits], axis=(0, 1)) & ~gap
    loudest = _in_parts(np.abs(_detrended(windows)), second).mean(axis=-1).max(axis=-1, initial=0)
    loud = (loudest > transient_ratio * usual_levels(windows)[:, None]).any(axis=0) & (transient_ratio > 0)
    return {"gap": gap, "clipped": clipped, "transient": loud & ~gap & ~clipped}


def curve_frequencies(rate_hz: float, settings: Settings) -> Floats:
    """They reach past the band, because a peak is judged by the troughs on both sides."""
    low = max(min(settings.min_hz, Settings.min_hz) / 2, 2 / settings.window_s)
    high = min(2 * max(settings.max_hz, Settings.max_hz), _USABLE_SHARE_OF_RATE * rate_hz)
    steps = np.arange(np.ceil(np.log10(low) * _POINTS_PER_DECADE), np.log10(high) * _POINTS_PER_DECADE)
    return np.asarray(10 ** (steps / _POINTS_PER_DECADE))


def _ratios(windows: Floats, rate_hz: float, centres_hz: Floats, settings: Settings) -> Floats:
    size = windows.shape[-1]
    from_end = 1 - np.abs(np.linspace(-1, 1, size))
    taper = np.sin(np.pi / 2 * np.minimum(from_end / _TAPERED_SHARE, 1)) ** 2
    vertical, one, other = np.abs(np.fft.rfft(_detrended(windows) * taper, _PADDING * size))
    if settings.horizontal == "geometric":
        horizontal = np.sqrt(one * other)
    else:
        horizontal = np.hypot(one, other) / (np.sqrt(2) if settings.horizontal == "quadratic" else 1)
    lines_hz = np.fft.rfftfreq(_PADDING * size, 1 / rate_hz)
    above, below = smooth(np.stack([horizontal, vertical]), lines_hz, centres_hz, settings.bandwidth)
    return np.asarray(above / below)


def hv_curve(windows: Floats, rate_hz: float, settings: Settings) -> Curve:
    """The log-normal statistics of H/V over two or more accepted windows."""
    hz, count, band = curve_frequencies(rate_hz, settings), windows.shape[1], (settings.min_hz, settings.max_hz)
    parts = np.split(windows, range(_WINDOWS_AT_ONCE, count, _WINDOWS_AT_ONCE), axis=1)
    ratios = np.concatenate([_ratios(part, rate_hz, hz, settings) for part in parts])
    known = np.isfinite(ratios).all(axis=0)
    hz, ratios = hz[known], ratios[:, known]
    peaks = [hz[index] for ratio in ratios if (index := highest_peak(hz, ratio, band)) is not None]
    scatter = float(np.std(peaks, ddof=1)) if len(peaks) > 1 else np.nan
    mean, spread = np.exp(np.log(ratios).mean(axis=0)), np.exp(np.log(ratios).std(axis=0, ddof=1))
    return Curve(hz, mean, spread, band, count, settings.window_s, scatter, ratios)
