"""Clearances against closed forms, and against Shapely on finely sampled positions."""

import warnings
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from linkages import four_bar, measured, slider_crank
from mechanisms import text_of
from programs import cam, move
from scipy.optimize import minimize_scalar
from support import machine, one, refusal, search

from optikin.study.cautions import cams_of

FLAP = {"on": ["O", "A"], "points": [[0, 0], ["180 mm", 0]], "radius": "4 mm"}
BOX = [[0.25, -0.05], [0.35, -0.05], [0.35, 0.05], [0.25, 0.05]]


def shaped(mechanism=None, **shapes):
    return (mechanism or slider_crank()) + text_of({"shapes": shapes})


@pytest.mark.parametrize(("shift", "gap"), [(0, 0.066), (-0.066, 0), (-0.069, -0.003), (-0.09, -0.024)])  # fmt: skip
def test_a_flap_passes_a_box(shift, gap):
    text = shaped(flap=FLAP, guard={"points": BOX, "at": [shift, 0]})
    assert measured(text, "min(clearance(flap, guard))", "min(clearance(guard, flap))") == pytest.approx([gap, gap], abs=1e-8)  # fmt: skip


def test_a_thin_obstacle_between_two_samples_is_found():
    place = 0.1 * np.exp(1j * np.radians(37.123))
    text = shaped(wire={"points": [[place.real, place.imag]], "radius": "0.05 mm"})
    assert measured(text, "min(clearance(A, wire))") == pytest.approx([-5e-5], abs=1e-9)


def test_a_dip_between_samples_is_found_beside_a_steady_gap():
    """A hub keeps 1 mm from one part of the guard, while a tip passes another at 0.4 mm."""
    tip = 0.3004 * np.exp(1j * np.radians(37.1))
    guard = {"points": [[0, -0.001], [0, -0.0011], [0, -1], [1, -1], [1, 1], [tip.real, tip.imag]], "closed": False}  # fmt: skip
    text = shaped(arm={"on": ["O", "A"], "points": [[0, 0], [0.3, 0]]}, guard=guard)
    assert measured(text, "min(during(clearance(arm, guard), 0 deg, 90 deg))") == pytest.approx([0.0004], abs=1e-9)  # fmt: skip


def test_overlaps_that_no_vertex_shows():
    """Blocks of one height, whose corners lie on each other's edges; and a bar across a wall."""
    block = {"on": "S", "points": [[-0.02, -0.05], [0, -0.05], [0, 0.05], [-0.02, 0.05]]}
    text = shaped(block=block, stop={"points": BOX, "at": [0.245, 0]}, flap=FLAP, wall={"points": [[0.15, -1], [0.15, 1]]})  # fmt: skip
    assert measured(text, "min(clearance(block, stop))", "min(clearance(flap, wall))") == pytest.approx([-0.005, -0.034], abs=1e-8)  # fmt: skip


def test_a_polygon_has_an_inside_and_a_polyline_none():
    room = [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]
    text = shaped(flap=FLAP, solid={"points": room}, walls={"points": room, "closed": False})
    assert measured(text, "min(clearance(flap, solid))", "min(clearance(flap, walls))") == pytest.approx([-1.004, 0.816])  # fmt: skip


def star(rng, size):
    angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(20, 40)))
    return size * rng.uniform(0.4, 1, len(angles)) * np.exp(1j * angles)


