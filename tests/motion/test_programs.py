"""Segments, tables and indexes, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from linkages import measured
from mechanisms import ground, links, pin, text_of
from programs import axis, cam, move
from support import machine, one, reference, refusal

QUINTICS = reference("motions")["law_quintic_transitions"]["expected"]


def curves(text, points=361):
    return machine("custom", text).curves(points=points)


def cycloid(u):
    u = np.clip(u, 0, 1)
    return u - np.sin(2 * np.pi * u) / (2 * np.pi)


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("rest_velocity", move("dwell", 90), move("cruise", 90, 2)),
        ("velocity_velocity", move("cruise", 90, 0.5), move("cruise", 90, 0.5)),
        ("velocity_reversal", move("cruise", 90, 1.5), move("fall", 90, 1, "parabolic")),
        ("reversal_reversal", move("fall", 90, 1.25, "parabolic"), move("fall", 90, 1.25, "parabolic")),
    ],
)  # fmt: skip
def test_a_blend_is_the_quintic_that_meets_its_neighbours(name, before, after):
    text = axis(before, move("rise", 90, 1, "blend"), after, move("dwell"), time=4, repeats=False)
    x = curves(text)["S.x"].to_numpy()[90:181]
    wanted = np.polynomial.Polynomial(QUINTICS[name]["coefficients_ascending"])
    assert x - x[0] == pytest.approx(wanted(np.linspace(0, 1, 91)), abs=1e-12)


def test_two_blends_that_reverse_have_the_least_jerk():
    text = axis(move("rise", 180, 1, "blend"), move("fall", law="blend"), time=2)
    assert measured(text, "peak(S.ax)", "acceleration_jump") == pytest.approx([5, 0])


def test_a_flying_cutter_cruises_with_its_web():
    segments = move("cruise", 120, 0.1), move("fall", law="blend")
    found = measured(axis(*segments), "min(during(S.vx, 0 deg, 120 deg))", "max(S.vx)", "speed_jump", "acceleration_jump")  # fmt: skip
    assert found == pytest.approx([0.3, 0.3, 0, 0])


def test_a_cruise_from_a_dwell_is_an_impact_and_no_cam_can_do_it():
    segments = move("cruise", 90, 0.02), move("dwell", 90), move("cruise", 60, -0.02), move("dwell")
    assert measured(axis(*segments), "speed_jump", "peak(S.jerk)") == pytest.approx([0.12, np.inf])
    assert one(machine("custom", cam(*segments))).reason == "F_has_corner"


@pytest.mark.parametrize("phase", [50, 300, -60, 420])
def test_a_phase_delays_the_segments(phase):
    segments = (
        move("rise", 120, 0.03, "cycloidal"),
        move("fall", 150, law="cycloidal"),
        move("dwell"),
    )
    late = (np.arange(361) - phase) % 360
    lift = 0.03 * (cycloid(late / 120) - cycloid((late - 120) / 150))
    assert curves(axis(*segments, phase=phase))["S.x"].to_numpy() == pytest.approx(lift - lift[0], abs=1e-12)  # fmt: skip
    assert curves(cam(*segments, phase=phase))["F.y"].to_numpy() == pytest.approx(0.09 + lift)


@pytest.mark.parametrize("arm", [{}, {"arm_pivot": "Q", "arm_length": 0.13, "side": "left"}])
def test_a_cam_that_starts_with_a_fall_is_the_other_turned_on(arm):
    lift, pivot = 15 if arm else 0.03, 'Q = { type = "ground", at = [0.15, 0] }\n'
    high = cam(move("fall", 120, lift, "poly345"), move("rise", law="cycloidal"), **arm)
    low = cam(move("rise", 240, lift, "cycloidal"), move("fall", law="poly345"), **arm)
    names = ["F.x", "F.y", "F.lift", "F.pressure_angle"]
    first, second = (curves(text + pivot)[names].to_numpy()[:-1] for text in (high, low))
    assert first == pytest.approx(np.roll(second, 120, axis=0), abs=1e-9)


def write_table(angles, lifts, header="angle [deg],lift [mm]"):
    np.savetxt("lift.csv", np.c_[angles, lifts], "%.4f", ",", header=header, comments="")


def test_a_noisy_table_gives_the_motion_behind_it():
    angles = np.arange(0, 360, 2)
    lifts = 15 * (1 - np.cos(np.radians(angles))) + np.random.default_rng(1).uniform(
        -0.01, 0.01, 180
    )
    write_table(angles, lifts)
    c = curves(cam(file="lift.csv", accuracy="0.012 mm"))
    missed = 1000 * c["F.lift"].to_numpy()[:-1:2] - lifts
    assert np.ptp(missed) <= 0.0242
    # Second differences of the rows would be off by twice the peak.
    wanted = 0.015 * (2 * np.pi) ** 2 * np.cos(np.radians(np.arange(361)))
    assert c["F.ay"].to_numpy() == pytest.approx(wanted, abs=0.01)


def test_a_table_of_one_pass_may_end_anywhere():
    angles = np.arange(0, 361, 5)
    write_table(angles, 40 * cycloid(angles / 360))
    text = axis(file="lift.csv", accuracy="0.001 mm", repeats=False)
    assert measured(text, "span(S.x)", "peak(S.ax)") == pytest.approx(
        [0.04, 0.08 * np.pi], rel=0.01
    )
    assert "is not back" in refusal("custom", axis(file="lift.csv", accuracy="0.001 mm"))


@pytest.mark.parametrize(
    ("angles", "spike", "message"),
    [
        (np.arange(0, 6.28, 0.1), 0, "angle [rad]"),
        (np.arange(0, 720, 10), 0, "give 0 to 360"),
        (np.r_[0:180:10, 170:360:10], 0, "does not rise after 170 deg"),
        (np.arange(0, 360, 90), 0, "has 4 rows"),
        (np.arange(360), 1, "stray value"),
    ],
)
def test_a_faulty_table_is_refused(angles, spike, message):
    write_table(angles, spike * (angles == 100))
    assert message in refusal("custom", cam(file="lift.csv", accuracy="0.01 mm"))


def test_a_table_needs_its_accuracy():
    write_table(np.arange(0, 360, 10), np.zeros(36))
    assert "file and accuracy go together" in refusal("custom", cam(file="lift.csv"))
    Path("lift.csv").unlink()
    assert "lift.csv" in refusal("custom", cam(file="lift.csv", accuracy="0.01 mm"))


def turntable(lift, **keys):
    segments = [move("rise", 120, lift, "cycloidal"), move("dwell")]
    return text_of(
        {
            "cycle": {"time": 1.5},
            "joints": {"O": ground(0, 0), "A": pin(0.4, 0)},
            "links": links("OA"),
            "motions": {"turn": {"of": "angle(O, A)", "segments": segments, **keys}},
            "drives": {"motor": {"type": "servo", "on": ["O", "A"]}},
            "loads": {"table": {"type": "mass", "on": ["O", "A"], "along": 0, "mass": 50, "inertia": 8}},
        }
    )  # fmt: skip


@pytest.mark.parametrize("lift", [45, 135, 37])
def test_an_index_moves_on_by_part_of_a_turn(lift):
    found = measured(turntable(lift, index=True), "peak(motor.torque)", "rms(motor.torque)", "acceleration_jump")  # fmt: skip
    torque = 8 * 2 * np.pi * np.radians(lift) / 0.5**2
    assert found == pytest.approx([torque, torque / 6**0.5, 0])
    assert "index = true" in refusal("custom", turntable(lift))


def test_an_index_under_way_at_the_cycles_end_has_no_step():
    text = turntable(45, index=True, phase=300)
    assert measured(text, "acceleration_jump") == [0]
    assert "is not back at its start" in refusal("custom", text + '[metrics]\nx = "min(A.x)"')


@pytest.mark.parametrize("accuracy", ["0.001 mm", "0.05 mm"])
@pytest.mark.parametrize("start", [0, 45, 130])
def test_a_cams_table_may_start_anywhere(start, accuracy):
    late = (np.arange(0, 360, 5) + start) % 360
    write_table(np.arange(0, 360, 5), 20 * (cycloid(late / 90) - cycloid((late - 150) / 150)))
    found = measured(
        cam(file="lift.csv", accuracy=accuracy), "min(F.y)", "span(F.y)", "time_ratio(F.y)"
    )
    assert found[:2] == pytest.approx([0.09, 0.02], abs=1.1e-4)
    assert found[2] == pytest.approx(150 / 90, rel=0.03)


def test_a_fall_that_would_have_to_rise_is_refused():
    segments = (
        move("rise", 90, 0.1, "harmonic"),
        move("fall", 90, 0.15, "harmonic"),
        move("fall", law="harmonic"),
    )
    assert "would have to rise" in refusal("custom", axis(*segments))
