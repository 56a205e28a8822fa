"""Servos on moving links, indexing tables and tracks; loads at rest; and overloaded rollers."""

import csv
from math import pi
from pathlib import Path

import pytest
from support import baseline_cautions, machine, one, search

import optikin


def out_and_back(of, lift):
    rise = f'{{ type = "rise", angle = "180 deg", lift = "{lift}", law = "cycloidal" }}'
    return f'of = "{of}"\nsegments = [{rise}, {{ type = "fall", law = "cycloidal" }}]'


ARM = f"""
[cycle]
time = "0.6 s"
[joints]
O = {{ type = "ground", at = [0, 0] }}
E = {{ type = "pin", at = ["300 mm", 0] }}
T = {{ type = "pin", at = ["400 mm", 0] }}
[links]
arm = {{ joints = ["O", "E"] }}
hand = {{ joints = ["E", "T"] }}
[motions.swing]
{out_and_back("angle(O, E)", "90 deg")}
[motions.turn]
{out_and_back("angle(E, T)", "HAND deg")}
[drives]
M1 = {{ type = "servo", on = ["O", "E"] }}
M2 = {{ type = "servo", on = ["E", "T"], rotor_inertia = 0.002, ratio = RATIO }}
[loads]
gripper = {{ type = "mass", on = ["E", "T"], along = 0, mass = "1 kg", inertia = 0.003 }}
[metrics]
wrist = "peak(M2.torque)"
shoulder = "peak(M1.torque)"
"""


@pytest.mark.parametrize(("hand", "ratio"), [(90, 1), (30, 5), (135, 5)])
def test_a_rotor_turns_with_the_link_that_carries_it(hand, ratio):
    """By Lagrange, with the rotor at the angle arm + ratio * (hand - arm)."""
    row = one(machine("custom", ARM.replace("HAND", str(hand)).replace("RATIO", str(ratio))))
    arm, hand = (2 * pi * (pi * lift / 180) / 0.3**2 for lift in (90, hand))
    rotor = arm + ratio * (hand - arm)
    assert row.wrist == pytest.approx(abs(0.003 * hand / ratio + 0.002 * rotor))
    assert row.shoulder == pytest.approx(0.3**2 * arm + 0.003 * hand + 0.002 * rotor)


TABLE = """
[cycle]
rate = "100 1/min"
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "pin", at = ["200 mm", 0] }
[links]
table = { joints = ["O", "A"] }
[motions.m]
of = "angle(O, A)"
index = true
segments = [{ type = "rise", angle = "150 deg", lift = "60 deg", law = "cycloidal" }, { type = "dwell" }]
[drives]
M = { type = "servo", on = ["O", "A"] }
[loads]
u = { type = "mass", on = ["O", "A"], along = "ALONG mm", mass = "20 kg", inertia = 0.5 }
"""


@pytest.mark.filterwarnings("ignore:the table of M has")
@pytest.mark.parametrize("along", [0, 1])
def test_energy_is_for_one_index_however_many_bring_the_table_back(along):
    study = machine("custom", TABLE.replace("ALONG", str(along)))
    top_speed, inertia = 2 * (pi / 3) / 0.25, 0.5 + 20 * (along / 1000) ** 2
    row = one(study)
    assert [row.M_energy, row.energy_per_cycle] == pytest.approx([inertia * top_speed**2 / 2] * 2)
    optikin.export(study, "plc", "out")
    (axis,), rows = (list(csv.DictReader(Path("out", x).read_text().splitlines())) for x in ("axes.csv", "axis-M.csv"))  # fmt: skip
    assert float(axis["cycle time [s]"]) == pytest.approx(0.6 * float(rows[-1]["master [deg]"]) / 360)  # fmt: skip


def test_a_belt_servo_moves_a_block_along_a_track():
    text = f"""
[parameters]
pulley = {{ choices = ["50 mm", "60 mm"], baseline = "50 mm" }}
pitch = {{ value = "50 mm", tolerance = "0.1 mm" }}
[cycle]
time = "2 s"
[joints]
H = {{ type = "track", at = [0.1, 0], through = [0, 0], pieces = [{{ length = 1 }}, {{ radius = 0.2, turn = 90 }}] }}
[motions.m]
{out_and_back("H.x", "0.5 m")}
[drives]
M = {{ type = "servo", on = "H", pulley_radius = "pulley + pitch - 50 mm" }}
[loads]
cart = {{ type = "mass", at = "H", mass = "10 kg" }}
[metrics]
torque = "peak(M.torque)"
reach = "max(H.x)"
[objectives]
torque = "min"
[constraints]
reach = {{ max = "602 mm" }}
"""
    study = machine("custom", text)
    assert one(study).torque == pytest.approx(10 * 2 * pi * 0.5 * 0.05)
    # A pulley that is 0.2% large feeds 1 mm too far.
    assert optikin.recommend(search(study, "run")).margins[0].worst == pytest.approx(0.001)


def test_a_pose_at_rest_needs_no_cycle_time():
    text = """
[joints]
C = { type = "ground", at = [0, 0] }
A = { type = "ground", at = [0, "-240 mm"] }
B = { type = "pin", at = ["720 mm", "720 mm"] }
G = { type = "pin", at = ["3000 mm", "500 mm"] }
[links]
arm = { joints = ["C", "B", "G"] }
[motions.m]
of = "distance(A, B)"
segments = [{ type = "dwell" }]
[drives]
ram = { type = "cylinder", between = ["A", "B"] }
[loads]
m = { type = "mass", at = "G", mass = "433 kg" }
g = { type = "gravity", acceleration = 9.81 }
[metrics]
f = "max(ram.force)"
"""
    assert one(machine("custom", text)).f == pytest.approx(433 * 9.81 * 3 / 0.144)


@pytest.mark.parametrize(("rating", "is_overloaded"), [(3, True), (7.9, True), (8.1, False)])
def test_a_roller_under_more_than_half_its_rating_gets_a_caution(rating, is_overloaded):
    text = f"""
[joints]
O = {{ type = "ground", at = [0, 0] }}
[joints.F]
type = "cam"
pivot = "O"
speed = "2 rpm"
prime_radius = "50 mm"
roller_radius = "15 mm"
roller_rating = "{rating} kN"
{out_and_back("", "5 mm").splitlines()[1]}
[loads]
m = {{ type = "mass", at = "F", mass = "408 kg" }}
weight = {{ type = "gravity" }}
"""
    study = machine("custom", text)
    cautions = baseline_cautions(study)
    assert any("static rating" in caution for caution in cautions) == is_overloaded


def test_an_energy_of_several_turns_is_said_to_be_that():
    text = """
[joints]
O = { type = "ground", at = [0, 0] }
Q = { type = "ground", at = [1, 0] }
A = { type = "crank", pivot = "O", length = 0.1, speed = 60 }
B = { type = "crank", pivot = "Q", length = 0.1, ratio = "1/3" }
[loads]
m = { type = "mass", at = "B", mass = "1 kg" }
g = { type = "gravity" }
[objectives]
energy_per_cycle = "min"
"""
    with pytest.warns(optikin.OptikinWarning, match="is for all 3 of them"):
        assert one(machine("custom", text)).energy_per_cycle == pytest.approx(9.80665 * 0.2)
