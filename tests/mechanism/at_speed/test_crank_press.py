"""The shipped crank press, worked out again by hand for its baseline and for a good design."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import CONFIGS, G, one

import optikin

RPM = 2 * np.pi / 60
# The designs, each with its motor's rated power, rated speed and inertia, and its bearing's rating.
BASELINE = {"rod_length": 0.4, "rod_width": 0.11, "wrist_pin": 0.1, "flywheel": 150, "ratio": 16}
GOOD = {"rod_length": 0.335, "rod_width": 0.08, "wrist_pin": 0.075, "flywheel": 365, "ratio": 15.2}
CHOSEN = {"motor": "invented-2.2", "bearing": "invented-120"}


def by_hand(x, power, rated_speed, rotor, rating):
    """The rod's mass is lumped at its ends, and the rod carries only a force along itself."""
    rod_mass, tilt_of = 7850 * x["rod_width"] * 0.05 * x["rod_length"], 0.04 / x["rod_length"]
    inertia = x["flywheel"] + rotor * x["ratio"] ** 2 + rod_mass / 2 * 0.04**2

    def motor(speed):
        return (
            power / (rated_speed * RPM) * (1500 - speed * x["ratio"] / RPM) / (1500 - rated_speed)
        )

    def thrust_and_torque(angle, speed):  # the angle is from the top dead centre
        tilt = np.arcsin(tilt_of * np.sin(angle))
        above = 0.04 * (1 + np.cos(angle)) + x["rod_length"] * (1 - np.cos(tilt))
        punch = 250e3 * ((above < 0.004) & (angle < np.pi))
        upwards = -0.04 * speed**2 * (np.cos(angle) - tilt_of * np.cos(2 * angle))
        load = punch + 2500 - (120 + rod_mass / 2) * (G + upwards)
        way, turning = np.sign(np.sin(angle)), tilt_of * np.cos(angle) / np.cos(tilt)
        # The bush's friction turns the force off the rod's line, by the radius of its friction circle.
        circle = 0.05 * x["wrist_pin"] / 2
        lean = tilt - np.sign(turning) * circle / x["rod_length"]
        thrust = load / (np.cos(lean) - 0.08 * way * np.abs(np.sin(lean)))
        weight = -rod_mass / 2 * G * 0.04 * np.sin(angle)
        return thrust, thrust * 0.04 * np.sin(angle - lean) + weight, turning

    def rates(angle, state):
        surplus = x["ratio"] * motor(state[0]) - thrust_and_torque(angle, state[0])[1]
        return surplus / (inertia * state[0]), 1 / state[0]

    def turn(speed):
        return solve_ivp(
            rates, (0, 2 * np.pi), (speed, 0), max_step=0.02, rtol=1e-8, dense_output=True
        )

    tried = np.array([9.7, 9.9])
    for _ in range(3):  # the secant method, for the speed at which a turn ends as it began
        gains = np.array([turn(speed).y[0, -1] - speed for speed in tried])
        tried = tried[0] - gains[0] * np.diff(tried)[0] / np.diff(gains)[0] + np.array([0, 1e-2])
    angle = np.linspace(0, 2 * np.pi, 20_001)
    speed, time = turn(tried[0]).sol(angle)
    thrust, _, turning = thrust_and_torque(angle, speed)
    euler = np.pi**2 * 210e9 * 0.05**2 / 12 / x["rod_length"] ** 2
    used = np.mean((thrust / rating) ** (10 / 3) * (1 - turning))
    return {
        "mean_speed": 60 / time[-1],
        "speed_fluctuation": np.ptp(speed) * time[-1] / (2 * np.pi),
        "M_rms_torque": np.sqrt(np.mean(motor(speed) ** 2 / speed) / np.mean(1 / speed)),
        "bush_pressure": thrust.max() / (x["wrist_pin"] * 0.07),
        "rod_buckling_safety": 235e6
        * (1 - 235e6 / (4 * euler))
        * x["rod_width"]
        * 0.05
        / thrust.max(),
        "big_end_life": 1e6 * time[-1] / used,
    }


@pytest.mark.parametrize(
    ("design", "data"),
    [(BASELINE, (7500, 1450, 0.034, 1240e3)), (GOOD | CHOSEN, (2200, 1420, 0.006, 720e3))],
)
def test_by_hand(design, data):
    found, right = (
        one(optikin.load_study(CONFIGS / "crank_press.toml"), **design),
        by_hand(design, *data),
    )
    assert found.feasible
    assert found[list(right)].to_dict() == pytest.approx(right, rel=5e-3)
