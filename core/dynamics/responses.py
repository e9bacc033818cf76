"""What the time-history engine returns. Accelerations are absolute, in cm/s²; intensity is of one component."""

from dataclasses import dataclass

from yuremap.core.arrays import Bools, Floats, Ints
from yuremap.core.dynamics.shear_model import ShearModel


@dataclass(frozen=True)
class Energies:
    """In kJ, from the start of the first shock."""

    input: float
    damping: float
    springs: float  # dissipated by hysteresis, and still stored
    kinetic: float

    @property
    def imbalance(self) -> float:
        """The share of the input that is not accounted for."""
        return abs(self.input - self.damping - self.springs - self.kinetic) / self.input if self.input else 0.0


@dataclass(frozen=True)
class Shock:
    """One shock and the quiet time after it. Arrays have a value for each storey, or for the floor on top of it."""

    samples: slice  # of the traces
    peak_drift_cm: Floats
    peak_drift_rad: Floats
    ductility: Floats
    residual_drift_cm: Floats  # signed
    residual_drift_rad: Floats
    floor_pga: Floats
    floor_pgv: Floats
    floor_intensity: Floats
    ground_pga: float
    ground_pgv: float
    ground_intensity: float
    energies: Energies
    collapsed: bool  # in this shock or an earlier one
    converged: bool  # if not, the values mean nothing


@dataclass(frozen=True)
class History:
    """One building through shocks in a row. Traces have a row for each sample and a column for each storey."""

    model: ShearModel
    step_s: float
    substeps: int
    time_s: Floats
    ground: Floats
    drift_cm: Floats
    shear_kn: Floats  # in the springs, without damping
    floor_acceleration: Floats
    shocks: tuple[Shock, ...]

    @property
    def energies(self) -> Energies:
        return self.shocks[-1].energies

    @property
    def collapsed(self) -> bool:
        return self.shocks[-1].collapsed

    @property
    def converged(self) -> bool:
        return self.shocks[-1].converged


@dataclass(frozen=True)
class Peaks:
    """One value a case. The three of the top floor are empty if they were not asked for."""

    drift_rad: Floats  # of the worst storey
    storey: Ints  # that storey, from 1
    ductility: Floats  # the largest of any storey
    top_pga: Floats
    top_pgv: Floats
    top_intensity: Floats
    collapsed: Bools
    converged: Bools  # if not, the values mean nothing
