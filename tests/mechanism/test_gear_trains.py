"""How long a geared mechanism's cycle is, and what may be said of a wheel that is not back."""

import numpy as np
import pytest
from linkages import measured
from mechanisms import SPEED, crank, ground, links, pin, point, servo, study_of, text_of
from support import machine, one, refusal

import optikin


def gear(first, second, *teeth, **more):
    return {"type": "gear", "first": list(first), "second": list(second), "teeth": teeth, **more}


REDUCER = {
    "joints": {"O": ground(0, 0), "Q": ground(0.1, 0), "A": crank("O", 0.02, **SPEED), "W": pin(0.15, 0)},
    "links": links("QW"), "couplings": {"mesh": gear("OA", "QW", 20, 80)},
}  # fmt: skip


def test_a_planetary_trains_turns_are_counted():
    joints = {
        "O": ground(0, 0),
        "G": ground(0.2, 0),
        "A": crank("O", 0.01, **SPEED),
        "C": pin(0.03, 0),
        "W": pin(0.04, 0),
    }
    couplings = {"sun": gear("OA", "CW", 20, 40), "ring": gear("OG", "CW", 100, 40, internal=True)}
    text = text_of({"joints": joints, "links": links("OC", "CW"), "couplings": couplings})
    assert measured(text, "max(crank_angle)", "span(angle(O, C))") == pytest.approx([6 * 360, 360])


def test_teeth_may_be_a_fixed_parameter():
    sections = REDUCER | {"parameters": {"n": 40}, "couplings": {"mesh": gear("OA", "QW", 20, "n")}}
    sections["loads"] = {"weight": {"type": "mass", "at": "W", "mass": 1}}
    assert measured(text_of(sections), "max(crank_angle)", "span(W.x)") == pytest.approx([720, 0.1])
    assert one(machine("custom", text_of(sections)), n=60).reason == "does_not_repeat"


def test_a_joint_on_a_wheel_that_is_not_back_has_no_place_to_measure():
    assert 'type = "point"' in refusal("custom", text_of(REDUCER | {"metrics": {"x": "span(W.x)"}}))
    followed = REDUCER | {"joints": REDUCER["joints"] | {"P": point(["Q", "W"], 0.01)}}
    assert measured(text_of(followed), "span(W.x)") == pytest.approx([0.1])


def test_a_steady_turn_through_gears_has_no_impact():
    turn = {"of": "angle(O, A)", "segments": [{"type": "rise", "lift": 360, "law": "constant"}]}
    sections = REDUCER | {
        "cycle": {"time": 1},
        "joints": REDUCER["joints"] | {"A": pin(0.02, 0)},
        "links": links("OA", "QW"),
    }
    assert (
        one(
            study_of(sections, motions={"turn": turn}, drives={"motor": servo("O", "A")})
        ).speed_jump
        == 0
    )


def test_a_geared_link_that_starts_away_from_its_drawing_is_warned_of():
    joints = {
        "O": ground(0, 0),
        "Q": ground(0.1, 0),
        "R": ground(0.2, 0),
        "A": crank("O", 0.04, **SPEED),
        "B": pin(0.12, 0.09),
        "W": pin(0.22, 0),
    }
    sections = {
        "joints": joints,
        "links": links("AB", "QB", "RW", AB={"length": 0.12}, QB={"length": 0.08}),
        "couplings": {"mesh": gear("QB", "RW", 60, 20)},
    }
    off = np.degrees(
        np.arctan2(0.09, 0.02) - np.arccos((0.12**2 - 0.06**2 - 0.08**2) / (2 * 0.06 * 0.08))
    )
    with pytest.warns(optikin.OptikinWarning) as caught:
        study_of(sections)
    assert f"RW starts {3 * off:.1f} deg from where it is drawn" in " ".join(
        str(each.message) for each in caught
    )
