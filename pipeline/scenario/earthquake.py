"""The [earthquake] section."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from yuremap.core.shaking.source import EventType
from yuremap.gis.fault.shakemap import MAX_DEPTH_KM
from yuremap.pipeline.scenario.base import InputPath, Number, Positive, Section, SettingError

Magnitude = Annotated[Number, Field(ge=3, le=10)]
_MAX_SIZE_KM = {"length_km": 2000, "width_km": 500, "top_km": MAX_DEPTH_KM}


class Plane(Section):
    """A rectangle. Its top edge starts at lon, lat, and it dips to the right of strike."""

    lon: Annotated[Number, Field(ge=-180, le=360)]
    lat: Number
    strike: Annotated[Number, Field(ge=-360, le=360)]
    dip: Number
    length_km: Positive
    width_km: Positive
    top_km: Annotated[Number, Field(ge=0)]

    @field_validator("dip")
    @classmethod
    def _dips_to_the_right(cls, dip: float) -> float:
        if not 0 < dip <= 90:
            remedy = "Give more than 0 and at most 90. For a plane that dips left, start from its other end."
            raise SettingError(f"{dip:g}° is not a possible dip", remedy)
        return dip

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if abs(self.lat) > 90:
            raise SettingError(f"{self.lat:g} is not a latitude", "Check that lon and lat are not swapped.", "lat")
        for key, most in _MAX_SIZE_KM.items():
            if getattr(self, key) > most:
                raise SettingError(f"{getattr(self, key):g} km is too large", "Give km, not metres.", key)
        return self


class EarthquakeSettings(Section):
    magnitude: Magnitude | None = None
    magnitude_jma: Magnitude | None = None
    type: EventType = "crustal"
    fault: InputPath | None = None
    planes: tuple[Plane, ...] = ()
    max_distance_km: Positive = 500.0

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if self.magnitude is not None and self.magnitude_jma is not None:
            raise SettingError("both magnitude and magnitude_jma are given", "Keep one of them.")
        if self.fault and self.planes:
            raise SettingError("both fault and planes are given", "Keep one of them.")
        if not self.fault and not self.planes:
            raise SettingError("there is no fault", 'Add [[earthquake.planes]], or fault = "a file".')
        return self
