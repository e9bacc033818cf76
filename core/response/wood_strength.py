"""The spread of the yield base-shear coefficient Cy among wooden houses of each era."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from yuremap.core.arrays import Floats, floats
from yuremap.core.stock.eras import weighted_rows

# By era. From table IV-3 of the floor-response report, except wood from 2001, which is assumed.
WOOD_MEDIAN_CY = (0.29, 0.32, 0.45, 0.65)
PANEL_MEDIAN_CY = (0.58, 0.64, 0.90, 0.90)
CY_SIGMA_LN = 0.4  # an assumption


def cy_weights(
    era_weights: Floats, cy_rows: Floats, median_cy: ArrayLike = WOOD_MEDIAN_CY, sigma_ln: float = CY_SIGMA_LN
) -> Floats:
    """Weight of each tabulated Cy, one row a building: the lognormal mass that lies nearest to it."""
    edges = (cy_rows[1:] + cy_rows[:-1]) / 2
    below = ndtr(np.log(edges / floats(median_cy)[:, None]) / sigma_ln)
    return weighted_rows(era_weights, np.diff(below, axis=1, prepend=0, append=1))
