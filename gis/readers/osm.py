"""OpenStreetMap's buildings: closed ways, multipolygons and building relations."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from yuremap.core.arrays import Floats, Ints
from yuremap.core.errors import InputError
from yuremap.gis import wkb
from yuremap.gis.crs import resolve_crs
from yuremap.gis.readers import osm_tags
from yuremap.gis.readers.layer import BATCH_ROWS, Features, Layer, ReadOptions
from yuremap.gis.readers.osm_files import Key, Relation, Tags, objects
from yuremap.gis.readers.outlines import MAX_VERTICES, merge, rings_from, too_many_vertices

_TAGS = (*osm_tags.KEPT, "type")


@dataclass
class _Extract:
    """The objects that buildings are made of."""

    tags: dict[Key, Tags] = field(default_factory=dict)
    relations: dict[Key, Relation] = field(default_factory=dict)
    ways: dict[Key, "array[int]"] = field(default_factory=dict)

    def members(self, key: Key, *roles: str) -> list[Key]:
        listed = self.relations[key].members if key in self.relations else []
        return list(dict.fromkeys(m for m, role in listed if m[0] != "node" and (not roles or role in roles)))

    def is_group(self, key: Key) -> bool:
        return key in self.relations and self.relations[key].tags["type"] == "building"

    def outlines(self, key: Key) -> list[Key]:
        """The ways and multipolygons that cover a building's ground."""
        if not self.is_group(key):
            return [key]
        return self.members(key, "outline") or self.members(key, "part") or self.members(key)

    def ways_of(self, key: Key) -> list[Key]:
        return [way for area in self.outlines(key) for way in ([area] if area[0] == "way" else self.members(area))]


def _is_building(tags: Tags) -> bool:
    return tags.get("building", "no") != "no"


def _extract(path: Path, encoding: str | None) -> _Extract:
    found = _Extract()
    for relation in objects(path, "relation", encoding):
        if relation.tags.get("type") in ("building", "multipolygon"):
            found.relations["relation", relation.id] = relation
    wanted = {key for key, relation in found.relations.items() if found.is_group(key) or _is_building(relation.tags)}
    for _ in range(2):  # a building relation's members, then the ways of those that are multipolygons
        wanted |= {member for key in wanted for member in found.members(key)}
    for way in objects(path, "way", encoding):
        key = ("way", way.id)
        if key in wanted or _is_building(way.tags):
            found.ways[key] = array("q", way.nodes)
            found.tags.setdefault(key, {}).update({tag: way.tags[tag] for tag in _TAGS if tag in way.tags})
    found.tags.update({key: relation.tags for key, relation in found.relations.items() if key in wanted})
    return found


def _buildings(found: _Extract) -> dict[Key, Tags]:
    """Each building once, though a relation and its outline may both be tagged as one."""
    buildings = {key: tags for key, tags in found.tags.items() if _is_building(tags) and not found.is_group(key)}
    for key in [key for key in buildings if key in found.relations]:
        if len(outer := found.members(key, "outer")) == 1:
            buildings[key] = buildings.pop(outer[0], {}) | buildings[key]
    for key in filter(found.is_group, found.relations):
        tags, outlines = dict(found.tags[key]), found.outlines(key)
        parts = [found.tags.get(part, {}) for part in found.members(key, "part")]
        for tag, read in (("building:levels", osm_tags.storeys), ("height", osm_tags.height_m)):
            if measured := [(value, part[tag]) for part in parts if (value := read(part))]:
                tags.setdefault(tag, max(measured)[1])
        if tagged := [outline for outline in outlines if outline in buildings]:
            buildings.update({outline: tags | buildings[outline] for outline in tagged})
        elif all(found.tags.get(each, {}).get("building") != "no" for each in (key, *outlines)):
            buildings[key] = tags
    return buildings


def _positions(path: Path, ids: Ints, encoding: str | None) -> Floats:
    """The longitude and latitude of each of these sorted nodes, NaN where the file lacks it."""
    xy = np.full((len(ids), 2), np.nan)
    nodes = objects(path, "node", encoding)
    while len(ids) and len(chunk := np.fromiter(islice(nodes, BATCH_ROWS), [("id", "i8"), ("xy", "f8", 2)], -1)):
        at = np.searchsorted(ids, chunk["id"]).clip(max=len(ids) - 1)
        used = ids[at] == chunk["id"]
        xy[at[used]] = chunk["xy"][used]
    return xy


def _shapes(path: Path, found: _Extract, keys: list[Key], encoding: str | None) -> Any:
    for key in keys:
        if sum(len(found.ways.get(way, ())) for way in found.ways_of(key)) > MAX_VERTICES:
            raise too_many_vertices(f"{path}, {key[0]} {key[1]}")
    ids, node_of = np.unique(np.frombuffer(b"".join(found.ways.values()), np.int64), return_inverse=True)
    xy = _positions(path, ids, encoding)[node_of]
    sizes = np.array([len(nodes) for nodes in found.ways.values()], dtype=np.int64)
    starts, index = np.cumsum(sizes) - sizes, {key: number for number, key in enumerate(found.ways)}
    rings = rings_from(xy, sizes)
    polygons = np.where(shapely.is_missing(rings), rings, shapely.polygons(rings))

    def area(key: Key) -> Any:
        if key in index:
            nodes = found.ways[key]
            return polygons[index[key]] if nodes[:1] == nodes[-1:] else None
        lines = []
        for way in found.members(key):
            points = xy[starts[index[way]] :][: sizes[index[way]]] if way in index else xy[:0]
            if len(points) < 2 or not np.isfinite(points).all():
                return None
            lines.append(shapely.linestrings(points))
        # Rings may be split over ways in any order and direction; those inside others are holes.
        return merge([shapely.build_area(shapely.union_all(lines))])

    def footprint(key: Key) -> Any:
        areas = [area(outline) for outline in found.outlines(key)]
        if any(each is None for each in areas):
            return None
        return areas[0] if len(areas) == 1 else merge(areas or [None])

    return np.fromiter(map(footprint, keys), dtype=object, count=len(keys))


def open_osm(path: Path, options: ReadOptions) -> Layer:
    """One row for each building in an .osm or .pbf file. Objects may come in any order, so all is read at once."""
    crs = resolve_crs("EPSG:4326", options.crs, path, f"{options.section}.crs")
    found = _extract(path, options.encoding)
    buildings = _buildings(found)
    if not buildings:
        raise InputError(path, "it holds no buildings", "Export the ways and relations that have a building tag.")
    keys = sorted(buildings, key=lambda key: (key[0] != "way", abs(key[1]), key[1]))
    footprints = wkb.from_shapes(_shapes(path, found, keys, options.encoding))
    rows = (osm_tags.row(f"{kind}/{number}", buildings[kind, number]) for kind, number in keys)
    table = pa.table(list(zip(*rows, strict=True)), schema=osm_tags.SCHEMA)
    warnings = []
    if footprints.null_count:
        warnings.append(
            f"{path}: {footprints.null_count:,} of {len(keys):,} buildings have an outline that is not closed, or "
            "that uses nodes or ways missing from the file. Export the area again with complete ways and relations."
        )

    def batches(most: int) -> Iterator[Features]:
        for start in range(0, len(table), most):
            yield Features(table.slice(start, most), footprints.slice(start, most))

    facts = {"format": "OpenStreetMap"}
    return Layer(
        path, crs, table.schema, "MultiPolygon", len(table), (path,), batches, options.encoding, tuple(warnings), facts
    )
