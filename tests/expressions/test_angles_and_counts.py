"""Angles and counts in a product mean the same in any order, and wherever else a rate is named."""

import math

import pytest
from support import machine, one

import optikin

pytestmark = pytest.mark.filterwarnings("error::optikin.OptikinWarning")

SIZES = """
[parameters]
a = "20 mm"
b = "80 mm"
radius = "65 mm"
r2 = "130 mm"
pack = "130 mm"
pitch = "50 mm"
arc = "36 deg"
n = "120 rpm"
v = "0.5 m/s"
t = "3 s"
heads = "12 pcs"
torque = "5 N m"
power = "100 W"
inertia = "0.2 kg m^2"
alpha = "3 rad/s^2"
spring = "40 N m/rad"
pressure = "2 MPa"
rate = "RATE"
"""
CRANK = """
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "50 mm" }
"""
PLAIN, IN_THE_CYCLE = "", '[cycle]\nrate = "rate"' + CRANK
TAU, OMEGA = 2 * math.pi, 4 * math.pi


def result(formula, more=PLAIN, rate="240 packs/min"):
    study = machine("custom", f'{SIZES.replace("RATE", rate)}[metrics]\nf = "{formula}"\n{more}')
    return pytest.approx(one(study).f), study.units["f"]


@pytest.mark.parametrize("more", [PLAIN, IN_THE_CYCLE])
@pytest.mark.parametrize("rate", ["240 packs/min", "240 cycles/min", "14400 crates/h"])
@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("pack * rate", 0.52, "m/s"),
        ("a * rate", 0.08, "m/s"),
        ("pack * rate / (1 rev)", 0.52, "m/s"),
        ("a * rate**2", 0.32, "m/s^2"),
        ("v / rate", 0.125, "m"),
        ("pack * rate / v", 1.04, ""),
        ("1 / rate", 0.25, "s"),
        ("1 rev / rate", 0.25, "s"),
        ("arc / rate", 0.025, "s"),
        ("rate * t", 12, ""),
        ("radius * arc / (pack * rate)", TAU / 80, "s"),
        ("radius * arc / (pack * rate / (1 rev))", TAU / 80, "s"),
        ("radius * arc / v", 0.013 * TAU, "s"),
        ("n / rate", 0.5, ""),
        ("a * rate / arc", 0.8, "m/s"),
        ("a * rate * 360 deg / arc", 0.8, "m/s"),
        ("2 * pi * rate * a / arc", 0.8, "m/s"),
        ("2 * pi * radius * rate", TAU * 0.26, "m/s"),
        ("radius * (rate * 1 rev)", TAU * 0.26, "m/s"),
        ("sin(rate * t / 48)", 1, ""),
        ("sin(2 * pi * rate * t / 48)", 1, ""),
        ("v / pitch - rate", 6, "1/s"),
        ("pack * (rate + 60 packs/min)", 0.65, "m/s"),
        ("pack * max(rate / 2, 0)", 0.26, "m/s"),
    ],
)
def test_a_count_is_one_unless_it_cancels_an_angle(more, rate, formula, value, unit):
    assert result(formula, more, rate) == (value, unit)


@pytest.mark.parametrize("rate", ["240 packs/min", "240 1/min", "4 Hz"])
def test_a_scaled_rate_turns_a_shaft(rate):
    more = '[cycle]\nrate = "rate * (b / (100 mm))"' + CRANK
    assert result("max(A.speed)", more, rate) == (0.05 * TAU * 3.2, "m/s")
    assert result("pack * rate", IN_THE_CYCLE, rate) == (0.52, "m/s")


def test_a_rate_in_cases_is_a_count_and_keeps_its_column():
    cases = '[cases.short]\npack = "130 mm"\nrate = "220 packs/min"\n'
    study = machine("custom", f'{cases}[metrics]\nfilm = "pack * rate"\n{IN_THE_CYCLE}')
    assert one(study)["short.film"] == pytest.approx(0.130 * 220 / 60)
    assert (one(study)["short.rate"], study.units["short.rate"]) == (220, "rpm")


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("360 deg * a / b", 90, "deg"),
        ("a * 360 deg / b", 90, "deg"),
        ("a / b * 360 deg", 90, "deg"),
        ("-360 deg * a / b + 100 deg", 10, "deg"),
        ("arc * a / b", 9, "deg"),
        ("arc * v * t / b", 675, "deg"),
        ("360 deg * a / (pi * b)", 90 / math.pi, "deg"),
        ("360 deg * radius * arc / pack", 113.09734, "deg"),
        ("360 deg * (radius * arc) / pack", 113.09734, "deg"),
        ("radius * arc / pack * 360 deg", 113.09734, "deg"),
        ("n * radius / r2", 60, "rpm"),
        ("n * pack / v", 720 * 0.26, "deg"),
        ("360 deg / heads", 30, "deg"),
        ("360 deg * (radius / pitch)", 468, "deg"),
        # These are numbers, as they always were.
        ("radius * arc / pitch / (1 rad)", 1.3 * TAU / 10, ""),
        ("torque * n / power", OMEGA / 20, ""),
        ("v / (radius * n)", 0.5 / 0.065 / OMEGA, ""),
        ("radius * n**2 / 9.81 m/s^2", 0.065 * OMEGA**2 / 9.81, ""),
        ("spring * arc / torque", 0.8 * TAU, ""),
        ("1 + arc * a / b", 1 + TAU / 40, ""),
        ("(arc * a / b)**2", (TAU / 40) ** 2, ""),
    ],
)
def test_an_angle_survives_a_ratio_of_lengths(formula, value, unit):
    assert result(formula) == (value, unit)