@pytest.mark.parametrize("seed", range(6))
def test_random_outlines_against_shapely(seed):
    rng = np.random.default_rng(seed)
    tool, guard = star(rng, 0.04) + 0.06, star(rng, 0.06)
    pairs = lambda z: np.column_stack([z.real, z.imag]).tolist()  # noqa: E731
    text = '[parameters]\nup = "0 m"\n' + shaped(four_bar(), tool={"on": ["A", "B"], "points": pairs(tool)}, guard={"points": pairs(guard), "at": [0.03, "up"], "closed": seed > 1})  # fmt: skip
    study = machine("custom", text + '[curves]\ngap = "clearance(tool, guard)"\n[metrics]\nleast = "min(gap)"')  # fmt: skip
    for up in (0.07, 0.15, 0.21):
        c = study.curves({"up": up}, points=2001)
        a, b = (c[f"{k}.x"].to_numpy() + 1j * c[f"{k}.y"].to_numpy() for k in "AB")
        moved = a[:, None] + tool * ((b - a) / 0.12)[:, None]
        theirs = shapely.polygons(np.stack([moved.real, moved.imag], axis=-1))
        fixed = (shapely.Polygon if seed > 1 else shapely.LineString)(pairs(guard + 0.03 + 1j * up))
        gaps = c.gap.to_numpy()
        assert gaps.clip(0) == pytest.approx(shapely.distance(theirs, fixed), abs=1e-12)
        assert ((gaps < 0) == shapely.intersects(theirs, fixed)).all()
        step = np.abs(np.diff(moved, axis=0)).max()
        assert np.abs(np.diff(gaps)).max() < 3 * step  # it is continuous
        assert (
            gaps.min() - 3 * step
            < one(study, up=up).least
            <= gaps.min() * (1 if gaps.min() > 0 else 0.97) + 1e-9
        )


def test_the_least_is_the_true_one_and_works_as_a_limit():
    """The slider-crank's rod sweeps nearest to a post at an angle that no sample has."""
    text = '[study]\nmodel = "custom"\n[parameters]\nup = { min = 0, max = 0.3 }\n' + shaped(rod={"on": ["A", "S"], "points": [[0, 0], [0.4, 0]], "radius": 0.01}, post={"points": [[0.15, "up"]], "radius": 0.005})  # fmt: skip
    text += '[metrics]\ngap = "min(clearance(rod, post))"\n[objectives]\nup = "min"\n[constraints]\ngap = { min = "2 mm" }'  # fmt: skip
    post = 0.15 + 1j * search(text, "run", evaluations=1500).front.up[0]

    def gap(angle):
        a = 0.1 * np.exp(1j * angle)
        return ((post - a) / (np.sqrt(0.16 - a.imag**2) - 1j * a.imag)).imag * 0.4 - 0.015

    assert minimize_scalar(gap, bounds=(0.5, 2), options={"xatol": 1e-9}).fun == pytest.approx(0.002, abs=3e-7)  # fmt: skip


def test_cams_rollers_and_links():
    text = cam(move("rise", 120, 0.03, "cycloidal"), move("fall", law="cycloidal"))
    reach = np.hypot(*cams_of(machine("custom", text), {}, None)[0].surface.T).max()
    text += text_of({"shapes": {"lid": {"points": [[-1, 0.2], [1, 0.2]]}}})
    found = measured(text, "min(clearance(F.cam, lid))", "min(clearance(F.roller, lid))", "peak(clearance(F.cam, F.roller))")  # fmt: skip
    assert found == pytest.approx([0.2 - reach, 0.07, 0], abs=1e-5)
    drawn = slider_crank().partition("S =")[0] + 'S = { type = "slider", at = [0.5, 0] }\n[links]\nrod = { joints = ["A", "S"] }\n'  # fmt: skip
    assert measured(drawn, "max(clearance(rod, O))", "min(clearance(rod, O))") == pytest.approx([0.1, 0], abs=1e-8)  # fmt: skip


def test_shapes_are_drawn_where_they_are_measured():
    study = machine("custom", shaped(flap=FLAP, guard={"points": BOX}))
    shapes = study.model.draw(study.working_design({}), np.array([[0, 0.25]]))
    drawn = {shape.label: shapely.Polygon(shape.in_frame(1)) for shape in shapes if shape.kind in ("part", "obstacle")}  # fmt: skip
    assert drawn["flap"].hausdorff_distance(shapely.LineString([(0, 0), (0, 0.18)]).buffer(0.004)) < 1e-4  # fmt: skip
    assert drawn["guard"].equals(shapely.Polygon(BOX))


