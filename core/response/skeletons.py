"""Each structure as one mass on a skeleton curve, and its drift once an earlier shock has softened it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.dynamics.aftershock import Demand, Skeleton, TakedaCapacity, anchored_displacement, smooth_demand
from yuremap.core.response import yamada
from yuremap.core.response.buildings import FRAME_OF, Buildings, Models, frame_as_single_mass
from yuremap.core.response.performance_spectrum import GRAVITY, WoodModel
from yuremap.core.stock.kinds import WOODEN, Structure

RC_YIELD_STIFFNESS = 0.3  # the secant to yield over the first slope (Tozawa et al., section 3.1)


@dataclass(frozen=True)
class WoodSkeleton:
    """The curve behind the equivalent-performance spectrum (Nishikawa et al., eq. 12 and 20)."""

    cy: Floats
    house: WoodModel

    def _drift(self, displacement_cm: Floats) -> Floats:
        return displacement_cm / (100 * self.house.height_m)

    def acceleration(self, displacement_cm: Floats) -> Floats:
        period_s, _ = self.house.performance(self._drift(displacement_cm), self.cy)
        return floats((2 * np.pi / period_s) ** 2 * displacement_cm)

    def damping(self, displacement_cm: Floats) -> Floats:
        return floats((1.5 / self.house.reduction(self._drift(displacement_cm)) - 1) / 10)  # Fh, inverted


@dataclass(frozen=True)
class SteelSkeleton:
    """Elastic and then flat, with the damping of Yamada et al. (2008)."""

    elastic_period_s: Floats
    yield_cm: Floats

    def acceleration(self, displacement_cm: Floats) -> Floats:
        return floats((2 * np.pi / self.elastic_period_s) ** 2 * np.minimum(displacement_cm, self.yield_cm))

    def damping(self, displacement_cm: Floats) -> Floats:
        return yamada.softening("steel", displacement_cm / self.yield_cm)[1]


def skeleton_of(structure: Structure, of: Buildings, models: Models) -> tuple[Skeleton, Floats | float]:
    """The curve, and the equivalent height in cm that turns drift into its displacement. Wood needs a known Cy."""
    if structure in WOODEN:
        return WoodSkeleton(of.cy, models.house), 100 * models.house.height_m
    mass = frame_as_single_mass(structure, of, models)
    height_cm = 100 * mass.equivalent_height_m
    yield_cm = yamada.YIELD_DRIFT * height_cm
    if FRAME_OF[structure] == "steel":
        return SteelSkeleton(mass.elastic_period_s, yield_cm), height_cm
    strength = RC_YIELD_STIFFNESS * (2 * np.pi / mass.elastic_period_s) ** 2 * yield_cm
    return TakedaCapacity(strength / GRAVITY, yield_cm), height_cm


def _demand(of: Buildings, models: Models) -> Demand:
    if models.spectra:
        return smooth_demand(partial(models.spectra.at, of.spectrum))
    return partial(yamada.spectral_acceleration, pga=of.pga, pgv=of.pgv)


def damaged_drift(structure: Structure, of: Buildings, models: Models, intact: Floats, earlier_peak: Floats) -> Floats:
    """Drift in the shock that `of` holds, which would give `intact` had the building not reached `earlier_peak`."""
    skeleton, height_cm = skeleton_of(structure, of, models)
    peak_cm = anchored_displacement(skeleton, _demand(of, models), intact * height_cm, earlier_peak * height_cm)
    return np.where(earlier_peak > intact, peak_cm / height_cm, intact)
