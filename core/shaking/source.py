"""An earthquake as the attenuation relations see it, and relations between measures of its size."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

EventType: TypeAlias = Literal["crustal", "interplate", "intraslab"]
_MW_PER_MJ, _MW_AT_ZERO = 0.78, 1.08


@dataclass(frozen=True)
class Source:
    """Moment magnitude, area-weighted mean depth of the fault, and tectonic type."""

    magnitude: float
    depth_km: float
    type: EventType = "crustal"


def moment_magnitude(magnitude_jma: float, event_type: EventType = "crustal") -> float:
    """Mw from the JMA magnitude: 0.78 Mj + 1.08 in the crust, and taken as equal elsewhere.

    >>> round(moment_magnitude(7.3), 3)
    6.774
    """
    return _MW_PER_MJ * magnitude_jma + _MW_AT_ZERO if event_type == "crustal" else magnitude_jma


def magnitude_jma_of_length(length_km: float) -> float:
    """The JMA magnitude of a crustal fault that breaks whole: log L = 0.6 Mj − 2.9 (Matsuda 1975).

    >>> round(magnitude_jma_of_length(20), 2)
    7.0
    """
    return (math.log10(length_km) + 2.9) / 0.6


def crustal_length_km(magnitude: float) -> float:
    """The length that Matsuda (1975) gives a crustal fault of this Mw.

    >>> round(crustal_length_km(moment_magnitude(7.0)))
    20
    """
    return math.pow(10, 0.6 * (magnitude - _MW_AT_ZERO) / _MW_PER_MJ - 2.9)


def subduction_area_km2(magnitude: float) -> float:
    """Rupture area off Japan: log S = M − 4.07 (Sato 1979, second-hand)."""
    return math.pow(10, magnitude - 4.07)
