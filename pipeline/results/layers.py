"""The layers of damage.gpkg."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from yuremap.gis import wkb
from yuremap.gis.crs import LONLAT, transform_shapes
from yuremap.gis.messages import messages
from yuremap.gis.readers.layer import Features, Layer
from yuremap.gis.writers.geopackage import write_layer
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.results.columns import result_table
from yuremap.pipeline.results.tally import Tally
from yuremap.pipeline.stages.batch import Batch


def area_table(tally: Tally, context: Context) -> pa.Table:
    """One row an area, and a last one for the buildings in none, if there are any."""
    text = messages("common", context.scenario.language)
    names = [*context.areas.names, text["outside_areas"]] if context.areas else [text["all_buildings"]]
    return pa.table({"name": names, **tally.by_area}).slice(0, len(names) - (not tally.rows_in_no_area))


def _description(context: Context) -> dict[str, str]:
    scenario = context.scenario
    label = f" ({messages('common', scenario.language)['synthetic']})" if scenario.synthetic else ""
    return {"DESCRIPTION": scenario.name + label}


def write_buildings(path: Path, batches: Iterable[Batch], source: Layer, context: Context) -> None:
    features = (Features(result_table(batch, context), batch.features.wkb) for batch in batches)
    write_layer(
        path,
        "buildings",
        features,
        crs=source.crs,
        geometry_type=source.geometry_type,
        metadata=_description(context),
    )


def write_areas(path: Path, tally: Tally, source: Layer, context: Context) -> None:
    table, areas = area_table(tally, context), context.areas
    shapes = np.full(len(table), None, dtype=object)
    if areas:
        shapes[: len(areas.names)] = transform_shapes(areas.shapes, areas.crs, source.crs)
    features = [Features(table, wkb.from_shapes(shapes))]
    write_layer(
        path,
        "areas",
        features,
        crs=source.crs.to_2d(),
        geometry_type="MultiPolygon",
        metadata=_description(context),
    )


def write_fault(path: Path, source: Layer, context: Context) -> None:
    """Each plane seen from above, in the buildings' CRS."""
    surface, earthquake = context.earthquake.surface, context.earthquake.source
    depths = surface.corners[..., 2]
    table = pa.table(
        {
            "plane": np.arange(len(depths)) + 1,
            "magnitude": np.full(len(depths), earthquake.magnitude),
            "top_km": depths.min(axis=1),
            "bottom_km": depths.max(axis=1),
        }
    )
    shapes = transform_shapes(shapely.segmentize(surface.projections(), 0.1), LONLAT, source.crs)
    write_layer(
        path,
        "fault",
        [Features(table, wkb.from_shapes(shapes))],
        crs=source.crs.to_2d(),
        geometry_type="Polygon",
    )
