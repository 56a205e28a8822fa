"""Tables that fit a controller, cams as arcs, and exports in another unit."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from exported import entities
from ezdxf.math import bulge_to_arc
from scipy.interpolate import BPoly, CubicSpline
from scipy.spatial import KDTree
from support import CONFIGS, machine

import optikin

pytestmark = pytest.mark.filterwarnings("ignore:acceleration_jump")

FEED = """
name = "Feed (*) draft /* */ *)"
[cycle]
time = "1 s"
[joints]
S = { type = "slider", at = [0, 0] }
[motions.feed]
of = "S.x"
segments = [{ type = "rise", angle = "30 deg", lift = "300 mm", law = "cycloidal" }, { type = "dwell", angle = "150 deg" }, { type = "fall", angle = "30 deg", law = "harmonic" }, { type = "dwell" }]
[drives.M]
type = "servo"
on = "S"
lead = "10 mm"
"""


def feed(master):
    rise, fall = (master / 30).clip(0, 1), ((master - 180) / 30).clip(0, 1)
    return 300 * (rise - np.sin(2 * np.pi * rise) / (2 * np.pi) - (1 - np.cos(np.pi * fall)) / 2)


def test_a_name_cannot_close_the_comment_and_a_long_table_is_warned_of():
    with pytest.warns(optikin.OptikinWarning, match=r"3,601 rows.*--rows"):
        optikin.export(machine("custom", FEED), "plc", "out")
    comment, _, code = Path("out/axis-M.st").read_text().partition("*)")
    assert code.startswith("\nVAR_GLOBAL") and comment.count("(*") == 1 and "/*" not in comment
    root = ElementTree.parse("out/axis-M.L5X").getroot()
    assert root.get("TargetType") == "Program"
    assert root.find("Controller/Programs/Program/Tags/Tag").get("DataType") == "CAM"


@pytest.mark.filterwarnings("ignore:a cubic spline")
@pytest.mark.parametrize("count", [51, 200, 1000])
def test_rows_go_where_they_make_the_error_least(count):
    optikin.export(machine("custom", FEED), "plc", "out", rows=count)
    master, *motion = np.loadtxt("out/axis-M.csv", delimiter=",", skiprows=1).T
    assert len(master) == count and (master[0], master[-1]) == (0, 360)
    assert motion[0] == pytest.approx(feed(master), abs=1e-8)

    fine, even = np.linspace(0, 360, 200_001), np.linspace(0, 360, count)
    cubic, quintic, evenly = (
        np.abs(joined(fine) - feed(fine)).max()
        for joined in (
            CubicSpline(master, motion[0], bc_type="clamped"),
            BPoly.from_derivatives(master, np.column_stack(motion)),
            CubicSpline(even, feed(even), bc_type="clamped"),
        )
    )
    assert max(cubic, quintic) < evenly / 10
    (stated,) = csv.DictReader(Path("out/axes.csv").read_text().splitlines())
    errors = [float(stated[f"{way} error"]) for way in ("cubic", "quintic")]
    assert errors == pytest.approx([cubic, quintic], rel=0.1)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["plc", "--rows", "2"], "3 or more"),
        (["dxf", "--rows", "100"], "applies only to the format plc"),
        (["dxf", "--units", "m"], '"mm" or "in"'),
    ],
)
def test_bad_options_are_refused(words, said, cli):
    done = cli("export", CONFIGS / "custom.toml", "--format", *words)
    assert done.status == 2 and said in done.err


def test_units_override_those_of_the_study():
    study = CONFIGS / "custom.toml"
    options = {"design": {"crank": "76.2 mm"}, "units": "in"}
    optikin.export(study, "dxf", "out", **options)
    assert max(x.dxf.center.x for x in entities("out/link-O-A.dxf", "CIRCLE")) == pytest.approx(3)
    assert '"crank" = 3in' in optikin.export(study, "solidworks", "out", **options)[0].read_text()
    optikin.export(study, "csv", "out", **options)
    assert "crank,in,3.0," in Path("out/design.csv").read_text()
    assert "S.x [in]" in Path("out/curves.csv").read_text()


CAM = """
[joints]
O = { type = "ground", at = [0, 0] }
[joints.F]
type = "cam"
pivot = "O"
prime_radius = "60 mm"
roller_radius = "10 mm"
closure = "CLOSURE"
segments = [{ type = "rise", angle = "90 deg", lift = "30 mm", law = "harmonic" }, { type = "dwell", angle = "90 deg" }, { type = "fall", angle = "90 deg", law = "harmonic" }, { type = "dwell" }]
"""


@pytest.mark.parametrize(("closure", "flanks"), [("force", 1), ("groove", 2)])
def test_a_cams_arcs_are_tangent_and_one_roller_from_its_pitch_curve(closure, flanks):
    paths = optikin.export(machine("custom", CAM.replace("CLOSURE", closure)), "dxf", "out")
    (path,) = (x for x in paths if x.name.endswith("-arcs.dxf"))
    outlines = entities(path, '*[layer=="CAM"]')
    assert [(x.dxftype(), x.closed) for x in outlines] == [("LWPOLYLINE", True)] * flanks

    angle = np.linspace(0, 360, 400_000)
    rise, fall = (np.cos(np.pi * ((angle - start) / 90).clip(0, 1)) for start in (0, 180))
    pitch = (60 + 15 * (fall - rise)) * np.exp(-1j * np.radians(angle))
    (roller,) = entities(str(path).replace("-arcs", ""), 'CIRCLE[layer=="ROLLER"]')
    pitch *= complex(*roller.dxf.center.vec2) / 60
    tree = KDTree(np.column_stack([pitch.real, pitch.imag]))
    for outline in outlines:
        corners, points = np.array(outline.get_points("xyb")), []
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            centre, first, last, radius = bulge_to_arc(start[:2], end[:2], start[2])
            along = first + np.linspace(0, (last - first) % (2 * np.pi), 20)
            points += [np.array(centre) + radius * np.column_stack([np.cos(along), np.sin(along)])]
        assert np.abs(tree.query(np.vstack(points))[0] - 10).max() < 1e-3 and len(corners) < 400
        places, halves = corners[:, :2] @ (1, 1j), 2 * np.arctan(corners[:, 2])
        chords = np.roll(places, -1) - places
        kinks = np.roll(chords * np.exp(-1j * halves), -1) / (chords * np.exp(1j * halves))
        assert np.abs(np.angle(kinks)).max() < 1e-8
