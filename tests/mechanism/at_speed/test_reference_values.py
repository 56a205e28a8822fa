"""Parts, sprung masses and motors against the independent calculations in at_speed.json."""

import numpy as np
import pytest
from linkages import in_line_crank, measured, motor, sprung_cam
from support import reference

RIGHT = reference("at_speed")
CLOSE, NEAR = 2e-3, 1e-2
RPM = 2 * np.pi / 60
RAM = 'ram = { type = "mass", at = "S", mass = "10 kg" }\n'
WORK = 'work = { type = "force", at = "S", x = "-2000 N * max(sign(S.vx), 0)" }\n'


@pytest.mark.parametrize("flywheel", ["0.5 kg m^2", "4 kg m^2"])
@pytest.mark.parametrize("is_a_load", [False, True])
@pytest.mark.parametrize("speed", [None, "-300 rpm"])
def test_a_motor_with_a_flywheel(flywheel, is_a_load, speed):
    """In line, the crank works the same in either direction, and the flywheel on either side."""
    wheel = f'wheel = {{ type = "mass", on = ["O", "A"], along = 0, mass = 0, inertia = "{flywheel}" }}\n'
    text = in_line_crank(speed) + f"[loads]\n{RAM}{WORK}{wheel * is_a_load}"
    text += motor(0 if is_a_load else flywheel)
    formulas = {
        "mean_rpm": "mean_speed / (1 rpm)",
        "least_rpm": "min(shaft_speed) / (1 rpm)",
        "greatest_rpm": "max(shaft_speed) / (1 rpm)",
        "fluctuation": "speed_fluctuation",
        "peak_ram_acceleration": "peak(S.ax)",
        "peak_motor_torque": "peak(M.torque)",
        "rms_motor_torque": "M_rms_torque",
    }
    found = dict(zip(formulas, measured(text, *formulas.values()), strict=True))
    assert found == pytest.approx(RIGHT["driven_crank"][flywheel], rel=CLOSE / 20)


def test_play_and_give():
    parts = "".join(
        f'at_{k} = {{ type = "bearing", at = "{k}", play = "0.05 mm" }}\n' for k in "OAS"
    )
    parts += 'rod = { type = "bar", on = ["A", "S"], stiffness = "2e7 N/m" }\n'
    parts += 'shaft = { type = "shaft", of = "A", stiffness = "2e4 N m/rad" }\n'
    formulas = {
        "greatest_lost_motion": "max(lost_motion(S.x))",
        "greatest_compliance": "max(compliance(S.x))",
        "peak_deflection": "peak(deflection(S.x))",
        "least_natural_frequency_hz": "min(natural_frequency)",
    }
    found = measured(
        in_line_crank("300 rpm") + f"[loads]\n{RAM}[parts]\n{parts}", *formulas.values()
    )
    assert found == pytest.approx([RIGHT["loose_crank"][k] for k in formulas], rel=CLOSE / 20)


@pytest.mark.parametrize(("case", "weight"), [("bare", 0), ("with_counterweight", 6.5)])
def test_shaking(case, weight):
    loads = f"""[loads]
{RAM}rod = {{ type = "mass", on = ["A", "S"], mass = "2 kg", inertia = "0.008 kg m^2" }}
weight = {{ type = "mass", on = ["O", "A"], along = "-50 mm", mass = "{weight} kg" }}"""
    found = measured(
        in_line_crank("300 rpm") + loads, "peak(shaking_force)", "peak(shaking_moment)"
    )
    assert found == pytest.approx(list(RIGHT["shaking"][case].values()), rel=CLOSE / 20)


def test_a_steel_rod_and_its_bearing():
    parts = """[parts]
rod = { type = "bar", on = ["A", "S"], width = "20 mm", thickness = "6 mm", material = "steel" }
big_end = { type = "bearing", at = "A", rating = "14 kN", kind = "ball" }"""
    formulas = {
        "mass": "rod_mass",
        "peak_stress": "max(rod.stress)",
        "buckling_safety": "rod_buckling_safety",
        "peak_crank_pin_force": "max(A.force)",
        "crank_pin_life_hours": "big_end_life / (1 h)",
    }
    text = in_line_crank("600 rpm", rod="300 mm") + f"[loads]\n{RAM}{parts}"
    right = [RIGHT["steel_rod"][k] for k in formulas]
    assert measured(text, *formulas.values()) == pytest.approx(right, rel=CLOSE)


def test_a_sprung_follower_leaves_the_cam_that_a_rigid_one_stays_on():
    right, along = RIGHT["sprung_follower"], "min(F.contact_force * cos(F.pressure_angle))"
    assert measured(sprung_cam(""), along) == pytest.approx([right["least_force_rigid"]], rel=CLOSE)
    found = measured(sprung_cam(), along, "peak(load.lag_y)")
    assert found == pytest.approx([right["least_force"], right["peak_lag"]], rel=NEAR / 10)
