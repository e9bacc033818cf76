"""OpenStreetMap files. Counts in the samples were taken from the XML, apart from the reader."""

from collections import Counter

import osmium
import pytest
import shapely

from support import sample
from yuremap.core.errors import InputError
from yuremap.gis import wkb
from yuremap.gis.readers.layer import ReadOptions
from yuremap.gis.readers.osm import open_osm
from yuremap.gis.readers.outlines import MAX_VERTICES

OKAYA, TATEBAYASHI = "buildings/okaya_area_Issue119.osm", "buildings/tatebayashi_54392491_download.osm"
# Node 1xy stands x steps east and y steps north, of 0.001 degrees each.
GRID = "".join(f'<node id="1{x}{y}" lon="135.00{x}" lat="35.00{y}"/>' for x in range(6) for y in range(6))
SMALL, LARGE, INNER = (100, 110, 111, 101, 100), (100, 130, 133, 103, 100), (111, 121, 122, 112, 111)


def tagged(tags):
    return "".join(f'<tag k="{key.replace("__", ":")}" v="{value}"/>' for key, value in tags.items())


def way(number, nodes, **tags):
    return f'<way id="{number}">' + "".join(f'<nd ref="{node}"/>' for node in nodes) + tagged(tags) + "</way>"


def relation(number, members, **tags):
    listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member.split()) for member in members)
    return f'<relation id="{number}">{listed}{tagged(tags)}</relation>'


