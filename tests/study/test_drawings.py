"""Drawings as CAD programs save them. Each holds a square from 0 to 100 mm, or a disc in it.

A pin circles the square's centre at 20 mm, so its greatest depth there is 50 - 20 sin 45 deg.
"""

import math
import warnings
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from ezdxf import xref
from support import machine, one, refusal

DEEP = -(50 - 20 * math.sqrt(0.5))
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]
EDGES = list(zip(SQUARE, SQUARE[1:] + SQUARE[:1], strict=True))
STUDY = """
[joints]
O = { type = "ground", at = ["CENTRE mm", "50 mm"] }
A = { type = "crank", pivot = "O", length = "20 mm" }
[shapes]
guard = { file = "guard.dxf" KEYS }
[metrics]
gap = "min(clearance(A, guard))"
"""


def study_of(draw, keys="", centre=50, units=4):
    document = ezdxf.new(units=units, setup=["linetypes"])
    draw(document.modelspace())
    document.saveas("guard.dxf")
    return STUDY.replace("KEYS", keys).replace("CENTRE", str(centre))


def gap_in(text):
    """In millimetres, with all that was warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return 1000 * one(machine("custom", text)).gap, " ".join(str(x.message) for x in caught)


def lines(space, edges=EDGES, **attributes):
    for ends in edges:
        space.add_line(*ends, dxfattribs=attributes)


def bolt(space):
    space.add_circle((500, 50), 5)


def repeated_edge(space):
    lines(space, [*EDGES, EDGES[0], ((20, 0), (70, 0))])


def overshoot(space):
    lines(space, [(1.03 * a - 0.03 * b, 1.03 * b - 0.03 * a) for a, b in np.array(EDGES)])


def hair_gaps(space):
    lines(space, [(a, 0.99995 * b + 0.00005 * a) for a, b in np.array(EDGES)])


def two_layers(space):
    lines(space, EDGES[:2], layer="A")
    lines(space, EDGES[2:], layer="B")


def with_a_diagonal(space):
    lines(space, [*EDGES, (SQUARE[0], SQUARE[2])])


def on_layer_zero_in_a_block(space):
    lines(space.doc.blocks.new("square"))
    space.add_blockref("square", (0, 0), dxfattribs={"layer": "GUARD"})
    space.add_circle((500, 50), 5, dxfattribs={"layer": "GUARD"})
    space.doc.layers.get("0").off()


def inserted_on_a_layer_that_is_off(space):
    lines(space.doc.blocks.new("square"), layer="GUARD")
    space.doc.layers.add("INSERTS").off()
    space.add_blockref("square", (0, 0), dxfattribs={"layer": "INSERTS"})
    bolt(space)


def nested_and_mirrored(space):
    lines(space.doc.blocks.new("inner"), np.array(EDGES) * (0.5, 1))
    space.doc.blocks.new("outer").add_blockref("inner", (0, 0), dxfattribs={"xscale": 2})
    space.add_blockref("outer", (100, 0), dxfattribs={"xscale": -1})


def many_notes(space):
    lines(space)
    for _ in range(5001):
        space.add_text("n")


@pytest.mark.parametrize(
    "draw",
    [
        repeated_edge,
        overshoot,
        hair_gaps,
        two_layers,
        with_a_diagonal,
        on_layer_zero_in_a_block,
        inserted_on_a_layer_that_is_off,
        nested_and_mirrored,
        many_notes,
    ],
)
def test_a_square_is_solid_however_it_is_drawn(draw):
    assert gap_in(study_of(draw)) == (pytest.approx(DEEP, abs=0.01), "")


def test_a_block_with_a_z_scale_of_zero():
    text = study_of(nested_and_mirrored)
    file = Path("guard.dxf")
    file.write_text(file.read_text().replace(" 41\n2.0\n", " 41\n2.0\n 43\n0.0\n").replace(" 41\n-1.0\n", " 41\n-1.0\n 43\n0.0\n"))  # fmt: skip
    assert gap_in(text)[0] == pytest.approx(DEEP)


def test_small_gaps_are_closed_and_wide_ones_are_warned_of():
    def short_by(share):
        edges = [(a, b + share * (a - b)) for a, b in np.array(EDGES)]
        return gap_in(study_of(lambda space: (lines(space, edges), bolt(space))))

    gap, said = short_by(0.002)
    assert gap == pytest.approx(DEEP) and "open by 0.2 mm" in said
    gap, said = short_by(0.2)
    assert gap == pytest.approx(30) and "320 mm of lines, which span 100 x 100 mm" in said


def test_lines_between_circles_that_were_not_trimmed_are_solid():
    def link(space):
        space.add_circle((-100, 50), 50), space.add_circle((200, 50), 50)
        lines(space, [((-100, y), (200, y)) for y in (0, 100)])

    assert gap_in(study_of(link)) == (pytest.approx(-50, abs=0.02), "")


def ring(count):
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([50 + 45 * np.cos(angles), 50 + 45 * np.sin(angles), 0 * angles])


def periodic_spline(space):
    space.add_spline().set_closed(ring(64))


def closed_through_fit_points(space):
    space.add_spline(ring(64)).closed = True


def spline_fit_polyline(space):
    polyline = space.add_polyline2d([], close=True)
    polyline.append_vertices(SQUARE, dxfattribs={"flags": 16})
    polyline.append_vertices(ring(360)[:, :2], dxfattribs={"flags": 8})


# A uniform cubic B-spline lies (2 + cos a) / 3 of the way out to control points that are a apart.
@pytest.mark.parametrize(
    ("draw", "radius"),
    [
        (periodic_spline, 15 * (2 + math.cos(math.tau / 64))),
        (closed_through_fit_points, 45),
        (spline_fit_polyline, 45),
    ],
)
def test_a_closed_spline_is_a_disc(draw, radius):
    assert gap_in(study_of(draw)) == (pytest.approx(20 - radius, abs=0.02), "")


def test_holes_do_not_count_towards_the_limit():
    def plate(space):
        lines(space)
        for k in range(64):
            space.add_circle((15 + 10 * (k % 8), 15 + 10 * (k // 8)), 3)

    gap, said = gap_in(study_of(plate, centre=200))
    assert gap == pytest.approx(80) and "holes too" in said


@pytest.mark.parametrize("linetype", ["CENTER", "CENTER_THAT_IS_NOT_DEFINED"])
def test_centre_lines_are_left_out_and_named(linetype):
    def draw(space):
        lines(space)
        lines(space, [((-10, 50), (110, 50))], linetype=linetype)

    gap, said = gap_in(study_of(draw, centre=135))
    assert gap == pytest.approx(15) and "CENTER" in said


def test_other_layers_do_not_matter():
    def draw(space):
        lines(space, layer="GUARD")
        space.add_lwpolyline([(-9, -9), (400, -9)], dxfattribs={"const_width": 0.7})
        space.add_solid(SQUARE[:3])

    assert gap_in(study_of(draw, ', layer = "guard"', centre=200)) == (pytest.approx(80), "")


def test_a_hatch_without_an_outline_is_warned_of():
    def hatched(space):
        space.add_hatch().paths.add_polyline_path(SQUARE), bolt(space)

    assert "a hatch without an outline" in gap_in(study_of(hatched))[1]
    assert gap_in(study_of(lambda space: (hatched(space), lines(space))))[1] == ""


def test_an_external_reference_is_refused():
    def draw(space):
        xref.attach(space.doc, block_name="fence", filename="fence.dxf"), bolt(space)

    assert "'fence' is an external reference" in refusal("custom", study_of(draw))


@pytest.mark.parametrize(("units", "read"), [(6, "100000 x 100000 mm"), (1, "2540 x 2540 mm")])
def test_a_wrong_unit_is_warned_of_and_can_be_overridden(units, read):
    assert read in gap_in(study_of(lines, units=units))[1]
    assert gap_in(study_of(lines, ', unit = "mm"', units=units)) == (pytest.approx(DEEP), "")
    assert "not a length" in refusal("custom", study_of(lines, ', unit = "kg"'))


def test_a_unit_in_a_header_without_a_version():
    circle = "0 SECTION 2 HEADER 9 $INSUNITS 70 1 0 ENDSEC 0 SECTION 2 ENTITIES 0 CIRCLE 8 0 10 0 20 0 40 2 0 ENDSEC 0 EOF"  # fmt: skip
    Path("guard.dxf").write_text(circle.replace(" ", "\n"))
    text = STUDY.replace("KEYS", "").replace("CENTRE", "0")
    assert gap_in(text) == (pytest.approx(50 - 20 - 50.8), "")
