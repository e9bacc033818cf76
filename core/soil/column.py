"""Layers on engineering bedrock, and their strain-compatible amplification (Ito & Isoda, section 2.1)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.response.yamada import damping_factor
from yuremap.core.soil.code_spectrum import LEAST_GS, Level, bedrock_spectrum, detailed_gs
from yuremap.core.soil.curves import CURVES, Curve

MOST_STRAIN = 0.01  # equivalent-linear methods are not trusted beyond this effective strain
_TOLERANCE = 1e-5
_MODE_ELEMENTS = 100


@dataclass(frozen=True)
class SoilColumn:
    """The layers above the bedrock, from the top. Bare bedrock has none."""

    thickness_m: Floats
    vs: Floats  # m/s, at small strain
    density: Floats  # t/m³
    soil: tuple[str, ...]  # each layer's key among the curves
    bedrock_vs: float = 400.0
    bedrock_density: float = 2.0

    def __post_init__(self) -> None:
        for name in ("thickness_m", "vs", "density"):
            values = floats(getattr(self, name))
            if values.shape != (len(self.soil),) or not np.all(np.isfinite(values) & (values > 0)):
                raise ValueError(f"{name} needs one positive value for each layer")
            object.__setattr__(self, name, values)

    @property
    def depth_m(self) -> float:
        return float(self.thickness_m.sum())

    def period_s(self, stiffness_ratio: ArrayLike = 1.0) -> float:
        """The code's T1, from the thickness-weighted mean Vs; by default at small strain."""
        if not self.soil:
            return 0.0
        return float(4 * self.depth_m**2 / (self.thickness_m @ (self.vs * np.sqrt(stiffness_ratio))))

    def split(self, thickest_m: float) -> "SoilColumn":
        """The same ground with each layer cut into equal parts no thicker than this."""
        parts = _parts(self.thickness_m, thickest_m)
        of = np.repeat(np.arange(len(parts)), parts)
        thickness, soil = (self.thickness_m / parts)[of], tuple(self.soil[layer] for layer in of)
        return replace(self, thickness_m=thickness, vs=self.vs[of], density=self.density[of], soil=soil)


@dataclass(frozen=True)
class SoilAssumptions:
    curves: Mapping[str, Curve] = field(default_factory=lambda: CURVES)
    strain_ratio: float = 0.65  # effective over peak strain
    least_damping: float = 0.05
    least_gs: float = LEAST_GS
    most_iterations: int = 500


@dataclass(frozen=True)
class Amplification:
    t1_s: float
    t2_s: float
    gs1: float
    gs2: float
    damping: float
    impedance_ratio: float
    modal_period_s: float  # the exact first period of the softened layers, which T1 approximates
    strain: Floats  # effective, by layer
    stiffness_ratio: Floats
    layer_damping: Floats
    iterations: int
    converged: bool
    least_gs: float = LEAST_GS

    @property
    def beyond_range(self) -> bool:
        return bool(np.any(self.strain > MOST_STRAIN))

    def gs(self, period_s: ArrayLike) -> Floats:
        return detailed_gs(period_s, self.t1_s, self.t2_s, self.gs1, self.gs2, self.least_gs)


def vs30(thickness_m: Floats, vs: Floats) -> float:
    """The travel-time mean of the top 30 m. The last layer goes on downwards."""
    tops = np.minimum(np.concatenate([[0], np.cumsum(thickness_m[:-1]), [30]]), 30)
    return float(30 / np.sum(np.diff(tops) / vs))


def _parts(thickness_m: Floats, thickest_m: float) -> Ints:
    return np.maximum(np.ceil(thickness_m / thickest_m - 1e-9), 1).astype(np.int64)


def _first_mode(column: SoilColumn, stiffness: Floats) -> tuple[float, Floats]:
    """The period on a fixed base, and each layer's deformation for a unit of spectral displacement."""
    from scipy.linalg import eigh_tridiagonal

    parts = _parts(column.thickness_m, column.depth_m / _MODE_ELEMENTS)
    height = column.thickness_m / parts
    spring, weight = np.repeat(stiffness / height, parts), np.repeat(column.density * height, parts)
    mass = (weight + np.append(0, weight[:-1])) / 2
    diagonal, beside = (spring + np.append(0, spring[:-1])) / mass, -spring[:-1] / np.sqrt(mass[:-1] * mass[1:])
    values, vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0))
    shape = vectors[:, 0] / np.sqrt(mass)
    tops = (shape * (mass @ shape))[np.cumsum(parts) - parts]  # times the participation factor
    return float(2 * np.pi / np.sqrt(values[0])), np.abs(np.diff(np.append(tops, 0)))


def strain_compatible(
    column: SoilColumn, level: Level = "very_rare", zone_factor: float = 1.0, assumptions: SoilAssumptions | None = None
) -> Amplification:
    """Iterate stiffness and damping until they suit the strain. Look at `converged` and `beyond_range`.

    The paper leaves the displacement open. Assumed: the first mode under the bedrock spectrum at T1, damped by the
    soil and by radiation into the bedrock.
    """
    assumed = assumptions or SoilAssumptions()
    thickness, strain = column.thickness_m, np.zeros(len(column.soil))
    if not column.soil:
        return Amplification(0, 0, 1, 1, 0, 1, 0, strain, strain, strain, 0, True, assumed.least_gs)
    curves = [assumed.curves[soil] for soil in column.soil]
    mean_density = float(np.average(column.density, weights=thickness))
    iterations = 0
    while True:
        iterations += 1
        ratio, layer_damping = floats([curve.at(each) for curve, each in zip(curves, strain, strict=True)]).T
        stiffness, t1 = column.density * column.vs**2 * ratio, column.period_s(ratio)
        alpha = mean_density * (4 * column.depth_m / t1) / (column.bedrock_density * column.bedrock_vs)
        modal_period, deformation = _first_mode(column, stiffness)
        energy = stiffness * deformation**2 / (2 * thickness)
        damping = max(0.8 * float(np.average(layer_damping, weights=energy)), assumed.least_damping)
        sa = bedrock_spectrum(t1, level, zone_factor) / 100 * damping_factor(damping + alpha / 1.57)
        reached = assumed.strain_ratio * sa * (t1 / (2 * np.pi)) ** 2 * deformation / thickness
        converged = bool(np.all(np.abs(reached - strain) <= _TOLERANCE * reached))
        if converged or iterations >= assumed.most_iterations:
            break
        strain = (strain + reached) / 2  # half steps, since full ones can swing between two states
    gs1, gs2 = 1 / (1.57 * damping + alpha), 1 / (4.71 * damping + alpha)
    by_layer = (strain, ratio, layer_damping)
    return Amplification(
        t1, t1 / 3, gs1, gs2, damping, alpha, modal_period, *by_layer, iterations, converged, assumed.least_gs
    )
