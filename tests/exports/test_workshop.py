"""Drawings, solids and controller tables, read back by other libraries and set against closed forms."""

import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pytest
from exported import entities, solids_in, texts_in
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from support import CONFIGS, machine, spline_points

import optikin
from optikin.exports.names import all_fitted

SEGMENTS = """segments = [
{{ type = "rise", angle = "120 deg", lift = "25 {unit}", law = "{law}" }}, {{ type = "dwell", angle = "60 deg" }},
{{ type = "fall", angle = "90 deg", law = "{law}" }}, {{ type = "dwell" }}]"""


def cam(law="cycloidal", unit="mm", more="", rpm=100, name="F"):
    return f"""[parameters]\nprime = "70 {unit}"\n[joints]\nO = {{ type = "ground", at = [0, 0] }}
[joints.{name}]\ntype = "cam"\npivot = "O"\nspeed = "{rpm} rpm"\nprime_radius = "prime"\nangle = 0
roller_radius = "10 {unit}"\nbore = "20 {unit}"\n{SEGMENTS.format(law=law, unit=unit)}\n{more}"""


def lift(angle, law="cycloidal"):
    rise = {"cycloidal": lambda u: u - np.sin(2 * np.pi * u) / (2 * np.pi), "harmonic": lambda u: (1 - np.cos(np.pi * u)) / 2}[law]  # fmt: skip
    degrees = np.degrees(angle) % 360
    return 25 * (rise((degrees / 120).clip(0, 1)) - rise(((degrees - 180) / 90).clip(0, 1)))


def flank(law="cycloidal", side=-1, turn=1, count=400_000):
    """The pitch curve, moved along its normal by the roller's radius."""
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    pitch = (70 + lift(angle, law)) * np.exp(-1j * turn * angle)
    way = np.roll(pitch, -1) - np.roll(pitch, 1)
    return pitch + side * 10j * turn * way / np.abs(way)


def distance(points, curve):
    """From the line through the nearest two points of a dense curve."""
    _, near = KDTree(np.c_[curve.real, curve.imag]).query(np.c_[points.real, points.imag], 2)
    a, b = curve[near.T]
    return np.abs(((points - a) / (b - a)).imag * np.abs(b - a)).max()


def area(curve):
    return abs((curve.conj() * np.roll(curve, -1)).imag.sum()) / 2


@pytest.mark.parametrize(("law", "unit", "turn"), [("cycloidal", "mm", 1), ("harmonic", "mm", -1), ("harmonic", "in", 1)])  # fmt: skip
@pytest.mark.filterwarnings("ignore:acceleration_jump")
def test_a_cams_spline_is_within_a_micron_and_its_drawing_phases_it(law, unit, turn):
    path = optikin.export(machine("custom", cam(law, unit, rpm=100 * turn)), "dxf", "out")[1]
    (spline,), micron = entities(path, '*[layer=="CAM"]'), 1e-3 / {"mm": 1, "in": 25.4}[unit]
    assert (
        ezdxf.readfile(path).units == {"mm": 4, "in": 1}[unit] and len(spline.control_points) < 600
    )
    assert distance(spline_points(spline, 30_000), flank(law, turn=turn)) < micron
    assert (
        distance(spline_points(*entities(path, '*[layer=="PITCH"]')), flank(law, 0, turn)) < micron
    )
    bore, roller = entities(path, "CIRCLE")
    assert (bore.dxf.radius, roller.dxf.radius, *roller.dxf.center) == pytest.approx(
        (10, 10, 70, 0, 0)
    )
    (mark,), (head,) = entities(path, 'LINE[layer=="MARK"]'), entities(path, 'LWPOLYLINE[layer=="ARROW"]')  # fmt: skip
    barb, tip, _ = np.array(head.get_points("xy")) @ [1, 1j]
    assert mark.dxf.end.x > 95 and mark.dxf.end.y == 0 and np.sign(np.angle(tip / barb)) == turn


@pytest.mark.parametrize(("unit", "size"), [("mm", 1), ("in", 25.4)])
def test_a_cam_plate_reads_back_as_a_solid(unit, size):
    (path,) = optikin.export(
        machine("custom", cam(unit=unit)), "step", "out", thickness=f"12 {unit}"
    )
    assert solids_in(path) == pytest.approx(
        [12 * (area(flank()) - 100 * np.pi) * size**3], rel=3e-6
    )


def test_a_groove_is_a_plate_and_a_ring():
    with pytest.warns(optikin.OptikinWarning, match="plates of 10 mm are placeholders"):
        (path,) = optikin.export(machine("custom", cam(more='closure = "groove"')), "step", "out")
    ring = np.pi * 115**2 - area(flank(side=1))
    assert solids_in(path) == pytest.approx(
        [10 * (area(flank()) - 100 * np.pi), 10 * ring], rel=2e-5
    )


