"""What is stated of each candidate, against closed forms and a calculation by hand."""

from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from by_hand import ByHand, pairs, si
from tasks import (
    BEAM,
    BEAM_ANGLES,
    BEAM_POINTS,
    BOX,
    POSES,
    STROKES,
    most_accurate,
    synthesized,
    timed_path,
)

import optikin

TURN = np.radians(np.arange(0, 360, 15))
CRANK_PIN = 0.05 * np.exp(1j * TURN)


def coupler_curve(frame, coupler, rocker, tracer):
    """Of a crank of 50 mm at the origin. The tracer is a multiple of the coupler."""
    span = frame - CRANK_PIN
    apex = np.arccos((coupler**2 + abs(span) ** 2 - rocker**2) / (2 * coupler * abs(span)))
    return CRANK_PIN + tracer * coupler * np.exp(1j * (np.angle(span) + apex))


def test_a_coupler_curve_gives_its_four_bar_and_its_cognate():
    tracer = 0.6 + 0.5j
    result = synthesized(timed_path(coupler_curve(0.2, 0.18, 0.13, tracer), TURN))
    exact = [x for x in result.candidates if x.rms_error < 1e-5]
    pivots = np.array([ByHand(x.study).at["O"][0, 0] for x in exact])
    # By the Roberts-Chebyshev theorem, the third pivot makes a triangle like the coupler's.
    assert sorted(pivots, key=abs) == pytest.approx([0, 0.2 * tracer], abs=1e-3)
    assert [x.cognate_of for x in exact] == [None, exact[0].study]
    assert {x.kind for x in exact} == {"crank-rocker"}


def test_an_exact_linkage_that_breaks_a_limit_is_not_given():
    path = timed_path(coupler_curve(0.2, 0.15, 0.105, 0.6 + 0.5j), TURN)  # which falls to 23 deg
    result = synthesized(path + 'transmission_angle = "45 deg"')
    assert all(ByHand(x.study).transmission_angle >= 45 for x in result.candidates)
    assert 1e-5 < most_accurate(result).rms_error < 5e-3


@pytest.mark.parametrize(
    ("kind", "points"),
    [
        ("slider-crank", CRANK_PIN + (0.5 + 0.4j) * 0.16 * np.exp(1j * np.arcsin((0.02 - CRANK_PIN.imag) / 0.16))),
        ("swinging block", CRANK_PIN + (0.2 + 0.06j) * np.exp(1j * np.angle(0.12 - CRANK_PIN))),
    ],
)  # fmt: skip
def test_sliders_are_found_only_if_they_are_allowed(kind, points):
    best = most_accurate(synthesized(timed_path(points, TURN) + "sliders = true"))
    assert best.kind == kind and best.rms_error < 1e-6
    assert {x.kind for x in synthesized(timed_path(points, TURN)).candidates} <= {
        "crank-rocker",
        "double crank",
    }


def test_a_quick_return_gives_the_slotted_lever():
    swing = np.degrees(np.angle((CRANK_PIN + 0.12j) / 1j))
    output = f'output = {{ of = "angle", values = {swing.tolist()}, crank_angles = {list(range(0, 360, 15))} }}\n'
    best = most_accurate(synthesized(output + "sliders = true"))
    hand = ByHand(best.study)
    assert best.kind == "crank and slotted lever" and best.rms_error < 1e-3
    optikin.export(optikin.load_study(best.study), "dxf", "cut")  # which warns if no slot is cut
    assert ezdxf.readfile("cut/link-O2-P.dxf").modelspace().query('*[layer=="SLOT"]')
    assert hand.value["crank"].item() / abs(hand.at["O2"] - hand.at["O"])[0, 0] == pytest.approx(
        5 / 12, rel=1e-3
    )


def test_a_slide_gives_the_slider_crank_along_its_direction():
    travel = CRANK_PIN.real + np.sqrt(0.16**2 - CRANK_PIN.imag**2)
    values = [f"{x:.9f} m" for x in travel]
    best = most_accurate(synthesized(f'output = {{ of = "slide", direction = "90 deg", values = {values}, crank_angles = {list(range(0, 360, 15))} }}'))  # fmt: skip
    hand = ByHand(best.study, TURN)
    assert [hand.value[k].item() for k in ("crank", "A_P")] == pytest.approx([0.05, 0.16], rel=1e-3)
    assert hand.at["P"][0] - hand.at["P"][0, 0] == pytest.approx(
        1j * (travel - travel[0]), abs=1e-6
    )


