"""The rotary spring and damper, against closed forms."""

import numpy as np
import pytest
from linkages import four_bar, measured
from support import machine, one, refusal

import optikin

SWING, SECONDS = np.radians(60), 0.5
# An arm swings from 30 to 90 degrees and back, by a harmonic law: a = 60 - 30 cos(w t).
ARM = """[cycle]
time = "0.5 s"
[joints]
O = { type = "ground", at = [0, 0] }
A = { type = "pin", at = ["100 mm", 0] }
[links]
arm = { joints = ["O", "A"] }
[motions.swing]
of = "angle(O, A)"
start = "30 deg"
segments = [{ type = "rise", angle = 180, lift = "60 deg", law = "harmonic" }, { type = "fall", law = "harmonic" }]
[drives]
M = { type = "servo", on = ["O", "A"] }
"""


def coil(keys, on='["O", "A"]', name="coil"):
    return f'[loads]\n{name} = {{ type = "torsion_spring", on = {on}, {keys} }}\n'


@pytest.mark.parametrize(
    "keys",
    [
        'rate = "0.2 N m/deg", free_angle = "10 deg"',
        'rate = "0.2 N m/deg", free_angle = "370 deg"',
        'rate = "11459.155903 N mm/rad", preload = "-4 N m"',
    ],
)
def test_a_spring_takes_its_rate_times_its_angle_and_loses_nothing(keys):
    found = measured(
        ARM + coil(keys),
        "min(drive_torque)", "max(drive_torque)", "min(coil.torque)", "energy_per_cycle", "friction_loss",
    )  # fmt: skip
    assert found == pytest.approx([4, 16, -16, (4 + 16) / 2 * SWING, 0], abs=1e-6)


def test_a_damper_loses_its_coefficient_times_the_square_of_the_speed():
    top_speed = SWING / 2 * 2 * np.pi / SECONDS
    heat = 0.05 * top_speed**2 / 2 * SECONDS
    found = measured(
        ARM + coil('damping = "0.05 N m s/rad"'),
        "peak(drive_torque)",
        "friction_loss",
        "energy_per_cycle",
    )
    assert found == pytest.approx([0.05 * top_speed, heat, heat])


def test_a_searched_rate_may_be_given_for_each_degree():
    rate = '[parameters]\nk = { min = "0.1 N m/deg", max = "0.3 N m/deg" }\n'
    study = machine("custom", rate + ARM + coil('rate = "k", free_angle = "10 deg"'))
    assert one(study, k="0.25 N m/deg").peak_torque == pytest.approx(0.25 * 80)
    rate, torque = (study.problem.columns[name] for name in ("k", "peak_torque"))
    assert (rate.unit, rate.shown_unit, torque.text(20)) == ("N m/rad", "N m/deg", "20 N m")


def test_between_two_moving_links_the_drive_gives_the_rate_of_the_stored_energy():
    """The angle between coupler and rocker follows from the law of cosines."""
    keys = 'against = ["B", "A"], rate = "5 N m/rad", preload = 0'
    curves = machine("custom", four_bar() + coil(keys, on='["B", "Q"]')).curves(points=2001)
    crank = np.radians(curves.crank_angle.to_numpy())
    diagonal_squared = 40**2 + 100**2 - 2 * 40 * 100 * np.cos(crank)
    between = np.arccos((120**2 + 80**2 - diagonal_squared) / (2 * 120 * 80))
    torque = np.gradient(5 / 2 * (between - between[0]) ** 2, crank, edge_order=2)
    assert curves.drive_torque.to_numpy() == pytest.approx(torque, abs=1e-4)


def test_a_spring_on_a_crank_winds_up_but_a_damper_does_not():
    row = one(machine("custom", four_bar() + coil("rate = 1, preload = 0")))
    assert row.reason == "coil_winds_up" and np.isnan(row.peak_torque)
    (torque,) = measured(four_bar() + coil('damping = "0.01 N m/rpm"'), "mean(drive_torque)")
    assert torque == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (coil("preload = 1"), "give a rate for a spring, a damping for a damper"),
        (coil("rate = 1"), "either free_angle or preload"),
        (coil("damping = 1, preload = 1"), "a damper has neither"),
        (coil('rate = "2 N/mm", preload = 1'), "loads.coil.rate"),
        (coil('damping = 1, against = ["A", "O"]'), "both its ends are on one link"),
        (coil("damping = 1", on='["O", "O"]'), "two different joints"),
        (coil("damping = 1", name="M"), "loads.M: M.torque is taken"),
    ],
)
def test_keys_that_do_not_fit_are_refused(load, message):
    assert message in refusal("custom", ARM + load)


def test_a_spring_that_may_be_wound_either_way_gets_a_warning():
    with pytest.warns(optikin.OptikinWarning, match="loads.coil: it starts -160 deg from its free"):
        machine("custom", ARM + coil('rate = 1, free_angle = "-170 deg"'))
