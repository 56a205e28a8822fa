import numpy as np
import pytest
from support import G, machine, one

import optikin
from optikin.motion.laws import LAWS


@pytest.mark.parametrize("law", LAWS)
def test_against_a_dense_calculation(law):
    crank, rod, radius, start, end = 0.214, 0.1485, 0.2, *np.radians([22, 284.5])
    t = np.arange(-1, 300_002) * 1e-5  # a step beyond each end, for central differences
    p = start + (end - start) * LAWS[law](t / 3).position
    lead = np.arccos((radius**2 + crank**2 - rod**2) / (2 * radius * crank))
    pin = -crank * (np.sin(p) + 1j * np.cos(p))
    stage = np.digitize(p + lead, [np.pi / 2, 3 * np.pi / 2])
    with np.errstate(invalid="ignore"):
        straight = [
            x + 1j * (pin.imag - np.sign(x) * np.sqrt(rod**2 - (pin.real - x) ** 2))
            for x in (-radius, radius)
        ]
    hinge = [straight[0], pin * np.exp(-1j * lead) * radius / crank, straight[1]]
    # Each stage's formula is differentiated on its own, so that no difference spans a jump.
    speeds = [(np.abs(z[2:] - z[:-2]) / 2e-5)[stage[1:-1] == k] for k, z in enumerate(hinge)]
    bends = [
        (np.abs(z[2:] - 2 * z[1:-1] + z[:-2]) / 1e-10)[stage[1:-1] == k]
        for k, z in enumerate(hinge)
    ]

    found = one(
        "bottle_packer",
        crank_length=crank,
        rod_length=rod,
        start_angle=22,
        end_angle=284.5,
        law=law,
    )
    assert found.peak_lowering_speed == pytest.approx(speeds[2].max(), rel=1e-4)
    assert found.peak_speed == pytest.approx(max(map(np.max, speeds)), rel=1e-4)
    assert found.peak_lowering_acceleration == pytest.approx(bends[2].max(), rel=1e-4)
    assert found.peak_acceleration == pytest.approx(max(map(np.max, bends)), rel=1e-4)
    assert found.speed_jump == pytest.approx(max(speeds[0][0], speeds[2][-1]), abs=1e-5)


def test_at_the_arcs_ends_speed_is_continuous_and_acceleration_jumps():
    found, curves = one("bottle_packer"), machine("bottle_packer").curves(points=100_001)
    steps = curves.diff()[curves.stage.diff() > 0]
    assert steps.speed.abs().max() < 1e-4
    jumps = [found.entry_acceleration_jump, found.exit_acceleration_jump]
    assert np.hypot(steps.ax, steps.ay).tolist() == pytest.approx(jumps, rel=1e-3)


def test_the_tilt_is_critical_at_the_jam_limit_and_negative_past_the_vertical():
    assert one(
        "bottle_packer", end_angle=one("bottle_packer").jam_limit_angle
    ).end_tilt == pytest.approx(2.5)
    assert one("bottle_packer", end_angle=310).end_tilt < 0


def test_a_rod_that_is_short_only_between_two_samples_does_not_assemble():
    """At 270 degrees the crank pin is crank - radius from the guide, here a hair over the rod."""
    assert (
        one("bottle_packer", crank_length=0.25, rod_length=0.05 - 1e-9).reason
        == "cannot_follow_arc"
    )
    assert one("bottle_packer", end_angle=335).reason == "cannot_lower"


def test_choosing_among_laws_warns_of_the_constant_ones_impact():
    text = '[parameters]\nlaw = { choices = ["constant", "harmonic"] }\n'
    with pytest.warns(optikin.OptikinWarning, match="impact"):
        machine("bottle_packer", text)
    assert list(
        machine("bottle_packer", text + "[constraints]\nspeed_jump = { max = 0.1 }")
        .evaluate({"law": ["constant", "harmonic"]})
        .feasible
    ) == [False, True]


def test_the_violation_falls_to_zero_as_the_rod_comes_to_reach():
    reach = (0.2 - 0.0844) / np.sin(np.radians(38))
    table = machine("bottle_packer").evaluate(
        {"crank_length": reach - np.array([1e-4, 1e-6]), "start_angle": 38}
    )
    assert (
        list(table.reason) == ["cannot_lift"] * 2 and table.violation[1] < table.violation[0] < 0.01
    )


def test_torque_and_energy_follow_from_the_grippers_motion():
    study = machine("bottle_packer", '[parameters]\ngripper_mass = "12 kg"\nlaw = "cycloidal"')
    at, found = study.curves(points=200_001), one(study)
    power = 12 * (at.vx * at.ax + at.vy * (at.ay + G))
    torque = (power / np.gradient(np.radians(at.crank_angle), at.time))[1000:-1000]
    assert list(at.torque[1000:-1000:997]) == pytest.approx(list(torque[::997]), rel=1e-4, abs=1e-4)
    supplied, braked = (np.trapezoid((way * power).clip(0), at.time) for way in (1, -1))
    assert [found.peak_torque, found.energy_per_cycle, found.braking_loss, found.friction_loss] == (
        pytest.approx([torque.abs().max(), supplied, braked, 0], rel=1e-4)
    )
    assert "peak_torque" not in one("bottle_packer")
