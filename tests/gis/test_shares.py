"""A layer's shares are its rows, once each and in order."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from support import houses, scenario
from yuremap.pipeline.inputs.buildings import open_buildings

IDS = [f"h{row}" for row in range(23)]


def shares_of(path, column="id", **settings):
    shares = open_buildings(scenario(buildings={"path": path, **settings})).shares(10)
    found = [[value for each in share.batches(4) for value in each.attributes[column].to_pylist()] for share in shares]
    assert [share.row_count for share in shares] == list(map(len, found))
    return found


@pytest.mark.parametrize("group_rows", [3, 10, 1000])
def test_geoparquet_is_cut_whatever_its_row_groups(tmp_path, group_rows):
    houses(id=IDS).to_parquet(tmp_path / "a.parquet", row_group_size=group_rows)
    assert shares_of(tmp_path / "a.parquet") == [IDS[:10], IDS[10:20], IDS[20:]]


def test_a_geopackage_with_gaps_in_its_keys_and_quotes_in_its_name(tmp_path):
    keys = [7 + row**2 for row in range(23)]
    houses(id=IDS, fid=keys).to_file(tmp_path / "a.gpkg", layer="建物 'o'")
    assert shares_of(tmp_path / "a.gpkg") == [IDS[:10], IDS[10:20], IDS[20:]]
    assert shares_of(tmp_path / "a.gpkg", "fid") == [keys[:10], keys[10:20], keys[20:]]


def test_a_view_stays_whole(tmp_path):
    houses(id=IDS).to_file(tmp_path / "a.gpkg", layer="a")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.executescript("""
            CREATE VIEW v AS SELECT fid, geom, id FROM a ORDER BY fid DESC;
            INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('v', 'features', 6668);
            INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POLYGON', 6668, 0, 0);
        """)
    assert shares_of(tmp_path / "a.gpkg", layer="v") == [IDS[::-1]]


def test_several_files_and_a_register_keep_their_rows_together(tmp_path):
    houses(id=IDS[:11]).to_file(tmp_path / "a.shp")
    pd.DataFrame({"id": IDS[11:], "lon": 133.85, "lat": 35.43}).to_csv(tmp_path / "b.csv", index=False)
    pd.DataFrame({"id": IDS, "owner": [name.upper() for name in IDS]})[::-1].to_csv(tmp_path / "r.csv", index=False)
    paths, register = [tmp_path / "a.shp", tmp_path / "b.csv"], {"path": tmp_path / "r.csv", "key": "id"}
    owners = [name.upper() for name in IDS]
    assert shares_of(paths, "owner", crs="EPSG:6668", register=register) == [owners[:11], owners[11:21], owners[21:]]
