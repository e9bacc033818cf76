"""Peak drift of wooden houses from distance and microtremor H/V (Nishikawa et al. 2019, eq. 26)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, broadcast, floats
from yuremap.core.shaking.source import Source


@dataclass(frozen=True, eq=False)
class Regression:
    """One row of coefficients for each Cy, with the earthquake and distances that they were fitted to."""

    cy: Floats
    c: Floats  # c1 to c5, one row a Cy
    s_km2: Floats
    sigma: Floats  # of log10 drift
    reference: Source
    distance_range_km: tuple[float, float]


# fmt: off
_TABLE_1 = np.array([
    # Cy    c1      c2      c3      c4      c5      s     σ
    [0.1,  0.295,  0.018, -0.384, -0.049, -0.053,  32.6, 0.249],
    [0.2,  0.230,  0.012,  0.050, -0.093,  0.206,  58.8, 0.261],
    [0.3,  0.075,  0.013,  0.281, -0.111,  0.299,  65.7, 0.276],
    [0.4,  0.022,  0.009,  0.412, -0.101,  0.296,  74.5, 0.317],
    [0.5, -0.040,  0.001,  0.402, -0.079,  0.630, 169.9, 0.323],
    [0.6,  0.161, -0.002,  0.588, -0.092,  0.437, 301.3, 0.340],
    [0.7, -0.253,  0.006,  0.616, -0.093,  0.376, 106.5, 0.328],
    [0.8, -0.273,  0.002,  0.741, -0.098,  0.478, 134.1, 0.343],
    [0.9, -0.424,  0.001,  0.768, -0.085,  0.447, 135.4, 0.328],
    [1.0, -0.591,  0.003,  0.763, -0.085,  0.473,  94.0, 0.340],
])
# fmt: on

TOTTORI_2016 = Regression(
    cy=_TABLE_1[:, 0],
    c=_TABLE_1[:, 1:6],
    s_km2=_TABLE_1[:, 6],
    sigma=_TABLE_1[:, 7],
    reference=Source(magnitude=6.2, depth_km=8.585),
    distance_range_km=(2.6, 55.7),
)


def linear_terms(distance_km: Floats, hv_frequency: Floats, hv_amplitude: Floats) -> Floats:
    """What c1 to c5 multiply, one row a site."""
    terms = [np.ones_like(distance_km), distance_km, np.log10(hv_frequency), hv_frequency, np.log10(hv_amplitude)]
    return floats(np.stack(terms).T)


def log_drift(
    distance_km: ArrayLike,
    hv_frequency: ArrayLike,
    hv_amplitude: ArrayLike,
    regression: Regression = TOTTORI_2016,
) -> Floats:
    """log10 of the drift angle, one row a site and one column a Cy.

    This is the bare fit: it knows one earthquake, and grows with distance past its range.
    Use `wood.wood_response` for anything else.
    """
    distance, frequency, amplitude = broadcast(distance_km, hv_frequency, hv_amplitude)
    terms = linear_terms(distance, frequency, amplitude)
    # Each Cy's values lie together in memory, and einsum wakes no BLAS threads: both are faster on ten columns.
    return floats(np.einsum("ck,kn->cn", regression.c, terms.T) - np.log10(distance**2 + regression.s_km2[:, None])).T
