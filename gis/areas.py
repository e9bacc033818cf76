"""Named areas, and which of them holds each point."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from yuremap.core.arrays import Ints
from yuremap.core.errors import InputError
from yuremap.gis.crs import Points
from yuremap.gis.footprints import repair
from yuremap.gis.intake.headers import find_column, recognise_column
from yuremap.gis.intake.values import as_text
from yuremap.gis.readers.layer import Layer
from yuremap.gis.wkb import to_shapes

NO_AREA = -1
NAME_SYNONYMS = ("name", "label")


@dataclass(frozen=True)
class Areas:
    names: list[str]
    shapes: Any  # shapely multipolygons; None where an area has no shape
    crs: CRS
    files: tuple[Path, ...] = ()
    facts: Mapping[str, object] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def index_of(self, points: Points) -> Ints:
        """The first area that holds each point, or `NO_AREA`."""
        x, y = points.to(self.crs)
        index = np.full(len(x), NO_AREA)
        by_x = np.argsort(x)
        bounds = shapely.bounds(self.shapes)
        starts, ends = np.searchsorted(x[by_x], bounds[:, 0]), np.searchsorted(x[by_x], bounds[:, 2], "right")
        shapely.prepare(self.shapes)
        for area in np.flatnonzero((ends > starts) & ~np.isnan(bounds[:, 0])):
            rows = by_x[starts[area] : ends[area]]
            rows = rows[(y[rows] >= bounds[area, 1]) & (y[rows] <= bounds[area, 3])]
            rows = rows[index[rows] == NO_AREA]
            index[rows[shapely.intersects_xy(self.shapes[area], x[rows], y[rows])]] = area
        return index


def polygons_only(shapes: Any) -> Any:
    """One valid multipolygon for each shape, or None where it holds no polygon."""
    parts, owner = shapely.get_parts(repair(shapes), return_index=True)
    parts, nested_owner = shapely.get_parts(parts, return_index=True)
    keep = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    result = np.full(len(shapes), None, dtype=object)
    if keep.any():
        shapely.multipolygons(parts[keep], indices=owner[nested_owner][keep], out=result)
    return result


def read_areas(layer: Layer, name_column: str | None) -> Areas:
    """The polygons of a layer, named by a column."""
    if name_column:
        column: str | None = find_column(name_column, layer.schema.names, layer.path, "areas.name")
    else:
        column = recognise_column(NAME_SYNONYMS, layer.schema.names, layer.path, "areas.name")
    if column is None:
        columns = ", ".join(layer.schema.names) or "none"
        raise InputError(layer.path, "no column names the areas", f"Set areas.name to one of: {columns}.")
    features = layer.read_all()
    shapes = polygons_only(to_shapes(features.wkb))
    if shapely.is_missing(shapes).all():
        raise InputError(layer.path, "it holds no polygons", "Point areas.path at a polygon layer.")
    layer.check_position(shapely.total_bounds(shapes), "areas")
    names = as_text(features.attributes[column]).to_pylist()
    return Areas([name or f"#{row}" for row, name in enumerate(names, 1)], shapes, layer.crs, layer.files)
