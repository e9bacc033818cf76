"""Named areas, and which of them holds each point."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from yuremap.core.arrays import Floats, Ints
from yuremap.core.errors import InputError
from yuremap.gis.areas.names import AreaColumns, distinct_names, group_rows
from yuremap.gis.areas.population import read_population
from yuremap.gis.crs import LONLAT, Points, transform_shapes
from yuremap.gis.footprints import repair
from yuremap.gis.readers.layer import Layer
from yuremap.gis.wkb import to_shapes

NO_AREA = -1
_FAR_APART_DEGREES = 0.05  # about 5 km


@dataclass(frozen=True)
class Areas:
    """Areas from a file. An area's key is its index into `names`."""

    names: list[str]
    shapes: Any  # shapely multipolygons; None where an area has no shape
    crs: CRS
    files: tuple[Path, ...] = ()
    facts: Mapping[str, object] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()  # one for each name, where the file has codes
    population: Floats | None = None  # one for each name, where it was asked for; NaN if unknown

    def listed_keys(self, occupied: Ints) -> Ints:
        """The areas that results list, given the keys that buildings had. A file's are listed even when empty."""
        return np.arange(len(self.names))

    def names_of(self, keys: Ints) -> list[str]:
        return [self.names[key] for key in keys.tolist()]

    def codes_of(self, keys: Ints) -> list[str | None]:
        return [(self.codes[key] or None) if self.codes else None for key in keys.tolist()]

    def shapes_of(self, keys: Ints) -> Any:
        """Multipolygons in `crs`."""
        return self.shapes[keys]

    def index_of(self, points: Points) -> Ints:
        """The first area that holds each point, or `NO_AREA`."""
        x, y = points.to(self.crs)
        index = np.full(len(x), NO_AREA)
        by_x = np.argsort(x)
        x, y = x[by_x], y[by_x]
        west, south, east, north = shapely.bounds(self.shapes).T
        starts, ends = np.searchsorted(x, west), np.searchsorted(x, east, "right")
        near = (
            (ends > starts)
            & (south <= np.fmax.reduce(y, initial=-np.inf))
            & (north >= np.fmin.reduce(y, initial=np.inf))
        )
        shapely.prepare(self.shapes)
        for area in np.flatnonzero(near):
            strip = y[starts[area] : ends[area]]
            rows = starts[area] + np.flatnonzero((strip >= south[area]) & (strip <= north[area]))
            if len(rows := rows[index[by_x[rows]] == NO_AREA]):
                index[by_x[rows[shapely.intersects_xy(self.shapes[area], x[rows], y[rows])]]] = area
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


def _far_apart(parts: Any, crs: CRS) -> bool:
    boxes = transform_shapes(shapely.envelope(parts), crs, LONLAT)
    return bool(shapely.get_num_geometries(shapely.union_all(shapely.buffer(boxes, _FAR_APART_DEGREES / 2))) > 1)


def read_areas(
    layer: Layer, name_column: str | None, code_column: str | None = None, population_column: str | None = None
) -> Areas:
    """The polygons of a layer, named by a column. The rows of one place are dissolved into one area."""
    columns = AreaColumns.of(layer.schema.names, name_column, code_column, layer.path)
    features = layer.read_all()
    parts = polygons_only(to_shapes(features.wkb))
    if shapely.is_missing(parts).all():
        raise InputError(layer.path, "it holds no polygons", "Point areas.path at a polygon layer.")
    layer.check_position(shapely.total_bounds(parts), "areas")
    groups = group_rows(columns.places(features.attributes), columns.by_code_alone)
    places = [place for place, _ in groups]
    names = distinct_names(places)
    shapes = np.array([shapely.union_all(parts[rows]) if rows[1:] else parts[rows[0]] for _, rows in groups], object)

    warnings = list(layer.warnings)
    scattered = [
        name
        for name, (place, rows) in zip(names, groups, strict=True)
        if rows[1:] and not place.code and not place.within and _far_apart(parts[rows], layer.crs)
    ]
    if scattered:
        warnings.append(
            f"{layer.path.name}: parts more than about 5 km apart were joined by name ({', '.join(scattered[:5])}). "
            "If they are different places, set areas.code to a column that tells them apart."
        )
    renamed = [name for name, place in zip(names, places, strict=True) if name != place.name]
    if renamed and columns.may_split_a_place:
        telling = ", ".join(filter(None, (*columns.within, columns.code)))
        warnings.append(
            f"{layer.path.name}: areas that share a name were kept apart by {telling} "
            f'({", ".join(renamed[:5])}). To join them, set areas.code = "{columns.name}".'
        )
    facts = {
        "rows": len(parts),
        "areas": len(names),
        "crs": layer.crs.name,
        "encoding": layer.encoding,
        "name_column": columns.name,
        "code_column": columns.code,
        "namesakes_kept_apart": len(renamed),
    }
    population = None
    if population_column:
        members = [rows for _, rows in groups]
        population, doubts = read_population(features.attributes, population_column, members, names, layer.path)
        warnings += doubts
    codes = tuple(place.code for place in places)
    return Areas(names, polygons_only(shapes), layer.crs, layer.files, facts, tuple(warnings), codes, population)
