"""What the live page is told of a design: its steps, its builds and its forces."""

from pathlib import Path

import numpy as np
import pytest
from pages import pusher
from support import CONFIGS

from optikin.live.session import Session

LEVER = """[study]\nmodel = "custom"\n[parameters]
arm = { min = "50 mm", max = "150 mm", baseline = "100 mm", step = "2 mm", tolerance = "0.3 mm" }
[joints]\nO = { type = "ground", at = [0, 0] }
A = { type = "crank", pivot = "O", length = "arm", speed = "60 rpm" }
[loads]\nbob = { type = "mass", at = "A", mass = "2 kg" }\npush = { type = "force", at = "A", y = "-5 N" }
[metrics]\nreach = "span(A.x)"\n[constraints]\nreach = { max = "207 mm" }"""


@pytest.fixture
def lever():
    Path("lever.toml").write_text(LEVER)
    return Session(Path("lever.toml"), {})


def test_a_design_between_steps_or_too_near_a_limit_gets_cautions(lever):
    assert not lever.design({"arm": 0.102}, None)["cautions"]
    view = lever.design({"arm": 0.1034}, None)
    assert view["isFeasible"] and view["cautions"] == [
        "Caution: arm is between the study's steps",
        "Caution: at the worst extremes of the tolerances, builds miss reach ≤ 207 mm by 0.4 mm",
    ]
    (margin,) = view["margins"]
    assert (margin["margin"], margin["worst"]) == pytest.approx((0.0002, -0.0004))
    assert lever.design({"arm": 0.04}, None)["cautions"] == ["Caution: arm is out of range"]


def test_a_clicked_design_goes_to_the_nearest_step_that_is_feasible(lever):
    assert lever.bench.on_steps({"arm": 0.1035}) == {"arm": 0.102}  # 104 mm would reach 208 mm
    assert lever.bench.on_steps({"arm": 0.0992}) == {"arm": 0.1}


def test_a_design_with_no_feasible_step_near_it_stays_as_it_is():
    file = pusher()
    file.write_text(file.read_text().replace('max = "160 mm"', 'max = "150.000001 mm"'))
    assert Session(file, {}).bench.on_steps({"crank": 0.0723})["crank"] == 0.0723


def test_the_arrows_are_the_forces_of_a_whirling_mass(lever):
    forces = lever.design({}, None, with_forces=True)["scene"]["forces"]
    arrows = {x["on"]: x["forces"] @ (1, 1j) for x in forces["arrows"]}
    centrifugal = 2 * 0.1 * (2 * np.pi) ** 2 * np.exp(2j * np.pi * np.linspace(0, 1, 73))
    assert forces["unit"] == "N" and arrows.keys() == {"the frame", ""}
    assert arrows["the frame"] == pytest.approx(centrifugal - 5j, abs=2e-3)
    assert arrows[""] == pytest.approx(np.full(73, -5j))


def test_twin_rods_get_no_arrows_since_the_model_has_one_rod_for_both():
    session = Session(CONFIGS / "crank_pusher.toml", {})
    counts = {
        layout: len(session.design({"layout": layout, "units": 1}, None, with_forces=True)["scene"]["forces"]["arrows"])
        for layout in ("single", "twin_gear")
    }  # fmt: skip
    assert counts["single"] >= 3 and counts["twin_gear"] == 0
