"""Catalogues and motion tables as makers and controllers write them."""

import math
from pathlib import Path

import pytest
from support import machine, one, refusal

import optikin

pytestmark = pytest.mark.filterwarnings("error::optikin.OptikinWarning")
LBF_IN = 4.4482216152605 * 0.0254
PART = '[parameters]\npart = { catalogue = "parts.csv" }\n[metrics]\nx = "part.COLUMN"'


def with_catalogue(text, column):
    Path("parts.csv").write_text(text, encoding="utf-8")
    return PART.replace("COLUMN", column)


@pytest.mark.parametrize(
    ("header", "cell", "value", "unit"),
    [
        ("J (kg-m2 x 10-4)", "1.5", 1.5e-4, "kg m^2"),
        ("J [kg·m²×10⁻⁴]", "1.5", 1.5e-4, "kg m^2"),
        ("J [1e-4 kg m^2]", "1.5", 1.5e-4, "kg m^2"),
        ("J (lb-in-s²)", "2", 2 * LBF_IN, "kg m^2"),
        ("J (lb-in)", "2", 2 * LBF_IN, "N m"),
        ("J (oz-in)", "32", 2 * LBF_IN, "N m"),
        ("J (g mm)", "2", 2e-6, "kg m"),
        ("Ratio", "7 : 1", 7, ""),
        ("Ratio", "7:1", 7, ""),
        ("Ratio", "26/7", 26 / 7, ""),
    ],
)
def test_a_catalogues_column(header, cell, value, unit):
    study = machine("custom", with_catalogue(f"Type,{header}\nA,{cell}", header.split()[0]))
    assert (one(study).x, study.units["x"]) == (pytest.approx(value), unit)


def test_what_a_catalogue_leaves_open_is_refused():
    assert "either way round" in refusal("custom", with_catalogue("Type,Ratio\nA,1:7", "Ratio"))
    sheet = "Data;Unit;A;B\nrated torque;Nm;1.3;2.2\nrated speed;rpm;3000;3000"
    assert "a column for each part" in refusal("custom", with_catalogue(sheet, "rated_torque"))


def test_parts_keep_their_names_under_a_header_of_three_rows():
    sheet = "Type;Speed;Torque\n;nN;M0\n;rpm;Nm\nC41;4050;0,8\nC60;6000;0,9"
    study = machine("custom", with_catalogue(sheet, "M0"))
    assert one(study, part="C60").x == 0.9


CAM = """
[joints]
O = { type = "ground", at = [0, 0] }
F = { type = "cam", pivot = "O", prime_radius = "60 mm", roller_radius = "10 mm", file = "cam.txt", accuracy = "0.02 mm" COLUMNS }
[metrics]
h = "span(F.lift)"
"""


def with_table(header, row, columns=""):
    lifts = ((a, 10 - 10 * math.cos(math.radians(a))) for a in range(0, 360, 10))
    Path("cam.txt").write_text(header + "\n" + "\n".join(row.format(*x) for x in lifts))
    return CAM.replace("COLUMNS", columns and f", columns = {{ {columns} }}")


@pytest.mark.parametrize(
    "table",
    [
        ("Cam angle (deg),Follower lift (mm)", "{},{:.4f}"),
        ("Master [deg];Slave [mm]", "{};{:.4f}"),
        ("Slave\tMaster\nmm\tdeg", "{1:.4f}\t{0}"),
        ("", "{} {:.4f} // a point", 'angle = 1, lift = "2 [mm]"'),
        ("n,Master,lift,Slave", "1,{},0,{:.4f}", 'angle = "Master", lift = "Slave [mm]"'),
        ("n,Master,Slave [mm]", "1,{},{:.4f}", "angle = 2, lift = 3"),
    ],
)
def test_a_motion_table_with_other_names(table):
    assert one(machine("custom", with_table(*table))).h == pytest.approx(0.02, abs=4e-5)


@pytest.mark.parametrize(
    ("header", "columns", "said"),
    [
        ("Angle (deg),Radius (mm)", "", "a cam's outline"),
        ("a,b", 'angle = 1, lift = "c"', "no column 'c'"),
        ("a,b", "angle = 1, lift = 3", "from 1 to 2"),
        ("a,b", "angle = 1, lift = 1", "chosen twice"),
        ("a,b", "angle = 1, lifts = 2", "did you mean 'lift'"),
    ],
)
def test_a_motion_table_that_cannot_be_read_so(header, columns, said):
    assert said in refusal("custom", with_table(header, "{},{:.4f}", columns))


def test_a_paths_columns_can_be_chosen():
    Path("p.csv").write_text("up,across\n30,0\n0,-20\n")
    text = """[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "20 mm" }
[paths]
p = { file = "p.csv", columns = { x = "across [mm]", y = "up [mm]" } }
[metrics]
e = "path_error(A, p)"
"""
    assert one(machine("custom", text)).e == pytest.approx(0.01**2)
    with pytest.raises(optikin.InputError, match="no column 'x'"):
        machine("custom", text.replace('x = "across [mm]", ', ""))


@pytest.mark.parametrize(("between", "end"), [("\t", ""), (", ", ""), (",", ","), (";", ";remark")])
def test_long_titles_are_told_by_their_units_whatever_separates_them(between, end):
    rows = [("Cam angle (deg)", "Follower lift (mm)")]
    rows += [(f"{k}", f"{10 - 10 * math.cos(math.radians(k)):.4f}") for k in range(0, 360, 10)]
    Path("cam.csv").write_text("".join(between.join(row) + end + "\n" for row in rows))
    text = """
[joints]
O = { type = "ground", at = [0, 0] }
F = { type = "cam", pivot = "O", prime_radius = 0.06, roller_radius = 0.01, file = "cam.csv", accuracy = "0.001 mm" }
[metrics]
h = "span(F.lift)"
"""
    assert one(machine("custom", text)).h == pytest.approx(0.02, abs=5e-6)
