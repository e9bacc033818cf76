"""Everything that the stages need besides the batch."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from yuremap.core.errors import InputError
from yuremap.core.response.buildings import Models
from yuremap.gis.areas import Areas, read_areas
from yuremap.gis.readers.layer import Layer
from yuremap.gis.readers.opening import open_layer
from yuremap.gis.site.layer import SiteLayer
from yuremap.pipeline.inputs.earthquake import Earthquake, open_earthquake
from yuremap.pipeline.inputs.site import open_site
from yuremap.pipeline.scenario.whole import Scenario


@dataclass(frozen=True)
class Context:
    scenario: Scenario
    earthquake: Earthquake
    site: dict[str, SiteLayer]
    areas: Areas | None
    models: Models

    @classmethod
    def open(cls, scenario: Scenario) -> Self:
        earthquake, site = open_earthquake(scenario), open_site(scenario.site)
        return cls(scenario, earthquake, site, _open_areas(scenario), scenario.model.response_models())

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that was read, the scenario included."""
        return (
            *([self.scenario.file] if self.scenario.file else []),
            *self.earthquake.files,
            *(file for layer in self.site.values() for file in layer.files),
            *(self.areas.files if self.areas else ()),
        )


def _open_areas(scenario: Scenario) -> Areas | None:
    if (settings := scenario.areas) is None:
        return None
    return read_areas(open_layer(settings.path, settings.read_options("areas")), settings.name)


def open_buildings(scenario: Scenario) -> Layer:
    settings = scenario.buildings
    if settings.path is None:
        raise InputError(scenario.place("buildings.path"), "it is required but missing", "Name the footprints' file.")
    return open_layer(settings.path, settings.read_options("buildings"))
