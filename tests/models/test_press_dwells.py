"""The press with dwells, against scaling laws, the textbook, and itself as a custom study."""

import numpy as np
import pytest
from support import CONFIGS, G, machine, one

import optikin

FULL_SIZE = """[parameters]
plate_stroke = "60 mm"
plate_mass = "1800 kg"
slider_mass = "45 kg"
cutting_force = "2.6 MN"
cutting_depth = "1.5 mm"
friction = 0.02
spring_rate = "20 N/mm"
spring_preload = "10 kN"
roller_radius = "60 mm"
shaft_distance = "480 mm"
stroke_time = "0.14 s"
closed_dwell = "0.02 s"
open_dwell = "0.1 s"
cam_width = "80 mm"
roller_rating = "250 kN"
law = "modified_sine"
lever_pairs = 1
"""
HALF = """
[joints.roller{side}]
type = "cam"
pivot = "O"
lobes = 2
angle = "{angle} deg"
friction = 0.02
prime_radius = "480 mm - stroke"
roller_radius = "60 mm"
width = "80 mm"
roller_rating = "250 kN"
segments = [
    {{ type = "rise", angle = "126 deg", lift = "stroke", law = "modified_sine" }},
    {{ type = "dwell", angle = "18 deg" }},
    {{ type = "fall", angle = "126 deg", law = "modified_sine" }},
    {{ type = "dwell" }},
]
{speed}
[joints.top{side}]
type = "slider"
from = "roller{side}"
length = "500 mm"
through = ["{way} (480 mm + 500 mm * sin(3 deg))", 0]
angle = "90 deg"
side = "ahead"
[joints.wall{side}]
type = "ground"
at = ["{way} 1 m", 0]
[loads.slider{side}]
type = "mass"
at = "roller{side}"
mass = "45 kg"
[loads.plate{side}]
type = "mass"
at = "top{side}"
mass = "900 kg"
[loads.spring{side}]
type = "spring"
between = ["wall{side}", "roller{side}"]
rate = "20 N/mm"
preload = "10 kN"
[loads.cut{side}]
type = "force"
at = "top{side}"
y = "-1.3 MN * max(1 - (500 mm * cos(3 deg) - top{side}.y) / 1.5 mm, 0) * max(sign(144 deg - machine_angle), 0)"
"""
AS_CUSTOM = f"""
[joints.O]
type = "ground"
at = [0, 0]
{HALF.format(side="", angle=0, way="+", speed='speed = "75 rpm"')}
{HALF.format(side="2", angle=180, way="-", speed="")}
[loads.weight]
type = "gravity"
[metrics]
stroke = "500 mm * (sin(acos(cos(3 deg) - 60 mm / 500 mm)) - sin(3 deg))"
plate_peak_acceleration = "peak(top.ay)"
cam_pressure_angle = "max(roller.pressure_angle)"
undercut_margin = "roller_undercut_margin"
peak_roller_force = "max(max(roller.contact_force), max(roller2.contact_force))"
least_roller_force = "min(roller_least_contact_force, roller2_least_contact_force)"
contact_stress = "max(max(roller.contact_stress), max(roller2.contact_stress))"
roller_life = "min(roller_roller_life, roller2_roller_life)"
"""


def test_it_equals_the_same_press_as_a_custom_study():
    built_in, custom = one(machine("toggle_press", FULL_SIZE)), one(machine("custom", AS_CUSTOM))
    shared = [name for name in custom.index[:-3] if name in built_in]
    assert {"peak_torque", "braking_loss", "friction_loss", "roller_life"} <= {*shared}
    assert built_in[shared].to_dict() == pytest.approx(custom[shared].to_dict(), rel=1e-5)


