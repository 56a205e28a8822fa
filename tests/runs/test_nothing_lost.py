"""No file of the user's is replaced, and no run is stopped by what changes nothing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import BOWLS, CONFIGS, SHARES, search
from typer.testing import CliRunner

import optikin
from optikin.cli.commands import app


@pytest.mark.parametrize("options", [{}, {"evaluations": 400}, {"overwrite": True}])
def test_an_edited_front_is_kept(options):
    front = search(BOWLS, "run", evaluations=200).path / "front.csv"
    front.write_text(edited := front.read_text() + "my notes\n")
    with pytest.warns(optikin.OptikinWarning, match="front-kept.csv"):
        search(BOWLS, "run", **{"evaluations": 200} | options)
    assert Path("run/front-kept.csv").read_text() == edited != front.read_text()


def test_a_run_without_its_tasks_is_still_a_run():
    before = (search(BOWLS, "run", evaluations=200).path / "front.csv").read_bytes()
    shutil.rmtree("run/tasks")
    with pytest.raises(optikin.InputError, match="--overwrite"):
        search(BOWLS.replace("x**2 +", "x**4 +"), "run", evaluations=200)
    search(BOWLS, "run", evaluations=100)
    assert Path("run/front.csv").read_bytes() == before


def test_an_export_replaces_only_what_it_wrote():
    run = search(BOWLS, "run", evaluations=200)
    Path("out").mkdir()
    Path("out/reasons.csv").write_text("mine")
    with pytest.raises(optikin.InputError, match="not written by optikin"):
        optikin.export(run, "csv", "out")
    assert [x.read_text() for x in Path("out").iterdir()] == ["mine"]
    Path("out/reasons.csv").unlink()
    for weights in ({"f1": 0}, {"f2": 0}):
        optikin.recommend(run, weights=weights, save=True)
        optikin.export(run, "csv", "out")
    assert not list(Path("out").glob("*kept*"))
    Path("out/reasons.csv").write_text("edited")
    with pytest.warns(optikin.OptikinWarning, match="is kept as"):
        optikin.export(run, "csv", "out")
    assert Path("out/reasons-kept.csv").read_text() == "edited"


def test_other_units_and_a_file_browsers_clutter_stop_no_run():
    text = (CONFIGS / "custom.toml").read_text()
    Path("run").mkdir()
    Path("run/.DS_Store").touch()
    search(text, "run", evaluations=200)
    rewritten = text.replace('length = "300 mm"', 'length = "0.3 m"').replace(
        '"60 rpm"', '"1 rev/s"'
    )
    assert (
        rewritten.count('"0.3 m"') and search(rewritten, "run", evaluations=400).evaluations > 200
    )
    assert optikin.open_run("run").study.name
    for other in ('"60 Hz"', '"60 rad/s"'):
        with pytest.raises(optikin.InputError, match="different study"):
            search(text.replace('"60 rpm"', other), "run", evaluations=400)


def test_a_damaged_cache_of_the_solver_is_made_again(tmp_path):
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}, "capture_output": True, "text": True}  # fmt: skip
    for pattern, size in (("none", 0), ("*.nbi", 0), ("*.nbc", 100), ("none", 0)):
        damaged = list(Path("cache").rglob(pattern))
        for path in damaged:
            os.truncate(path, size)
        done = subprocess.run([sys.executable, "-c", SHARES], **options)
        assert "[[0.25 0.75]]" in done.stdout and (damaged or pattern == "none"), done.stderr
    assert "Compiling" not in done.stderr


PARTS = '[study]\nmodel = "custom"\n[parameters]\npart = { catalogue = "parts.csv" }\n[metrics]\nf = "part.price"\n[objectives]\nf = "min"\n'


@pytest.mark.parametrize("overwrite", [False, True])
def test_edited_copies_of_the_study_are_kept_and_plain_ones_are_not(overwrite):
    Path("parts.csv").write_bytes(b"name,price\na,1\nb,2\n")
    search(PARTS, "run")
    Path("parts.csv").write_bytes(b"name,price\r\na,1\r\nb,2\r\n")
    search(PARTS + "# a remark", "run", overwrite=overwrite)
    assert not list(Path("run").glob("*kept*"))
    for name in ("study.toml", "parts.csv"):
        Path("run", name).write_text("mine")
    with pytest.warns(optikin.OptikinWarning, match="is kept as"):
        search(PARTS, "run", overwrite=overwrite)
    assert [x.read_text() for x in Path("run").glob("*kept*")] == ["mine"] * 2
    Path("parts.csv").write_bytes(b"name,price\na,3\nb,2\n")
    with pytest.raises(optikin.InputError, match=r"the file parts\.csv has changed"):
        search(PARTS, "run")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "words",
    [
        ["eval", str(CONFIGS / "custom.toml"), "--curves", "out.csv"],
        ["show", str(CONFIGS / "custom.toml"), "--out", "out.html"],
        ["compare", "a.csv", "a.csv", "--objectives", "f=min,g=min", "--out", "out.png"],
    ],
)
def test_a_file_that_is_named_for_output_is_kept_unless_optikin_wrote_it(words):
    Path("a.csv").write_text("f,g\n1,2\n2,1\n")
    (out := Path(words[-1])).write_text("mine")
    for _ in range(2):
        assert CliRunner().invoke(app, words).exit_code == 0
    assert [x.read_text() for x in Path().glob("*kept*")] == ["mine"] and out.stat().st_size > 99


def test_curves_never_replace_a_file_that_the_study_reads():
    CliRunner().invoke(app, ["init", "cross_seal_jaw"])
    done = CliRunner().invoke(app, ["eval", "cross_seal_jaw.toml", "--curves", "invented_motors.csv"])  # fmt: skip
    assert "the study reads that file" in str(done.exception)
    assert Path("invented_motors.csv").read_text() == (CONFIGS / "invented_motors.csv").read_text()
