"""The shaking grid of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from yuremap.core.errors import InputError
from yuremap.gis.site.layer import Gridded, SiteLayer, Uniform
from yuremap.pipeline.inputs.site import open_value
from yuremap.pipeline.scenario.grid import BEDROCK_VS, MEASURES, GridSettings

SETTING = "earthquake.grid"


@dataclass(frozen=True)
class ShakingGrid:
    layers: Mapping[str, SiteLayer]  # by measure
    ground: SiteLayer | None  # the Vs30 that the values hold for; None for each building's own
    magnitude: float | None = None  # as the file states them
    depth_km: float | None = None
    stated: Mapping[str, object] = field(default_factory=dict)

    @property
    def level(self) -> str:
        return "surface" if self.ground is None else "bedrock" if isinstance(self.ground, Uniform) else "own_vs30"

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(file for layer in self.layers.values() for file in layer.files))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for layer in self.layers.values() for warning in layer.warnings)

    @property
    def facts(self) -> dict[str, object]:
        bedrock = {"bedrock_vs": self.ground.value} if isinstance(self.ground, Uniform) else {}
        layers = {f"grid.{key}": dict(layer.facts) for key, layer in self.layers.items()}
        return {**self.stated, "grid.level": self.level, **bedrock, **layers}


def open_grid(settings: GridSettings) -> ShakingGrid:
    bedrock = Uniform(settings.bedrock_vs or BEDROCK_VS) if settings.level == "bedrock" else None
    if settings.path:
        from yuremap.gis.site.shakemap_grid import read_shakemap_grid

        found = read_shakemap_grid(settings.path, SETTING)
        ground = bedrock if settings.level else found.layers.get("vs30")
        nodes = {key: layer for key, layer in found.layers.items() if key in MEASURES}
        return ShakingGrid(nodes, ground, found.magnitude, found.depth_km, {"event": found.event})
    layers = {}
    for key, value in settings.measures.items():
        layers[key] = open_value(key, value, MEASURES[key], SETTING)
        if isinstance(layers[key], Gridded):
            remedy = "Give a raster, a mesh table or polygons. Observations belong in earthquake.stations."
            raise InputError(value.path, "it holds points, not a grid", remedy)
    return ShakingGrid(layers, bedrock)
