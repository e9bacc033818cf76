import json

import numpy as np
import pytest
from pyproj import Geod

from support import TOTTORI_PLANE, sample
from yuremap.core.errors import InputError
from yuremap.gis.fault.shakemap import read_shakemap_rupture
from yuremap.gis.fault.surface import FaultSurface, plane_corners

GEOD = Geod(ellps="GRS80")


def surface(*planes):
    return FaultSurface(np.concatenate([plane_corners(**plane) for plane in planes]))


def brute_force_km(plane, lon, lat):
    """Search ever finer grids of points laid out on the plane by geodesics. Shares no code with the product."""
    centre, reach = np.array([0.5, 0.5]), 0.5
    for _ in range(7):
        along, down = (
            g.ravel() for g in np.meshgrid(*(np.clip(c + np.linspace(-reach, reach, 21), 0, 1) for c in centre))
        )
        ones, dip = np.ones_like(along), np.radians(plane["dip"])
        x, y, back = GEOD.fwd(
            plane["lon"] * ones, plane["lat"] * ones, plane["strike"] * ones, along * plane["length_km"] * 1e3
        )
        x, y, _ = GEOD.fwd(x, y, back + 270, down * plane["width_km"] * 1e3 * np.cos(dip))
        depth = plane["top_km"] + down * plane["width_km"] * np.sin(dip)
        distance = np.hypot(GEOD.inv(x, y, lon * ones, lat * ones)[2] / 1e3, depth)
        centre, reach = np.array([along[distance.argmin()], down[distance.argmin()]]), reach / 5
    return distance.min()


def test_tottori_check_values():
    fault = surface(TOTTORI_PLANE)
    assert fault.mean_depth_km == pytest.approx(8.585, abs=5e-4)
    distances = fault.distance_km(lon=[133.8258, 133.9, 134.2351], lat=[35.4298, 35.47, 35.5011])
    assert distances == pytest.approx([1.318, 6.632, 36.613], abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_within_20_m_of_brute_force_out_to_100_km(seed):
    rng = np.random.default_rng(seed)
    lon, lat = rng.uniform(125, 145), rng.uniform(25, 45)
    planes = [
        {
            "lon": lon + rng.uniform(-1, 1),
            "lat": lat + rng.uniform(-1, 1),
            "strike": rng.uniform(0, 360),
            "dip": rng.choice([90, rng.uniform(8, 90), rng.uniform(8, 40)]),
            "length_km": rng.uniform(2, 120),
            "width_km": rng.uniform(2, 50),
            "top_km": rng.choice([0, rng.uniform(0, 40)]),
        }
        for _ in range(1 + seed % 4)
    ]
    start = np.tile([planes[0]["lon"], planes[0]["lat"]], (25, 1)).T
    x, y, _ = GEOD.fwd(*start, rng.uniform(0, 360, 25), np.geomspace(100, 160e3, 25))
    expected = [min(brute_force_km(plane, *point) for plane in planes) for point in zip(x, y, strict=True)]
    assert surface(*planes).distance_km(lon=x, lat=y) == pytest.approx(expected, abs=0.02)


def test_a_megathrust_is_within_20_m_too():
    plane = {"lon": 144.2, "lat": 40.0, "strike": 195, "dip": 12, "length_km": 480, "width_km": 200, "top_km": 5}
    x, y = [141.9, 140.9, 140.9, 140.6, 141.5], [39.6, 38.3, 37.0, 36.0, 40.5]
    expected = [brute_force_km(plane, *point) for point in zip(x, y, strict=True)]
    assert surface(plane).distance_km(lon=x, lat=y) == pytest.approx(expected, abs=0.02)


def test_the_plane_dips_to_the_right_of_strike():
    fault = surface({"lon": 135, "lat": 35, "strike": 0, "dip": 30, "length_km": 20, "width_km": 20, "top_km": 0})
    x, y, _ = GEOD.fwd([135, 135], [35.09, 35.09], [90, 270], [10e3, 10e3])
    assert fault.distance_km(lon=x, lat=y) == pytest.approx([5, 10], abs=0.002)


def test_depth_is_weighted_by_area():
    upright = TOTTORI_PLANE | {"dip": 90, "top_km": 0}
    fault = surface(upright | {"length_km": 30, "width_km": 10}, upright | {"length_km": 5, "width_km": 20})
    assert fault.mean_depth_km == pytest.approx((300 * 5 + 100 * 10) / 400)


def test_a_missing_point_gives_nan():
    assert np.isnan(surface(TOTTORI_PLANE).distance_km(lon=np.nan, lat=np.nan)).all()


def test_kobe_has_two_planes_in_one_polygon():
    rupture = read_shakemap_rupture(sample("faults/kobe1995_rupture.json"))
    assert (rupture.magnitude, len(rupture.surface.corners)) == (6.9, 2)
    assert rupture.surface.mean_depth_km == pytest.approx(10, abs=0.05)
    assert rupture.surface.distance_km(lon=[134.84329, 135.35164], lat=[34.48307, 34.80772]) == pytest.approx(
        0, abs=1e-6
    )


def test_kumamoto_is_nearer_on_its_hanging_wall():
    rupture = read_shakemap_rupture(sample("faults/kumamoto2016_rupture.json"))
    x, y, _ = GEOD.fwd([130.9075] * 2, [32.8376] * 2, [325, 145], [10e3] * 2)
    hanging, foot = rupture.surface.distance_km(lon=x, lat=y)
    # The triangle under these points dips at atan(13.5/4.65) = 71.0°, from 0.5 km down.
    assert (hanging, foot) == pytest.approx((10 * 0.9455 + 0.5 * 0.3257, np.hypot(10, 0.5)), abs=0.03)


def rupture_file(folder, ring):
    feature = {"geometry": {"type": "MultiPolygon", "coordinates": [[ring]]}}
    (folder / "rupture.json").write_text(json.dumps({"features": [feature]}), encoding="utf-8-sig")
    return folder / "rupture.json"


def test_a_bent_ring_becomes_a_quadrilateral_for_each_segment(tmp_path):
    top = [[135, 35], [135.1, 35], [135.2, 35.1]]
    ring = [[*point, 2] for point in top] + [[*point, 12] for point in top[::-1]] + [[135, 35, 2]]
    fault = read_shakemap_rupture(rupture_file(tmp_path, ring)).surface
    assert len(fault.corners) == 2
    assert fault.distance_km(lon=[135.1, 135.15], lat=[35, 35.05]) == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("ring", "message"),
    [
        ([[135, 35], [135.1, 35], [135.1, 35.1], [135, 35.1], [135, 35]], "depth"),
        ([[135, 35, 0], [135.1, 35, 0], [135.1, 35, 9], [135, 35, 0]], "same number"),
        ([[135, 35, 0], [135.1, 35, 0], [135.1, 35, 9000], [135, 35, 9000], [135, 35, 0]], "not metres"),
        ([[35, 135, 0], [35, 135.1, 0], [35, 135.1, 9], [35, 135, 9], [35, 135, 0]], "Longitude comes first"),
    ],
)
def test_bad_rings(tmp_path, ring, message):
    with pytest.raises(InputError, match=f"ring 1.*{message}"):
        read_shakemap_rupture(rupture_file(tmp_path, ring))
