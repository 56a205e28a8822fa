"""Cams that stand still, against turning cams by kinematic inversion, and their own outlines."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from mechanisms import crank, ground, study_of, text_of
from support import machine, one, refusal

import optikin
from optikin.motion.laws import LAWS

SWING = [
    {"type": "rise", "angle": 90, "lift": 30, "law": "cycloidal"},
    {"type": "fall", "angle": 90, "law": "cycloidal"},
    {"type": "dwell"},
]
SLIDE = [SWING[0] | {"lift": 0.02}, *SWING[1:]]
CAM = {
    "type": "cam",
    "pivot": "O",
    "prime_radius": 0.16,
    "roller_radius": 0.015,
    "closure": "groove",
}
ARM = {"arm_pivot": "A", "arm_length": 0.08, "side": "left", "segments": SWING}
FOLLOWERS = {
    "arm": ARM,
    "conjugate arms": ARM | {"closure": "conjugate"},
    "guide": {"segments": SLIDE, "offset": 0.02, "angle": 50},
    "flat face": {"segments": SLIDE, "follower": "flat", "base_radius": 0.16, "prime_radius": None, "roller_radius": None, "closure": None},
}  # fmt: skip


def fixed(keys, speed="60 rpm", **on_crank):
    cam = {k: x for k, x in (CAM | {"fixed": True} | keys).items() if x is not None}
    return {"joints": {"O": ground(0, 0), "A": crank("O", 0.2, start=35, speed=speed, **on_crank), "F": cam}}  # fmt: skip


@pytest.mark.parametrize("follower", FOLLOWERS)
def test_its_geometry_is_that_of_a_cam_that_turns_the_other_way(follower):
    metrics = {"pa": "max(F.pressure_angle)", "early": "at(F.pressure_angle, 40 deg)", "lift": "max(F.lift)"}  # fmt: skip
    still = fixed(FOLLOWERS[follower])
    turning = still["joints"] | {"A": ground(0.2, 0), "F": still["joints"]["F"] | {"fixed": False, "speed": "-60 rpm"}}  # fmt: skip
    expected = one(study_of({"joints": turning}, metrics=metrics)).drop(["reason", "feasible"])
    found = one(study_of(still, metrics=metrics))[expected.index]
    assert found.to_dict() == pytest.approx(expected.to_dict(), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("speed", ["60 rpm", "-60 rpm"])
@pytest.mark.parametrize("follower", ["arm", "guide"])
def test_the_roller_runs_round_the_exported_outline_also_in_a_build(follower, speed):
    readings = {f"{axis}{t}": f"at(F.{axis}, {t} deg)" for t in range(10, 360, 35) for axis in "xy"}
    sections = fixed(FOLLOWERS[follower] | {"roller_radius": "roller"}, speed)
    sizes = {"parameters": {"roller": {"value": "15 mm", "tolerance": "1 mm"}}, "metrics": readings}
    Path("study.toml").write_text('[study]\nmodel = "custom"\n' + text_of(sections | sizes))
    study = optikin.load_study("study.toml")
    with pytest.warns(optikin.OptikinWarning) if follower == "arm" else np.errstate():
        optikin.export(study, "dxf", "out")
    outline = shapely.LinearRing(np.loadtxt("out/cam-F.csv", delimiter=",", skiprows=1)[:, 2:4] / 1000)  # fmt: skip
    for roller in (0.015, 0.016):
        values = study.score_builds({}, {"roller": roller}, 1).values
        centres = shapely.points(np.reshape([values[name][0] for name in readings], (-1, 2)))
        assert shapely.distance(outline, centres) == pytest.approx(roller, abs=1e-6)
    sense = "round clockwise" if speed.startswith("-") else "round counter-clockwise"
    assert f"stands still, and its follower goes {sense}" in Path("out/cam-F.dxf").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("lobes", [1, 2])
def test_a_slider_on_a_turret_feels_centrifugal_and_coriolis_forces(lobes):
    cam = CAM | {
        "fixed": True,
        "segments": SLIDE,
        "speed": "60 rpm",
        "lobes": lobes,
        "friction": 0.1,
    }
    loads = {"m": {"type": "mass", "at": "F", "mass": 3}}
    study = study_of({"joints": {"O": ground(0, 0), "F": cam}, "loads": loads}, metrics={"n": "at(F.contact_force, 20 deg)", "t": "at(drive_torque, 20 deg)", "rest": "at(F.contact_force, 250 deg)"})  # fmt: skip
    w, width = 2 * np.pi, np.pi / 2 / lobes
    s, v, a, _ = 0.02 * LAWS["cycloidal"].sampled(2 / 9) * (w / width) ** np.arange(4)
    r = 0.16 + s
    angle = np.arctan(v / (w * r))
    # The cam pushes outwards and backwards, and the guide forwards, with friction inwards.
    normal = np.linalg.solve([[np.cos(angle), -0.1], [-np.sin(angle), 1]], [3 * (a - w * w * r), 6 * w * v])  # fmt: skip
    if normal[1] < 0:
        normal = np.linalg.solve([[np.cos(angle), 0.1], [-np.sin(angle), 1]], [3 * (a - w * w * r), 6 * w * v])  # fmt: skip
    row = one(study)
    assert (row.n, row.t, row.rest) == pytest.approx((normal[0], normal[1] * r, -3 * w * w * 0.16))


def test_the_crank_round_two_lobes_is_the_main_shaft():
    metrics = {"w": "mean(angular_speed(O, A))", "lift": "at(F.lift, 450 deg)", "motor": "mean(M.speed)", "t": "mean(drive_torque)"}  # fmt: skip
    more = {"drives": {"M": {"type": "servo", "on": ["O", "A"]}}, "loads": {"brake": {"type": "torque", "on": ["O", "A"], "torque": -3}}}  # fmt: skip
    with pytest.warns(optikin.OptikinWarning, match="repeats only after 2 turns"):
        row = one(study_of(fixed(ARM | {"lobes": 2}), metrics=metrics, **more))
    assert (row.w, row.lift, row.motor, row.t) == pytest.approx((2 * np.pi, 30, 60, 3))
    geared = fixed(ARM | {"speed": "60 rpm"}, ratio=2)
    del geared["joints"]["A"]["speed"]
    assert "give its crank no ratio" in refusal("custom", text_of(geared))


def test_a_crank_that_is_keyed_late_meets_the_fixed_cam_late():
    sections = fixed(ARM)
    sections["joints"]["A"]["start"] = "keyed"
    sizes = {"keyed": {"value": "35 deg", "tolerance": "2 deg"}}
    metrics = {f"r{t}": f"at(distance(O, F), {t} deg)" for t in (43, 45)}
    study = study_of(sections, parameters=sizes, metrics=metrics)
    assert study.score_builds({}, {"keyed": 33}, 1).values["r45"][0] == pytest.approx(
        one(study).r43
    )


def test_a_follower_that_goes_round_is_told_of_the_key():
    assert "write fixed = true" in refusal("custom", text_of(fixed(ARM | {"fixed": None})))
    sections = fixed(ARM)
    sections["joints"]["A"] = ground(0.2, 0)
    assert "A is on no crank about O" in refusal("custom", text_of(sections))


def test_a_cam_drive_is_refused_only_if_its_own_linkage_takes_several_turns():
    text = """
[joints]
O = { type = "ground", at = [0, 0] }
Q = { type = "ground", at = [0.5, 0] }
A = { type = "crank", pivot = "Q", length = 0.02, ratio = "1/2" }
R = { type = "slider", %s }
[drives]
disc = { type = "cam", pivot = "O", roller = "R", roller_radius = 0.01, speed = "60 rpm" }
"""
    own = "at = [0.1, 0]", '[motions.m]\nof = "R.x"\nsegments = [{ type = "dwell" }]'
    assert one(machine("custom", text % own[0] + own[1])).disc_undercut_margin == pytest.approx(
        0.09
    )
    linked = 'B = { type = "pin", at = [0.3, 0.1] }\n[links]\na = { joints = ["A", "B"] }\nb = { joints = ["B", "R"] }\n[drives]'  # fmt: skip
    assert "a cam is the same in every turn" in refusal("custom", text.replace("[drives]", linked) % own[0] + own[1])  # fmt: skip
