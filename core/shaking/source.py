"""An earthquake as the attenuation relations see it, and relations between measures of its size."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

EventType: TypeAlias = Literal["crustal", "interplate", "intraslab"]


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
    return 0.78 * magnitude_jma + 1.08 if event_type == "crustal" else magnitude_jma
