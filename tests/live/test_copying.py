"""Copy as TOML: what is pasted in place of a study's own sections gives the same design."""

import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pages import live, pusher, type_in
from playwright.sync_api import expect
from support import CONFIGS

import optikin
from optikin.live.session import Session


def pasted(text, sections):
    """As the docs say: the copy takes the place of [parameters] and of every [cases]."""
    rest = re.sub(r"(?ms)^\[(parameters|cases)\b.*?(?=^\[|\Z)", "", text)
    return f"{rest}\n{sections}"


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore:.*is read as")
def test_any_design_of_a_shipped_study_is_drawn_and_its_toml_gives_it_back(path):
    session, rng = Session(path, {}), np.random.default_rng(1)
    for number in range(4):
        design = {
            x.name: x.choices[rng.integers(len(x.choices))] if x.choices else round(rng.uniform(*x.ends), 0 if x.whole else 6)
            for x in session.study.problem.varied
        }  # fmt: skip
        view = session.design(design, None, is_settled=number == 3)
        assert view["scene"]["shapes"]
    for table in CONFIGS.glob("*.csv"):
        shutil.copy(table, ".")
    again = optikin.parse_study(pasted(path.read_text(), view["toml"]))
    assert not again.problem.varied
    assert again.problem.running_range_text() == session.study.problem.running_range_text()
    row, metrics = again.evaluate().iloc[0], again.problem.metrics
    assert row.feasible == view["isFeasible"]
    assert {k: row[k] for k in metrics} == pytest.approx(
        {k: view["values"][k] for k in metrics}, rel=2e-4 if again.problem.has_running_range else 1e-6, abs=1e-9, nan_ok=True
    )  # fmt: skip


def test_the_clipboard_gets_the_whole_section_with_its_comments(browser):
    file = pusher()
    file.write_text(file.read_text().replace('"0.2 mm" }', '"0.2 mm" }  # see # 7'))
    with live(browser, file, permissions=["clipboard-read", "clipboard-write"]) as page:
        type_in(page, "guide_height", 215)
        page.click("#copy")
        expect(page.locator("#copied")).to_contain_text("Copied.")
        assert page.evaluate("navigator.clipboard.readText()").splitlines() == [
            "[parameters]",
            "# Parameters are whatever you name; each takes the dimension of its unit.",
            'frame = "300 mm"',
            'crank = { value = "80 mm", tolerance = "0.1 mm" }',
            'coupler = { value = "300 mm", tolerance = "0.1 mm" }',
            'rocker = { value = "220 mm", tolerance = "0.1 mm" }',
            'guide_height = { value = "215 mm", tolerance = "0.2 mm" }  # see # 7',
        ]
        type_in(page, "guide_height", 216)
        expect(page.locator("#toml")).to_be_hidden()


@pytest.mark.parametrize(
    "written",
    [
        '[parameters]\nplate_mass = "250 ±5 kg"\n[parameters.lever_length]\nmin = "18 in"\nmax = "30 in"',
        '[parameters]\nlever_length.min = "18 in"\nlever_length.max = "30 in"\n"plate_mass" = {\n value = "250 kg", # weighed\n tolerance = "5 kg",\n}',
        '[parameters]\r\nlever_length = { min = "18 in", max = "30 in" }\r\nplate_mass = "250 ±5 kg"\r\n',
    ],
)  # fmt: skip
def test_every_way_of_writing_a_parameter_is_copied(written):
    text = f'[study]\nmodel = "toggle_press"\n{written}\n'
    Path("press.toml").write_bytes(text.encode())
    copy = Session(Path("press.toml"), {}).design({"lever_length": 0.508}, None)["toml"]
    again = optikin.parse_study(pasted(text, copy))
    inputs = {x.name: (x.baseline, x.tolerance) for x in again.problem.inputs}
    assert (inputs["lever_length"], inputs["plate_mass"]) == ((0.508, 0), (250, 5))
    assert '"20 in"' in copy


def test_a_runs_own_settings_are_copied_too(cli):
    assert cli("run", pusher(300), "--set", "frame=310 mm", "--out", "run").status == 0
    copy = Session(Path("run"), {}).design({}, None)["toml"]
    assert tomllib.loads(copy)["parameters"]["frame"] == "310 mm"
