import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from support import write_raster
from yuremap.core.errors import InputError
from yuremap.gis.crs import Points
from yuremap.gis.site.raster import Raster


def at(path, lon, lat, **options):
    return Raster.open(path, "site.vs30", **options).sample(Points.from_xy(np.array(lon), np.array(lat)))


def test_cells_nodata_and_outside(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[100, 200], [300, -1]], nodata=-1)
    values = at(path, [133.71, 133.89, 133.79, 133.81, 133.69, np.nan], [35.59, 35.51, 35.41, 35.49, 35.55, np.nan])
    assert values == pytest.approx([100, 200, 300, np.nan, np.nan, np.nan], nan_ok=True)


def test_a_projected_raster_of_many_windows_agrees_with_rasterio(tmp_path):
    rng = np.random.default_rng(0)
    path = write_raster(tmp_path / "a.tif", rng.random((2200, 2100)), -56000, -52000, 5, "EPSG:6673", tiled=True)
    lon, lat = rng.uniform(133.73, 133.82, 300), rng.uniform(35.44, 35.52, 300)
    with rasterio.open(path) as raster:
        xy = zip(*Transformer.from_crs(4326, 6673, always_xy=True).transform(lon, lat), strict=True)
        expected = [value[0] for value in raster.sample(xy)]
    assert at(path, lon, lat).tolist() == expected


def test_scale_and_offset_are_applied(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[250]], dtype="int16")
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.offsets = [0.01], [1]
    assert at(path, [133.75], [35.55]) == pytest.approx(3.5)


def test_band_and_crs_must_be_settled(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[[1]], [[2]]], crs=None)
    with pytest.raises(InputError, match="band = 1"):
        at(path, [133.75], [35.55])
    with pytest.raises(InputError, match=r"site\.vs30\.crs"):
        at(path, [133.75], [35.55], band=2)
    assert at(path, [133.75], [35.55], band=2, crs="EPSG:6668") == 2
