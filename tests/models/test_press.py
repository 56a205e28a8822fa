import numpy as np
import pytest
from support import G, one, refusal

from optikin.motion.laws import CAM_LAWS, LAWS


def dense(p, count=200_001):
    """Without the joint solver: Pythagoras, curvature in polar form, and friction by iteration."""
    lever, closed, u = p.lever_length, np.radians(p.closed_angle), np.linspace(0, 1, count)
    stroke = lever * (np.sin(np.arccos(np.cos(closed) - p.plate_stroke / lever)) - np.sin(closed))
    s, v, a, _ = LAWS[p.law](u)
    x, vx, ax = (
        p.shaft_distance - stroke * (1 - s),
        stroke * v / p.stroke_time,
        stroke * a / p.stroke_time**2,
    )
    run = p.shaft_distance + lever * np.sin(closed) - x
    y, turn = np.sqrt(lever**2 - run**2), np.pi / p.cam_lobes
    vy = run * vx / y
    ay = (run * ax - vx**2 - vy**2) / y
    first, second = stroke * v / turn, stroke * a / turn**2
    curvature = (x**2 + 2 * first**2 - x * second) / np.hypot(x, first) ** 3
    slope, forces, powers = first / x, [], []
    for way in (1, -1):
        cut = p.cutting_force * np.maximum(1 - (y[-1] - y) / p.cutting_depth, 0) * (way > 0)
        lift = (p.plate_mass * (G + ay) + cut) / 4
        need = lift * run / y + p.spring_preload + p.spring_rate * (x - x[0]) + p.slider_mass * ax
        pushes = np.array([need, need])
        for _ in range(20):
            pushes = need + way * p.friction * np.abs(
                lift + p.slider_mass * G + np.array([slope, -slope]) * pushes
            )
        forces.append(pushes * np.hypot(1, slope))
        powers.append(2 * pushes.sum(axis=0) * way * vx)
    return {
        "plate_peak_speed": vy.max(),
        "plate_peak_acceleration": np.abs(ay).max(),
        "cam_pressure_angle": np.degrees(np.arctan(slope.max())),
        "undercut_margin": 1 / curvature.max() - p.roller_radius,
        "peak_roller_force": np.max(forces),
        "least_roller_force": np.min(forces),
        "peak_torque": np.abs(powers).max() * p.stroke_time / turn,
        "energy_per_cycle": np.trapezoid(np.maximum(powers, 0), u * p.stroke_time).sum(),
        "braking_loss": -np.trapezoid(np.minimum(powers, 0), u * p.stroke_time).sum(),
    }


@pytest.mark.parametrize("law", CAM_LAWS)
@pytest.mark.parametrize(
    "changes", [{}, {"lever_length": 0.8, "stroke_time": 0.3, "friction": 0.2, "cam_lobes": 1}]
)
def test_against_a_dense_calculation(law, changes):
    found = one("toggle_press", law=law, **changes)
    expected = dense(found)
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_without_friction_the_losses_are_the_plates_weight_and_the_springs():
    p = one("toggle_press", friction=0, stroke_time=60)
    springs = 4 * (200 * p.slider_stroke + 1000 * p.slider_stroke**2 / 2)
    assert p.braking_loss == pytest.approx(300 * G * 0.08 + springs, rel=1e-4)
    assert (p.friction_loss, p.cutting_work) == pytest.approx((0, 50_000 * 0.001 / 2))


def test_a_cam_refuses_the_constant_law():
    assert "jumps in speed" in refusal("toggle_press", '[parameters]\nlaw = "constant"')
