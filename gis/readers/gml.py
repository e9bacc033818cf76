"""What PLATEAU and GSI files share: GML polygons, their CRS, and rows gathered into batches."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from yuremap.core.errors import InputError
from yuremap.gis import wkb
from yuremap.gis.crs import resolve_crs
from yuremap.gis.intake.archives import Member
from yuremap.gis.intake.xml import elements
from yuremap.gis.readers.layer import Features, Layer, ReadOptions, Share
from yuremap.gis.readers.outlines import MAX_VERTICES, merge, rings_from, too_many_vertices

Ring = tuple[str, int]  # coordinates as written, and how many numbers make a point
Face = list[Ring]  # the outer ring, then any holes
Values = tuple[Any, ...]  # a row's columns, its id first

_MOST_ROWS = 8192  # rows wait as text, which is several times the size of their batch
_REMEDY = "Download or export the file again."
# JGD2024 revised heights only, so its latitudes and longitudes are those of JGD2011.
_DATUMS = {"jgd2000": "EPSG:4612", "jgd2011": "EPSG:6668", "jgd2024": "EPSG:6668"}


@dataclass(frozen=True)
class Dialect:
    """One kind of GML file."""

    name: str
    feature: str  # the local name of a building
    schema: pa.Schema
    read: Callable[[Any, int], tuple[Values, list[Face]]]  # takes a building, and the file's numbers to a point
    dimension: int  # numbers to a point, where the file does not say
    discard: tuple[str, ...] = ()


class _Row(NamedTuple):
    values: Values
    faces: list[Face]
    file: Member
    line: int

    @property
    def place(self) -> str:
        return f"{self.file.place}, building {self.values[0] or f'at line {self.line}'}"


def gml_id(element: Any) -> str | None:
    return next((value for name, value in element.items() if name.endswith("}id")), None)


def faces_in(element: Any, dimension: int) -> list[Face]:
    """The polygons under a geometry property. A ring may come as several lists of points, or point by point."""
    faces: list[Face] = []
    if len(element):
        dimension = int(element[0].get("srsDimension", dimension))
    for part in element.iter("{*}LinearRing", "{*}Ring"):
        lists = list(part) if part.tag.endswith("LinearRing") else list(part.iter("{*}posList", "{*}pos"))
        if not lists:
            continue
        text = (lists[0].text or "") if len(lists) == 1 else " ".join(each.text or "" for each in lists)
        ring = (text, int(lists[0].get("srsDimension", dimension)))
        if faces and part.getparent().tag.endswith("interior"):
            faces[-1].append(ring)
        else:
            faces.append([ring])
    return faces


def _numbers(words: pa.Array, row_of_word: Callable[[int], _Row]) -> Any:
    try:
        return words.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        numeric = pc.match_substring_regex(words, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
        first = max(pc.index(numeric, False).as_py(), 0)
        cause = f"its coordinate {words[first].as_py()[:40]!r} is not a number"
        raise InputError(row_of_word(first).place, cause, _REMEDY) from None


def _footprints(rows: Sequence[_Row], north_first: bool) -> pa.Array:
    shapes = np.full(len(rows), None, dtype=object)
    faces = [face for row in rows for face in row.faces]
    if not faces:
        return wkb.from_shapes(shapes)
    row_of_face = np.repeat(np.arange(len(rows)), [len(row.faces) for row in rows])
    face_of_ring = np.repeat(np.arange(len(faces)), [len(face) for face in faces])
    row_of_ring = row_of_face[face_of_ring]
    texts = pa.array([text for face in faces for text, _ in face], pa.large_string())
    dimensions = np.array([dimension for face in faces for _, dimension in face]).clip(1)
    trimmed = pc.ascii_trim_whitespace(texts)
    words = pc.ascii_split_whitespace(pc.if_else(pc.equal(trimmed, ""), None, trimmed))
    counts = pc.list_value_length(words).fill_null(0).to_numpy().astype(np.int64)
    sizes, spare = np.divmod(counts, dimensions)
    for row in np.flatnonzero(np.bincount(row_of_ring, sizes) > MAX_VERTICES).tolist():
        raise too_many_vertices(rows[row].place)
    for ring in np.flatnonzero((spare > 0) | (dimensions < 2)):
        cause = f"a ring has {counts[ring]} numbers, which do not make points of {dimensions[ring]}"
        raise InputError(rows[row_of_ring[ring]].place, cause, _REMEDY)
    numbers = _numbers(words.flatten(), lambda word: rows[np.repeat(row_of_ring, counts)[word]])

    steps = np.repeat(dimensions, sizes)
    starts = np.cumsum(steps) - steps
    rings = rings_from(numbers[starts[:, None] + ([1, 0] if north_first else [0, 1])], sizes)
    has_outer = ~shapely.is_missing(rings[np.searchsorted(face_of_ring, np.arange(len(faces)))])
    kept = has_outer[face_of_ring] & ~shapely.is_missing(rings)
    polygons = np.full(len(faces), None, dtype=object)
    if kept.any():
        shapely.polygons(rings[kept], indices=face_of_ring[kept], out=polygons)
    shapes[row_of_face] = polygons
    bounds = np.searchsorted(row_of_face, np.arange(len(rows) + 1))
    for row in np.flatnonzero(np.diff(bounds) > 1).tolist():
        shapes[row] = merge(polygons[bounds[row] : bounds[row + 1]])
    return wkb.from_shapes(shapes)


def _buildings(file: Member, dialect: Dialect, options: ReadOptions) -> Iterator[Any]:
    try:
        with file.open() as stream:
            yield from elements(
                stream, [dialect.feature], file.place, discard=dialect.discard, encoding=options.encoding
            )
    except OSError as error:
        raise InputError(file.place, f"it cannot be read ({error.strerror})", "Give a readable file.") from None


class _Frame(NamedTuple):
    crs: CRS  # without heights
    dimension: int


def _frame(file: Member, dialect: Dialect, options: ReadOptions) -> _Frame | None:
    """A file's CRS and the numbers to a point, from the first geometry that says. None if it has no buildings."""
    declared = dimension = None
    for building in _buildings(file, dialect, options):
        declared = building.xpath("string((//@srsName)[1])")
        dimension = building.xpath("string((//*[@srsName])[1]/@srsDimension)")
        if declared or building.find(".//{*}posList") is not None:
            break
    if declared is None:
        return None
    if datum := re.fullmatch(r"fguuid:(jgd\d+)\.bl", declared.lower()):
        declared = _DATUMS.get(datum[1], declared)
    # Only an EPSG code is passed on, so that a file cannot have PROJ look anything up elsewhere.
    code = re.search(r"EPSG.*?(\d+)$", declared, re.IGNORECASE)
    if declared and not code and not options.crs:
        remedy = f'Set {options.section}.crs, for example to "EPSG:6668" (JGD2011 degrees).'
        raise InputError(file.place, f"the CRS {declared!r} is not known", remedy)
    crs = resolve_crs(code and f"EPSG:{code[1]}", options.crs, file.place, f"{options.section}.crs")
    flat = crs.sub_crs_list[0] if crs.is_compound else crs.to_2d()
    numbers = int(dimension) if dimension in ("2", "3") else dialect.dimension
    return _Frame(CRS.from_epsg(epsg) if (epsg := flat.to_epsg()) else flat, numbers)


