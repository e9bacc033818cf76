"""Stand-ins for missing ground data. Every value here is an assumption of ours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, broadcast
from yuremap.core.notes import Note, Notes

VS30_PER_HZ = 120.0  # a quarter wavelength in 30 m of soil
VS30_FROM_HV_RANGE = (150.0, 760.0)
DEFAULT_HV_AMPLITUDE = 4.0


class Site(NamedTuple):
    vs30: Floats
    hv_frequency: Floats
    hv_amplitude: Floats
    notes: Notes


def fill_site_gaps(
    vs30: ArrayLike,
    hv_frequency: ArrayLike,
    hv_amplitude: ArrayLike,
    *,
    default_vs30: float | None = None,
    default_hv_amplitude: float = DEFAULT_HV_AMPLITUDE,
    vs30_per_hz: float = VS30_PER_HZ,
    vs30_from_hv_range: tuple[float, float] = VS30_FROM_HV_RANGE,
) -> Site:
    """Fill NaNs in Vs30 (m/s) and H/V (Hz, ratio) from each other. Rows with neither stay NaN.

    >>> fill_site_gaps(240, float("nan"), float("nan")).hv_frequency
    array([2.])
    """
    vs30, frequency, amplitude = broadcast(vs30, hv_frequency, hv_amplitude)
    from_hv = np.isnan(vs30) & ~np.isnan(frequency)
    neither = np.isnan(vs30) & np.isnan(frequency)
    implied = vs30_per_hz * frequency
    filled = np.where(from_hv, np.clip(implied, *vs30_from_hv_range), vs30)
    if default_vs30 is not None:
        filled[neither] = default_vs30
    usable = ~np.isnan(filled)
    no_frequency, no_amplitude = usable & np.isnan(frequency), usable & np.isnan(amplitude)
    return Site(
        filled,
        np.where(no_frequency, filled / vs30_per_hz, frequency),
        np.where(no_amplitude, default_hv_amplitude, amplitude),
        Note.VS30_FROM_HV.where(from_hv)
        | Note.VS30_CLAMPED.where(from_hv & (filled != implied))
        | Note.VS30_DEFAULT.where(neither & usable)
        | Note.HV_FREQUENCY_ASSUMED.where(no_frequency)
        | Note.HV_AMPLITUDE_ASSUMED.where(no_amplitude)
        | Note.NO_SITE_DATA.where(~usable),
    )
