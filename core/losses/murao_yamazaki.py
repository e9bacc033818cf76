"""Murao & Yamazaki (2000): damage against PGV in the 1995 Kobe earthquake. The coefficients are second-hand."""

from yuremap.core.losses.curves import LATER, Curve, Family, completed
from yuremap.core.stock.kinds import Structure

# The last year built; λ and ζ of ln PGV for total loss; the same for half loss or worse.
_CURVES = {
    Structure.WOOD: (
        Curve(1951, 4.36, 0.411, 3.66, 0.674),
        Curve(1961, 4.44, 0.353, 3.97, 0.490),
        Curve(1971, 4.45, 0.342, 4.02, 0.456),
        Curve(1981, 4.73, 0.378, 4.25, 0.395),
        Curve(LATER, 5.12, 0.496, 4.61, 0.474),
    ),
    Structure.RC: (
        Curve(1971, 5.12, 0.646, 4.72, 0.691),
        Curve(1981, 5.33, 0.575, 4.85, 0.612),
        Curve(LATER, 6.00, 0.789, 5.33, 0.789),
    ),
    Structure.STEEL: (
        Curve(1971, 4.64, 0.619, 4.25, 0.712),
        Curve(1981, 4.97, 0.490, 4.49, 0.549),
        Curve(LATER, 5.64, 0.731, 5.01, 0.733),
    ),
    Structure.LIGHT_STEEL: (
        Curve(1971, 4.70, 0.550, 4.41, 0.504),
        Curve(1981, 5.82, 0.972, 4.95, 0.855),
        Curve(LATER, 6.19, 1.101, 5.28, 0.865),
    ),
}
FAMILIES = completed({structure: Family("pgv", curves) for structure, curves in _CURVES.items()})
