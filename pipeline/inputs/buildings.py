"""The buildings of a scenario."""

from yuremap.core.errors import InputError
from yuremap.gis.readers.layer import Layer
from yuremap.gis.readers.opening import open_layer
from yuremap.pipeline.scenario.whole import Scenario


def open_buildings(scenario: Scenario) -> Layer:
    settings = scenario.buildings
    if settings.path is None:
        raise InputError(scenario.place("buildings.path"), "it is required but missing", "Name the footprints' file.")
    return open_layer(settings.path, settings.read_options("buildings"))
