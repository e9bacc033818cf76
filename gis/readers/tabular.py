"""CSV and xlsx tables whose rows have a position: latitude and longitude, X and Y, or WKT."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.gis import wkb
from yuremap.gis.crs import JGD2011, resolve_crs
from yuremap.gis.intake.archives import Member
from yuremap.gis.intake.headers import find_column, header_unit, recognise_column
from yuremap.gis.intake.table import Table, read_member
from yuremap.gis.intake.values import parse_column
from yuremap.gis.readers.layer import Features, Layer, ReadOptions, impossible_position, range_shares

_EAST = ("経度", "longitude", "lon", "lng", "long", "東経", "経度(世界測地系)", "fX", "easting")
_NORTH = ("緯度", "latitude", "lat", "北緯", "緯度(世界測地系)", "fY", "northing")
_X, _Y = ("X", "X座標", "座標X", "POINT_X", "x_coord"), ("Y", "Y座標", "座標Y", "POINT_Y", "y_coord")
_WKT = ("WKT", "geometry", "wkt_geom", "geom", "the_geom", "ジオメトリ")
POSITION_HEADERS = (*_EAST, *_NORTH, *_X, *_Y, *_WKT)

_PLAIN_NUMBER = r"^-?[0-9]+(\.[0-9]+)?$"
_TYPED_NUMBER = re.compile(r"[+-]?(\d+|\d{1,3}(,\d{3})+)(\.\d*)?(e[+-]?\d+)?")
_ANGLE = re.compile(
    r"(?:北緯|東経|[ne])?([\d.]+)(?:[°度:](?:([\d.]+)[′'’分:]?(?:(?<![\d.])([\d.]+)(?:′′|''|[\"”秒])?)?)?)?[ne]?"
)
_OLD_DATUM = re.compile(r"(日本測地系(?!20)|旧測地系|tokyo)", re.IGNORECASE)
_JAPAN_LON, _JAPAN_LAT = (122, 154), (20, 46)


@dataclass(frozen=True)
class _Position:
    shapes: Any
    crs: CRS
    columns: dict[str, str]  # by the setting that would name each
    warnings: tuple[str, ...]


def _parse_coordinate(text: str) -> float | None:
    """A number, or degrees, minutes and seconds.

    >>> _parse_coordinate("北緯35度30分36秒")
    35.51
    """
    text = text.replace("−", "-")
    if _TYPED_NUMBER.fullmatch(text):
        return float(text.replace(",", ""))
    if not (angle := _ANGLE.fullmatch(text)):
        return None
    try:
        degrees, minutes, seconds = (float(part or 0) for part in angle.groups())
    except ValueError:
        return None
    return degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) < 60 else None


def _coordinates(column: Any) -> Floats:
    plain = np.asarray(pc.match_substring_regex(column, _PLAIN_NUMBER).fill_null(False))
    values = np.full(len(column), np.nan)
    values[plain] = column.filter(plain).cast(pa.float64()).to_numpy()
    if not plain.all():
        values[~plain] = parse_column(column.filter(~plain), _parse_coordinate).values
    return values


def _mostly_within(values: Floats, limits: tuple[float, float]) -> bool:
    given = values[np.isfinite(values) & (values != 0)]
    return bool(2 * np.sum((given >= limits[0]) & (given <= limits[1])) > len(given))


def _crs(in_degrees: bool, headers: Sequence[str], options: ReadOptions, place: str) -> tuple[CRS, tuple[str, ...]]:
    setting = f"{options.section}.crs"
    if options.crs or not in_degrees:
        return resolve_crs(None, options.crs, place, setting), ()
    if any(map(_OLD_DATUM.search, headers)):
        raise InputError(place, "its headers speak of the old Tokyo Datum", f'If that is so, set {setting} = "Tokyo".')
    warning = (
        f"{place} states no CRS, so its degrees were taken as JGD2011. "
        f'Set {setting} = "JGD2011" to confirm it, or "Tokyo" for the datum used until 2002 (about 450 m away).'
    )
    return JGD2011, (warning,)


def _from_wkt(table: Table, column: str, options: ReadOptions, place: str) -> _Position:
    texts = table.columns[column].to_numpy()
    with np.errstate(invalid="ignore"):
        try:
            shapes = shapely.from_wkt(texts, on_invalid="fix")
        except NotImplementedError:
            raise InputError(place, "its WKT holds arcs", "Export it as a GeoPackage instead.") from None
    x, y = shapely.bounds(shapes)[:, :2].T
    in_japan = any(_mostly_within(a, _JAPAN_LON) and _mostly_within(b, _JAPAN_LAT) for a, b in ((x, y), (y, x)))
    crs, warnings = _crs(in_japan, [column], options, place)
    return _Position(shapes, crs, {"wkt_column": column}, warnings)


def _from_pair(table: Table, east: str, north: str, options: ReadOptions, place: str) -> _Position:
    if unit := next((unit for unit in map(header_unit, (east, north)) if unit in ("km", "cm", "mm", "秒")), None):
        raise InputError(place, f"its coordinates are in {unit}", "Give them in metres or degrees.")
    x, y = _coordinates(table.columns[east]), _coordinates(table.columns[north])
    if np.isnan(x + y).all():
        cause = f"no row has numbers in both {east!r} and {north!r}"
        raise InputError(place, cause, f"Set {options.section}.east_column and north_column to the right columns.")
    in_degrees = _mostly_within(x, (-180, 360)) and _mostly_within(y, (-180, 180))
    crs, warnings = _crs(in_degrees, [east, north], options, place)
    if in_degrees and crs.is_projected and _mostly_within(x, _JAPAN_LON) and _mostly_within(y, _JAPAN_LAT):
        cause = f"{east!r} and {north!r} hold degrees, but {crs.name} is in metres"
        raise InputError(place, cause, f'Set {options.section}.crs = "JGD2011", or name other columns.')
    if crs.is_geographic and not _mostly_within(x if options.swap_axes else y, (-90, 90)):
        raise impossible_position(place, crs, options.section)
    shapes = np.where(np.isfinite(x + y), shapely.points(x, y), np.array(None))
    return _Position(shapes, crs, {"east_column": east, "north_column": north}, warnings)


def _from_x_and_y(table: Table, x: str, y: str, options: ReadOptions, place: str) -> _Position:
    """Surveyors' X is north and a GIS program's is east. Degrees show which; metres follow the CRS's own order."""
    first, second = _coordinates(table.columns[x]), _coordinates(table.columns[y])
    crs = resolve_crs(None, options.crs, place, f"{options.section}.crs") if options.crs else None
    if _mostly_within(first, _JAPAN_LON) and _mostly_within(second, _JAPAN_LAT):
        return _from_pair(table, x, y, options, place)
    if _mostly_within(second, _JAPAN_LON) and _mostly_within(first, _JAPAN_LAT):
        return _from_pair(table, y, x, options, place)
    crs = crs or resolve_crs(None, None, place, f"{options.section}.crs")
    if crs.is_geographic or crs.axis_info[0].direction != "north":
        return _from_pair(table, x, y, options, place)
    position = _from_pair(table, y, x, options, place)
    warning = (
        f"{place}: {x!r} was taken as north and {y!r} as east, as surveyors write them. "
        f"If a GIS program wrote them, set {options.section}.swap_axes = true; false confirms this reading."
    )
    return _Position(position.shapes, crs, position.columns, (warning,) * (options.swap_axes is None))