LEVERS = """[parameters]
a = { value = "100 mm", tolerance = "0.1 mm" }\nb = { value = "20 mm", tolerance = "0.05 mm" }
[joints]\nO = { type = "ground", at = [0, 0] }\nQ = { type = "ground", at = ["300 mm", "-40 mm"] }
A = { type = "crank", pivot = "O", length = "a - b", speed = "60 rpm" }
B = { type = "pin", from = ["A", "Q"], lengths = ["300 mm", "200 mm"], side = "left" }
T = { type = "point", on = ["A", "B"], along = 0, across = "400 mm" }"""


def test_links_have_their_hole_distances_and_tolerances():
    study = machine("custom", LEVERS)
    optikin.export(study, "dxf", "out", hole="8 mm")

    def dimensions(name):
        found = entities(f"out/{name}.dxf", "DIMENSION")
        assert [x.get_measurement() for x in found] == pytest.approx([float(x.dxf.text.split()[0]) for x in found])  # fmt: skip
        return sorted(x.dxf.text for x in found)

    assert dimensions("link-O-A") == ["80 ±0.15"] and dimensions("link-A-B") == [
        "300",
        "400",
        "500",
    ]
    assert dimensions("layout") == ["200", "300", "300", "40", "400", "80 ±0.15"]
    holes = [(*x.dxf.center.vec2, x.dxf.radius) for x in entities("out/link-A-B.dxf", "CIRCLE")]
    assert np.ravel(holes) == pytest.approx([0, 0, 4, 300, 0, 4, 0, 400, 4])
    optikin.export(study, "step", "out", thickness="5 mm", hole="8 mm")
    assert solids_in("out/link-O-A.step") == pytest.approx([5 * (80 * 16 + np.pi * (64 - 32))])
    assert solids_in("out/link-A-B.step") == pytest.approx([5 * (60_000 + 1200 * 8 + np.pi * (64 - 48))])  # fmt: skip


def axis(name="M"):
    return machine("custom", f"""[cycle]\ntime = "0.5 s"\n[parameters]\nlead = "10 mm"
[joints]\nS = {{ type = "slider", at = ["40 mm", 0] }}\n[motions.feed]\nof = "S.x"\n{SEGMENTS.format(law="cycloidal", unit="mm")}
[drives]\n"{name}" = {{ type = "servo", on = "S", lead = "lead" }}""")  # fmt: skip


def test_a_servos_table_and_its_stated_errors():
    table, text, tag, summary = optikin.export(axis(), "plc", "out")
    master, slave, speed, acceleration = pd.read_csv(table).to_numpy().T
    at = lambda degrees: lift(np.radians(degrees))  # noqa: E731
    assert list(master) == list(range(361)) and slave == pytest.approx(at(master), abs=1e-9)
    assert speed == pytest.approx((at(master + 0.01) - at(master - 0.01)) / 0.02, abs=1e-6)
    assert acceleration == pytest.approx((at(master + 0.01) - 2 * slave + at(master - 0.01)) / 1e-4, abs=1e-5)  # fmt: skip
    stated, dense = pd.read_csv(summary).iloc[0], np.linspace(0, 360, 36_001)
    cubic = np.abs(CubicSpline(master, at(master), bc_type="periodic")(dense) - at(dense)).max()
    errors = [stated[f"{way} error"] for way in ("linear", "cubic", "quintic")]
    assert errors == pytest.approx([0.002423822278, cubic, 9.997780381e-12], rel=0.02)
    assert (
        "0.0025 by lines" in text.read_text() and "ARRAY[0..360, 0..3] OF LREAL" in text.read_text()
    )
    numbers = text.read_text().rpartition("[")[2].partition("]")[0].split(",")
    assert np.array(numbers, float)[1::4] == pytest.approx(slave, abs=1e-12)
    own = ElementTree.parse(tag).find(".//Tag")
    assert (own.get("Name"), own.get("DataType"), own.get("Dimensions")) == ("cam_M", "CAM", "361")
    members = [x.get("Value") for x in own.iterfind("Data[@Format='Decorated']/Array/Element/Structure/*")]  # fmt: skip
    assert members == re.findall(r"[^\[\],]+", own.find("Data[@Format='L5K']").text)
    assert np.array(members, float) == pytest.approx(
        np.c_[master, slave, [1] * 361].ravel(), abs=2e-6
    )


def test_solidworks_files():
    equations, curve, _ = optikin.export(machine("custom", cam()), "solidworks", "out")
    assert equations.read_text() == '"prime" = 70mm\n'
    x, y, z = np.loadtxt(curve, delimiter="\t").T
    assert distance(x + 1j * y, flank()) < 1e-6 and not z.any() and (x[0], y[0]) == (x[-1], y[-1])


