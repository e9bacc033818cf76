import numpy as np
import pytest
from pyproj import CRS, Transformer

from yuremap.gis.webmap.world import WORLD_UNITS, vertices_to_world

EQUATOR_M = 2 * np.pi * 6378137


@pytest.mark.parametrize(("epsg", "count"), [(6673, 20_000), (6680, 20_000), (6673, 5)])
def test_vertices_land_within_a_unit_of_projs_web_mercator(epsg, count):
    x, y = np.random.default_rng(1).uniform(40_000, 70_000, (2, count))
    east, north = Transformer.from_crs(epsg, 3857, always_xy=True).transform(x, y)
    expected = np.array([0.5 + east / EQUATOR_M, 0.5 - north / EQUATOR_M]) * WORLD_UNITS
    assert np.abs(np.array(vertices_to_world(x, y, CRS(epsg))) - expected).max() < 1
