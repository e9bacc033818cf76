"""The earthquake of a scenario."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yuremap.core.errors import InputError
from yuremap.core.notes import NO_NOTE, Note
from yuremap.core.shaking.source import Source, moment_magnitude
from yuremap.gis.fault.shakemap import read_shakemap_rupture
from yuremap.gis.fault.surface import FaultSurface, Rupture, plane_corners
from yuremap.gis.intake.text import require_file
from yuremap.pipeline.scenario.earthquake import EarthquakeSettings
from yuremap.pipeline.scenario.whole import Scenario


@dataclass(frozen=True)
class Earthquake:
    source: Source
    surface: FaultSurface
    files: tuple[Path, ...]
    warnings: tuple[str, ...]
    notes: Note = NO_NOTE  # what was assumed about the fault; every assessed building carries it

    @property
    def facts(self) -> dict[str, object]:
        return {"planes": len(self.surface.corners)}


def _rupture(settings: EarthquakeSettings) -> Rupture:
    if settings.fault is None:
        return Rupture(FaultSurface(np.concatenate([plane_corners(**dict(plane)) for plane in settings.planes])))
    require_file(settings.fault, "earthquake.fault")
    return read_shakemap_rupture(settings.fault)


def open_earthquake(scenario: Scenario) -> Earthquake:
    """The scenario's magnitude comes before the fault file's."""
    settings = scenario.earthquake
    rupture = _rupture(settings)
    magnitude, warnings = settings.magnitude or rupture.magnitude, rupture.warnings
    if settings.magnitude_jma is not None:
        magnitude = moment_magnitude(settings.magnitude_jma, settings.type)
        if settings.type != "crustal":
            warnings += (f"Mw is taken as equal to magnitude_jma for an {settings.type} earthquake.",)
    if magnitude is None or not 3 <= magnitude <= 10:
        remedy = "Set earthquake.magnitude (Mw) or earthquake.magnitude_jma."
        raise InputError(scenario.place("earthquake"), "there is no usable magnitude", remedy)
    source = Source(magnitude, rupture.surface.mean_depth_km, settings.type)
    return Earthquake(source, rupture.surface, (settings.fault,) if settings.fault else (), warnings)
