import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yuremap.gis.mesh import CELLS_ACROSS, NO_CELL, cell_bounds, mesh_codes


def test_tokyo_station_by_hand():
    # 35°40′52.4″ N is 53 × 40′ + 4 × 5′ + 1 × 30″ + 22.4″; 139°46′01.7″ E is 139° + 6 × 7.5′ + 1 × 45″ + 16.7″.
    codes = [int(mesh_codes(139.767125, 35.681236, digits)) for digits in (4, 6, 8, 9, 10)]
    assert codes == [5339, 533946, 53394611, 533946113, 5339461132]
    assert cell_bounds(53394611, 8) == pytest.approx((139.7625, 35.675, 139.775, 35.675 + 1 / 120))


@given(st.floats(122, 154), st.floats(20, 46), st.sampled_from(list(CELLS_ACROSS)))
def test_a_point_lies_in_its_cell(lon, lat, digits):
    code = mesh_codes(lon, lat, digits)
    west, south, east, north = cell_bounds(code, digits)
    assert west - 1e-8 <= lon < east
    assert south - 1e-8 <= lat < north
    assert mesh_codes(west, south, digits) == code


def test_what_is_not_on_the_mesh():
    assert mesh_codes([np.nan, 4.3], [35, 50.8], 10).tolist() == [NO_CELL] * 2
    assert np.isnan(cell_bounds([5339861111, 5339461150, 53394611, NO_CELL], 10)).all()
