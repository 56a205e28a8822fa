"""Loads, servos and shapes that a study adds to a built-in mechanism."""

from pathlib import Path

import numpy as np
import pytest
from support import G, machine, one, refusal, search

import optikin

SERVO = (
    '[drives]\nM = { type = "servo", shaft = true, ratio = 10, rotor_inertia = "0.001 kg m^2" }\n'
)
GRAVITY = 'weight = { type = "gravity" }\n'
LOADED = {
    "toggle_press": "[parameters]\nlever_pairs = 3\nopen_dwell = 0.6\n",
    "bottle_packer": "[parameters]\ngripper_mass = 8\n",
    "crank_pusher": '[parameters]\nlayout = "twin_gear"\ngear_loss = 0.1\nunits = 2\nworking_force = 80\n',
}


def same(found, expected, rel=1e-6):
    names = [k for k, x in expected.items() if isinstance(x, float) and k in found]
    return found[names].to_dict() == pytest.approx(expected[names].to_dict(), rel=rel, abs=1e-9)


@pytest.mark.parametrize("name", LOADED)
def test_a_servo_on_the_main_shaft_gives_the_machines_torque(name):
    study = machine(name, f'{LOADED[name]}{SERVO}[metrics]\nfastest = "peak(M.speed)"')
    found, plain = one(study), machine(name, LOADED[name])
    torque = plain.curves(points=200_001).torque
    rpm = {"toggle_press": 60 / 3.0 / 2, "bottle_packer": (303 - 42) / 6 / 3, "crank_pusher": 60}
    assert same(found, one(plain))
    assert found.M_rms_torque == pytest.approx(np.sqrt((torque**2).mean()) / 10, rel=1e-4)
    assert (found.fastest, found.M_energy) == pytest.approx((10 * rpm[name], found.energy_per_cycle), rel=1e-5)  # fmt: skip
    assert "M.torque" in study.curves()


def test_the_inertia_ratio_counts_every_pair_of_levers_and_the_flywheel():
    found = one(machine("toggle_press", f"[parameters]\nplate_mass = 0\nlever_pairs = 3\n{SERVO}"))
    reach = np.pi / 2 * found.slider_stroke / (np.pi / 2)  # of a slider for a radian of the cam
    assert found.M_inertia_ratio == pytest.approx(6 * 8 * reach**2 / 100 / 0.001)
    found = one(
        machine("crank_pusher", f"[parameters]\nrod_length = '1 km'\nflywheel_inertia = 3\n{SERVO}")
    )
    assert found.M_inertia_ratio == pytest.approx((20 * 0.1**2 + 3) / 100 / 0.001, rel=1e-6)


def test_added_masses_equal_a_heavier_plate_slider_or_gripper():
    def with_masses(name, *joints, more=""):
        masses = (f'{k}_mass = {{ type = "mass", at = "{k}", mass = "extra" }}\n' for k in joints)
        return one(
            machine(name, f'[parameters]\nextra = "5 kg"\n[loads]\n{more}' + "".join(masses))
        )

    expected = one("toggle_press", plate_mass=320).drop("plate_mass")
    assert same(with_masses("toggle_press", "top", "top_left", more=GRAVITY), expected)
    assert same(
        with_masses("crank_pusher", "S1"), one("crank_pusher", slider_mass=25).drop("slider_mass")
    )
    gripper = machine("bottle_packer", "[parameters]\ngripper_mass = 5")
    assert same(with_masses("bottle_packer", "hinge", more=GRAVITY), one(gripper))


def test_the_distributor_gains_forces_with_its_loads():
    mass = '[loads]\nleaves = { type = "mass", at = "outlet", mass = "30 kg" }\n'
    study = machine("leaf_distributor", mass + GRAVITY + SERVO)
    at, found = study.curves(points=100_001), one(study)
    power = 30 * (at.outlet_vx * at.outlet_ax + at.outlet_vy * (at.outlet_ay + G))
    assert found.peak_torque == pytest.approx(power.abs().max() / (20 * np.pi / 30), rel=1e-6)
    assert same(found, one("leaf_distributor"))
    with pytest.warns(optikin.OptikinWarning, match="masses have no weight"):
        machine("leaf_distributor", mass)


def test_a_load_may_switch_and_use_the_machines_motion():
    push = "-100 N * max(sign(speed), 0) * max(sign(position - max(position) + 50 mm), 0)"
    text = (
        f'[parameters]\nfriction = 0\n[loads]\npush = {{ type = "force", at = "S1", x = "{push}" }}'
    )
    found = one(machine("crank_pusher", text))
    assert found.energy_per_cycle - found.braking_loss == pytest.approx(100 * 0.05, rel=1e-6)


