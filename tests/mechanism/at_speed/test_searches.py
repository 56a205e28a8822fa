"""Parts, sprung masses and motors in searches, with free laws and tolerances."""

import numpy as np
import pytest
from linkages import in_line_crank, measured, motor, sprung_cam
from support import machine, one, search

import optikin


def test_the_lightest_rod_is_the_one_at_its_euler_load(tmp_path):
    """The crank is never compressed, so one limit is met by an infinite safety."""
    text = f"""[parameters]
size = {{ min = "3 mm", max = "30 mm" }}
{in_line_crank("0.01 rpm", rod="500 mm")}[loads]
push = {{ type = "force", at = "S", x = "-1 kN * max(sign(-A.x - 20 mm), 0)" }}
[parts]
rod = {{ type = "bar", on = ["A", "S"], diameter = "size", material = "steel" }}
crank = {{ type = "bar", on = ["O", "A"], diameter = "size", material = "steel" }}
[objectives]
rod_mass = "min"
[constraints]
rod_buckling_safety = {{ min = 3 }}
crank_buckling_safety = {{ min = 3 }}
"""
    best = search(machine("custom", text), tmp_path / "run", evaluations=600).front.iloc[0]
    force = 1000 / np.sqrt(1 - (0.05**2 - 0.02**2) / 0.5**2)
    assert best["size"] == pytest.approx(
        (64 * 3 * force * 0.5**2 / (np.pi**3 * 210e9)) ** 0.25, rel=1e-4
    )
    assert best.crank_buckling_safety == np.inf


def test_the_best_counterweight_cancels_a_bobs_shaking_moment_about_another_point(tmp_path):
    text = """[parameters]
weight = { min = "0 kg", max = "9 kg" }
[joints]
O = { type = "ground", at = ["300 mm", 0] }
A = { type = "crank", pivot = "O", length = "50 mm", speed = "60 rpm" }
[loads]
bob = { type = "mass", at = "A", mass = "2 kg" }
w = { type = "mass", on = ["O", "A"], along = "-20 mm", mass = "weight" }
[metrics]
moment = "peak(shaking_moment)"
[objectives]
moment = "min"
"""
    study = machine("custom", text)
    assert one(study, weight=0).moment == pytest.approx(0.3 * 2 * 0.05 * (2 * np.pi) ** 2)
    assert search(study, tmp_path / "run", evaluations=400).front.weight[0] == pytest.approx(
        5, rel=1e-3
    )


def test_a_flywheels_inertia_torque_shakes_the_frame_on_either_side_of_the_gearbox():
    text = (
        in_line_crank("-300 rpm") + '[loads]\nram = { type = "mass", at = "S", mass = "10 kg" }\n'
    )
    wheel = 'wheel = { type = "mass", on = ["O", "A"], along = 0, mass = 0, inertia = 0.5 }\n'
    formulas = "at(shaking_moment, 40 deg)", "at(angular_acceleration(O, A), 40 deg) / (1 rad/s^2)"
    moment, acceleration = measured(text + motor(0.5), *formulas)
    assert [moment, *measured(text + wheel + motor(0), formulas[0])] == pytest.approx(
        [-0.5 * acceleration] * 2
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*free law is tuned")
def test_a_free_law_on_a_built_cam_with_a_sprung_mass_under_a_motor(tmp_path):
    cam = sprung_cam().replace('law = "cycloidal"', 'law = "law"').replace('"80 mm"', '"prime"')
    text = f"""[parameters]
law = {{ choices = ["free"], baseline = "cycloidal" }}
prime = {{ value = "80 mm", tolerance = "0.1 mm" }}
j = {{ value = "0.3 kg m^2", tolerance = "5 %" }}
{cam}{motor("j", line=("250 rpm", "240 rpm", "5 N m"))}[parts]
pin = {{ type = "bearing", at = "F", stiffness = "20 kN/mm" }}
[metrics]
give = "peak(deflection(F.y))"
[objectives]
F_least_contact_force = "max"
[constraints]
speed_fluctuation = {{ max = "5 %" }}
give = {{ max = "0.1 mm" }}
"""
    study = machine("custom", text)
    advice = optikin.recommend(search(study, tmp_path / "run", evaluations=4000))
    # The cycloidal law loses contact, and a rigid follower would keep 53 N with it.
    assert one(study).F_least_contact_force < 0
    assert advice.metrics["F_least_contact_force"] > 53
    built = advice.built["F_least_contact_force"]
    assert (
        built.worst
        < built.median
        == pytest.approx(advice.metrics["F_least_contact_force"], rel=0.02)
    )
