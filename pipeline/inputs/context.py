"""Everything that the stages need besides the batch."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from yuremap.core.response.buildings import Models
from yuremap.gis.mesh_areas import AnyAreas
from yuremap.gis.site.layer import SiteLayer
from yuremap.pipeline.inputs.areas import open_areas
from yuremap.pipeline.inputs.earthquake import Earthquake, open_earthquake
from yuremap.pipeline.inputs.site import open_site
from yuremap.pipeline.inputs.stock import Stock, open_stock
from yuremap.pipeline.scenario.whole import Scenario


@dataclass(frozen=True)
class Context:
    scenario: Scenario
    earthquake: Earthquake
    site: dict[str, SiteLayer]
    areas: AnyAreas | None
    models: Models
    stock: Stock | None = None

    @classmethod
    def open(cls, scenario: Scenario) -> Self:
        earthquake, site, areas = open_earthquake(scenario), open_site(scenario.site), open_areas(scenario)
        return cls(scenario, earthquake, site, areas, scenario.model.response_models(), open_stock(scenario, areas))

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that was read, the scenario included."""
        return (
            *([self.scenario.file] if self.scenario.file else []),
            *self.earthquake.files,
            *self.scenario.model.files,
            *(file for layer in self.site.values() for file in layer.files),
            *(self.areas.files if self.areas else ()),
            *(self.stock.files if self.stock else ()),
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return (
            *self.earthquake.warnings,
            *(warning for layer in self.site.values() for warning in layer.warnings),
            *(self.areas.warnings if self.areas else ()),
            *(self.stock.warnings if self.stock else ()),
        )

    @property
    def facts(self) -> dict[str, Mapping[str, object]]:
        """What was understood of each input, by its key in the scenario."""
        site = {f"site.{key}": layer.facts for key, layer in self.site.items()}
        optional = {key: part.facts for key, part in (("areas", self.areas), ("stock", self.stock)) if part}
        return {"earthquake": self.earthquake.facts, **site, **optional}
