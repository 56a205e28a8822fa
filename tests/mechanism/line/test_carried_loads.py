"""Loads that act for part of the cycle, and a beam on two equal linkages."""

import numpy as np
import pytest
from mechanisms import crank, ground, links, pin, point, slider, study_of, text_of, there_and_back
from support import G, baseline_cautions, machine, one, refusal

import optikin

CRANK = {"joints": {"O": ground(0, 0), "A": crank("O", 0.2, speed="60 rpm")}}


def carrying(during, sections=CRANK, **more):
    case = {"type": "mass", "at": "A", "mass": 2, "during": during}
    loads = {"case": case, "g": {"type": "gravity"}}
    return sections | {"loads": loads, "metrics": {"t": "rms(drive_torque)"}} | more


@pytest.mark.parametrize(("first", "last"), [(0, 120), (300, 60), (-60, 60), (300, 420), (10, 10.01), (0, 360)])  # fmt: skip
def test_a_case_loads_its_crank_only_while_it_is_carried(first, last):
    a, b = np.radians([first, last + 360 * (last < first)])
    mean_square = ((b - a) / 2 + (np.sin(2 * b) - np.sin(2 * a)) / 4) / (2 * np.pi)
    assert one(study_of(carrying([first, last]))).t == pytest.approx(0.4 * G * mean_square**0.5)


def test_a_mass_that_is_picked_up_at_speed_gets_a_caution():
    (caution,) = baseline_cautions(study_of(carrying([0, 120])))
    assert "picked up at a speed of 1.26 m/s" in caution
    arm = {
        "cycle": {"time": 1},
        "joints": {"O": ground(0, 0), "A": pin(0.2, 0)},
        "links": links("OA"),
        "motions": {"m": there_and_back("angle(O, A)", 90)},
        "drives": {"M": {"type": "servo", "on": ["O", "A"]}},
    }
    assert baseline_cautions(study_of(carrying([0, 170], arm))) == []


@pytest.mark.parametrize(
    ("load", "work", "loss"),
    [
        ({"type": "torque", "on": ["O", "A"], "torque": -3}, 3 * np.pi / 2, 0),
        ({"type": "force", "at": "A", "y": -5}, 5 * 0.2, 0),
        ({"type": "torsion_spring", "on": ["O", "A"], "damping": 0.1}, 0.1 * np.pi**2, 0.1 * np.pi**2),
        ({"type": "spring", "between": ["G", "A"], "rate": 100, "free_length": 0}, 50 * (0.29 - 0.09), 0),
    ],
)  # fmt: skip
def test_any_load_works_only_in_its_quarter_turn(load, work, loss):
    row = one(
        study_of(CRANK, joints={"G": ground(0.5, 0)}, loads={"x": load | {"during": [0, 90]}})
    )
    assert (row.energy_per_cycle, row.friction_loss) == pytest.approx((work, loss))


def test_a_brake_on_a_pin_drags_only_in_its_quarter_turn():
    brake = {"type": "pin_friction", "at": "O", "radius": 0.01, "friction": 0.1, "during": [0, 90]}
    loads = {"brake": brake, "pull": {"type": "force", "at": "A", "x": 50}}
    assert one(study_of(CRANK, loads=loads)).friction_loss == pytest.approx(0.05 * np.pi / 2)


def test_over_several_turns_a_load_acts_in_each_unless_it_names_a_later_one():
    slow = {"joints": CRANK["joints"] | {"B": crank("O", 0.1, ratio="1/3")}}

    def work(during, **more):
        load = {"type": "torque", "on": ["O", "A"], "torque": -1, "during": during}
        return one(
            machine("custom", text_of(slow | {"loads": {"x": load}} | more))
        ).energy_per_cycle

    assert work([0, 90]) == pytest.approx(3 * np.pi / 2)
    assert work([400, 490], cycle={"turns": 3}) == pytest.approx(np.pi / 2)
    with pytest.raises(optikin.InputError, match="write turns = 3 under"):
        work([400, 490])


def test_a_built_in_machine_takes_such_a_load():
    push = '[loads]\npush = { type = "force", at = "S1", x = "-100 N", during = [%s] }'
    plain, pushed = (one(machine("crank_pusher", x)) for x in ("", push % "180, 360"))
    gained = [row.energy_per_cycle - row.energy_loss for row in (plain, pushed)]
    assert abs(gained[1] - gained[0]) == pytest.approx(
        200 * machine("crank_pusher").problem.baseline["crank_length"], rel=1e-5
    )


def test_angles_that_make_no_stretch_are_refused():
    assert "are equal" in refusal("custom", text_of(carrying([30, 30])))
    sections = carrying([0, 120])
    sections["loads"]["case"] = {"type": "mass", "at": "A", "mass": "2 kg * sign(A.x)"}
    assert 'add during = ["0 deg", "120 deg"]' in refusal("custom", text_of(sections))


def four_bar(suffix, shift, **speed):
    O, Q, A, B, P = (name + suffix for name in "OQABP")  # noqa: E741
    return {
        O: ground(0.5 + shift, -0.373),
        Q: ground(0.076 + shift, -0.638),
        A: crank(O, 0.0605, **speed),
        B: {"type": "pin", "from": [A, Q], "lengths": [0.347, 0.281], "side": "right"},
        P: point([A, B], 0.431, -0.373),
    }


TWINS = four_bar("", 0, speed="40 rpm") | four_bar("2", 1, ratio=1)
WEIGHT = {"g": {"type": "gravity"}}


def test_a_beam_on_twin_linkages_is_refused_with_two_ways_that_work():
    message = refusal(
        "custom", text_of({"joints": TWINS, "links": {"beam": {"joints": ["P", "P2"]}}})
    )
    assert "put its load at P and at P2" in message
    assert '{ type = "slider", at = "P2", guide = ["P", "E"] }' in message

    def torque(joints, masses, **more):
        loads = {f"m{k}": {"type": "mass", **x} for k, x in enumerate(masses)}
        return one(study_of({"joints": joints, "loads": WEIGHT | loads, **more})).peak_torque

    alone = study_of({"joints": four_bar("", 0, speed="40 rpm")}).curves(points=7201)
    power = 40 * (alone["P.ax"] * alone["P.vx"] + (alone["P.ay"] + G) * alone["P.vy"])
    expected = np.abs(power).max() / (40 * np.pi / 30)
    assert torque(TWINS, [{"at": k, "mass": 20} for k in ("P", "P2")]) == pytest.approx(expected, rel=1e-6)  # fmt: skip
    sliding = {
        "E": pin(alone["P.x"][0] + 1.2, alone["P.y"][0]),
        "K": slider(at="P2", guide=["P", "E"]),
    }
    beam = [{"on": ["P", "E"], "along": 0.5, "mass": 40}]
    assert torque(TWINS | sliding, beam, links=links("PE")) == pytest.approx(expected, rel=1e-6)
