import pytest

from support import sample
from yuremap.core.errors import InputError
from yuremap.gis.tables.boreholes import LogAssumptions, read_borehole
from yuremap.gis.tables.soil_curves import read_curves


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "log.csv").write_text(text.replace("|", "\n") + "\n", encoding=encoding)
        return tmp_path / "log.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "thickness_m,vs_m_s,density_t_m3,soil_type|4,100,1.5,clay|6,240,1.8,silty sand|,400,2,rock",
        "層厚（ｍ）,Ｎ値,密度(g/cm3),土質名,Vs|４,1,1.5,砂質シルト,|6,27,1.8,シルト質砂,|∞,,2,基盤,400",
        "下端深度(m),S波速度(km/s),単位体積重量(kN/m3),土質|4,0.1,14.71,粘土|10,0.24,17.652,砂礫|15,0.4,19.613,泥岩",
        "深度,N値,密度,土質|0,自沈,1500,ローム|4,27,1800,細砂|10,50以上,2000,砂礫",
        "top,bottom,thickness (cm),vs,density,soil|0,4,400,100,1.5,clay|4,10,600,240,1.8,sand|10,,0,400,2,",
    ],
)
def test_one_ground_written_in_many_ways(written, text):
    borehole = read_borehole(written(text, "cp932"))
    column = borehole.column
    values = [*column.thickness_m, *column.vs, *column.density, column.bedrock_vs, column.bedrock_density]
    assert values == pytest.approx([4, 6, 100, 240, 1.5, 1.8, 400, 2], rel=1e-4)
    assert column.soil == ("clay", "sand")
    assert borehole.vs30 == pytest.approx(30 / (0.04 + 0.025 + 0.05))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("thickness,vs|-4,100|,400", "line 2: thickness is '-4'"),
        ("thickness,vs|4,100|-1,400", "line 3: thickness is '-1'"),
        ("thickness,vs|,100|5,400", "line 2: the thickness is missing"),
        ("thickness,vs|4,100|6,300", "no engineering bedrock"),
        ("thickness,vs|4,fast|6,400", "line 2: vs is 'fast'"),
        ("thickness,vs|4,|6,400", "line 2: the layer has no Vs"),
        ("thickness,vs,density|4,100,1.8|6,400,19", "line 3: density is '19'"),
        ("top,bottom,vs|0,4,100|5,9,400", "line 3: the depths and thicknesses do not agree"),
        ("depth,vs|4,100|3,200|9,400", "line 3: the thickness is -1"),
        ("thickness,vs", "no layers"),
        ("thickness,vp|4,900", "are not among"),
        ("4,100|6,400", "--columns"),
        ("孔名,層厚,vs|A,4,100|,,400|B,2,100|,,400", "--station to one of: A, B"),
    ],
)
def test_faults_are_named(written, text, message):
    with pytest.raises(InputError, match=message):
        read_borehole(written(text))


def test_a_hard_lens_is_not_the_bedrock_and_gaps_are_filled_openly(written):
    path = written("2 100|1 500|7 200|5 450")
    borehole = read_borehole(path, LogAssumptions(soil="sand"), columns=["thickness", "vs"])
    assert (borehole.column.depth_m, borehole.column.soil) == (10, ("sand",) * 3)
    for words in ("layer 2: Vs reaches", "1.8 t/m3 was assumed", "sand was assumed", "was extended"):
        assert words in " ".join(borehole.warnings)
    chosen = read_borehole(path, LogAssumptions(bedrock_depth_m=2.5), columns=["thickness", "vs"]).column
    assert (chosen.thickness_m.tolist(), chosen.bedrock_vs) == ([2, 0.5], 500)


def test_real_logs():
    borehole = read_borehole(sample("soil/profile_FKSH14.txt"))
    assert (borehole.column.depth_m, borehole.column.bedrock_vs, borehole.column.density[0]) == (52, 1030, 1.466)
    assert borehole.vs30 == pytest.approx(30 / (2 / 120 + 6 / 190 + 22 / 280))
    assert "no header" in borehole.warnings[0]
    path = sample("soil/kiknet_FKSH11_KMMH14_TCGH16.txt")
    for station, depth in {"FKSH11": 34, "KMMH14": 20, "TCGH16": 18}.items():
        assert read_borehole(path, station=station).column.depth_m == depth


def test_own_curves(written):
    curves, _ = read_curves(written("土質,ひずみ(%),G/G0,減衰定数(%)|粘性土,0.01,0.9,2|,1,0.3,12"))
    assert curves["clay"].at(0.001) == pytest.approx((0.6, 0.07))
    with pytest.raises(InputError, match="Per cent needs"):
        read_curves(written("strain,G/G0,damping|0.0001,0.9,2|0.01,0.3,12"))
