from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest
from linkages import four_bar, measured, slider_crank
from support import CONFIGS, machine, one, reference, refusal, search

import optikin

CASES = reference("path_synthesis")["cases"]


def checked(config, case, count):
    values = np.array(CASES[case]["check_design"]["x"][:count])
    values[8:] = np.degrees(values[8:])
    names = ["frame", "crank", "coupler", "rocker", "along", "across", "x0", "y0", "tilt", "phase"]
    return one(
        optikin.load_study(CONFIGS / f"{config}.toml"), **dict(zip(names, values, strict=False))
    ).error


def test_the_published_check_designs():
    for config, case, count in (("path_arc", "arc5_timed", 6), ("path_loop", "loop18_timed", 10)):
        assert checked(config, case, count) == pytest.approx(
            CASES[case]["check_design"]["sse_recomputed"], rel=1e-4
        )
    # Its timing is free, so the nearest points can only do better than the published angles.
    assert 0 < checked("path_line", "line6_free_timing", 9) <= 0.0362973


def test_untimed_points_are_met_in_order():
    def error(*degrees):
        points = [[0.2 * np.cos(a).item(), 0.2 * np.sin(a).item()] for a in np.radians(degrees)]
        return measured(
            f"{slider_crank()}[paths]\nring = {{ points = {points} }}", "path_error(A, ring)"
        )[0]

    assert error(300.3, 10.7, 100.1) == pytest.approx(3 * 0.1**2, rel=1e-10)
    # Two that are out of order share the point between them, 10 degrees from each.
    tied = 0.2**2 + 0.1**2 - 2 * 0.2 * 0.1 * np.cos(np.radians(10))
    assert error(0, 110, 90, 200) == pytest.approx(2 * 0.1**2 + 2 * tied, rel=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_the_order_found_is_no_worse_than_any_tried_by_brute_force(seed):
    points = np.random.default_rng(seed).uniform(-0.1, 0.15, (4, 2))
    text = (
        four_bar()
        + f'P = {{ type = "point", on = ["A", "B"], along = 0.05, across = 0.06 }}\n[paths]\ngoal = {{ points = {points.tolist()} }}'
    )
    curve = machine("custom", text).curves(points=41)[["P.x", "P.y"]].to_numpy()[:-1]
    cost = ((curve - points[:, None]) ** 2).sum(axis=2)
    orders = np.array(list(combinations_with_replacement(range(40), 4)))
    brute = min(cost[np.roll(np.arange(4), k), orders].sum(axis=1).min() for k in range(4))
    assert 0.97 * brute < measured(text, "path_error(P, goal)")[0] <= brute * (1 + 1e-6)


def test_a_path_from_a_file_is_kept_with_the_run():
    Path("data").mkdir()
    Path("data/ring.csv").write_bytes(
        "Кольцо\nX (мм);Y (мм);Crank angle\n120,0;0;0\n0;120;90\n".encode("cp1251")
    )
    text = slider_crank().replace('"100 mm"', '"arm"')
    text += """[parameters]
arm = { min = "50 mm", max = "200 mm" }
[paths]
ring = { file = "data/ring.csv" }
[metrics]
miss = "path_error(A, ring)"
[objectives]
miss = "min"
"""
    search(machine("custom", text), "run", evaluations=200)
    Path("data/ring.csv").unlink()
    assert optikin.recommend("run").parameters["arm"] == 0.12
    assert "no such file" in refusal("custom", text)


def test_each_point_needs_its_angle():
    assert "one crank angle for each" in refusal(
        "custom", slider_crank() + "[paths]\np = { points = [[0, 0], [1, 1]], crank_angles = [0] }"
    )


@pytest.mark.parametrize(
    ("config", "case"), [("path_arc", "arc5_timed"), ("path_loop", "loop18_timed")]
)
def test_the_search_beats_the_published_median_at_its_budget(config, case):
    published = CASES[case]["published_runs"]
    run = search(
        optikin.load_study(CONFIGS / f"{config}.toml"), "run", evaluations=published["evals"]
    )
    assert CASES[case]["best_known_error"] * 0.999 <= run.front.error.item() < published["median"]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("x [mm];y [mm];Winkel\n100;0;90", "'Winkel' is not used"),
        ("x;y\n50;0\n0;600", "x is read as metres"),
        ("x [mm];y\n100;0", "y is read as metres"),
    ],
)
def test_what_a_path_file_leaves_in_doubt_is_said(table, said):
    Path("p.csv").write_text(table)
    with pytest.warns(optikin.OptikinWarning, match=said):
        machine("custom", slider_crank() + '[paths]\np = { file = "p.csv" }')
