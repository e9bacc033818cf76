"""The few distinct surface spectra of a scenario that uses the code spectrum, and the peaks that they imply."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.shaking.given import Shaking
from yuremap.core.shaking.intensity import intensity_from_pgv
from yuremap.core.soil import code_spectrum
from yuremap.core.soil.code_spectrum import Level

GROUND_CLASSES = 3
SV_OVER_PGV = 2.0  # as in eq. 9 of Yamada et al. (2008); an assumption for the code spectrum
_RIGID_S = 1e-6
_PERIODS_S = np.geomspace(0.1, 4, 200)


def spectrum_index(ground_class: Floats, borehole: Floats) -> Ints:
    """Which spectrum serves: that of the borehole, numbered from 1, or else of the class. NaN in both gives 0."""
    number = np.where(np.isnan(borehole), ground_class, GROUND_CLASSES + borehole)
    return np.asarray(np.nan_to_num(number - 1), dtype=np.int64)


@dataclass(frozen=True)
class DesignSpectra:
    """One spectrum for each ground class, and then one for each borehole."""

    level: Level
    zone_factor: float = 1.0
    boreholes: tuple[tuple[float, ...], ...] = ()  # T1, T2, Gs1 and Gs2 of each
    sv_over_pgv: float = SV_OVER_PGV

    def gs(self, index: ArrayLike, period_s: ArrayLike) -> Floats:
        index = np.asarray(index)
        simplified = code_spectrum.simplified_gs(period_s, np.minimum(index + 1, GROUND_CLASSES))
        if not self.boreholes:
            return simplified
        soil = floats(self.boreholes).T[:, np.maximum(index - GROUND_CLASSES, 0)]
        return np.where(index < GROUND_CLASSES, simplified, code_spectrum.detailed_gs(period_s, *soil))

    def at(self, index: ArrayLike, period_s: ArrayLike) -> Floats:
        """Sa at the surface in cm/s², at 5 % damping. The arguments broadcast."""
        return code_spectrum.bedrock_spectrum(period_s, self.level, self.zone_factor) * self.gs(index, period_s)

    def shaking(self, index: Ints) -> Shaking:
        """PGA is the spectrum at no period, and PGV follows from the peak pseudo-velocity between 0.1 and 4 s."""
        distinct, of_row = np.unique(index, return_inverse=True)
        pgv = (self.at(distinct[:, None], _PERIODS_S) * _PERIODS_S / (2 * np.pi)).max(axis=1) / self.sv_over_pgv
        return Shaking(self.at(distinct, _RIGID_S)[of_row], pgv[of_row], intensity_from_pgv(pgv)[of_row])
