"""The areas of a scenario."""

from yuremap.gis.areas import Areas, read_areas
from yuremap.gis.readers.opening import open_layer
from yuremap.pipeline.scenario.whole import Scenario


def open_areas(scenario: Scenario) -> Areas | None:
    if (settings := scenario.areas) is None:
        return None
    return read_areas(open_layer(settings.path, settings.read_options("areas")), settings.name)
