"""Seeded synthetic projects of any size, made by tiling the demo town."""

import math
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

from yuremap.pipeline.demo.project import write_demo

SPACING_M = 11_000  # the width of the demo's grids


def _shifted(frame: gpd.GeoDataFrame, offset: np.ndarray) -> gpd.GeoDataFrame:
    return frame.set_geometry(shapely.transform(frame.geometry.values, lambda xy: xy + offset), crs=frame.crs)


def write_project(folder: Path, count: int) -> Path:
    """Write `count` footprints with rasters and districts, and return the scenario."""
    demo = write_demo(folder / "demo").parent
    town = gpd.read_file(demo / "buildings.gpkg")
    districts = gpd.read_file(demo / "districts.geojson").to_crs(town.crs)
    copies = math.ceil(count / len(town))
    side = math.ceil(math.sqrt(copies))
    offsets = [np.array([copy % side, -(copy // side)]) * SPACING_M for copy in range(copies)]

    for copy, offset in enumerate(offsets):
        part = _shifted(town.iloc[: count - copy * len(town)], offset)
        part["建物番号"] += f"-{copy}"
        part.to_file(folder / "buildings.gpkg", mode="a" if copy else "w")
    named = [_shifted(districts, at).assign(地区名=districts["地区名"] + str(copy)) for copy, at in enumerate(offsets)]
    pd.concat(named).to_crs(4326).to_file(folder / "districts.geojson")
    for path in demo.glob("*.tif"):
        with rasterio.open(path) as source:
            cells, profile = np.tile(source.read(1), (side, side)), source.profile
        with rasterio.open(folder / path.name, "w", **profile | {"height": len(cells), "width": len(cells)}) as tiled:
            tiled.write(cells, 1)
    return Path(shutil.copy(demo / "scenario.toml", folder))
