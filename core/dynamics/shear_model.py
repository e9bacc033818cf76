"""A building as floor masses joined by storey springs, the ground storey first. Forces in kN, drifts in cm."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Bools, Floats, floats
from yuremap.core.errors import InputError
from yuremap.core.response.performance_spectrum import GRAVITY

SPRINGS = ("takeda", "takeda_secant", "bilinear", "wood", "elastic")
MOST_STOREYS = 100
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class ShearModel:
    """Build one with `from_storeys` or `built_in`. Every array has one value a storey."""

    weight_kn: Floats  # of the floor or roof on top of the storey
    height_m: Floats
    crack_kn: Floats  # the first break of the backbone; the yield point where there is only one
    crack_cm: Floats
    yield_kn: Floats
    yield_cm: Floats
    post_yield_ratio: Floats  # slope after yield over the first slope
    bilinear_share: Floats  # of the yield strength; a Takeda spring beside it carries the rest
    springs: tuple[str, ...]
    damping: float  # of the first mode, in proportion to the tangent stiffness
    unloading_exponent: float
    collapse_drift_rad: float
    name: str
    assumptions: tuple[str, ...] = ()  # keys of `built_in.ASSUMPTIONS`

    @classmethod
    def from_storeys(
        cls,
        *,
        weight_kn: ArrayLike,
        height_m: ArrayLike,
        yield_kn: ArrayLike,
        yield_cm: ArrayLike,
        crack_kn: ArrayLike = np.nan,
        crack_cm: ArrayLike = np.nan,
        post_yield_ratio: ArrayLike = 0.01,
        spring: str | Sequence[str] = "takeda",
        bilinear_share: ArrayLike = 0.4,
        damping: float = 0.03,
        unloading_exponent: float = 0.5,
        collapse_drift_rad: float = 1 / 20,
        name: str = "storey table",
    ) -> "ShearModel":
        """A checked model from the columns of a storey table; a single value serves every storey.

        Only `wood` springs read `bilinear_share`. `bilinear` and `elastic` springs ignore the cracking point.

        >>> one = ShearModel.from_storeys(weight_kn=980.665, height_m=3, yield_kn=400, yield_cm=1, spring="bilinear")
        >>> one.periods_s().round(3)
        array([0.314])
        """
        given = (weight_kn, height_m, yield_kn, yield_cm, crack_kn, crack_cm, post_yield_ratio, bilinear_share)
        try:
            *columns, kinds = np.broadcast_arrays(*map(floats, given), np.atleast_1d(np.asarray(spring)))
        except ValueError:
            raise InputError(name, "the columns are not numbers of one length", "Give one value a storey.") from None
        if kinds.ndim != 1 or not 1 <= kinds.size <= MOST_STOREYS:
            raise InputError(name, f"a model has 1 to {MOST_STOREYS} storeys", "Give one row a storey.")
        weight, height, strength, yielding, crack, cracking, ratio, share = map(np.array, columns)
        straight = (kinds == "bilinear") | (kinds == "elastic")
        model = cls(
            weight_kn=weight,
            height_m=height,
            crack_kn=np.where(straight, strength, crack),
            crack_cm=np.where(straight, yielding, cracking),
            yield_kn=strength,
            yield_cm=yielding,
            post_yield_ratio=np.where(kinds == "elastic", 1, ratio),
            bilinear_share=np.where(kinds == "wood", share, straight),
            springs=tuple(kinds.tolist()),
            damping=float(damping),
            unloading_exponent=float(unloading_exponent),
            collapse_drift_rad=float(collapse_drift_rad),
            name=name,
        )
        model._check_settings()
        model._check_storeys(straight)
        return model

    @property
    def storeys(self) -> int:
        return len(self.springs)

    @property
    def mass(self) -> Floats:
        """In kN s²/cm."""
        return self.weight_kn / GRAVITY

    @property
    def stiffness_kn_cm(self) -> Floats:
        """The first slope."""
        return self.crack_kn / self.crack_cm

    @property
    def base_shear(self) -> float:
        """Yield strength of the ground storey over the whole weight."""
        return float(self.yield_kn[0] / self.weight_kn.sum())

    def periods_s(self) -> Floats:
        """Elastic periods, the longest first."""
        return self._periods_s.copy()

    def backbone_kn(self, drift_cm: ArrayLike) -> Floats:
        """Storey shear under a one-way push. The last axis runs over the storeys."""
        drift = floats(drift_cm)
        size, first = np.abs(drift), self.stiffness_kn_cm
        cracked = np.clip((size - self.crack_cm) / np.maximum(self.yield_cm - self.crack_cm, 1e-12), 0, 1)
        beyond = self.post_yield_ratio * first * np.maximum(size - self.yield_cm, 0)
        shear = first * np.minimum(size, self.crack_cm) + cracked * (self.yield_kn - self.crack_kn) + beyond
        return floats(np.sign(drift) * shear)

    @cached_property
    def _periods_s(self) -> Floats:
        return shear_periods_s(self.mass, self.stiffness_kn_cm)

    def _check_settings(self) -> None:
        if not 0 <= self.damping <= 0.3:
            raise InputError(self.name, f"damping is {self.damping:g}", "Give 0 to 0.3: 0.03 means 3 %.")
        if not 0 <= self.unloading_exponent <= 1:
            raise InputError(self.name, f"the unloading exponent is {self.unloading_exponent:g}", "Give 0 to 1.")
        if not 0 < self.collapse_drift_rad <= 1:
            cause = f"the collapse drift is {self.collapse_drift_rad:g}"
            raise InputError(self.name, cause, "Give an angle above 0 and up to 1 rad: 0.05 means 1/20.")

    def _check_storeys(self, straight: Bools) -> None:
        def require(sound: ArrayLike, cause: str, remedy: str) -> None:
            if not np.all(sound):
                raise InputError(f"{self.name}, storey {np.argmin(sound) + 1}", cause, remedy)

        require([each in SPRINGS for each in self.springs], "the spring is unknown", f"Use {', '.join(SPRINGS)}.")
        for label, values in (
            ("weight", self.weight_kn),
            ("height", self.height_m),
            ("yield strength", self.yield_kn),
            ("yield drift", self.yield_cm),
            ("cracking strength", self.crack_kn),
            ("cracking drift", self.crack_cm),
        ):
            require(
                np.isfinite(values) & (values > 0), f"the {label} is missing or not above 0", "Give a value above 0."
            )
        require(
            straight | ((self.crack_kn < self.yield_kn) & (self.crack_cm < self.yield_cm)),
            "the cracking point does not come before the yield point",
            "Check both points and their units, or use a bilinear spring.",
        )
        secant = self.yield_kn / self.yield_cm
        require(secant <= self.stiffness_kn_cm * _ROUNDING, "the storey stiffens as it cracks", "Check both drifts.")
        third = self.post_yield_ratio * self.stiffness_kn_cm
        require(
            (third >= 0) & (third <= secant * _ROUNDING),
            "the slope after yield is missing, negative or steeper than the secant to the yield point",
            "Check its unit. Springs that lose strength are not modelled.",
        )
        require(
            straight | ((self.bilinear_share >= 0) & (self.bilinear_share < 1)),
            "the bilinear share is out of range",
            "Give 0 to below 1.",
        )


def shear_periods_s(mass: Floats, stiffness: Floats) -> Floats:
    """Periods of a chain of masses and springs on a fixed base, the longest first."""
    above = stiffness[1:]
    matrix = np.diag(stiffness + np.append(above, 0)) - np.diag(above, 1) - np.diag(above, -1)
    return floats(2 * np.pi / np.sqrt(np.linalg.eigvalsh(matrix / np.sqrt(np.outer(mass, mass)))))
