"""The choice of reader for a fault file, by its content."""

import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import shapely

from yuremap.core.errors import InputError
from yuremap.gis.crs import LONLAT, on_earth, transform_shapes
from yuremap.gis.fault.plane_table import missing_columns, planes_of
from yuremap.gis.fault.rows import KNOWN_HEADERS, FaultRows
from yuremap.gis.fault.shakemap import read_shakemap_rupture
from yuremap.gis.fault.srcmod import read_srcmod
from yuremap.gis.fault.surface import Rupture
from yuremap.gis.fault.trace import TraceSettings, traces_of
from yuremap.gis.intake.table import TABLE_SUFFIXES, read_table
from yuremap.gis.intake.text import read_text, require_file
from yuremap.gis.readers.layer import ReadOptions, impossible_position
from yuremap.gis.readers.opening import open_layer
from yuremap.gis.wkb import to_shapes

_LARGEST_TEXT_BYTES = 100_000_000  # a larger file can only be a GIS layer
_LAYER_SUFFIXES = (".shp", ".gpkg", ".fgb", ".parquet", ".geoparquet", ".tab", ".mif", ".dxf", ".kmz")


def _kind(path: Path) -> str:
    if path.is_dir() or path.suffix.lower() in _LAYER_SUFFIXES or path.stat().st_size > _LARGEST_TEXT_BYTES:
        return "layer"
    if zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                names = [name.lower() for name in archive.namelist()]
        except zipfile.BadZipFile:
            return "layer"
        holds_layer = any(name.endswith((*_LAYER_SUFFIXES, "json", ".gdbtable", ".kml")) for name in names)
        return "layer" if holds_layer else "table"
    try:
        text = read_text(path).lstrip()
    except InputError:
        return "table" if path.suffix.lower() in TABLE_SUFFIXES else "layer"
    if text.startswith("<"):
        return "openquake" if re.search(r"<(\w+:)?(nrml|[a-z]\w{1,20}Rupture)\b", text) else "layer"
    if text.startswith("%") and re.search(r"FINITE-SOURCE|\bSTRK\s*=", text):
        return "srcmod"
    if re.search(r'linestring("|\s*z?\s*\()', text, re.IGNORECASE):
        return "layer"
    return "shakemap" if text.startswith(("{", "[")) or path.suffix.lower().endswith("json") else "table"


def _read_rows(
    path: Path, kind: str, options: ReadOptions, select: Mapping[str, str], trace: TraceSettings
) -> tuple[Rupture, FaultRows]:
    if kind == "table":
        table = read_table(path, KNOWN_HEADERS, sheet=options.layer, encoding=options.encoding)
        rows = FaultRows.of(table.columns, path, table.place, select)
        rupture = planes_of(rows)
        facts = {**rupture.facts, "encoding": table.encoding}
        return replace(rupture, warnings=rupture.warnings + table.warnings, facts=facts, files=(path,)), rows
    layer = open_layer(path, options)
    features = layer.read_all()
    rows = FaultRows.of(features.attributes, path, lambda row: f"{path}, feature {row + 1}", select)
    shapes = transform_shapes(to_shapes(features.wkb), layer.crs, LONLAT)
    if not on_earth(*shapely.get_coordinates(shapes[rows.selected]).T).all():
        raise impossible_position(path, layer.crs, options.section)
    has_lines = (shapely.get_dimensions(shapes[rows.selected]) == 1).any()
    rupture = traces_of(rows, shapes, trace) if has_lines or missing_columns(rows) else planes_of(rows)
    facts = {**rupture.facts, "crs": layer.crs.name, "encoding": layer.encoding}
    return replace(rupture, warnings=rupture.warnings + layer.warnings, facts=facts, files=layer.files), rows


def read_fault(
    path: Path, options: ReadOptions, select: Mapping[str, str], trace: TraceSettings, *, needs_magnitude: bool
) -> Rupture:
    """Read any fault file. Columns of magnitudes are left alone unless one is needed, as they are often ambiguous."""
    require_file(path, "earthquake.fault")
    kind = _kind(path)
    if select and kind not in ("table", "layer"):
        raise InputError(path, "it has no rows for earthquake.select to choose from", "Remove the setting.")
    if options.crs and kind != "layer":
        raise InputError(path, "earthquake.crs is for GIS layers only", "Remove it, and give JGD2011 or WGS84 degrees.")
    if kind == "openquake":
        from yuremap.gis.fault.openquake import read_openquake_rupture

        return replace(read_openquake_rupture(path), files=(path,))
    if kind in ("srcmod", "shakemap"):
        return replace((read_srcmod if kind == "srcmod" else read_shakemap_rupture)(path), files=(path,))
    rupture, rows = _read_rows(path, kind, options, select, trace)
    magnitude, magnitude_jma = rows.magnitudes() if needs_magnitude else (None, None)
    return replace(
        rupture,
        magnitude=magnitude,
        magnitude_jma=magnitude_jma,
        warnings=rupture.warnings + rows.name_warnings(),
        facts={**rupture.facts, "rows": len(rows.selected), "columns": rows.column_of},
    )
