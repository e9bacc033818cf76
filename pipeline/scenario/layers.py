"""The [buildings] and [areas] sections."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from yuremap.gis.intake.attributes import ATTRIBUTES, CATEGORIES
from yuremap.gis.intake.headers import suggestion
from yuremap.gis.readers.layer import ReadOptions
from yuremap.pipeline.scenario.base import InputPath, Section, SettingError


def _epsg_number(value: Any) -> Any:
    return f"EPSG:{value}" if isinstance(value, int) else value


class LayerFile(Section):
    """The keys that say how to read a file of features."""

    layer: str | None = None
    crs: Annotated[str | None, BeforeValidator(_epsg_number)] = None
    encoding: str | None = None

    def read_options(self, section: str) -> ReadOptions:
        return ReadOptions(section, self.layer, self.crs, self.encoding)


class BuildingSettings(LayerFile):
    path: InputPath | None = None  # `assess` needs none
    columns: dict[str, str] = {}
    codes: dict[str, dict[str, str | float]] = {}

    @model_validator(mode="after")
    def _known_attributes(self) -> Self:
        for table, known in (("columns", ATTRIBUTES), ("codes", ATTRIBUTES[1:])):
            for attribute in getattr(self, table):
                if attribute not in known:
                    raise SettingError("it is not an attribute", suggestion(attribute, known), f"{table}.{attribute}")
        for attribute, names in CATEGORIES.items():
            for code, meaning in self.codes.get(attribute, {}).items():
                if meaning not in (choices := (*names, "unknown")):
                    remedy = suggestion(str(meaning).lower(), choices)
                    raise SettingError(f"{meaning!r} is not a {attribute}", remedy, f"codes.{attribute}.{code}")
        return self


class AreaSettings(LayerFile):
    path: InputPath
    name: str | None = None
