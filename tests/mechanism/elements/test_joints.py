import numpy as np
import pytest
from linkages import four_bar, measured, slider_crank
from support import machine, one, reference, refusal

import optikin
from optikin.study.evaluation import evaluate_design

W = 2 * np.pi


@pytest.mark.parametrize(("branch", "side"), [("open", "left"), ("crossed", "right")])
def test_the_textbook_four_bar(branch, side):
    book = reference("textbook")["fourbar_position"]["recomputed"][branch]
    formulas = (f"at({f}({end}, B), 40 deg)" for f in ("angle", "angular_speed") for end in "AQ")
    found = measured(four_bar(side=side, drive='speed = "25 rad/s"'), *formulas)
    assert found == pytest.approx([book[k] for k in ("theta3", "theta4", "omega3", "omega4")])


def test_it_never_jumps_to_its_mirror_assembly_whatever_the_step():
    study = machine("custom", four_bar(crank=49.9, coupler=100, rocker=50))  # nearly a change point
    coarse, fine = study.curves(points=5), study.curves(points=4001)
    assert coarse.to_numpy() == pytest.approx(fine[::1000].to_numpy(), abs=1e-9)
    cross = (0.1 - fine["A.x"]) * (fine["B.y"] - fine["A.y"]) + fine["A.y"] * (
        fine["B.x"] - fine["A.x"]
    )
    assert (cross > 0).all()


def test_a_slider_crank_in_line_is_right_at_its_dead_centres_and_rpm_is_rpm():
    found = measured(
        slider_crank(),
        "span(S.x)",
        "at(S.ax, 0 deg)",
        "at(S.ax, 180 deg)",
        "peak(A.speed)",
        "peak(A.jerk)",
        "mean(S.vx)",
        "rms(A.x)",
    )
    assert found == pytest.approx(
        [0.2, -0.1 * W**2 * 1.25, 0.1 * W**2 * 0.75, 0.1 * W, 0.1 * W**3, 0, 0.1 / 2**0.5], abs=1e-9
    )


@pytest.mark.parametrize(
    ("text", "reason", "said"),
    [
        (four_bar(40, 100, 40, 100), "B_singular", "0.0 and 180.0"),
        (slider_crank(rod=100), "S_singular", "90.0 and 270.0"),
        # |A - Q| exceeds 120 mm where cos(angle) < (40^2 + 100^2 - 120^2) / 8000 = -0.35.
        (four_bar(coupler=60, rocker=60), "B_cannot_close", "110.5 to 249.5"),
        # Too short by a micron, at an angle that no whole degree meets.
        (
            four_bar(coupler=69.999, rocker=70, drive='start = "0.5 deg"'),
            "B_cannot_close",
            "joint B cannot close",
        ),
    ],
)
def test_a_linkage_that_fails_says_which_joint_and_where(text, reason, said):
    study = machine("custom", f'{text}[metrics]\nreach = "max(A.x)"')
    assert one(study).reason == reason and np.isnan(one(study).reach)
    assert said in evaluate_design(study, {}).faults[0]
    with pytest.raises(optikin.InputError, match="does not work"):
        study.curves()


def test_the_leaf_distributor_as_a_custom_linkage_equals_the_built_in_one():
    text = """[parameters]
crank_length = "100 mm"
rod_length = "600 mm"
tie_length = "100 mm"
[joints]
O1 = { type = "ground", at = [-0.6, -0.35] }
O2 = { type = "ground", at = [0, 0] }
O3 = { type = "ground", at = [0.2, 0] }
A = { type = "crank", pivot = "O1", length = "crank_length", speed = "-20 rpm", start = "180 deg" }
B = { type = "pin", from = ["O2", "A"], lengths = [0.35, "rod_length"], side = "left" }
C = { type = "point", on = ["O2", "B"], along = 1.0 }
E = { type = "pin", from = ["C", "O3"], lengths = ["tie_length", 1.0], side = "right" }
M = { type = "point", on = ["C", "E"], along = "tie_length / 2" }
[metrics]
sweep_width = "span(M.x)"
outlet_peak_speed = "peak(M.speed)"
outlet_peak_acceleration = "peak(M.acceleration)"
min_transmission_angle = "min(min(B.transmission_angle), min(E.transmission_angle))"
"""
    rng = np.random.default_rng(3)
    designs = {
        "crank_length": rng.uniform(0.05, 0.2, 200),
        "rod_length": rng.uniform(0.4, 0.8, 200),
        "tie_length": rng.uniform(0.05, 0.2, 200),
    }
    study = machine("custom", text)
    own, built_in = study.evaluate(designs), machine("leaf_distributor").evaluate(designs)
    assert 20 < own.feasible.sum() < 200 and own.feasible.equals(built_in.feasible)
    names = list(study.problem.metrics)
    assert own[names].to_numpy() == pytest.approx(built_in[names].to_numpy(), rel=1e-5, nan_ok=True)
    assert study.curves()["M.ax"].to_numpy() == pytest.approx(
        machine("leaf_distributor").curves().outlet_ax.to_numpy()
    )


def test_a_slotted_lever_has_the_quick_return_of_its_closed_form():
    text = """[joints]
O = { type = "ground", at = [0, 0] }
Q = { type = "ground", at = ["250 mm", 0] }
A = { type = "crank", pivot = "O", length = "100 mm", start = "7 deg" }
T = { type = "point", on = ["Q", "A"], along = "500 mm" }
"""
    half = np.arcsin(0.4)
    found = measured(
        text, "time_ratio(T.y)", "span(T.y)", "span(angle(Q, A))"
    )  # it swings through 180 degrees
    assert found == pytest.approx(
        [(np.pi + 2 * half) / (np.pi - 2 * half), 0.4, 2 * np.degrees(half)], rel=1e-6
    )


