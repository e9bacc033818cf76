"""The settings that drive the map's scripts. They hold nothing about any one building."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from yuremap.core.stock.eras import ERA_STARTS
from yuremap.core.stock.kinds import STRUCTURE_NAMES, Structure
from yuremap.gis.messages import Language, messages
from yuremap.gis.webmap.packing import Field
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.inputs.way import basis_labels, way_of
from yuremap.pipeline.map.fields import BUILDING_FIELDS, ZONE_FIELDS
from yuremap.pipeline.map.zones import Zones
from yuremap.pipeline.results.themes import FAULT_COLOUR, NO_VALUE_COLOUR, themes

BUILDINGS_FROM_ZOOM = 14.5
_GSI_TILES = "https://cyberjapandata.gsi.go.jp/xyz/{}/{{z}}/{{x}}/{{y}}.{}"
_BASE_MAPS = {"base_pale": ("pale", "png"), "base_std": ("std", "png"), "base_photo": ("seamlessphoto", "jpg")}


def words(language: Language) -> dict[str, str]:
    return messages("columns", language) | messages("common", language) | messages("map", language)


def _layer(key: str, fields: Mapping[str, Field], language: Language, no_value: str, size: str = "") -> dict[str, Any]:
    text, labels = words(language), messages("columns", language)
    return {
        "key": key,
        "label": text[f"layer_{key}"].format(size=size),
        "caption": text[f"caption_{key}"].format(size=size),
        "noValue": text[no_value],
        "fields": {name: asdict(field) | {"label": labels[name]} for name, field in fields.items()},
    }


def zone_layer(zones: Zones, language: Language, no_value: str = "no_buildings") -> dict[str, Any]:
    return _layer(zones.key, ZONE_FIELDS, language, no_value, zones.size) | {"labelled": zones.key == "areas"}


def building_layer(context: Context) -> dict[str, Any]:
    language = context.scenario.language
    text = words(language)
    eras = [
        text["era_first"].format(last=ERA_STARTS[0] - 1),
        *(text["era_between"].format(first=first, last=after - 1) for first, after in pairwise(ERA_STARTS)),
        text["era_last"].format(first=ERA_STARTS[-1]),
    ]
    return _layer("buildings", BUILDING_FIELDS, language, "not_assessed") | {
        "fromZoom": BUILDINGS_FROM_ZOOM,
        "notes": messages("notes", language),
        "structures": [text[name] for name in STRUCTURE_NAMES],
        "geometricFloors": [context.way.has_geometric_floors(structure) for structure in Structure],
        "floorsNote": messages("response", language)["floors_between"] * (way_of(context.scenario) == "time_history"),
        "eras": eras,
        "eraStarts": ERA_STARTS,
    }


def map_settings(
    context: Context,
    layers: Sequence[Mapping[str, Any]],
    bounds: Sequence[float],
    notices: Sequence[str],
    totals: Mapping[str, float],
) -> dict[str, Any]:
    """`layers` begin with the one to show when zoomed out. `bounds` are west, south, east and north."""
    scenario, earthquake = context.scenario, context.earthquake
    text, (west, south, east, north) = words(scenario.language), bounds
    size = [text["magnitude"].format(magnitude=earthquake.source.magnitude)] if earthquake.source else []
    if way_of(scenario) != "formulas":
        notices = [*notices, messages("response", scenario.language)["notice"]]
    if context.stations:
        notices = [*notices, messages("stations", scenario.language)["notice"].format(**context.stations.counts)]
    return {
        "title": scenario.name,
        "subtitle": " · ".join([*size, *basis_labels(scenario)]),
        "notices": [*([text["synthetic"]] if scenario.synthetic else []), *notices],
        "totals": [{"column": name, "label": text[name], "value": value} for name, value in totals.items()],
        "bounds": [[south, west], [north, east]],
        "text": text,
        "layers": layers,
        "themes": [asdict(theme) for theme in themes(scenario.language).values()],
        "noValueColour": NO_VALUE_COLOUR,
        "baseMaps": [{"label": text[key], "url": _GSI_TILES.format(*tiles)} for key, tiles in _BASE_MAPS.items()],
        "fault": {
            "colour": FAULT_COLOUR,
            "projections": earthquake.surface.corners[..., 1::-1].round(6).tolist(),
            "topEdges": earthquake.surface.top_edges()[..., ::-1].round(6).tolist(),
        },
    }
