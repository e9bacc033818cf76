"""The second process that writes large layers, against GDAL writing the same layer here."""

import os
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely
from pyogrio.errors import DataSourceError
from pyproj import CRS

from yuremap.core.errors import InputError
from yuremap.gis import wkb
from yuremap.gis.readers.layer import Features
from yuremap.gis.writers import gdal_process
from yuremap.gis.writers.gdal_process import LEAST_ROWS, writer_process
from yuremap.gis.writers.geopackage import write_layer

pytestmark = pytest.mark.skipif(os.cpu_count() == 1, reason="one core has no use for a second process")


def shapes_of_all_kinds(count):
    x, y = np.random.default_rng(0).uniform(-90_000, -80_000, (2, count))
    shapes = shapely.box(x, y, x + 11.1, y + 7.7)
    shapes[1::7] = shapely.points(x, y)[1::7]
    shapes[2::7] = shapely.union(shapes[2::7], shapely.box(x + 40, y, x + 50, y + 9)[2::7])
    shapes[3::70], shapes[4::70] = None, shapely.Polygon()
    return shapes


def batches_of(shapes, rows=1500):
    for start in range(0, len(shapes), rows):
        part = shapes[start : start + rows]
        yield Features(pa.table({"番号": start + np.arange(len(part))}), wkb.from_shapes(part))


def write(path, batches, rows=LEAST_ROWS):
    with writer_process(rows) as process:
        write_layer(path, "buildings", batches, crs=CRS(6673), geometry_type="Unknown", process=process)


def query(path, sql):
    with closing(sqlite3.connect(path)) as package:
        return package.execute(sql).fetchall()


@pytest.mark.parametrize("shapes", [shapes_of_all_kinds(6000), shapes_of_all_kinds(5), np.array([None] * 3)], ids=len)
def test_layer_and_index_are_as_gdal_writes_them(tmp_path, shapes):
    ours, gdals = tmp_path / "結果.gpkg", tmp_path / "gdal.gpkg"
    write(ours, batches_of(shapes))
    write(gdals, batches_of(shapes), rows=None)
    assert set(tmp_path.iterdir()) == {ours, gdals}
    for sql in (
        "SELECT * FROM buildings",
        "SELECT name, sql FROM sqlite_master ORDER BY name",
        "SELECT * FROM gpkg_extensions ORDER BY 1, 3",
        "SELECT id FROM rtree_buildings_geom ORDER BY id",
        "SELECT rtreecheck('rtree_buildings_geom')",
    ):
        assert query(ours, sql) == query(gdals, sql)
    for key, west, east, south, north in query(ours, "SELECT * FROM rtree_buildings_geom"):
        margins = (np.array(shapes[key - 1].bounds) - [west, south, east, north]) * [1, 1, -1, -1]
        assert ((margins >= 0) & (margins < 0.02)).all()
    window = (-86_000, -86_000, -84_000, -85_000)
    found = pyogrio.read_dataframe(ours, bbox=window)["番号"]
    assert sorted(found) == np.flatnonzero(shapely.intersects(shapes, shapely.box(*window))).tolist()


def test_index_survives_editing(tmp_path):
    write(tmp_path / "a.gpkg", batches_of(shapes_of_all_kinds(6000)))
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as package:
        package.execute("DELETE FROM buildings WHERE fid % 5")
        package.executemany("INSERT INTO rtree_buildings_geom VALUES (?, 0, 1, 0, 1)", zip(range(7000, 7200)))
        assert package.execute("SELECT rtreecheck('rtree_buildings_geom')").fetchall() == [("ok",)]


@pytest.mark.parametrize("rows", [None, LEAST_ROWS])
def test_gdals_error_is_the_same_from_either_process(tmp_path, rows):
    (tmp_path / "a.gpkg").mkdir()
    with pytest.raises((DataSourceError, OSError), match=r"a\.gpkg"):
        write(tmp_path / "a.gpkg", batches_of(shapes_of_all_kinds(9000)), rows)


def test_error_in_the_batches_is_raised(tmp_path):
    def failing():
        yield from batches_of(shapes_of_all_kinds(3000))
        raise InputError("row 3001", "it is bad", "Mend it.")

    with pytest.raises(InputError, match="row 3001"):
        write(tmp_path / "a.gpkg", failing())


def test_killed_writer_is_an_error(tmp_path):
    def killing(process):
        for number, batch in enumerate(batches_of(shapes_of_all_kinds(9000))):
            if number == 2:
                process._process.kill()
            yield batch

    with writer_process(LEAST_ROWS) as process, pytest.raises(InputError, match="was writing it stopped"):
        write_layer(tmp_path / "a.gpkg", "a", killing(process), crs=CRS(6673), geometry_type="Unknown", process=process)


def test_a_long_error_arrives_through_a_launcher_that_holds_the_pipes(tmp_path):
    """As python.exe of a virtual environment does on Windows."""
    launch = "import subprocess, sys; sys.exit(subprocess.call([sys.executable, '-m', sys.argv[1]]))"
    command = [sys.executable, "-c", launch, gdal_process.gdal_child.__name__]
    launcher = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    batch = pa.record_batch({"geom": [shapely.Point(0, 0).wkb] * 20_000})
    options = {"driver": "x" * 200_000, "geometry_name": "geom", "geometry_type": "Point", "layer_options": {}}
    (watchdog := threading.Timer(60, launcher.kill)).start()
    try:
        with closing(gdal_process.WriterProcess(launcher)) as process:
            assert process.is_ready()
            with pytest.raises(DataSourceError, match=r"x{200000}"):
                process.write(tmp_path / "a.gpkg", batch.schema, [batch] * 9, options)
    finally:
        watchdog.cancel()


def test_writer_ends_with_its_parent():
    psutil = pytest.importorskip("psutil")
    script = (
        "from yuremap.gis.writers.gdal_process import *\n"
        "with writer_process(LEAST_ROWS) as writer:\n"
        "    writer.is_ready(); print(flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        child = psutil.Process(parent.pid).children(recursive=True)[-1]
        parent.kill()
    deadline = time.monotonic() + 10
    try:
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)
    except psutil.NoSuchProcess:
        pass


def test_no_process_for_small_layers_or_inside_another_program(monkeypatch):
    with writer_process(LEAST_ROWS - 1) as process:
        assert process is None
    monkeypatch.setattr(sys, "executable", "qgis-bin.exe")
    with writer_process(LEAST_ROWS) as process:
        assert process is None


def test_layer_is_written_here_if_the_process_cannot_load(tmp_path, monkeypatch):
    monkeypatch.setattr(gdal_process.gdal_child, "__name__", "no_such_module")
    write(tmp_path / "a.gpkg", batches_of(shapes_of_all_kinds(10)))
    assert query(tmp_path / "a.gpkg", "SELECT count(*) FROM buildings") == [(10,)]


@pytest.mark.parametrize("rows", [None, LEAST_ROWS])
def test_running_out_of_room_midway_is_a_plain_error(tmp_path, rows):
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of files")
    batches, usual = batches_of(np.tile(shapes_of_all_kinds(1000), 60)), resource.getrlimit(resource.RLIMIT_FSIZE)
    wide = (Features(each.attributes.append_column("text", [["x" * 200] * len(each)]), each.wkb) for each in batches)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4_000_000, usual[1]))
    try:
        with pytest.raises(InputError, match="the disk is full"):
            write(tmp_path / "a.gpkg", wide, rows)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
