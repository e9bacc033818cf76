"""The layers of damage.gpkg."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from yuremap.core.arrays import Ints
from yuremap.gis import wkb
from yuremap.gis.areas import NO_AREA
from yuremap.gis.crs import LONLAT, transform_shapes
from yuremap.gis.messages import messages
from yuremap.gis.readers.layer import Features, Layer
from yuremap.gis.writers.geopackage import write_layer
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.job import Job
from yuremap.pipeline.results.columns import result_table
from yuremap.pipeline.results.tally import SUMS, Tally
from yuremap.pipeline.stages.batch import Batch


def area_keys(tally: Tally, context: Context) -> Ints:
    """The keys of the areas that results list, in their order."""
    return context.areas.listed_keys(tally.by_area.keys) if context.areas else np.empty(0, np.int64)


def area_table(tally: Tally, context: Context) -> pa.Table:
    """One row an area, and a last one for the buildings in none, if there are any."""
    text = messages("common", context.scenario.language)
    areas, keys = context.areas, area_keys(tally, context)
    columns = {"name": pa.array([*areas.names_of(keys), text["outside_areas"]] if areas else [text["all_buildings"]])}
    if areas and any(codes := areas.codes_of(keys)):
        columns["code"] = pa.array([*codes, None], pa.string())
    sums = tally.by_area.at(np.append(keys, NO_AREA))
    table = pa.table(columns | {name: sums[name] for name in SUMS})
    return table.slice(0, len(keys) + bool(tally.rows_in_no_area))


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
    if areas and len(keys := area_keys(tally, context)):
        shapes[: len(keys)] = transform_shapes(areas.shapes_of(keys), areas.crs, source.crs)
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


def write_geopackage(path: Path, batches: Iterable[Batch], job: Job) -> None:
    """Stream the batches into `buildings`, and then add the other layers."""
    write_buildings(path, batches, job.source, job.context)
    write_areas(path, job.tally, job.source, job.context)
    write_fault(path, job.source, job.context)
