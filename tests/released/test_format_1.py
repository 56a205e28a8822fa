"""Folders as release 0.1.0 wrote them. They are never made again: every release must open them."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, copy_of

import optikin
from optikin.advice.recommendation import stored_recommendation
from optikin.models import built_in

# The stored studies and recommendations are as earlier releases wrote them.
pytestmark = pytest.mark.filterwarnings("ignore:.*(drawn\\(|show another design)")

NAMES = ["format_1", "format_1_cam", "format_1_cases", "format_1_python"]


@pytest.fixture(params=NAMES)
def folder(request):
    return copy_of(request.param)


def test_the_press_has_its_designs():
    run = optikin.open_run(copy_of("format_1"))
    assert (run.status, run.evaluations, len(run.designs())) == ("finished", 8, 8)
    assert run.units["lever_length"] == "m" and set(run.designs().law) == {"harmonic", "cycloidal"}
    row = run.front.query("lever_length == 0.45 and law == 'harmonic'")
    assert row.plate_peak_acceleration.item() == pytest.approx(0.55668, rel=1e-3)
    assert optikin.recommend(run).parameters["lever_length"] in (0.45, 0.5, 0.55, 0.6)


def exactly(cell):
    """Before pandas 3.1, its own reading of a number may be off in the last digit."""
    try:
        return float(cell)
    except ValueError:
        return cell


def test_it_opens_whole(folder):
    run, stored = optikin.open_run(folder), json.loads((folder / "run.json").read_text())
    assert len(run.designs()) == stored["evaluations"]
    assert run.designs().feasible.sum() == stored["feasible"]
    written = pd.read_csv(folder / "front.csv", converters=dict.fromkeys(range(100), exactly))
    assert (
        run.front.to_numpy().tolist() == written.iloc[:, : run.front.shape[1]].to_numpy().tolist()
    )


def test_its_designs_evaluate_to_what_was_stored(folder):
    run = optikin.open_run(folder)
    varied = [given.name for given in run.problem.varied]
    metrics, again = list(run.problem.metrics), run.study.evaluate(run.front[varied])
    assert again[metrics].to_numpy() == pytest.approx(run.front[metrics].to_numpy(), rel=1e-4, abs=1e-9)  # fmt: skip


def test_what_was_read_is_written_back_alike(folder):
    new = Path("new")
    optikin.open_run(folder).manifest.write(new)
    stored_recommendation(folder).store(new)
    for name in ("run.json", "recommendation.json", "preferences.json"):
        assert json.loads((new / name).read_text()) == json.loads((folder / name).read_text())


@pytest.mark.parametrize("kind", ["dxf", "xlsx", "csv", "optuna"])
def test_it_exports(folder, kind):
    if (folder.name, kind) == ("format_1_python", "dxf"):
        with pytest.raises(optikin.InputError, match="drawing"):
            optikin.export(folder, kind)
    else:
        assert all(path.stat().st_size for path in optikin.export(folder, kind))


def test_it_is_reported_compared_and_recommended_from(folder):
    assert "Recommended design" in optikin.write_report(folder).read_text(encoding="utf-8")
    assert optikin.compare([folder, folder]).coverage == [[1, 1], [1, 1]]
    assert all(margin.margin >= 0 for margin in optikin.recommend(folder).margins)


def test_a_front_compares_with_its_own_table():
    folder = copy_of("format_1")
    assert optikin.compare([folder, folder / "front.csv"]).coverage == [[1, 1], [1, 1]]


@pytest.mark.parametrize(
    ("name", "machine", "parameter", "stored_as", "was"),
    [
        ("format_1", "toggle_press", "plate_mass", "plate_mass", 300),
        ("format_1_cases", "crank_pusher", "friction", "friction", 0.15),
        ("format_1_cases", "crank_pusher", "slider_mass", "large.slider_mass", 20),
    ],
)
@pytest.mark.parametrize("default", [0.2, None])
def test_a_run_keeps_the_defaults_that_it_was_made_with(
    monkeypatch, name, machine, parameter, stored_as, was, default
):
    folder, model = copy_of(name), built_in()[machine]
    before = optikin.recommend(folder)
    changed = [replace(p, default=default) if p.name == parameter else p for p in model.parameters]
    monkeypatch.setitem(built_in(), machine, replace(model, parameters=changed))
    after = optikin.recommend(folder)
    assert after.parameters[stored_as] == was and after.metrics == before.metrics


def test_a_stated_value_that_was_edited_or_removed_is_still_noticed():
    folder = copy_of("format_1_cases")
    path = folder / "study.toml"
    for edit in ('slider_mass = "11 kg"', ""):
        text = (ROOT / "tests" / "fixtures" / folder.name / path.name).read_text()
        path.write_text(text.replace('slider_mass = "10 kg"', edit))
        with pytest.raises(optikin.InputError, match="no longer matches"):
            optikin.recommend(folder)