def test_a_share_of_a_turn_misses_a_bare_limit_in_degrees():
    text = '[metrics]\nf = "360 deg * 20 mm / (80 mm)"\n[constraints]\nf = { max = 60 }'
    with pytest.warns(optikin.OptikinWarning, match="a limit without a unit is in deg"):
        assert not one(machine("custom", text)).feasible


@pytest.mark.parametrize(
    ("formula", "more", "value", "plain_way"),
    [
        ("radius * rate", IN_THE_CYCLE, 0.065 * 4 * TAU, r"rate \* 1 rev"),
        ("torque * rate", IN_THE_CYCLE, 20 * TAU, r"rate \* 1 rev"),
        ("a * rate", "[constraints]\nf = { max = 1 }\n" + IN_THE_CYCLE, 0.08 * TAU, "1 rev"),
        ("radius * 36 deg / pitch", PLAIN, 0.13 * TAU, "divide by 1 rad"),
        ("radius * n / pitch", PLAIN, 1.3 * OMEGA, "divide by 1 rad"),
        ("a * 36 deg / b", "[constraints]\nf = { max = 1 }", TAU / 40, "divide by 1 rad"),
        ("a * 36 deg / b", '[constraints]\nf = { max = "50 %" }', TAU / 40, "divide by 1 rad"),
    ],
)
def test_what_was_right_in_an_earlier_release_stays_and_is_warned_of(
    formula, more, value, plain_way
):
    with pytest.warns(optikin.OptikinWarning, match=plain_way):
        assert result(formula, more)[0] == value


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("inertia * alpha", "N m"),
        ("spring * arc", "N m"),
        ("power / n", "N m"),
        ("inertia * n**2 / arc", "N m"),
        ("torque * arc", "J"),
        ("spring * arc**2 / 2", "J"),
        ("inertia * n**2 / 2", "J"),
        ("power * t", "J"),
        ("torque * n * t", "J"),
        ("pressure * radius * n", "kg/s^3"),
    ],
)
def test_only_work_is_in_joules(formula, unit):
    assert result(formula)[1] == unit


SCREW = """[parameters]
lead = "5 mm/rev"
speed = "60 rpm"
turn = "720 deg"
force = "1000 N"
feed = "5 mm/s"
diameter = "20 mm"
[metrics]
"""


@pytest.mark.parametrize(
    "formula",
    ["lead * speed / (1 rev)", "lead * turn / (360 deg)", "force * lead / (2 * pi)", "force * lead / 6.283", "1 kg * (lead / (2 * pi))**2", "1 rev * feed / lead", "lead / (pi * diameter)"],
)  # fmt: skip
def test_a_lead_per_revolution_that_is_converted_again_gets_a_warning(formula):
    with pytest.warns(optikin.OptikinWarning, match="lead is a length per revolution already"):
        machine("custom", f'{SCREW}x = "{formula}"')


@pytest.mark.filterwarnings("error::optikin.OptikinWarning")
@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("lead * speed", 0.005),
        ("lead * turn", 0.01),
        ("force * lead", 5 / math.tau),
        ("force * (lead * 1 rev) / (2 * pi)", 5 / math.tau),
        ("(lead * 1 rev) / (pi * diameter)", 0.25 / math.pi),
        ("lead * speed / (pi * diameter)", 0.25 / math.pi),
    ],
)
def test_a_lead_per_revolution_needs_no_conversion(formula, value):
    assert one(machine("custom", f'{SCREW}x = "{formula}"')).x == pytest.approx(value)


@pytest.mark.parametrize("more", [PLAIN, IN_THE_CYCLE])
@pytest.mark.parametrize(
    ("formula", "limit", "value"),
    [("a / (pack * rate)", "75 ms", 20 / 520), ("pack * rate / v", "50 %", 1.04)],
)
def test_a_limit_does_not_change_a_count_where_the_lengths_cancel(formula, limit, value, more):
    assert result(formula, f'{more}[constraints]\nf = {{ min = "{limit}" }}')[0] == value