def as_pbf(path, folder):
    with osmium.SimpleWriter(str(folder / "copy.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(path)):
            writer.add(item)
    return (folder / "copy.osm.pbf").rename(folder / "岡谷.osm.pbf")


def opened(path):
    layer = open_osm(path, ReadOptions("buildings"))
    features = layer.read_all()
    return layer, features.attributes.to_pydict(), wkb.to_shapes(features.wkb)


@pytest.fixture(params=["xml", "pbf"])
def read(request, tmp_path):
    def read(*objects):
        path = tmp_path / "town.osm"
        path.write_text(f'<osm version="0.6">{"".join(objects)}{GRID}</osm>', encoding="utf-8")
        layer, columns, shapes = opened(as_pbf(path, tmp_path) if request.param == "pbf" else path)
        return layer, columns, [shape and round(shape.area * 1e6, 3) for shape in shapes]

    return read


def test_okaya():
    """2,431 ways and a multipolygon are tagged. Of 334 building relations, 5 have an outline that is not."""
    layer, columns, shapes = opened(sample(OKAYA))
    assert Counter(name.split("/")[0] for name in set(columns["id"])) == {"way": 2431, "relation": 6}
    assert layer.row_count == 2437 and not layer.warnings
    assert (shapely.area(shapes) > 0).all()
    assert (shapely.get_num_interior_rings(shapes[-6:]) > 0).all()
    assert None not in columns["height_m"]


def test_tatebayashi_without_its_building_no():
    _, columns, shapes = opened(sample(TATEBAYASHI))
    assert Counter(columns["use"]) == {None: 97, "commercial": 2, "public": 1, "residential": 1}
    assert shapely.total_bounds(shapes) == pytest.approx([139.52, 36.246] * 2, abs=0.01)


@pytest.mark.parametrize("name", [OKAYA, TATEBAYASHI])
def test_pbf_equals_xml(name, tmp_path):
    (_, columns, shapes), (_, pbf_columns, pbf_shapes) = opened(sample(name)), opened(as_pbf(sample(name), tmp_path))
    assert columns == pbf_columns
    assert shapely.hausdorff_distance(shapes, pbf_shapes).max() < 1e-7  # PBF rounds to this


def test_tags(read):
    known = {"building__levels": "２", "height": "20 ft", "start_date": "1978-04", "building__structure": "wood"}
    vague = {"building__levels": "2;3", "height": "tall", "start_date": "1980s", "building__material": "wood"}
    _, columns, _ = read(way(1, SMALL, building="house", **known), way(2, LARGE, building="yes", **vague))
    rows = list(zip(*list(columns.values())[:6], strict=True))
    assert rows == [("way/1", "wood", 2, pytest.approx(6.096), 1978, "residential"), ("way/2", *[None] * 5)]
    assert columns["osm_building_levels"] == ["２", "2;3"]


def test_a_multipolygon_of_split_ways_with_a_hole(read):
    _, columns, areas = read(
        relation(1, ["way 3 inner", "way 1 outer", "way 2 outer"], type="multipolygon", building="school"),
        way(1, (100, 130, 133)),
        way(2, (100, 103, 133)),
        way(3, INNER),
    )
    assert (columns["id"], areas) == (["relation/1"], [8])


def test_a_building_tagged_twice_is_one(read):
    _, columns, areas = read(
        way(1, LARGE, building="yes"),
        way(2, SMALL, building__part="yes", building__levels=10),
        way(3, INNER, building__part="yes", building__levels=9),
        relation(1, ["way 1 outline", "way 2 part", "way 3 part"], type="building", building="yes", height=30),
        way(4, LARGE, building="yes"),
        relation(2, ["way 4 outer", "way 3 inner"], type="multipolygon", building="yes"),
    )
    assert (columns["id"], areas) == (["way/1", "relation/2"], [9, 8])
    assert (columns["storeys"], columns["height_m"]) == ([10, None], [30, None])


def test_a_relation_of_parts_alone(read):
    parts = way(1, SMALL, building__part="yes"), way(2, INNER, building__part="yes"), way(3, LARGE, building="no")
    _, columns, areas = read(*parts, relation(1, ["way 1 part", "way 2 part"], type="building"))
    assert (columns["id"], areas) == (["relation/1"], [2])


def test_incomplete_buildings_keep_their_rows(read):
    layer, _, areas = read(
        way(1, SMALL, building="yes"),
        way(2, (100, 110, 999, 100), building="yes"),
        way(3, SMALL[:3], building="yes"),
        way(4, (), building="yes"),
        relation(1, ["way 77 outer"], type="multipolygon", building="yes"),
        relation(2, ["relation 2 outline"], type="building"),
    )
    assert areas == [1, *[None] * 5]
    assert "5 of 6 buildings" in layer.warnings[0]


def test_a_relation_in_a_file_without_ways(read):
    assert read(relation(1, ["way 7 outer"], type="multipolygon", building="yes"))[2] == [None]


def test_overpass_positions_and_josm_deletions(tmp_path):
    corners = [(1, 35, 135), (2, 35, 135.5), (3, 35.5, 135), (1, 35, 135)]
    body = "".join('<nd ref="{}" lat="{}" lon="{}"/>'.format(*each) for each in corners) + tagged({"building": "yes"})
    path = tmp_path / "a.osm"
    path.write_text(f'<osm><way id="1">{body}</way><way id="2" action="delete">{body}</way></osm>', encoding="utf-8")
    assert shapely.area(opened(path)[2]).tolist() == [0.125]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"<osm>{GRID}</osm>", "no buildings"),
        (f"<osm>{GRID}{way(1, SMALL, building='yes')}", "not well-formed"),
        (f'<!DOCTYPE osm [<!ENTITY e "house">]><osm>{GRID}{way(1, SMALL, building="&e;")}</osm>', "DTD"),
        (f"<osm>{way(1, ['x'], building='yes')}</osm>", "line 1: a way"),
        (f"<osm>{way(1, [1] * (MAX_VERTICES + 1), building='yes')}</osm>", "way 1.*100,000 vertices"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_xml(tmp_path, text, message):
    (tmp_path / "a.osm").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        opened(tmp_path / "a.osm")


def test_a_truncated_pbf(tmp_path):
    path = as_pbf(sample(TATEBAYASHI), tmp_path)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match="cannot be read as OpenStreetMap PBF"):
        opened(path)