def open_gml(path: Path, files: Sequence[Member], options: ReadOptions, dialect: Dialect) -> Layer:
    """The buildings of these files, in order, as one layer."""
    first = next(filter(None, (_frame(file, dialect, options) for file in files)), None)
    if first is None:
        remedy = f"Give {dialect.name} files that hold {dialect.feature} features."
        raise InputError(path, "it holds no buildings", remedy)
    crs = first.crs
    # GML follows the CRS's own order of axes; in Japan that is north first, in degrees and in metres.
    north_first = crs.axis_info[0].direction == "north"

    def rows(chosen: Sequence[Member]) -> Iterator[_Row]:
        for file in chosen:
            if (frame := _frame(file, dialect, options)) is None:
                continue
            if frame.crs != crs:
                cause = f"its CRS ({frame.crs.name}) is not that of the files before it ({crs.name})"
                raise InputError(file.place, cause, "Use files of one edition.")
            for building in _buildings(file, dialect, options):
                try:
                    yield _Row(*dialect.read(building, frame.dimension), file, building.sourceline)
                except ValueError as error:
                    place = _Row((gml_id(building),), [], file, building.sourceline).place
                    raise InputError(place, f"a value is not a number ({str(error)[:100]})", _REMEDY) from None

    def batches(chosen: Sequence[Member], most: int) -> Iterator[Features]:
        stream = rows(chosen)
        while batch := list(islice(stream, min(most, _MOST_ROWS))):
            columns = list(zip(*(row.values for row in batch), strict=True))
            yield Features(pa.table(columns, schema=dialect.schema), _footprints(batch, north_first))

    on_disk = tuple(dict.fromkeys(file.file for file in files))
    facts = {"format": dialect.name, "files": len(files)}
    whole, shares = partial(batches, files), [Share(None, partial(batches, [file])) for file in files]
    return Layer(
        path, crs, dialect.schema, "MultiPolygon", None, on_disk, whole, options.encoding, (), facts, lambda _: shares
    )
