"""Cloud-Optimised GeoTIFF, which any GIS opens as a plain GeoTIFF."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS

from yuremap.core.arrays import Floats

NODATA = -9999.0


def write_geotiff(
    path: Path,
    bands: Mapping[str, Floats],
    crs: CRS,
    *,
    west: float,
    north: float,
    cell: tuple[float, float],
    units: Mapping[str, str] | None = None,
    tags: Mapping[str, str] | None = None,
    codes: bool = False,
) -> None:
    """Write named grids of one shape as float32. Rows run from north to south; `cell` is width and height.

    `codes` marks values that must not be averaged when the raster is seen from afar.
    """
    height, width = next(iter(bands.values())).shape
    layout = {"count": len(bands), "height": height, "width": width, "dtype": "float32", "nodata": NODATA}
    place = {"crs": crs.to_wkt(), "transform": rasterio.Affine(cell[0], 0, west, 0, -cell[1], north)}
    packing = {"compress": "deflate", "predictor": "yes", "overview_resampling": "nearest" if codes else "average"}
    # Through memory, because libtiff meets a full disk by printing and going on.
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="COG", **layout, **place, **packing) as raster:
            for band, (name, cells) in enumerate(bands.items(), 1):
                raster.write(np.where(np.isnan(cells), NODATA, cells).astype(np.float32), band)
                raster.set_band_description(band, name)
                raster.set_band_unit(band, (units or {}).get(name, ""))
            raster.update_tags(**(tags or {}))
        path.write_bytes(memory.read())
