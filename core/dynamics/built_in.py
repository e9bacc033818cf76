"""The published shear models: table IV-3 of the floor-response tables, Ito's six storeys and Tozawa's single mass."""

from dataclasses import dataclass, replace

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.dynamics.aftershock import RC_SDOF_YIELD_CM
from yuremap.core.dynamics.shear_model import MOST_STOREYS, ShearModel, shear_periods_s
from yuremap.core.errors import InputError
from yuremap.core.response.performance_spectrum import GRAVITY
from yuremap.core.stock.eras import ERA_NAMES

NAMES = ("wood", "wood_panel", "light_steel", "rc", "rc5", "rc10", "rc15", "rc6", "rc-sdof")
ERAS = ("to_1970", "1971_1980", "from_1981")
ASSUMPTIONS = {
    "storeys_interpolated": "The strength is interpolated between the models of 5, 10 and 15 storeys.",
    "storeys_extrapolated": "The source has no model with this number of storeys; its rules are extended.",
    "yield_drift_raised": "The strength is too high to be reached at 1/150, so the storey yields later.",
    "height_assumed": "The source gives no height; drift angles take yield to lie at 1/150.",
}
_ERA_ROWS = dict(zip(ERA_NAMES, (0, 1, 2, 2), strict=True)) | {"from_1981": 2}
_FLOOR_KN = 1000.0  # the table gives ratios alone; only forces and energies depend on this
_FIXED_STOREYS = {"rc5": 5, "rc10": 10, "rc15": 15, "rc6": 6, "rc-sdof": 1}

_RC_STOREYS = (5, 10, 15)
_RC_BASE_SHEAR = ((0.54, 0.36, 0.30), (0.74, 0.49, 0.41), (0.90, 0.59, 0.50))  # by era, then storeys
_RC_STOREY_M, _RC_PERIOD_S_PER_M, _RC_YIELD_RAD = 3.5, 0.02, 1 / 150


@dataclass(frozen=True)
class _House:
    storey_m: float
    roof_weight: float  # over a floor's
    top_shear: float  # shear coefficient of the top storey over the ground storey's
    yield_rad: float
    base_shear: float
    by_era: tuple[float, float, float]
    damping: float
    bilinear_share: float


_HOUSES = {
    "wood": _House(2.8, 2 / 3, 1.5, 1 / 120, 0.45, (0.64, 0.71, 1), 0.05, 0.4),
    "wood_panel": _House(2.8, 2 / 3, 1.5, 1 / 120, 0.9, (0.64, 0.71, 1), 0.05, 0.7),
    "light_steel": _House(3.0, 0.36, 1.56, 1 / 250, 0.6, (0.5, 0.75, 1), 0.03, 1),
}


def built_in(
    name: str,
    *,
    storeys: int | None = None,
    era: str = "from_1981",
    base_shear: float | None = None,
    height_m: float | None = None,
) -> ShearModel:
    """A published model. `base_shear` replaces the era's strength, and `height_m` is that of the whole building.

    `era` is one of `ERAS` or of the stock's `ERA_NAMES`; `rc6` and `rc-sdof` have none.

    >>> built_in("rc6").periods_s()[:2].round(2)
    array([0.36, 0.13])
    """
    _check(name, storeys, era, base_shear, height_m)
    if name == "rc6":
        return _ito_six_storeys()
    if name == "rc-sdof":
        return _tozawa_single_mass(base_shear or 0.3, height_m)
    if name in _HOUSES:
        return _house(name, int(storeys or 2), _ERA_ROWS[era], base_shear, height_m)
    return _rc_frame(name, int(storeys or _FIXED_STOREYS.get(name, 5)), _ERA_ROWS[era], base_shear, height_m)


def ai_distribution(weight: Floats, period_s: float) -> Floats:
    """The building code's shear coefficient of each storey over the ground storey's."""
    share = _carried(weight) / weight.sum()
    return floats(1 + (share**-0.5 - share) * 2 * period_s / (1 + 3 * period_s))


def _check(name: str, storeys: int | None, era: str, base_shear: float | None, height_m: float | None) -> None:
    if name not in NAMES:
        raise InputError(name, "there is no such built-in model", f"Use {', '.join(NAMES)}.")
    if era not in _ERA_ROWS:
        raise InputError(name, f"the era {era!r} is unknown", f"Use {', '.join(ERAS)}.")
    if storeys is not None and not (1 <= storeys <= MOST_STOREYS and storeys == int(storeys)):
        raise InputError(name, f"it cannot have {storeys} storeys", f"Give a whole number from 1 to {MOST_STOREYS}.")
    if storeys is not None and storeys != _FIXED_STOREYS.get(name, storeys):
        raise InputError(name, "its number of storeys is fixed", "Use rc for any number of storeys.")
    if name == "rc6" and (base_shear is not None or height_m is not None):
        raise InputError(name, "its strength and height are fixed", "Use rc with six storeys, or a storey table.")
    if base_shear is not None and not 0.01 <= base_shear <= 10:
        raise InputError(name, f"the base shear coefficient is {base_shear:g}", "Give 0.01 to 10, such as 0.3.")
    if height_m is not None and not 1 <= height_m <= 1000:
        raise InputError(name, f"the height is {height_m:g} m", "Give the whole building's height, 1 to 1000 m.")


