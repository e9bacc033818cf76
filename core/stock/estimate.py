"""Missing storeys and structure, from height, footprint area and use. The rule is our assumption."""

import numpy as np

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.stock.kinds import Structure, Use


def estimate_storeys(height_m: Floats, area_m2: Floats) -> Floats:
    """Storeys from the height; without one, 1 for a footprint under 25 m² and 2 otherwise."""
    by_height = np.select(
        [height_m < 5.5, height_m < 9.0, height_m < 11.5],
        [1.0, 2.0, 3.0],
        np.maximum(4, np.round(height_m / 3.3)),
    )
    return np.where(np.isnan(height_m), np.where(area_m2 < 25, 1.0, 2.0), by_height)


def estimate_structure_shares(storeys: Floats, area_m2: Floats, use: Ints) -> Floats:
    """Weight of each `Structure`, one row a building: RC if tall or public, steel if large, else wood."""
    structure = np.select(
        [
            storeys >= 4,
            (use == Use.PUBLIC) & (area_m2 > 200),
            (area_m2 > 500) | ((use == Use.INDUSTRIAL) & (area_m2 > 100)),
        ],
        [Structure.RC, Structure.RC, Structure.STEEL],
        Structure.WOOD,
    )
    return floats(np.eye(len(Structure))[structure])
