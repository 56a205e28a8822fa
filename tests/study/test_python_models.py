import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import one, search

import optikin

MODEL = """
import math
from pathlib import Path
import optikin

Path("loaded").touch()

def batched(d):
    return {"reach": d.arm * (d.turn / math.pi), "cost": 1 / d.arm, "too_long": 1 - d.arm}

def single(d):
    if d.arm > 1:
        return {"too_long": 1 - d.arm}
    return {"reach": d.arm * d.turn / math.pi, "cost": 1 / d.arm, "too_long": 1 - d.arm}

def faulty(d):
    return single(d) | {"cost": math.sqrt(0.9 - d.arm)}

def declared(evaluate):
    return optikin.Model(
        "arm",
        parameters=[optikin.Parameter("arm", "m", above=0), optikin.Parameter("turn", "deg", default=90)],
        metrics=[optikin.Metric("reach", "m"), optikin.Metric("cost", "1/m")],
        conditions={"too_long": "the arm is too long"},
        evaluate=evaluate,
    )

BATCHED, SINGLE, FAULTY = declared(batched), *(declared(optikin.per_design(f)) for f in (single, faulty))
"""
STUDY = """
[study]
model = "my model.py:{}"
[parameters]
arm = {{ min = "100 mm", max = "1500 mm" }}
[objectives]
reach = "min"
cost = "min"
"""


@pytest.fixture
def written(tmp_path):
    def write(name):
        Path("my model.py").write_text(MODEL + f"# {tmp_path.name}")
        Path("study.toml").write_text(STUDY.format(name))
        return "study.toml"

    return write


@pytest.mark.parametrize("name", ["BATCHED", "SINGLE"])
def test_a_model_in_a_file(name, written):
    study = optikin.load_study(written(name))
    table = study.evaluate({"arm": [0.5, 1.2]})
    assert list(table.reach) == pytest.approx([0.25, np.nan], nan_ok=True)
    assert list(table.reason) == ["", "too_long"] and one(study, arm=1.2).reason == "too_long"


def test_it_runs_on_workers_that_never_see_the_file(written):
    study = optikin.load_study(written("SINGLE"))
    Path("my model.py").unlink()
    fronts = [search(study, f"run{n}", workers=n, evaluations=600).front for n in (1, 2)]
    assert fronts[0].equals(fronts[1]) and fronts[0].arm.max() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_shows_its_own_traceback_and_the_design(workers, written, cli):
    result = cli("run", written("FAULTY"), "--workers", workers)
    assert result.status == 2
    assert float(re.search(r"failed for arm = (\S+) m, turn = 90 deg", result.err)[1]) > 0.9
    assert 'my model.py", line 17, in faulty' in result.err and "ValueError" in result.err
    assert "optikin/" not in result.err.partition("Traceback")[2]


def test_opening_comparing_and_reporting_run_no_code(written, cli):
    assert (
        "my model.py"
        in cli("run", written("BATCHED"), "--evaluations", 400, "--workers", 1, "--out", "run").err
    )
    shutil.copytree("run", "bare")
    for name in ("recommendation.json", "motion.json"):
        Path("bare", name).unlink()
    Path("loaded").unlink()
    assert len(optikin.open_run("run").front) and len(optikin.open_run("run").designs())
    for words in (
        ["compare", "run", "bare"],
        ["report", "run"],
        ["report", "bare"],
        ["export", "run", "--format", "xlsx"],
    ):
        assert cli(*words).status == 0
    assert not Path("loaded").exists()
    assert "Recommended design" in Path("run/report.html").read_text()
    assert "never runs a Python model" in Path("bare/report.html").read_text()
    assert (
        f"Loading the Python model in {Path('run', 'my model.py')}" in cli("recommend", "run").err
    )
    assert Path("loaded").exists()


def notebook_model(factor, **changes):
    declared = {
        "parameters": [optikin.Parameter("x", "m")],
        "metrics": [optikin.Metric("y", "m^2")],
        "evaluate": lambda d: {"y": (d.x - factor) ** 2},
    }
    return optikin.Model("bowl", **declared | changes)


def notebook_study(model):
    return optikin.parse_study(
        '[parameters]\nx = { min = 0, max = 1 }\n[objectives]\ny = "min"', model=model
    )


def test_a_model_straight_from_a_notebook():
    run = search(notebook_study(notebook_model(0.3)), "run", workers=2, evaluations=300)
    assert optikin.recommend(run).parameters == {"x": 0.3}
    with pytest.raises(optikin.InputError, match="model="):
        optikin.recommend("run")
    assert optikin.recommend(optikin.open_run("run", model=notebook_model(0.3))).parameters == {
        "x": 0.3
    }
    with pytest.raises(optikin.InputError, match="the model's code"):
        search(notebook_study(notebook_model(0.4)), "run", evaluations=300)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"evaluate": lambda d: {"yy": d.x}}, "did you mean 'y'"),
        ({"evaluate": lambda d: {}}, "did not return 'y'"),
        ({"evaluate": lambda d: d.x}, "must return a dict"),
        ({"evaluate": lambda d: {"y": d.x[:1]}}, "one for each of the 2"),
        ({"evaluate": lambda d: {"y": d.z}}, "no parameter 'z'"),
        ({"evaluate": lambda d: {"y": 1.0 if d.x > 0 else 0.0}}, "per_design"),
        (
            {"evaluate": lambda d: {"y": d.x, "ok": d.x > 5}, "conditions": {"ok": "bad"}},
            "real numbers",
        ),
        ({"parameters": [optikin.Parameter("x", "mm")]}, 'declare it in "m"'),
    ],
)
def test_a_model_is_held_to_its_declaration(changes, said):
    with pytest.raises(optikin.OptikinError, match=said):
        notebook_study(notebook_model(0, **changes)).evaluate({"x": [0.1, 0.2]})


def test_whole_numbers_arrive_as_integers():
    model = notebook_model(
        0,
        parameters=[optikin.Parameter("x", whole=True)],
        evaluate=optikin.per_design(lambda d: {"y": len(range(d.x))}),
    )
    assert list(notebook_study(model).evaluate({"x": [2, 5]}).y) == [2, 5]
