"""The trapezoid and the S-curve, against the closed forms of a servo catalogue."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from support import CONFIGS, G, machine, one, refusal

from optikin.motion.laws import Ramps, trapezoid

FEED = """
[cycle]
time = "2 s"
[joints]
S = { type = "slider", at = [0, 0], friction = 0.1 }
[motions.feed]
of = "S.x"
repeats = false
segments = [{ type = "rise", angle = "180 deg", lift = "300 mm", law = "trapezoid", %s }, { type = "dwell" }]
[drives]
M = { type = "servo", on = "S", lead = "20 mm", efficiency = 0.9, rotor_inertia = "0.14e-4 kg m^2", gear_inertia = "10e-6 kg m^2", output_inertia = "0.62e-4 kg m^2" }
[loads]
m = { type = "mass", at = "S", mass = "10 kg" }
g = { type = "gravity" }
[metrics]
torque = "max(M.torque)"
a = "max(S.ax)"
v = "max(S.vx)"
j = "max(S.jerk)"
"""


@pytest.mark.parametrize(
    ("ramp", "smoothing"), [(0.1, 0), (0.5, 0), (0.2, 0.5), (0.5, 1), (0.3, 1)]
)
def test_it_is_the_double_integral_of_its_acceleration(ramp, smoothing):
    u, bend = np.linspace(0, 1, 200_001), max(smoothing * ramp / 2, 1e-12)
    pulse = np.clip(np.minimum(u, ramp - u) / bend, 0, 1)
    a = pulse - pulse[::-1]
    v = cumulative_trapezoid(a, u, initial=0)
    s = cumulative_trapezoid(v, u, initial=0)
    found = trapezoid(Ramps(ramp, smoothing)).sampled(u)
    assert found[:2] == pytest.approx(np.array([s, v]) / s[-1], abs=2e-4)
    assert found[2, 1::1000] == pytest.approx(a[1::1000] / s[-1], abs=2e-3)


def test_a_ball_screw_has_the_torque_of_its_ramp():
    row = one(machine("custom", FEED % 'ramp = "10 %"'))
    a = 1 / 3 / 0.1
    load = (0.62e-4 * a * 2 * np.pi / 0.02 + 10 * (a + 0.1 * G) * 0.02 / (2 * np.pi)) / 0.9
    assert (row.v, row.a, row.j) == pytest.approx((1 / 3, a, np.inf))
    assert row.torque == pytest.approx(0.24e-4 * a * 2 * np.pi / 0.02 + load, rel=1e-6)
    assert (row.speed_jump, row.acceleration_jump) == pytest.approx((0, a), abs=1e-6)


def test_an_s_curve_has_a_finite_jerk_and_its_shape_may_be_searched():
    study = machine("custom", FEED % 'ramp = "r", smoothing = "q"' + "[parameters]\nr = { min = 0.05, max = 0.7 }\nq = { min = 0, max = 1 }")  # fmt: skip
    row, a = one(study, r=0.2, q=0.5), 0.3 / 0.8 / 0.15
    assert (row.v, row.a, row.j, row.acceleration_jump) == pytest.approx((0.375, a, a / 0.05, 0))
    assert one(study, r=0.2, q=0).j == np.inf
    assert one(study, r=0.6, q=0).reason == "feed_ramps_overlap"


@pytest.mark.parametrize(
    ("keys", "said"),
    [("ramp = 0.6", "segments[1]: its two ramps overlap"), ("smoothing = 2", "give at most 1"), ("ramp = 0", "must be above zero")],
)  # fmt: skip
def test_ramps_that_cannot_be_are_refused(keys, said):
    assert said in refusal("custom", FEED % keys)


def test_a_ramp_is_refused_beside_another_law():
    text = (FEED % "ramp = 0.2").replace('"trapezoid"', '"cycloidal"')
    assert 'ramp applies only to law = "trapezoid"' in refusal("custom", text)


def test_the_built_in_machines_take_it(cli):
    shaped = '[parameters]\nlaw = "trapezoid"\nramp = 0.2\nsmoothing = 0.5\n'
    v, a = 1 / 0.8, 1 / 0.8 / 0.15
    row = one(machine("indexing_drive", shaped + "dwell_time = 0.1"))
    assert (row.peak_speed, row.peak_acceleration) == pytest.approx((v * 0.3 / 0.5, a * 0.3 / 0.25))
    row = one(machine("toggle_press", shaped))
    assert row.slider_peak_acceleration == pytest.approx(a * row.slider_stroke / 1.2**2)
    study = machine("bottle_packer", shaped + '[metrics]\nw = "peak(angular_speed(O, A))"')
    assert one(study).w == pytest.approx(v * np.radians(303 - 42) / 3)
    words = "--set", "law=trapezoid", "--set", "ramp=0.2", "--json"
    metrics = cli("eval", CONFIGS / "indexing_drive.toml", *words).json()["metrics"]
    assert metrics["peak_speed"] == pytest.approx(v * 0.3 / 0.5)


def test_a_study_keeps_its_own_parameter_named_ramp():
    text = '[parameters]\nramp = "2 s"\nmove_time = "ramp / 2"\n'
    assert one(machine("indexing_drive", text)).cycle_time == pytest.approx(1)
