"""Every rate, mean and integral in time goes through the clock.

A clock whose shaft runs unevenly is put in the steady one's place. Whatever still read the cycle
rate for itself would then miss the closed forms.
"""

import numpy as np
import pytest
from linkages import measured
from scipy.integrate import quad
from support import machine, one

from optikin.cycle import reductions as cycle
from optikin.cycle import responses
from optikin.mechanism import solved
from optikin.mechanism.core.clock import Clock
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import cos
from optikin.symbolic.graph import TIME

RIPPLE, RADIUS, MASS = 0.3, 0.1, 2.0
PACE = 1 + RIPPLE * cos(2 * np.pi * TIME)  # cycles a second
PERIOD = 1 / np.sqrt(1 - RIPPLE**2)
CRANK = """[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "100 mm", speed = "7 rpm" }
[drives]
M = { type = "servo", shaft = true, rotor_inertia = "0.01 kg m^2" }
[loads]
bob = { type = "mass", at = "A", mass = "2 kg" }
"""
DAMPER = 'damper = { type = "torsion_spring", on = ["O", "A"], damping = "0.5 N m s/rad" }\n'


class Uneven(Clock):
    seconds = property(lambda self: self.integral(1.0))
    cycle_seconds = PERIOD

    def per_second(self, per_cycle):
        return per_cycle * PACE

    def rate(self, value, order=1):
        return self.rate(rate(value) * PACE, order - 1) if order else value

    def mean(self, curve, window=None):
        return cycle.mean(curve / PACE, window) / cycle.mean(1 / PACE, window)

    def total(self, curve, side=0):
        return cycle.mean(curve / PACE, side=side)

    def integral(self, curve):
        return responses.integral(curve / PACE, 1)


@pytest.fixture(autouse=True)
def _uneven_clock(monkeypatch):
    monkeypatch.setattr(solved, "Clock", Uneven)


def speed(angle):
    return 2 * np.pi * (1 + RIPPLE * np.cos(angle))


def mean_in_time(function):
    return quad(lambda angle: function(angle) / speed(angle), 0, 2 * np.pi)[0] / PERIOD


def test_rates_and_means():
    found = measured(
        CRANK, "max(A.speed)", "mean(A.speed)", "mean(A.x)", "max(time)", "max(integral(A.speed))",
        "stroke_ratio(A.y)",
    )  # fmt: skip
    way, rising = 2 * np.pi * RADIUS, quad(lambda a: 1 / speed(a), -np.pi / 2, np.pi / 2)[0]
    mean_x = mean_in_time(lambda angle: RADIUS * np.cos(angle))
    right = [RADIUS * speed(0), way / PERIOD, mean_x, PERIOD, way, rising / (PERIOD - rising)]
    assert found == pytest.approx(right, rel=1e-5)


def test_inertia_and_energy():
    inertia = MASS * RADIUS**2
    gained = inertia / 2 * (speed(0) ** 2 - speed(np.pi) ** 2)
    square = mean_in_time(lambda angle: (2 * np.pi * RIPPLE * np.sin(angle) * speed(angle)) ** 2)
    found = measured(CRANK, "energy_per_cycle", "M_rms_torque", "M_energy")
    with_rotor = inertia + 0.01
    assert found == pytest.approx(
        [gained, with_rotor * np.sqrt(square), gained * with_rotor / inertia], rel=1e-5
    )


def test_losses():
    heat = 0.5 * mean_in_time(lambda angle: speed(angle) ** 2) * PERIOD
    assert measured(CRANK + DAMPER, "friction_loss") == pytest.approx([heat], rel=1e-5)


def compile_afresh(monkeypatch, name):
    """A built-in machine keeps what it has compiled. Set that aside until the test ends."""
    evaluator = machine(name).model._machine
    monkeypatch.setattr(evaluator, "__dict__", vars(type(evaluator)(evaluator.description)))


def test_the_torque_of_the_press_is_its_power_over_the_cams_speed(monkeypatch):
    compile_afresh(monkeypatch, "toggle_press")
    curves = machine("toggle_press").curves({"cam_lobes": 2}, points=101)
    cam_speed = speed(np.linspace(0, 2 * np.pi, 101)) / 2
    assert list(curves.torque) == pytest.approx(list(curves.power / cam_speed), rel=1e-9)


def test_the_pushers_torque_and_flywheel(monkeypatch):
    compile_afresh(monkeypatch, "crank_pusher")
    found = one("crank_pusher", friction=0, working_force=40, crank_speed=7)
    # The torque is the slope, by the crank's angle, of the kinetic energy and the work done.
    angle, crank, rod = np.linspace(0, 2 * np.pi, 100_001), found.crank_length, found.rod_length
    x = crank * np.cos(angle) + np.sqrt(rod**2 - (crank * np.sin(angle)) ** 2)
    kinetic = found.slider_mass / 2 * (np.gradient(x, angle, edge_order=2) * speed(angle)) ** 2
    energy = kinetic + 40 * np.where(angle > np.pi, x - (rod - crank), 0)
    swing = np.ptp(energy - 40 * 2 * crank * angle / (2 * np.pi))
    assert found.peak_torque == pytest.approx(np.abs(np.gradient(energy, angle)).max(), rel=1e-5)
    assert found.required_flywheel == pytest.approx(
        swing / (found.speed_ripple * (2 * np.pi / PERIOD) ** 2), rel=5e-4
    )


def test_leaves_pile_up_where_the_distributor_runs_slowly(monkeypatch):
    compile_afresh(monkeypatch, "leaf_distributor")
    found = one("leaf_distributor", container_width=0.5)
    x = machine("leaf_distributor").curves(found, points=100_001).outlet_x.to_numpy()[:-1]
    seconds = 1 / speed(np.arange(len(x)) * 2 * np.pi / len(x))
    order = np.argsort(x)
    time_below = np.cumsum(seconds[order]) / seconds.sum()
    places = found.sweep_centre + 0.5 * ((np.arange(20_000) + 0.5) / 20_000 - 0.5)
    beyond, before = (np.interp(places + half, x[order], time_below) for half in (0.04, -0.04))
    fill = (beyond - before) / 0.08 * 0.5 / len(places)
    assert (found.fill_unevenness, found.missed_share) == pytest.approx(
        (fill.std() / fill.mean(), 1 - fill.sum()), abs=5e-4
    )
