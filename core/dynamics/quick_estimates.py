"""Ito & Isoda's regressions. They hold for their six-storey RC building (`rc6`) alone, under very rare design waves."""

from typing import NamedTuple

from yuremap.core.arrays import Floats
from yuremap.core.motion.spectra import housner_averages

DUCTILITY_PER_SA = 2.2  # eq. 8, per m/s²
SA_PER_SV = 6.35  # eq. 9, per s
DUCTILITY_PER_SV = 14.0  # eq. 10, per m/s


class QuickDuctility(NamedTuple):
    """The largest storey ductility, from the 20 % spectra's means between 0.1 and 2.5 s."""

    from_sa: float  # eq. 8
    from_sv: float  # eq. 10


def rc6_quick_ductility(acceleration: Floats, step_s: float) -> QuickDuctility:
    """Both estimates for a record in cm/s²."""
    sv_cm_s, sa_cm_s2 = housner_averages(acceleration, step_s)
    return QuickDuctility(DUCTILITY_PER_SA * sa_cm_s2 / 100, DUCTILITY_PER_SV * sv_cm_s / 100)
