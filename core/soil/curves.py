"""How soil softens and damps with shear strain, and its Vs from an N-value. All built-in values are assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from yuremap.core.arrays import Floats

VS_AT_ONE_BLOW = {"clay": 100.0, "sand": 80.0}


@dataclass(frozen=True)
class Hyperbolic:
    half_strain: float  # where G/G0 is 0.5
    most_damping: float

    def at(self, strain: float) -> tuple[float, float]:
        """G/G0 and damping."""
        ratio = 1 / (1 + strain / self.half_strain)
        return ratio, self.most_damping * (1 - ratio)


@dataclass(frozen=True)
class Tabulated:
    """Test results, interpolated over the logarithm of strain and held at their ends."""

    strain: tuple[float, ...]
    stiffness_ratio: tuple[float, ...]
    damping: tuple[float, ...]

    def at(self, strain: float) -> tuple[float, float]:
        here, known = np.log(max(strain, self.strain[0])), np.log(self.strain)
        return float(np.interp(here, known, self.stiffness_ratio)), float(np.interp(here, known, self.damping))


Curve: TypeAlias = Hyperbolic | Tabulated

CURVES: Mapping[str, Curve] = {
    "clay": Hyperbolic(0.0018, 0.17),
    "sand": Hyperbolic(0.0010, 0.21),
    "rock": Tabulated((1e-6, 1.0), (1.0, 1.0), (0.02, 0.02)),
}


def vs_from_n(n_value: Floats | float, soil: str) -> Floats:
    """Vs in m/s of clay or sand."""
    return np.asarray(VS_AT_ONE_BLOW[soil] * np.cbrt(n_value))
