"""A folder as release 0.1.0 wrote it. It is never made again: every release must open this one."""

import shutil
from pathlib import Path

import pytest
from support import ROOT

import optikin


@pytest.fixture
def folder():
    return Path(shutil.copytree(ROOT / "tests" / "fixtures" / "format_1", "old"))


def test_it_opens_whole(folder):
    run = optikin.open_run(folder)
    assert (run.status, run.evaluations, len(run.designs())) == ("finished", 8, 8)
    assert run.units["lever_length"] == "m" and set(run.designs().law) == {"harmonic", "cycloidal"}
    row = run.front.query("lever_length == 0.45 and law == 'harmonic'")
    assert row.plate_peak_acceleration.item() == pytest.approx(0.55668, rel=1e-3)


@pytest.mark.parametrize("kind", ["dxf", "xlsx", "csv", "optuna"])
def test_it_exports(folder, kind):
    assert all(path.stat().st_size for path in optikin.export(folder, kind))


def test_it_is_reported_compared_and_recommended_from(folder):
    assert "Recommended design" in optikin.write_report(folder).read_text(encoding="utf-8")
    assert optikin.compare([folder, folder / "front.csv"]).coverage == [[1, 1], [1, 1]]
    assert optikin.recommend(folder).parameters["lever_length"] in (0.45, 0.5, 0.55, 0.6)
