"""Dragging joints and the ends of segments, against the plain geometry of the mechanisms."""

import cmath
import re
from pathlib import Path

import numpy as np
import pytest
from pages import PHONE, boxes_of, drag, field, live, middle_of, pusher
from playwright.sync_api import expect
from support import CONFIGS

from optikin.live.designs.handles import Handle
from optikin.live.session import Session


def handles_of(session, kind):
    """The parameters of each handle, by its joint's label or its number."""
    view = session.design({}, None, is_settled=False)
    labels = [x["label"] for x in view["scene"]["shapes"] if x["kind"] in ("pin", "pivot")]
    own = (x for x in view["handles"] if x["kind"] == kind)
    return {labels[x["number"]] if kind == "joint" else x["number"]: set(x["parameters"]) for x in own}  # fmt: skip


def test_each_joint_has_the_parameters_that_place_it():
    assert handles_of(Session(pusher(), {}), "joint") == {
        "Q": {"frame"},
        "A": {"crank"},
        "B": {"coupler", "rocker"},
        "S": {"guide_height"},
    }
    distributor = handles_of(Session(CONFIGS / "leaf_distributor_cases.toml", {}), "joint")
    assert distributor["O1"] == {"crank_offset_x", "crank_offset_y"}
    assert "F" not in handles_of(Session(CONFIGS / "pick_and_place.toml", {}), "joint")  # its lift
    assert distributor["A"] == {"large.crank_length"}


@pytest.mark.parametrize("share", [0, 0.3])
def test_a_dragged_pin_gets_the_lengths_to_its_neighbours(share):
    target, crank_pin = 0.29 + 0.25j, cmath.rect(0.08, 2 * np.pi * share)
    handle = Handle("joint", 3, ["coupler", "rocker"])
    moved = Session(pusher(), {}).bench.dragged({}, None, handle, share, target)
    assert moved == {"coupler": round(abs(target - crank_pin), 3), "rocker": round(abs(target - 0.3), 3)}  # fmt: skip


def test_a_drag_stops_at_the_end_of_the_range_and_at_the_edge_of_assembly():
    bench = Session(pusher(), {}).bench
    assert bench.dragged({}, None, Handle("joint", 2, ["crank"]), 0.25, 5j) == {"crank": 0.14}
    assert bench.dragged({}, None, Handle("joint", 2, ["crank"]), 0.25, -5j) == {"crank": 0.05}
    moved = bench.dragged({}, None, Handle("joint", 3, ["coupler", "rocker"]), 0, 3 + 0j)
    assert moved["coupler"] - moved["rocker"] <= 0.22 + 0.001  # the two just reach across from A


def test_a_segments_end_has_the_angle_that_places_it():
    session = Session(CONFIGS / "carton_pusher.toml", {})
    assert handles_of(session, "end") == {1: {"push_angle"}, 2: {"push_angle"}, 3: {"return_angle"}}
    # The fall ends after a rise of 90 and a dwell of 15 degrees.
    assert session.bench.dragged({}, None, Handle("end", 3, ["return_angle"]), 0, 225.2) == {"return_angle": 120}  # fmt: skip


def test_the_press_lets_its_dwell_be_dragged():
    session = Session(CONFIGS / "die_cutter.toml", {})
    moved = session.bench.dragged({}, None, Handle("end", 3, ["dwell_angle"]), 0, 250)
    assert moved == {"dwell_angle": 110}


def test_a_pin_follows_the_pointer_and_the_keys_and_one_undo_takes_a_drag_back(browser):
    with live(browser, pusher()) as page:
        origin, far = (middle_of(x) for x in page.locator("#mechanism .shown .pivot").all())
        pixels_to_a_mm, handle = (
            abs(far - origin) / 300,
            page.get_by_label("Drag A to change crank"),
        )
        drag(page, middle_of(handle), origin + 100 * pixels_to_a_mm)
        expect(field(page, "crank")).to_have_value("100")
        assert abs(middle_of(handle) - origin) == pytest.approx(100 * pixels_to_a_mm, abs=1.5)
        page.click("#undo")
        expect(field(page, "crank")).to_have_value("80")
        assert page.locator("#undo").is_disabled()
        handle.press("Shift+ArrowRight")
        expect(field(page, "crank")).not_to_have_value("80")
        assert float(field(page, "crank").input_value()) == pytest.approx(80 + 10 / pixels_to_a_mm, abs=0.6)  # fmt: skip


def test_a_finger_drags_a_pin_and_does_not_scroll_the_page(browser):
    with live(browser, pusher(), viewport=PHONE, has_touch=True, is_mobile=True) as page:
        origin, far = (middle_of(x) for x in page.locator("#mechanism .shown .pivot").all())
        start, screen = (
            middle_of(page.get_by_label("Drag S to")),
            page.context.new_cdp_session(page),
        )
        for kind, rise in (("Start", 0), ("Move", 50), ("Move", 80), ("Move", 110), ("End", 110)):
            point = {"x": start.real, "y": start.imag - rise * abs(far - origin) / 300}
            touches = [] if kind == "End" else [point]
            screen.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches}
            )
        # S goes to the nearest point of its rod's circle about B, which is 219.5 mm high. That is
        # at 219.5 + 300 sin(atan(110.5 / 300)) = 323.2 mm.
        expect(field(page, "guide_height")).to_have_value(re.compile("^32[234]$"))
        assert page.evaluate("scrollY") == 0


def test_a_segments_end_follows_the_pointer_and_nothing_jumps(browser):
    with live(browser, CONFIGS / "carton_pusher.toml") as page:
        layout = ".panel, #mechanism, #curves figure, .control, .margin"
        before, pivot = boxes_of(page, layout), middle_of(page.locator(".shown .pivot").first)
        rise, fall = (page.get_by_label(f"Drag the end of the {x}") for x in ("rise", "fall"))
        start, pixels_to_a_degree = middle_of(rise), abs(middle_of(fall) - middle_of(rise)) / 105
        page.mouse.move(start.real, start.imag)
        page.mouse.down()
        page.mouse.move(start.real - 18 * pixels_to_a_degree, start.imag, steps=3)
        expect(field(page, "push_angle")).to_have_value("72")
        assert page.locator(".margin.broken").count() and page.locator("#faults li").count()
        assert boxes_of(page, layout) == before
        assert middle_of(page.locator(".shown .pivot").first) == pivot
        page.mouse.up()
        rise.press("ArrowRight")
        expect(field(page, "push_angle")).to_have_value("73")


def test_a_model_without_a_drawing_has_a_page_all_the_same(browser):
    Path("model.py").write_text(
        "import optikin as k\n"
        "MODEL = k.Model('plain', parameters=[k.Parameter('x', 'm')], metrics=[k.Metric('y', 'm')],"
        " evaluate=lambda d: {'y': 2 * d.x})"
    )
    Path("plain.toml").write_text('[study]\nmodel = "model.py:MODEL"\n[parameters]\nx = { min = 1, max = 3 }')  # fmt: skip
    with live(browser, "plain.toml") as page:
        page.fill('[type=range][data-name="x"]', "1.5")
        expect(page.locator("#metrics")).to_contain_text("3 m")
        assert not page.locator(".handle").count() and page.locator("#fit").is_hidden()