def _carried(weight: Floats) -> Floats:
    return floats(np.cumsum(weight[::-1])[::-1])


def _house(name: str, storeys: int, era: int, base_shear: float | None, height_m: float | None) -> ShearModel:
    house = _HOUSES[name]
    weight = _FLOOR_KN * np.append(np.ones(storeys - 1), house.roof_weight)
    coefficient = (base_shear or house.base_shear * house.by_era[era]) * np.linspace(1, house.top_shear, storeys)
    strength = coefficient * _carried(weight)
    storey_m = height_m / storeys if height_m else house.storey_m
    yield_cm = 100 * storey_m * house.yield_rad
    wooden = house.bilinear_share < 1
    # At a quarter of the yield drift the trilinear part holds a third of its strength: table IV-3's 0.3 and 0.275 Qy.
    first_break = (1 - house.bilinear_share) / 3 + house.bilinear_share / 4
    model = ShearModel.from_storeys(
        weight_kn=weight,
        height_m=storey_m,
        yield_kn=strength,
        yield_cm=yield_cm,
        crack_kn=first_break * strength,
        crack_cm=yield_cm / 4,
        spring="wood" if wooden else "bilinear",
        bilinear_share=house.bilinear_share,
        damping=house.damping,
        collapse_drift_rad=1 / 10 if wooden else 1 / 20,
        name=name,
    )
    return replace(model, assumptions=() if storeys == 2 else ("storeys_extrapolated",))


def _rc_frame(name: str, storeys: int, era: int, base_shear: float | None, height_m: float | None) -> ShearModel:
    height_m = height_m or _RC_STOREY_M * storeys
    period_s = _RC_PERIOD_S_PER_M * height_m
    weight, taper = np.full(storeys, _FLOOR_KN), np.linspace(2, 1, storeys)
    stiffness = taper * (shear_periods_s(weight / GRAVITY, taper)[0] / period_s) ** 2
    # Above the tallest model, strength falls with the period as the code's spectrum does.
    tabled = np.interp(storeys, _RC_STOREYS, _RC_BASE_SHEAR[era]) * min(1, _RC_STOREYS[-1] / storeys)
    strength = (base_shear or tabled) * ai_distribution(weight, period_s) * _carried(weight)
    tabled_cm, elastic_cm = 100 * height_m / storeys * _RC_YIELD_RAD, strength / stiffness
    model = ShearModel.from_storeys(
        weight_kn=weight,
        height_m=height_m / storeys,
        yield_kn=strength,
        yield_cm=np.maximum(tabled_cm, elastic_cm),
        crack_kn=strength / 3,
        crack_cm=elastic_cm / 3,
        post_yield_ratio=np.minimum(0.01, elastic_cm / tabled_cm),  # never steeper than the secant
        damping=0.02,
        name=name,
    )
    within = _RC_STOREYS[0] <= storeys <= _RC_STOREYS[-1]
    applies = {
        "storeys_interpolated": within and storeys not in _RC_STOREYS and base_shear is None,
        "storeys_extrapolated": not within,
        "yield_drift_raised": np.any(elastic_cm > tabled_cm),
    }
    return replace(model, assumptions=tuple(key for key, applied in applies.items() if applied))


def _ito_six_storeys() -> ShearModel:
    crack_kn = floats([5062, 4530, 3319, 2819, 2403, 1567])
    crack_cm = floats([1.66, 1.92, 1.29, 1.14, 0.99, 0.71]) / 10
    third_kn_cm = floats([3500, 5060, 4440, 3190, 1270, 250]) / 100  # printed as kN/mm, but they are kN/m
    return ShearModel.from_storeys(
        weight_kn=[5100, 5096, 5096, 4902, 4902, 4681],
        height_m=2.85,
        yield_kn=[11383, 9514, 8239, 6949, 5598, 3536],
        yield_cm=floats([14.05, 12.24, 11.60, 11.29, 10.12, 7.00]) / 10,
        crack_kn=crack_kn,
        crack_cm=crack_cm,
        post_yield_ratio=third_kn_cm * crack_cm / crack_kn,
        spring="takeda_secant",
        damping=0.05,
        name="rc6",
    )


def _tozawa_single_mass(base_shear: float, height_m: float | None) -> ShearModel:
    weight_kn, yield_cm = 880 * GRAVITY / 100, RC_SDOF_YIELD_CM
    model = ShearModel.from_storeys(
        weight_kn=weight_kn,
        height_m=height_m or yield_cm / 100 / _RC_YIELD_RAD,
        yield_kn=base_shear * weight_kn,
        yield_cm=yield_cm,
        crack_kn=base_shear * weight_kn / 3,
        crack_cm=yield_cm / 10,
        post_yield_ratio=1 / 20,
        damping=0.03,
        name="rc-sdof",
    )
    return replace(model, assumptions=() if height_m else ("height_assumed",))
