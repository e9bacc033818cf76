"""Survey points, kriged in log space onto a grid that depends on the survey alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.core.kriged_grid import KrigedGrid
from yuremap.core.kriging import Exponential, fit_exponential
from yuremap.gis.crs import Points
from yuremap.gis.readers.layer import Layer
from yuremap.gis.site.column import ValueColumn, duplicates_remedy, merge_repeats
from yuremap.gis.site.quantities import UNITS_OF
from yuremap.gis.site.request import Request

_CELL_M = 25.0
_USUAL_CELLS, _MOST_CELLS = 2_000_000, 50_000_000
_MOST_POINTS = 200_000
_FEWEST_TO_FIT = 10
_ASSUMED_NUGGET_SHARE = 0.01


@dataclass(frozen=True)
class Survey:
    quantity: str
    points: Points
    grid: KrigedGrid  # of log10 values
    crs: CRS
    files: tuple[Path, ...]
    facts: Mapping[str, object]
    warnings: tuple[str, ...]

    def sample(self, points: Points) -> Floats:
        return 10 ** self.grid.at(*points.to(self.crs))

    def write_grid(self, path: Path) -> None:
        from yuremap.gis.writers.geotiff import write_geotiff

        grid, name = self.grid, self.quantity
        bands, units = {name: 10 ** grid.cells.astype(np.float64)}, {name: UNITS_OF[name][0]}
        write_geotiff(path, bands, self.crs, west=grid.west, north=grid.north, cell=(grid.cell, grid.cell), units=units)


def utm_zone(points: Points) -> CRS:
    zone = int((np.median(points.lon) + 180) // 6) % 60 + 1
    return CRS.from_epsg((32600 if np.median(points.lat) >= 0 else 32700) + zone)


def _cell_m(positions: Floats, request: Request, path: Path) -> float:
    setting, reach = request.setting, request.max_distance_m
    extent = np.ptp(positions, axis=0) + 2 * reach
    cell = request.cell_m or min(_CELL_M, reach / 2)
    while not request.cell_m and extent.prod() > _USUAL_CELLS * cell**2 and cell <= reach / 4:
        cell *= 2
    if cell > reach:
        raise InputError(path, f"{setting}.cell_m is larger than max_distance_m", "Make the cells smaller.")
    if extent.prod() > _MOST_CELLS * cell**2:
        raise InputError(
            path,
            f"its points span {extent.max() / 1000:,.0f} km, too far for cells of {cell:g} m",
            f"Remove mistyped or distant points, or raise {setting}.cell_m and {setting}.max_distance_m.",
        )
    return cell


def _covariance(positions: Floats, logs: Floats, request: Request) -> tuple[Exponential, str]:
    if len(logs) >= _FEWEST_TO_FIT and np.ptp(logs) > 0:
        return fit_exponential(positions, logs), "fitted"
    # Estimates depend on the nugget's share alone, so any sill will do.
    return Exponential(1 - _ASSUMED_NUGGET_SHARE, 3 * request.max_distance_m, _ASSUMED_NUGGET_SHARE), "assumed"


def read_survey(layer: Layer, points: Points, column: ValueColumn, request: Request) -> Survey:
    """Krige one value at each point. Points within the same square metre count as one."""
    setting, values, warnings = request.setting, column.values, list(column.warnings)
    low, high = request.plausible
    plausible, placed = (values >= low) & (values <= high), ~np.isnan(points.lon)
    placed &= (points.x != 0) | (points.y != 0)  # what an empty position often becomes
    if count := (~plausible & ~np.isnan(values)).sum():
        warnings.append(f"{setting}: {count:,} points are outside {low:g} to {high:g}, and are left out.")
    if count := (plausible & ~placed).sum():
        warnings.append(f"{setting}: {count:,} points have no position, and are left out.")
    points, values = points.take(plausible & placed), values[plausible & placed]
    if not 0 < len(values) <= _MOST_POINTS:
        cause = f"it has {len(values):,} points with a position and a value, not 1 to {_MOST_POINTS:,}"
        raise InputError(layer.path, cause, f"Check {setting}.column; give gridded data as a raster or mesh table.")
    crs = utm_zone(points)
    positions = np.column_stack(points.to(crs))
    cell = _cell_m(np.nan_to_num(positions, posinf=1e9, neginf=-1e9), request, layer.path)

    def on_conflict(one: int, other: int, count: int) -> None:
        if request.duplicates is None:
            warnings.append(
                f"{setting}: values differ at {count:,} repeated position(s), such as {values[one]:g} "
                f"and {values[other]:g} at {points.lat[one]:.5f}, {points.lon[one]:.5f}; the geometric mean is used. "
                + duplicates_remedy(request)
            )

    spots = np.unique(positions.round(), axis=0, return_inverse=True)[1].ravel()
    rows, merged = merge_repeats(spots, values, request.duplicates or "mean", on_conflict)
    positions, logs = positions[rows], np.log10(merged)
    model, origin = _covariance(positions, logs, request)
    grid = KrigedGrid(positions, logs, model, reach=request.max_distance_m, cell=cell)
    facts = {"format": "survey points", **column.facts, "points": len(rows), "grid CRS": crs.name, "cell_m": cell}
    facts |= {"max_distance_m": request.max_distance_m, "covariance": origin, "range_m": round(model.range)}
    facts["nugget share"] = round(model.nugget / (model.nugget + model.sill), 3)
    if len(rows) > 1:
        rmse = {name: round(float(np.sqrt(np.mean(miss**2))), 4) for name, miss in grid.leave_one_out().items()}
        facts["leave-one-out RMSE (log10)"] = rmse
        if origin == "fitted" and rmse["kriging"] > 0.98 * rmse["mean"]:
            warnings.append(f"{setting}: kriging predicts left-out points no better than the survey's mean does.")
    if cell > 4 * _CELL_M and not request.cell_m:
        warnings.append(f"{setting}: the points lie so far apart that cells are {cell:g} m wide. Set {setting}.cell_m.")
    return Survey(request.quantity, points.take(rows), grid, crs, layer.files, facts, tuple(warnings))