@pytest.mark.parametrize("links", [4, pytest.param(6, marks=pytest.mark.slow)])
def test_every_stated_figure_is_right_and_every_limit_holds(links):
    limits = 'shortest_link = "40 mm"\nlongest_link = "400 mm"\ntransmission_angle = "35 deg"\n'
    wall = (
        '[shapes]\nwall = { points = [["-170 mm", "-1 m"], ["-170 mm", "1 m"]], radius = "5 mm" }'
    )
    result = synthesized(
        f'{BEAM}{BOX}{limits}tolerance = "0.3 mm"\nclearance = "8 mm"\n{wall}', links
    )
    assert [x.built_error for x in result.candidates] == sorted(
        x.built_error for x in result.candidates
    )
    for each in result.candidates:
        hand, misses = (
            ByHand(each.study),
            abs(ByHand(each.study, BEAM_ANGLES).at["P"] - BEAM_POINTS),
        )
        assert (each.rms_error, each.max_error) == pytest.approx(
            (np.mean(misses**2) ** 0.5, misses.max()), rel=1e-6
        )
        builds = abs(ByHand(each.study, BEAM_ANGLES, 20_000).at["P"] - BEAM_POINTS).max(axis=1)
        assert 0.975 < np.mean(builds <= each.built_error) < 0.998  # 99% of 1,000, within 4 sigma
        assert each.transmission_angle == pytest.approx(hand.transmission_angle, abs=1e-3)
        assert hand.transmission_angle >= 35
        assert 0.04 <= hand.lengths.min() <= hand.lengths.max() <= 0.4
        assert each.longest_link == pytest.approx(hand.lengths.max())
        assert shapely.box(-0.3, -0.45, 0.3, -0.1).contains(shapely.multipoints(pairs(hand.pivots)))
        assert hand.clearance(shapely.LineString([(-0.17, -1), (-0.17, 1)])) >= 0.013
        places = pairs(np.concatenate([x[0] for x in hand.at.values()]))
        assert each.size == pytest.approx(np.hypot(*np.ptp(places, axis=0)), rel=1e-4)
        assert len(hand.links) + 1 == each.links == links


def test_poses_are_met_in_their_order_within_one_turn_and_without_much_overshoot():
    best = synthesized(POSES).recommended
    hand, points = ByHand(best.study), np.array([0, 0.095 + 0.095j, 0.22 + 0.03j])
    turned = np.angle(np.exp(1j * (hand.output[0, :, None] - np.radians([0, -40, -90]))))
    misses = np.hypot(abs(hand.at["P"][0, :, None] - points), 0.1 * turned)
    assert misses.min(axis=0).max() < 5e-4  # between samples 0.1 deg apart
    first, *later = misses.argmin(axis=0)
    assert first == 0 < later[0] < later[1]
    assert (
        best.max_error < 2e-5 and best.angle_error < 0.01 and np.ptp(np.unwrap(hand.output)) < np.pi
    )


def test_an_outline_is_measured_both_ways():
    corners = np.array([0, 0.2, 0.2 + 0.08j, 0.08j])
    for each in synthesized(
        f"path = {{ points = {pairs(corners).tolist()}, outline = true }}"
    ).candidates:
        ring, curve = (
            shapely.LinearRing(pairs(x)) for x in (corners, ByHand(each.study).at["P"][0])
        )
        assert each.max_error == pytest.approx(
            shapely.hausdorff_distance(ring, curve, densify=0.01), rel=0.02
        )


def test_a_rockers_errors_are_weighted_angles():
    result = synthesized(
        f'output = {{ of = "angle", {STROKES.format("30 deg")}, weights = [5, 1, 1] }}'
    )
    best = result.recommended
    target = ByHand(best.study).file["outputs"]["target"]
    values, angles = ([float(x.split()[0]) for x in target[k]] for k in ("values", "crank_angles"))
    off = (np.degrees(ByHand(best.study, np.radians(angles)).output[0]) - values + 180) % 360 - 180
    weights = np.array(target["weights"])
    assert best.rms_error == pytest.approx(
        np.linalg.norm(weights * off) / np.linalg.norm(weights), rel=1e-6
    )
    assert best.max_error == pytest.approx(abs(weights * off).max(), rel=1e-6)
    assert f"Without the weights, it misses by up to {abs(off).max():.3g} deg" in " ".join(
        result.reasons
    )


def test_an_obstacles_drawing_goes_with_the_studies():
    drawing = ezdxf.new()
    drawing.units = ezdxf.units.MM
    drawing.modelspace().add_circle((0, -250), 100)
    Path("cad").mkdir()
    drawing.saveas("cad/drum.dxf")
    result = synthesized(BEAM + BOX + '[shapes]\ndrum = { file = "cad/drum.dxf" }')
    Path("cad/drum.dxf").unlink()
    for each in result.candidates:
        assert optikin.load_study(each.study).evaluate().feasible.all()
        assert ByHand(each.study).clearance(shapely.Point(0, -0.25)) > 0.1


def test_a_body_that_only_turns_sits_on_the_rockers_pivot():
    poses = [["100 mm", "50 mm", angle] for angle in (0, 30, 60)]
    best = synthesized(f'poses = {poses}\nradius = "100 mm"').recommended
    assert ByHand(best.study).at["O2"][0, 0] == pytest.approx(0.1 + 0.05j, abs=1e-4)
    assert best.angle_error < 0.1


def test_the_accuracy_that_was_met_is_a_limit_of_the_study():
    limits = ByHand(synthesized(POSES).recommended.study).file["constraints"]
    assert si(limits["max_error"]["max"]) == pytest.approx(0.01 * abs(0.22 + 0.03j), rel=1e-4)
    assert si(limits["angle_error"]["max"]) == pytest.approx(0.02, rel=1e-3)
