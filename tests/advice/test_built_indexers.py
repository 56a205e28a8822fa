"""Builds of a Geneva drive and of a belt drive, against closed forms."""

import pytest
from support import machine, search

import optikin

GENEVA = """[parameters]\nz = {{ choices = [1, 2] }}\nr = "50 ±{crank} mm"\nc = "100 ±{centres} mm"
[joints]\nO = {{ type = "ground", at = [0, 0] }}\nQ = {{ type = "ground", at = ["c", 0] }}
A = {{ type = "crank", pivot = "O", length = "r", speed = "60 rpm", start = "{start} deg" }}
W = {{ type = "geneva", pivot = "Q", driver = ["O", "A"], slots = 6 }}
T = {{ type = "point", on = ["Q", "W"], along = "40 mm" }}
S = {{ type = "slider", from = "T", length = "200 mm", side = "ahead" }}
[loads]\ntable = {{ type = "mass", on = ["Q", "W"], along = 0, mass = "4 kg", inertia = "0.02 kg m^2" }}
[metrics]\nspeed = "peak(angular_speed(Q, W))"\nstroke = "span(S.x)"\ntorque = "peak(drive_torque)"
[objectives]\nz = "min"\n[constraints]\nspeed = {{ max = "60.1 rpm" }}\nstroke = {{ min = "70 mm" }}"""


def advice_for(text):
    return optikin.recommend(search(machine("custom", text), "run"))


@pytest.mark.parametrize(("crank", "centres", "start"), [(0.2, 0, 0), (0, 0.4, 170), (0.2, 0, 60)])
def test_a_geneva_wheel_follows_the_errors_of_its_pin(crank, centres, start):
    """Its peak speed is r / (c - r) times the driver's."""
    advice = advice_for(GENEVA.format(crank=crank, centres=centres, start=start))
    fastest = 60 * (50 + crank) / (50 - crank - centres)
    assert advice.margins[0].worst == pytest.approx((60.1 - fastest) * 0.10471976, rel=1e-4)
    assert advice.yield_ == pytest.approx(0.604, abs=0.04)


def test_builds_that_do_not_work_say_why():
    assert "does not enter the slots" in str(advice_for(GENEVA.format(crank=0.4, centres=0, start=0)))  # fmt: skip


def test_a_belt_that_drifts_is_not_told_to_be_tighter():
    text = """[parameters]\nz = { choices = [1, 2] }\nlarge = "40 ±0.02 mm"\n[joints]
O = { type = "ground", at = [0, 0] }\nQ = { type = "ground", at = ["200 mm", 0] }
A = { type = "crank", pivot = "O", length = "20 mm", speed = "60 rpm" }\nB = { type = "pin", at = ["230 mm", 0] }
S = { type = "slider", from = "B", length = "150 mm", side = "ahead" }\n[links]\nb = { joints = ["Q", "B"] }
[couplings]\nbelt = { type = "belt", first = ["O", "A"], second = ["Q", "B"], radii = ["20 mm", "large"] }
[objectives]\nz = "min\""""
    advice = advice_for(text)
    assert advice.tolerancing.failure in str(advice) and "Tighten" not in str(advice)
    assert advice.tolerancing.failure and advice.yield_ == 0
