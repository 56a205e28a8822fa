"""Poses, outputs and weights, on a crank of 100 mm whose misses are known in closed form."""

from pathlib import Path

import numpy as np
import pytest
from support import machine, one, refusal, search

import optikin

CRANK = """[parameters]
arm = { min = "50 mm", max = "200 mm", baseline = "100 mm" }
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "arm" }
"""
FIGURES = '\nrms = "rms_miss(error)"\nmost = "largest_miss(error)"\n'
POSE_ERROR = (
    '[metrics]\nerror = "pose_error(A, angle(O, A), p)"\nturn = "largest_angle_miss(error)"'
    + FIGURES
)


def test_weights_multiply_the_misses():
    paths = '[paths]\np = { points = [["103 mm", 0], [0, "108 mm"]], weights = [4, 1] }\n'
    row = one(machine("custom", f'{CRANK}{paths}[metrics]\nerror = "path_error(A, p)"{FIGURES}'))
    assert (row.error, row.most) == pytest.approx(((9 + 4) * 1e-6, 0.003))
    assert row.rms == pytest.approx(0.001 * (13 / (1 + 1 / 16)) ** 0.5)


def test_a_paths_column_of_weights_is_read_only_if_it_is_named():
    Path("p.csv").write_text("x [mm],y [mm],crank_angle,weight\n103,0,0,1\n0,108,90,0")
    errors = (
        one(machine("custom", f'{CRANK}[paths]\np = {{ file = "p.csv"{more} }}\n[metrics]\ne = "path_error(A, p)"')).e
        for more in ("", ', columns = { weight = "weight" }')
    )  # fmt: skip
    assert list(errors) == pytest.approx([73e-6, 9e-6])


def test_a_timed_pose_counts_its_angle_as_a_chord():
    poses = '[poses]\np = { points = [["104 mm", 0, "360 deg"], [0, "100 mm", "96 deg"]], crank_angles = [0, 90], radius = "50 mm" }\n'
    row = one(machine("custom", CRANK + poses + POSE_ERROR))
    assert row.error == pytest.approx(0.004**2 + (0.1 * np.sin(np.radians(3))) ** 2)
    assert (row.rms, row.most, row.turn) == pytest.approx((0.004 / 2**0.5, 0.004, 6))


def test_an_untimed_pose_is_met_where_position_and_angle_together_miss_least():
    # With the radius equal to the crank, that is midway between 90 and 100 deg. The default radius is
    # half the distance between the poses.
    poses = '[poses]\np = { points = [[0, "100 mm", "100 deg"], [0, "-100 mm", "-90 deg"]] }\n'
    row = one(machine("custom", CRANK + poses + POSE_ERROR))
    chord = 0.2 * np.sin(np.radians(2.5))
    assert (row.error, row.most, row.turn) == pytest.approx((2 * chord**2, chord, 5))


@pytest.mark.parametrize(
    ("curve", "values", "misses"),
    [("A.x", ["98 mm", "5 mm"], [0.002, 0.005]), ("angle(O, A)", ["359 deg", "93 deg"], [1, 3])],
)
def test_an_output_is_compared_at_its_crank_angles(curve, values, misses):
    outputs = f"[outputs]\np = {{ values = {values}, crank_angles = [0, 90] }}\n"
    row = one(
        machine("custom", f'{CRANK}{outputs}[metrics]\nerror = "output_error({curve}, p)"{FIGURES}')
    )
    squares = np.square(misses)
    assert row.error == pytest.approx(squares.sum() * (1 if "x" in curve else np.radians(1) ** 2))
    assert (row.rms, row.most) == pytest.approx((squares.mean() ** 0.5, max(misses)))


def test_a_run_fits_poses_and_says_how_far_they_are_missed():
    poses = '[poses]\np = { points = [["110 mm", 0, 0], [0, "130 mm", 90]] }\n'
    run = search(
        machine("custom", f'{CRANK}{poses}{POSE_ERROR}[objectives]\nerror = "min"'),
        "run",
        evaluations=300,
    )
    advice = optikin.recommend(run)
    assert advice.parameters["arm"] == pytest.approx(0.12, abs=1e-4)
    assert (
        "A misses the positions of the poses 'p' by at most 10 mm" in advice.reasons["Verdict"][1]
    )


def test_a_built_in_machine_takes_an_output():
    outputs = '[outputs]\np = { values = ["0 mm"], crank_angles = [40] }\n'
    row = one(
        machine(
            "crank_pusher",
            outputs
            + '[metrics]\nm = "largest_miss(output_error(A2.y, p))"\ny = "at(A2.y, 40 deg)"',
        )
    )
    assert row.m == pytest.approx(abs(row.y)) and row.m > 0.01


PATH = "[paths]\np = { points = [[0, 0]] }\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PATH + '[metrics]\ne = "pose_error(A, angle(O, A), p)"', "unknown list of poses 'p'; name one under [poses]"),
        (PATH + "[poses]\np = { points = [[0, 0, 0], [1, 0, 0]] }", "poses.p: [paths] has this name too"),
        ("[poses]\np = { points = [[0, 0, 0], [0, 0, 90]] }", "all at one place, so give a radius"),
        ('[poses]\np = { points = [[0, 0, 0], [1, 0, 0]] }\n[metrics]\ne = "pose_error(A, A.x, p)"', "takes the body's angle second"),
        ('[outputs]\np = { values = [1], crank_angles = [0] }\n[metrics]\ne = "output_error(angle(O, A), p)"', "give those values their unit"),
        ("[outputs]\np = { values = [1, 2], crank_angles = [0] }", "give one crank angle for each of its 2"),
        ("[paths]\np = { points = [[0, 0]], weights = [1, 2] }", "give one weight for each of its 1"),
        (PATH + '[metrics]\ne = "rms_miss(2 * path_error(A, p))"', "rms_miss takes a path_error"),
        (PATH + '[metrics]\ne = "largest_angle_miss(path_error(A, p))"', "takes a pose_error"),
    ],
)  # fmt: skip
def test_a_faulty_target_is_refused(text, said):
    assert said in refusal("custom", CRANK + text)


@pytest.mark.parametrize(("shape", "gap"), [("", 0.05), ("links = { points = [[0, 0]] }", 0.2)])
def test_links_stands_for_every_moving_link_unless_the_study_has_that_name(shape, gap):
    # The plate's furthest corner is 150 mm from its pivot.
    plate = 'B = { type = "point", on = ["O", "A"], along = "90 mm", across = "120 mm" }\nC = { type = "point", on = ["O", "A"], along = "20 mm", across = "10 mm" }\n'
    shapes = f'[shapes]\npost = {{ points = [["200 mm", 0]] }}\n{shape}\n'
    row = one(
        machine("custom", f'{CRANK}{plate}{shapes}[metrics]\ngap = "min(clearance(links, post))"')
    )
    assert row.gap == pytest.approx(gap, abs=1e-6)


def test_a_change_from_a_nearly_exact_baseline_is_not_given_in_percent():
    paths = (
        '[paths]\np = { points = [["100.0001 mm", 0]] }\n[metrics]\nerror = "path_error(A, p)"\n'
    )
    goals = '[objectives]\nerror = "min"\n[constraints]\narm = { min = "103 mm" }'
    run = search(machine("custom", CRANK + paths + goals), "run", evaluations=300)
    assert "is 9 mm^2 worse in error" in optikin.recommend(run).reasons["Verdict"][0]