def test_names_survive():
    title, cases = (
        "Jaw cam, 8 m/s^2 limit, 100%%",
        [f"format_large_bottle_{x}ml" for x in (500, 750)],
    )
    more = "".join(f"[cases.{case}]\nprime = '{70 + k} mm'\n" for k, case in enumerate(cases))
    study = machine("custom", f'name = "{title}"\n' + cam(more=more, name="sealing_jaw").replace('prime = "70 mm"', "", 1))  # fmt: skip
    (path,) = optikin.export(study, "xlsx", "out")
    for k, case in enumerate(cases):
        cut, curves = (name for name in openpyxl.load_workbook(path).sheetnames if case in name)
        assert pd.read_excel(path, cut)["roller_centre_x [mm]"][0] == 70 + k
        assert pd.read_excel(path, curves)["sealing_jaw.x [mm]"][120] == pytest.approx(95 + k)
    for path in optikin.export(study, "dxf", "out")[:2]:
        assert title in [x.plain_text() for x in entities(path, "TEXT MTEXT")]
    tag = optikin.export(axis("привод"), "plc", "out")[2]
    assert (
        tag.name == "axis-привод.L5X"
        and ElementTree.parse(tag).find(".//Tag").get("Name") == "cam_1"
    )
    names = all_fitted(["a", "A", *(f"abc{k}" + "x" * 40 for k in range(12))], 31)
    assert len({x.lower() for x in names}) == 14 and max(map(len, names)) == 31


def test_a_study_is_exported_as_it_is_set(cli):
    result = cli("export", CONFIGS / "custom.toml", "--format", "dxf", "--set", "crank=75 mm")
    assert result.status == 0 and "warning" not in result.err
    assert entities("exports/custom/link-O-A.dxf", "DIMENSION")[0].dxf.text == "75 ±0.1"
    assert "infeasible: stroke" in cli("export", CONFIGS / "custom.toml", "--format", "csv").err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["dxf", "--set", "coupler=150 mm"], "does not work"),
        (["plc"], "no servo axis"),
        (["optuna"], "run the study"),
        (["step", "--thickness", "12"], "is 12 m"),
        (["step", "--hole", "90 mm"], "run together"),
        (["xlsx", "--hole", "9 mm"], "applies only to"),
    ],
)
def test_what_is_refused_writes_nothing(words, said, cli):
    result = cli("export", CONFIGS / "custom.toml", "--format", *words)
    assert result.status == 2 and said in result.err and not Path("exports").exists()


def test_tolerances_stand_where_they_act():
    text = LEVERS.replace('across = "400 mm"', 'across = "c"').replace(
        "along = 0", 'along = "500 mm"'
    )
    more = 'c = "0 ±0.5 mm"\nq = "300 +0.2/-0.1 mm"\n[joints]'
    optikin.export(machine("custom", text.replace("[joints]", more).replace('["300 mm", "-40', '["q", "-40')), "dxf", "out")  # fmt: skip
    assert sorted(texts_in("out/link-A-B.dxf")) == ["300", "500"]
    assert "T: 0 ±0.5 above the line through A and B" in texts_in("out/link-A-B.dxf", "TEXT")
    assert "300 +0.2/-0.1" in texts_in("out/layout.dxf")


def test_a_conjugate_arm_has_its_second_roller():
    text = cam(more='closure = "conjugate"\narm_pivot = "Q"\narm_length = "130 mm"\nside = "left"\nconjugate_spacing = "70 deg"')  # fmt: skip
    text = text.replace("angle = 0\n", "").replace('"25 mm"', '"15 deg"').replace("[joints.F]", 'Q = { type = "ground", at = ["150 mm", 0] }\n[joints.F]')  # fmt: skip
    optikin.export(machine("custom", text), "dxf", "out")
    chord = 260 * np.sin(np.radians(35))
    assert sorted(map(float, texts_in("out/link-Q-F.dxf"))) == [130, 130, round(chord, 2)]  # fmt: skip


def test_joints_that_meet_keep_their_names():
    text = """[joints]\nO = { type = "ground", at = [0, 0] }\nP = { type = "ground", at = ["2 in", 0] }
Q = { type = "ground", at = [0, "-8 in"] }\nA = { type = "crank", pivot = "O", length = "2 in", start = "30 deg", speed = "60 rpm" }
T = { type = "point", on = ["Q", "A"], along = "14 in" }\n[drives]\nM = { type = "servo", on = ["O", "A"] }"""
    paths = optikin.export(machine("custom", text.replace('"30 deg"', "0")), "dxf", "out")
    assert [x.name for x in paths] == ["layout.dxf", "link-O-A.dxf", "link-Q-T.dxf"]
    assert texts_in(paths[1], "TEXT")[:2] == ["O", "A"] and texts_in(paths[1]) == ["2"]
    assert pd.read_csv(optikin.export(machine("custom", text), "plc", "out")[-1]).start[0] == pytest.approx(30)  # fmt: skip


def test_a_computer_without_fonts_exports_the_same_dimensions_quietly():
    program = f"""import optikin, ezdxf.fonts.fonts as fonts
fonts.font_manager.clear()
optikin.export({str(CONFIGS / "crank_pusher.toml")!r}, "dxf", "bare")"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)  # fmt: skip
    assert "font" not in done.stderr
    optikin.export(CONFIGS / "crank_pusher.toml", "dxf", "usual")
    bare, usual = (ezdxf.readfile(f"{x}/layout.dxf").query("DIMENSION") for x in ("bare", "usual"))
    assert len(bare) > 0 and [x.dxf.text for x in bare] == [x.dxf.text for x in usual]