def test_a_sweep_under_a_law():
    text = four_bar(drive='speed = "15 rpm", sweep = "90 deg", law = "cycloidal", start = "10 deg"')
    found = measured(
        text,
        "max(time)",
        "peak(angular_speed(O, A))",
        "peak(angular_acceleration(O, A))",
        "at(angle(O, A), 30 deg)",
        "at(A.x, 100 deg)",
    )
    assert found == pytest.approx([1, np.pi, np.pi**2, 40, np.nan], nan_ok=True)


def test_a_geared_second_crank():
    text = slider_crank() + 'C = { type = "crank", pivot = "O", length = "50 mm", ratio = -2 }'
    assert measured(text, "mean(angular_speed(O, C))", "max(C.x + A.x)") == pytest.approx(
        [-2 * W, 0.15]
    )


def test_straightness_of_an_arc_is_its_rise_over_the_chord():
    found = measured(slider_crank(), "straightness(A, 350 deg, 50 deg)", "straightness(S)")
    assert found == pytest.approx([0.1 * (1 - np.cos(np.pi / 6)), 0], abs=1e-9)


def test_a_reduction_may_use_another():
    assert measured(slider_crank(), "peak(S.x - min(S.x))") == pytest.approx([0.2])


def test_bare_parameters_take_the_unit_of_their_use_and_a_side_may_be_chosen():
    text = """[parameters]
arm = 0.1
half = 0.2
start = 90
rate = "1 Hz"
way = { choices = ["ahead", "Behind"] }
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "arm", start = "start", speed = "rate" }
S = { type = "slider", from = "A", length = "2 * half", side = "way" }
[metrics]
x = "at(S.x, 0 deg)"
"""
    study = machine("custom", text)
    assert [study.units[k] for k in ("arm", "half", "start", "rate")] == ["m", "m", "deg", "rpm"]
    table = study.evaluate({"way": ["ahead", "behind"]})
    assert (table.rate[0], *table.x) == pytest.approx((60, 0.15**0.5, -(0.15**0.5)))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            four_bar().replace('"A", "Q"', '"A", "q"'),
            "joints.B: unknown joint 'q'; did you mean 'Q'",
        ),
        (four_bar().replace('"A", "Q"', '"A", "A"'), "names the joint 'A' twice"),
        (
            four_bar().replace('"A", "Q"', '"A", "C"')
            + 'C = { type = "pin", from = ["B", "Q"], lengths = [1, 1], side = "left" }',
            "B needs C needs B",
        ),
        (four_bar().replace(', side = "left"', ""), "'side' is missing"),
        (four_bar().replace("[0, 0]", "[[1, 2], [3, 4]]"), "joints.O.at: [1, 2] is not a number"),
        (four_bar(drive='speed = "1 m/s / (pi * 1 m)"'), "counts turns or radians"),
        (
            four_bar().replace("[0, 0]", '[0, "1 m * sin(t)"]') + "[parameters]\nt = 30",
            'as in "30 deg"',
        ),
        (four_bar(side="ahead"), "choose from left, right"),
        (four_bar(crank=-4), "joints.A.length: must be above zero"),
        (four_bar().replace('"40 mm"', '"4 kg"'), "a mass, not a length"),
        (four_bar().replace('"40 mm"', '"max(B.x)"'), "own motion"),
        (four_bar().replace('"crank"', '"crnk"'), "did you mean 'crank'"),
        (four_bar(drive='speed = "1 m/s / 1 m"'), "counts turns or radians"),
        (
            four_bar() + 'C = { type = "crank", pivot = "Q", length = 1, speed = 5 }',
            "each have a speed",
        ),
        ('[joints]\nO = { type = "ground", at = [0, 0] }', "nothing drives"),
        (four_bar() + '[metrics]\na = "B.x"', "changes over the cycle"),
        (four_bar() + '[metrics]\na = "max(B.speeed)"', "did you mean 'B.speed'"),
        (
            four_bar() + '[metrics]\na = "max(A.transmission_angle)"',
            "does not exist for this crank",
        ),
        (four_bar() + '[metrics]\na = "max(drive_torque)"', "needs [loads]"),
        (four_bar(drive="start = 0") + '[metrics]\na = "max(B.speed)"', "needs the drive's speed"),
        (
            four_bar() + "".join(f'G{k} = {{ type = "ground", at = [0, 0] }}\n' for k in range(70)),
            "the limit is 64",
        ),
    ],
    ids=lambda text: text[-30:],
)
def test_what_is_refused(text, said):
    assert said in refusal("custom", text)


@pytest.mark.parametrize(("speed", "sweep"), [(-60, 90), (60, -90), (-60, -90)])
def test_either_minus_sign_turns_clockwise_and_a_steady_sweep_reports_its_impact(speed, sweep):
    text = slider_crank().replace('"60 rpm"', f"{speed}, sweep = {sweep}")
    assert measured(text, "at(A.y, 90 deg)", "speed_jump") == pytest.approx([-0.1, 0.1 * W])


def test_a_point_on_two_joints_at_one_place_has_no_direction():
    text = 'P = { type = "point", on = ["A", "S"], along = 0.4 }\nQ = { type = "point", on = ["P", "S"], along = 0.1 }'
    assert one(machine("custom", slider_crank() + text)).reason == "Q_no_direction"


def test_a_point_on_the_frame_has_its_curves():
    text = four_bar() + 'P = { type = "point", on = ["O", "Q"], along = 0.3 }'
    assert set(machine("custom", text).curves()["P.x"]) == {0.3}
