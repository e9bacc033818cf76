"""The Cabinet Office's damage to wooden buildings against JMA intensity.

These are not official coefficients: they are our fits to a third party's readings of the 2025 charts.
Other structures keep the curves of Murao & Yamazaki (2000).
"""

from yuremap.core.losses import murao_yamazaki
from yuremap.core.losses.curves import LATER, Curve, Family, completed
from yuremap.core.stock.kinds import Structure

# The last year built; mean and standard deviation of intensity for total loss; the same for half loss or worse.
_WOOD = (
    Curve(1962, 6.250, 0.274, 5.898, 0.311),
    Curve(1971, 6.325, 0.296, 5.945, 0.301),
    Curve(1980, 6.485, 0.336, 6.061, 0.336),
    Curve(1989, 6.953, 0.442, 6.571, 0.439),
    Curve(2001, 7.153, 0.443, 6.820, 0.441),
    Curve(LATER, 7.356, 0.444, 6.971, 0.440),
)
FAMILIES = completed({Structure.WOOD: Family("intensity", _WOOD, hold_above=7.0)}, murao_yamazaki.FAMILIES)