def slot(space, scale):
    """From x = 250 to 350 mm with round ends of 20 mm, as loose pieces in no order."""
    space.add_arc((350 * scale, 0), 20 * scale, -90, 90)
    space.add_line((250 * scale, 20 * scale), (350 * scale, 20 * scale))
    space.add_arc((250 * scale, 0), 20 * scale, 90, 270)
    space.add_line((250 * scale, -20 * scale), (350 * scale, -20 * scale))


def drawing(kind):
    document = ezdxf.new("R12" if kind == "R12" else "R2010", units={"inches": 1, "no unit": 0}.get(kind, 4) * (kind != "R12"))  # fmt: skip
    space = document.modelspace()
    space.add_text("guard")
    document.layers.add("OLD").off()
    space.add_line((0, 0), (1, 1), dxfattribs={"layer": "OLD"})
    if kind == "bulges":
        space.add_lwpolyline([(250, -20, 0), (350, -20, 1), (350, 20, 0), (250, 20, 1)], "xyb", close=True)  # fmt: skip
    elif kind == "mirrored circle":
        space.add_circle((-300, 0), 70, dxfattribs={"extrusion": (0, 0, -1)})
    elif kind == "spline":
        space.add_spline().apply_construction_tool(
            ezdxf.math.rational_bspline_from_arc((300, 0), 70)
        )
    elif kind == "branches":
        slot(space, 1)
        for ends in (((350, 20), (350, 90)), ((350, 20), (420, 20)), ((420, 20), (420, 90)), ((420, 90), (350, 90)), ((350, -20), (360, -90))):  # fmt: skip
            space.add_line(*ends)
    elif kind == "block":
        slot(document.blocks.new("slot"), 0.5)
        space.add_blockref("slot", (0, 0), dxfattribs={"xscale": 2, "yscale": 2})
    else:
        slot(space, 1 / 25.4 if kind == "inches" else 1)
    document.saveas("guard.dxf", fmt="bin" if kind == "binary" else "asc")


@pytest.mark.parametrize("kind", ["pieces", "inches", "no unit", "R12", "binary", "bulges", "mirrored circle", "spline", "block", "branches"])  # fmt: skip
def test_outlines_from_a_drawing(kind):
    drawing(kind)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gap, depth = measured(shaped(flap=FLAP, guard={"file": "guard.dxf"}), "min(clearance(flap, guard))", "min(clearance(S, guard))")  # fmt: skip
    assert gap == pytest.approx(0.046, abs=1.1e-5)
    assert depth == pytest.approx(-0.07 if kind in ("spline", "mirrored circle") else -0.02, abs=1.1e-5)  # fmt: skip
    assert any("millimetres" in str(x.message) for x in caught) == (kind in ("no unit", "R12"))


def test_an_outline_that_is_nearly_closed_is_warned_of():
    document = ezdxf.new(units=4)
    document.modelspace().add_lwpolyline([(0, 0), (90, 0), (90, 90), (0, 0.05)])
    document.saveas("guard.dxf")
    with pytest.warns(UserWarning, match="open by 0.05 mm"):
        machine("custom", shaped(guard={"file": "guard.dxf"}))


def test_faults_of_shapes_are_named():
    drawing("pieces")
    Path("short.dxf").write_bytes(Path("guard.dxf").read_bytes()[:9000])
    for text, words in (
        (shaped(g={"file": "short.dxf"}), "cut short"),
        (shaped(g={"file": "guard.dxf", "layer": "outer"}), "nothing is on the layer"),
        (shaped(g={"radius": 1}), "either points or a file"),
        (shaped(g={"points": [[0, "3 kg"]]}), "shapes.g.points[1]"),
        (shaped(g=FLAP | {"on": ["O", "S"]}), "no link joins"),
        (shaped(A=FLAP), "has the name of a joint"),
        (shaped(flap=FLAP) + '[metrics]\nx = "min(clearance(flop, O))"', "did you mean 'flap'"),
        (shaped(flap=FLAP) + '[metrics]\nx = "time_ratio(clearance(flap, S))"', "smooth"),
        (cam(move("dwell")) + '[metrics]\nx = "min(clearance(F, O))"', "F.cam"),
    ):
        assert words in refusal("custom", text)