def _position(table: Table, options: ReadOptions, place: str) -> _Position:
    names, section = table.columns.column_names, options.section

    def column(key: str, synonyms: Sequence[str]) -> str | None:
        if chosen := getattr(options, key):
            return find_column(chosen, names, place, f"{section}.{key}")
        return recognise_column(synonyms, names, place, f"{section}.{key}")

    pair_chosen = options.east_column or options.north_column
    if (options.wkt_column or not pair_chosen) and (text := column("wkt_column", _WKT)):
        return _from_wkt(table, text, options, place)
    degrees = column("east_column", _EAST), column("north_column", _NORTH)
    metres = (None, None) if pair_chosen else (column("north_column", _X), column("east_column", _Y))
    projected = options.crs and resolve_crs(None, options.crs, place, f"{section}.crs").is_projected
    if degrees[0] and degrees[1] and not (projected and all(metres)):
        return _from_pair(table, degrees[0], degrees[1], options, place)
    if metres[0] and metres[1]:
        return _from_x_and_y(table, metres[0], metres[1], options, place)
    remedy = f"Set {section}.east_column and north_column, or wkt_column, from: {', '.join(names)}."
    join = " A table without positions can be joined to footprints as [buildings.register]." * (section == "buildings")
    raise InputError(place, "no columns give a position (緯度 and 経度, X and Y, or WKT)", remedy + join)


def open_table(member: Member, options: ReadOptions, known: Collection[str] = ()) -> Layer:
    """`known` are further headers, which help to tell the header row from a title."""
    chosen = filter(None, (options.east_column, options.north_column, options.wkt_column))
    table = read_member(
        member,
        [*POSITION_HEADERS, *chosen, *known],
        sheet=options.layer,
        encoding=options.encoding,
        sheet_setting=f"{options.section}.layer",
    )
    if not len(table.lines):
        raise InputError(member.place, "it has no rows below its header", f"Check {options.section}.path.")
    position = _position(table, options, member.place)
    geometry, warnings = wkb.from_shapes(position.shapes), [*table.warnings, *position.warnings]
    if len(missing := np.flatnonzero(shapely.is_missing(position.shapes))):
        warnings.append(f"{len(missing):,} rows have no readable position, the first at {table.place(missing[0])}.")
    attributes = table.columns.drop_columns([name for key, name in position.columns.items() if key == "wkt_column"])

    def batches(chosen: range, rows: int) -> Iterator[Features]:
        for start in chosen[::rows]:
            stop = min(start + rows, chosen.stop)
            yield Features(attributes.slice(start, stop - start), geometry[start:stop])

    facts = {"format": "xlsx", "layer": table.sheet} if table.sheet else {"format": "CSV"}
    return Layer(
        member.file,
        position.crs,
        attributes.schema,
        wkb.layer_type(set(np.unique(wkb.type_codes(geometry)).tolist())),
        len(geometry),
        (member.file,),
        partial(batches, range(len(geometry))),
        table.encoding,
        tuple(warnings),
        facts | position.columns,
        lambda most_rows: range_shares(len(geometry), most_rows, batches),
    )
