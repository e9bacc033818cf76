import struct

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pytest
import shapely
from pyproj import CRS, Geod

from support import awkward_shapes, sample, square
from yuremap.gis import wkb
from yuremap.gis.crs import LONLAT
from yuremap.gis.footprints import locate


def test_every_awkward_shape_gets_a_point_on_it():
    shapes = list(awkward_shapes().values())
    found = locate(wkb.from_shapes(shapes), LONLAT)
    assert found.missing.tolist() == [True] * 3 + [False] * (len(shapes) - 3)
    points = shapely.points(found.points.lon, found.points.lat)[3:]
    assert shapely.distance(shapely.make_valid(shapes[3:]), points).max() < 1e-12


def test_real_footprints_agree_with_shapely():
    shapes = gpd.read_file(sample("buildings/saitama_omiya.geojson")).to_crs(6677).geometry
    found = locate(wkb.from_shapes(shapes), shapes.crs)
    points = gpd.GeoSeries.from_xy(found.points.x, found.points.y, crs=shapes.crs)
    assert shapes.make_valid().intersects(points).all()
    plain = shapes.is_valid & shapes.contains(shapes.centroid)
    assert shapes.centroid.distance(points)[plain].max() < 1e-5
    assert found.area_m2[plain] == pytest.approx(shapes.area[plain], rel=0.005)


@pytest.mark.parametrize("epsg", [4326, 3857, 6673, 32653])
def test_area_is_on_the_ground_in_any_crs(epsg):
    shapes = gpd.GeoSeries([square()], crs=4326).to_crs(epsg)
    expected = abs(Geod(ellps="GRS80").geometry_area_perimeter(square())[0])
    assert locate(wkb.from_shapes(shapes), CRS(epsg)).area_m2 == pytest.approx(expected, rel=0.005)


def ring_bytes(*points, header=b"\x01\x03\0\0\0\x01\0\0\0"):
    return header + struct.pack(f"<I{2 * len(points)}d", len(points), *np.ravel(points))


def test_bytes_that_shapely_would_not_write():
    unclosed, not_numbers = ring_bytes((0, 0), (2, 0), (2, 2), (0, 2)), ring_bytes((0, 0), (np.nan, 0), (2, 2), (0, 0))
    big_endian = shapely.to_wkb(shapely.box(0, 0, 2, 2), byte_order=0)
    found = locate(pa.array([b"junk", unclosed, not_numbers, big_endian, b""]), LONLAT)
    assert found.points.lon == pytest.approx([np.nan, 1, np.nan, 1, np.nan], nan_ok=True)


def test_a_circle_drawn_with_arcs():
    circle = ring_bytes((0, 5), (10, 5), (0, 5), header=b"\x01\x0a\0\0\0\x01\0\0\0\x01\x08\0\0\0")
    shapes = wkb.to_shapes(wkb.straighten(pa.array([None, circle, square().wkb])))
    assert shapes[1].area == pytest.approx(np.pi * 25, rel=0.01)
    assert (shapes[0], shapes[2]) == (None, square())


@pytest.mark.parametrize(
    ("codes", "name"),
    [
        ({3}, "Polygon"),
        ({0, 3, 6}, "MultiPolygon"),
        ({1003, 6}, "MultiPolygon Z"),
        ({1, 3}, "Unknown"),
        ({0}, "Unknown"),
    ],
)
def test_layer_type(codes, name):
    assert wkb.layer_type(codes) == name