def test_stress_and_life_against_the_textbook():
    """Hertz's line contact and the L10 life, from the roller's path in polar form."""
    study = machine("toggle_press", FULL_SIZE.replace("friction = 0.02", "friction = 0"))
    at, found, speed = study.curves(points=400_001), one(study), np.pi / 0.4
    r, first, second = (
        at.slider_position,
        at.slider_speed / speed,
        at.slider_acceleration / speed**2,
    )
    run = 0.48 + 0.5 * np.sin(np.radians(3)) - r
    cut = (
        2.6e6 * (1 - (at.plate_height.max() - at.plate_height) / 0.0015).clip(0) * (at.time < 0.16)
    )
    lift = (1800 * (G + at.plate_acceleration) + cut) / 2
    push = lift * run / at.plate_height + 1e4 + 2e4 * (r - r[0]) + 45 * at.slider_acceleration
    force, pace = push * np.hypot(r, first) / r, np.hypot(r, first)
    curvature = (r**2 + 2 * first**2 - r * second) / pace**3
    relative = 1 / 0.06 + 1 / (1 / curvature - 0.06)
    stress = np.sqrt(force / 0.08 * relative * 210e9 / (2 * (1 - 0.3**2)) / np.pi)
    turns_a_second = speed * pace * (1 - 0.06 * curvature) / (2 * np.pi * 0.06)
    life = 1e6 / (turns_a_second * (force / 250e3) ** (10 / 3)).mean()
    assert (found.contact_stress, found.roller_life) == pytest.approx(
        (stress.max(), life), rel=2e-4
    )


def test_a_dwell_changes_only_the_cam():
    """With one lobe, a dwell as long as both strokes gives the cam that two lobes give without."""
    plain = one("toggle_press", law="cycloidal")
    rested = one("toggle_press", law="cycloidal", cam_lobes=1, open_dwell=2.4)
    names = list(plain.index[plain.index.get_loc("lever_pressure_angle") : -3])
    assert rested[names].to_dict() == pytest.approx(plain[names].to_dict(), rel=1e-5)


def test_the_cycle_starts_as_the_press_begins_to_close():
    at = machine("toggle_press").curves({"closed_dwell": 0.4, "open_dwell": 1.2}, points=41)
    assert at.time.iloc[-1] == pytest.approx(4)
    assert list(np.sign(at.plate_speed.round(9))) == [0, *[1] * 11, *[0] * 5, *[-1] * 11, *[0] * 13]


def test_the_harmonic_law_steps_only_beside_a_dwell():
    table = machine("toggle_press").evaluate({"open_dwell": [0, 0.1]})
    assert list(table.acceleration_jump) == pytest.approx([0, table.slider_peak_acceleration[1]])
    assert np.isfinite(table.plate_peak_jerk[0]) and np.isinf(table.plate_peak_jerk[1])


def test_a_free_law_comes_to_rest_only_beside_a_dwell():
    study = machine("toggle_press", '[parameters]\nlaw = "free"\nlaw_shape_start = 0.3\nlaw_shape_end = 0.3')  # fmt: skip
    for dwell, is_at_rest in (("open_dwell", [True, False]), ("closed_dwell", [False, True])):
        at = study.curves({dwell: 0.6}, points=31).slider_acceleration
        assert [abs(x) < 1e-9 for x in (at[0], at[12])] == is_at_rest
        assert one(study, **{dwell: 0.6}).acceleration_jump == 0


def test_the_full_size_cutter_needs_its_dwell():
    study = optikin.load_study(CONFIGS / "die_cutter.toml")
    table = study.evaluate({"law": "harmonic", "dwell_angle": [0, 120]})
    # With the plate 30 mm down, the lever's foot has gone this share of its stroke.
    runs = [np.sqrt(0.5**2 - (0.5 * np.cos(np.radians(3)) - down) ** 2) for down in (0.06, 0.03, 0)]
    share = np.arccos(1 - 2 * (runs[0] - runs[1]) / (runs[0] - runs[2])) / np.pi
    assert list(table.open_angle) == pytest.approx([360 * share, 120 + 240 * share])
    assert list(table.plate_peak_acceleration.round()) == [14, 32]


def test_an_overloaded_roller_gets_a_caution(cli):
    cli("init", "die_cutter")
    cautions = cli("eval", "die_cutter.toml", "--set", "roller_rating=100 kN", "--json").json()[
        "cautions"
    ]
    assert [x.partition(":")[0] for x in cautions] == ["the right cam", "the left cam"]
