"""The [buildings] section."""

from typing import Self

from pydantic import model_validator

from yuremap.gis.intake.attributes import ATTRIBUTES, CATEGORIES
from yuremap.gis.intake.headers import suggestion
from yuremap.pipeline.scenario.base import InputPath, SettingError
from yuremap.pipeline.scenario.layer_file import LayerFile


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
