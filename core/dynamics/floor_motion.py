"""PGA, PGV and intensity of many one-component motions at once, as `motion.measures` defines them for one."""

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.motion.measures import jma_intensities, peak_velocities

_STILL_INTENSITY = -11.06  # that of 1e-6 cm/s², which keeps a floor at rest finite


def floor_measures(accelerations: Floats, step_s: float) -> Floats:
    """Rows of PGA, PGV and unrounded intensity, with a column for each row of `accelerations`."""
    intensity = np.maximum(jma_intensities([accelerations], step_s), _STILL_INTENSITY)
    return floats([np.abs(accelerations).max(axis=1), peak_velocities(accelerations, step_s), intensity])
