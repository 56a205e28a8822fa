"""The timing diagram and the motor's loop, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from support import CONFIGS, machine, search

import optikin
from optikin.report.outline import outline_of
from optikin.report.scenes import scene_of
from optikin.report.wording import typeset, words_for


def scene_for(study, **design):
    return scene_of(study, study.working_design(design))


def panels_of(scene):
    return {panel["title"]: panel["lines"] for panel in scene["panels"]}


def test_a_sliders_diagram_is_signed_and_in_the_users_units():
    text = """[parameters]\nr = "2 in"\n[joints]\nO = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "r", speed = "60 rpm" }
S = { type = "slider", from = "A", length = "8 in", through = [0, 0], side = "ahead" }
[curves]\nlean = "A.y / 8 in\""""
    scene = scene_for(machine("custom", text))
    panels, angle = panels_of(scene), np.radians(scene["along"]["values"])
    x = lambda a: 2 * np.cos(a) + np.sqrt(64 - 4 * np.sin(a) ** 2)  # noqa: E731
    h, w = 1e-4, 2 * np.pi
    assert panels["Displacement [in]"]["S"] == pytest.approx(x(angle) - 10, abs=1e-3)
    speed = (x(angle + h) - x(angle - h)) / (2 * h) * w
    assert panels["Speed [in/s]"]["S"] == pytest.approx(speed, abs=4e-3)
    bend = (x(angle + h) - 2 * x(angle) + x(angle - h)) / h**2 * w**2
    assert panels["Acceleration [in/s²]"]["S"] == pytest.approx(bend, abs=4e-2)
    assert panels["Lean [-]"][""] == pytest.approx(np.sin(angle) / 4, abs=1e-4)


@pytest.mark.parametrize(("unit", "speed", "size"), [("mm", "m/s", 1e-3), ("in", "in/s", 1)])
def test_lengths_that_only_the_joints_state_are_drawn_in_their_unit(unit, speed, size):
    text = f"""[parameters]\nn = {{ min = "30 rpm", max = "60 rpm", baseline = "60 rpm" }}
[joints]\nO = {{ type = "ground", at = [0, 0] }}
A = {{ type = "crank", pivot = "O", length = "2 {unit}", speed = "n" }}
S = {{ type = "slider", from = "A", length = "8 {unit}", through = [0, 0], side = "ahead" }}
[metrics]\npace = "peak(S.ax) / 1 gravity"\n[objectives]\npace = "min\""""
    study = machine("custom", text)
    panels = panels_of(scene_for(study))
    assert min(panels[f"Displacement [{unit}]"]["S"]) == pytest.approx(-4, abs=1e-3)  # the stroke
    angle = np.linspace(0, np.pi, 2001)
    x = 2 * np.cos(angle) + np.sqrt(64 - 4 * np.sin(angle) ** 2)
    fastest = np.abs(np.gradient(x, angle)).max() * 2 * np.pi * size
    assert max(panels[f"Speed [{speed}]"]["S"]) == pytest.approx(fastest, rel=1e-3)
    run = optikin.open_run(search(study, "run", evaluations=50).path)
    assert outline_of(run.problem, [])["length"][0] == unit
    optikin.export(study, "csv", out="tables")
    assert "S.x [m]" in Path("tables/curves.csv").read_text()  # as it was released


def test_every_axis_and_cam_of_a_shaft_is_there_once():
    scene = scene_for(optikin.load_study(CONFIGS / "pick_and_place.toml"))
    panels, cams = panels_of(scene), ["lifting_cam", "reaching_cam"]
    assert list(panels["Displacement [mm]"]) == ["up", "across"]
    assert list(panels["Angular displacement [°]"]) == cams
    assert [x["label"] for x in scene["shapes"] if x["kind"] == "cam"] == cams


def test_an_indexer_moves_on():
    lines = panels_of(scene_for(machine("indexing_drive"), units=2, lag=0.5, stroke=0.3))["Displacement [m]"]  # fmt: skip
    assert len(lines) == 2 and all(np.diff(x).min() >= 0 and x[-1] == pytest.approx(0.3) for x in lines.values())  # fmt: skip


def test_a_motors_loop_reaches_the_share_of_its_envelope_that_is_stated():
    study = optikin.load_study(CONFIGS / "cross_seal_jaw.toml")
    (motor,) = scene_for(study)["motors"]
    speed, torque = np.abs(motor["loop"]).T
    edge = motor["envelope"][: len(motor["envelope"]) // 4]
    share = (torque / np.interp(speed, *edge.T)).max()
    assert 0.95 < share / study.evaluate().M_envelope_share[0] <= 1  # its peak is at a jump


def test_words_and_units():
    assert list(map(words_for, ["large.crank_length", "x", "M_energy", "F_spring"])) == ["Crank length (large)", "x", "Energy of M", "F spring"]  # fmt: skip
    assert (
        typeset("a_deg <= 3 deg, 2 m/s^2 +-1 N m, 4 kg m^2") == "a_deg ≤ 3°, 2 m/s² ±1 N·m, 4 kg·m²"
    )


def test_a_second_pusher_is_ahead_by_its_phase():
    scene = scene_for(machine("crank_pusher"), units=2, phase_shift=90)
    first, second = panels_of(scene)["Speed [m/s]"].values()
    assert second[:270] == pytest.approx(first[90:360], abs=1e-4) and first[45] < 0
