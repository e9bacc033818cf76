import numpy as np
import pytest

from yuremap.core.dynamics.built_in import built_in
from yuremap.core.errors import InputError
from yuremap.gis.tables.storey_table import read_storey_table

# Ito & Isoda's tables 1 and 2, from the top down as printed. The third stiffness is in kN/m.
ITO = """\
階,Wi [kN],階高(mm),Q c [kN],δc [mm],Qy [kN],δy [mm],第3剛性 [kN/m],復元力特性,減衰定数(%)
6F,4681,2850,1567,0.71,3536,7.00,250,剛性低下型,5
5F,4902,2850,2403,0.99,5598,10.12,1270,剛性低下型,5
4F,4902,2850,2819,1.14,6949,11.29,3190,剛性低下型,5
3F,5096,2850,3319,1.29,8239,11.60,4440,剛性低下型,5
2F,5096,2850,4530,1.92,9514,12.24,5060,剛性低下型,5
1F,5100,2850,5062,1.66,11383,14.05,3500,剛性低下型,5
"""
HEADER, *ROWS = ITO.splitlines()
UNITS_BELOW = ["階,Wi,階高,Qc,δc,Qy,δy,第3剛性,復元力特性,減衰定数", ",kN,mm,kN,mm,kN,mm,kN/m,,%"]
GROUPS_ABOVE = [",,,ひび割れ点,,降伏点,,,,", HEADER]
PLAIN = "storey,weight_tf,height_m,yield_kn,yield_cm\n1,100,3,400,1\n2,50,3,200,1\n"


def read(folder, text, encoding="utf-8"):
    (folder / "storeys.csv").write_text(text, encoding=encoding)
    return read_storey_table(folder / "storeys.csv")


def assert_is_rc6(model):
    rc6 = built_in("rc6")
    for field in ("weight_kn", "height_m", "crack_kn", "crack_cm", "yield_kn", "yield_cm", "post_yield_ratio"):
        np.testing.assert_allclose(getattr(model, field), getattr(rc6, field), rtol=1e-12)
    assert (model.springs, model.damping) == (rc6.springs, rc6.damping)
    assert model.periods_s()[0] == pytest.approx(0.360, abs=5e-4)


@pytest.mark.parametrize("header", [[HEADER], UNITS_BELOW, [HEADER, UNITS_BELOW[1]], GROUPS_ABOVE])
@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1], ROWS[3:] + ROWS[:3]])
def test_itos_tables_in_any_order_are_rc6(tmp_path, header, rows):
    assert_is_rc6(read(tmp_path, "\n".join([*header, *rows]), "cp932").model)


def test_a_workbook_with_a_title(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "storeys.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(["骨格曲線", "", HEADER, *ROWS]):
            sheet.write_row(number, 1, line.split(","))
    assert_is_rc6(read_storey_table(tmp_path / "storeys.xlsx").model)


def test_what_is_assumed_or_unused_is_told(tmp_path):
    model, warnings = read(tmp_path, PLAIN.replace("yield_cm", "yield_cm,dampng").replace(",1\n", ",1,0.1\n"))
    np.testing.assert_allclose(model.weight_kn, [980.665, 490.3325])
    assert model.springs == ("bilinear", "bilinear")
    for words in ("'dampng' is not used", "bilinear springs", "slope after yield of 0.01", "damping of 0.03"):
        assert words in " ".join(warnings)


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (ITO, "kN/m]", "kN/mm]", "steeper than the secant"),  # the paper's misprint
        (ITO, "δy [mm]", "δy", "states no unit"),
        (ITO, "Qy [kN]", "Qy [kip]", "states no unit"),
        (ITO, "δy [mm]", "δy [m]", "yield"),
        (ITO, "階高(mm)", "階高(m)", "2850 m high"),
        (ITO, "δc [mm]", "memo", "crack drift"),
        (ITO, "階,", "memo,", "which row is the ground"),
        (ITO, "6F", "RF", "line 2.*'rf'"),
        (ITO, "5F", "4F", "line 4.*repeated"),
        (ITO, "4681", "約4681", "line 2.*not a number"),
        (ITO, "4681", "-4681", "storey 6.*weight"),
        (ITO, "3536", "", "storey 6.*yield strength"),
        (ITO, "250,剛性低下型,5", "250,slip,5", "spring 'slip'"),
        (ITO, "250,剛性低下型,5", "250,剛性低下型,3", "one value"),
        (ITO, "減衰定数(%)", "減衰定数", "damping is 5"),
        (PLAIN, "yield_cm", "yield_m", "collapse"),
        (PLAIN, "height_m", "重量(kN)", "same thing"),
        (PLAIN, "1,100,3,400,1\n2,50,3,200,1\n", "", "no storeys"),
    ],
)
def test_faults_are_named(tmp_path, text, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text.replace(old, new, 1))