def test_a_damper_on_one_pusher_counts_once_in_the_friction_loss():
    damper = '[loads]\ndrag = { type = "spring", between = ["O", "S2"], rate = 0, preload = 0, damping = 40 }'
    study = machine("crank_pusher", f"[parameters]\nunits = 2\nfriction = 0\n{damper}")
    speed = study.curves(points=10_001).speed[:-1]
    assert one(study).friction_loss == pytest.approx(40 * (speed**2).mean(), rel=1e-6)


def test_what_the_pusher_simplifies_gets_a_caution(cli):
    text = '[study]\nmodel = "crank_pusher"\n[parameters]\nlayout = "twin_gear"\n[loads]\n'
    text += 'm = { type = "mass", at = "S2", mass = 1 }\n[metrics]\npin = "max(A1.force)"'
    Path("pusher.toml").write_text(text)
    first, second = cli("eval", "pusher.toml", "--json").json()["cautions"]
    assert "only one pusher" in first and "both rods together" in second


def test_a_shape_is_measured_and_drawn():
    shapes = '[shapes]\ncrate = { points = [["260 mm", "-400 mm"], ["300 mm", "-400 mm"], ["300 mm", "0 mm"], ["260 mm", "0 mm"]] }\n'
    study = machine("bottle_packer", f'{shapes}[metrics]\nroom = "min(clearance(hinge, crate))"')
    assert one(study).room == pytest.approx(0.06, abs=1e-6)
    assert "crate" in [text.get_text() for text in optikin.sketch(study).axes[0].texts]


def test_a_bad_size_of_an_added_element_rules_the_design_out():
    text = (
        '[parameters]\nm = "1 kg"\n[loads]\nbob = { type = "mass", at = "A1", mass = "2 kg - m" }'
    )
    assert list(machine("crank_pusher", text).evaluate({"m": [1, 3]}).reason) == [
        "",
        "bob_bad_size",
    ]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_press_with_a_servo_is_searched_built_reported_and_exported(workers):
    text = """[parameters]
rate = "1200 sheets/h"
stroke_time = "0.4 / rate"
open_dwell = "0.2 / rate"
lever_length = { min = "450 mm", max = "600 mm", step = "1 mm", tolerance = "0.1 mm" }
assist = { min = "0 N", max = "500 N", step = "10 N", tolerance = "5 N" }
[loads]
spring = { type = "force", at = "top", y = "assist" }
[objectives]
M_rms_torque = "min"
[constraints]
least_roller_force = { min = "400 N" }
"""
    run = search(machine("toggle_press", text + SERVO), "run", evaluations=600, workers=workers, report=True)  # fmt: skip
    advice = optikin.recommend(optikin.open_run(run.path))
    assert advice.parameters["lever_length"] == 0.45 and advice.yield_ >= 0.99
    assert 400 < advice.metrics["least_roller_force"] < 412
    assert "M.torque" in (run.path / "motion.json").read_text()
    assert (run.path / "figures" / "motors.png").is_file()
    assert all(path.stat().st_size for path in optikin.export(run, "dxf"))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[loads]\nm = { type = "mass", at = "plate", mass = 1 }', "loads.m: unknown joint 'plate'"),
        ('[loads]\ntop = { type = "mass", at = "top", mass = 1 }', "loads.top: has the name of one of the machine's joints"),
        ('[loads]\nf = { type = "force", at = "top", y = "roller_force" }', "loads.f: depends on a result of the machine"),
        ('[loads]\nf = { type = "force", at = "top", y = "peak_roller_force" }', "loads.f.y: depends on a result of the machine"),
        ('[loads]\nf = { type = "force", at = "top", y = "torque / 1 m" }', "loads.f: depends on a force"),
        ('[drives]\nM = { type = "servo", on = "roller", lead = "5 mm" }', "drives.M: the machine has its drive already"),
        ('[drives]\nM = { type = "cylinder", between = ["shaft", "top"] }', "drives.M: the machine has its drive already"),
        ('[joints]\nQ = { type = "ground", at = [0, 0] }', 'joints: [joints] applies only to model = "custom"'),
    ],
)  # fmt: skip
def test_refusals(text, said):
    problems = refusal("toggle_press", text).split("\n")
    assert said in problems[0] and len(problems) == 1
