import numpy as np
import pytest
from support import machine, one, refusal, search

CASES = """
[parameters]
angle = { min = "10 deg", max = "60 deg", baseline = "30 deg" }
[cases.light]
mass = "5 kg"
friction = 0.5
[cases.heavy]
mass = "20 kg"
pull_angle = { min = "0 deg", max = "30 deg", baseline = "0 deg" }
[objectives]
efficiency = "max"
pull_force = "min"
[constraints]
pull_force = { max = "140 N" }
"""


def test_each_case_is_the_plain_model_and_objectives_take_the_worst():
    found = one(machine("incline", CASES))
    light, heavy = one("incline", angle=30, mass=5, friction=0.5), one("incline", angle=30, mass=20)
    assert (found["light.pull_force"], found["heavy.pull_force"]) == (
        light.pull_force,
        heavy.pull_force,
    )
    assert (found.efficiency, found.pull_force) == (light.efficiency, heavy.pull_force)
    assert found.reason == "heavy.pull_force.max"


def test_limits_hold_in_every_case_on_the_front():
    front = search(machine("incline", CASES), "run", evaluations=1500).front
    assert len(front) > 20
    assert (front[["light.pull_force", "heavy.pull_force"]] <= 140).all(axis=None)
    assert "heavy.pull_angle" in front and "light.pull_angle" not in front


def test_a_case_that_does_not_work_is_named():
    found = one(machine("incline", CASES), **{"heavy.pull_angle": 80})
    assert found.reason == "heavy.load_lifts_off"


def test_cases_of_a_custom_model():
    text = '[parameters]\nw = "1 m"\n[cases.a]\nh = "2 m"\n[cases.b]\nh = "3 m"\n[metrics]\narea = "w * h"\n[objectives]\narea = "max"'
    assert one(machine("custom", text)).area == pytest.approx(2)


def test_a_wrong_name_in_a_case():
    assert "cases.a.mas: unknown parameter; did you mean 'mass'" in refusal(
        "incline", "[cases.a]\nmas = 1"
    )


def test_scores_have_an_axis_of_cases_and_record_the_worst():
    study = machine(
        "custom",
        """[parameters]
x = { min = -1, max = 1 }
[cases.left]
place = -1
[cases.right]
place = 2
[metrics]
off = "abs(x - place)"
near = "abs(x - place)"
[objectives]
off = "min"
near = "max"
"right.off" = "max"
""",
    )
    scores = study.score({"x": np.array([0.0, 1.0])}, 2)
    assert [point.case for point in study.problem.points] == ["left", "right"]
    assert scores.metrics[:, 0].tolist() == [[1, 2], [2, 1]]
    assert scores.objectives.tolist() == [[2, -1, -2], [2, -1, -1]]
    assert scores.worst_points.tolist() == [[1, 0, 1], [0, 1, 1]]
