"""What Python users pass in, and models that change under a run."""

import functools
import importlib
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pytest
from support import CONFIGS, command, search

import optikin

STUDY = '[parameters]\nside = { min = "50 mm", max = "200 mm" }\n[objectives]\nmass = "min"\nside = "max"\n'
SIDE, MASS = optikin.Parameter("side", "m", above=0), optikin.Metric("mass", "kg")


def cube(evaluate, *more, text=STUDY):
    model = optikin.Model("cube", parameters=[SIDE, *more], metrics=[MASS], evaluate=evaluate)
    return optikin.parse_study(text, model=model)


def weigh(d, density=1000):
    return {"mass": density * d.side**3}


def test_a_model_that_has_changed_does_not_get_its_old_front():
    for _ in range(2):
        search(cube(functools.partial(weigh, density=7850)), "run", evaluations=100)
    with pytest.raises(optikin.InputError, match="no longer gives"):
        search(cube(functools.partial(weigh, density=7851)), "run", evaluations=100)


def test_workers_never_run_other_code_than_this_process(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    source = "def weigh(d): return dict(mass={} * d.side**3)"
    for density in (1000, 8000.0):
        Path("weights.py").write_text(source.format(density))
        module = importlib.reload(importlib.import_module("weights"))
        front = search(cube(module.weigh), str(density), evaluations=100, workers=2).front
        assert list(front.mass) == pytest.approx(list(density * front.side**3))
    Path("weights.py").write_text(source.format(5))
    with pytest.raises(optikin.OptikinError, match="differs from the model in this process"):
        search(cube(module.weigh), "unloaded", evaluations=100, workers=2)


def test_one_number_for_a_batch_must_be_a_constant():
    for reduced in (np.max, np.min, np.mean):
        with pytest.raises(optikin.ModelError, match="an axis"):
            cube(lambda d, f=reduced: {"mass": f([d.side, d.side])}).evaluate({"side": [0.1, 0.2]})
    assert list(cube(lambda d: {"mass": 3.0}).evaluate({"side": [0.1, 0.2]}).mass) == [3, 3]


def test_results_keep_the_index_of_their_designs():
    designs = pd.DataFrame({"side": [0.1, 0.2]}, index=[1, 0])
    designs["mass"] = cube(weigh).evaluate(designs)["mass"]
    assert list(designs.mass) == pytest.approx([1, 8])
    assert list(cube(weigh).evaluate({"side": designs.side}).index) == [1, 0]


UNITS = pint.UnitRegistry()


@pytest.mark.parametrize(
    "designs",
    [
        {"side": 1200 * UNITS.mm},
        {"side": np.array([120.0]) * UNITS.cm},
        {"side": [1200 * UNITS.mm]},
        {"side": 1.2e9 * UNITS.nanometer},
        {"side": [np.str_("1200 mm")]},
        [{"side": np.float64(1.2)}],
        [pd.Series({"side": 1.2})],
        pd.Series({"side": 1.2}),
        pd.DataFrame({"side [mm]": [1200]}),
    ],
)
def test_a_design_in_any_form(designs):
    assert list(cube(weigh).evaluate(designs).mass) == pytest.approx([1728])


def test_a_quantity_of_another_kind_is_refused_and_numpys_numbers_are_numbers():
    with pytest.raises(optikin.InputError, match="a mass"):
        cube(weigh).evaluate({"side": 3 * UNITS.kg})
    run = search(cube(weigh), "run", evaluations=np.int64(100))
    advice = optikin.recommend(run, weights={"side": np.int64(0)}, target_yield=np.float32(0.5))
    assert advice.parameters == {"side": 0.05}


def test_a_front_is_read_back_with_a_choice_that_looks_like_a_formula():
    way = optikin.Parameter("way", choices=["-x", "+x"])
    text = STUDY.replace("[objectives]", 'way = { choices = ["-x", "+x"] }\n[objectives]')
    study = cube(lambda d: weigh(d, 1 if d.way == "-x" else 2), way, text=text)
    run = search(study, "run", evaluations=200, report=True)
    again = study.evaluate(pd.read_csv("run/front.csv"))
    assert "-x" in set(run.front.way) and list(again.mass) == pytest.approx(list(run.front.mass))
    assert optikin.compare([run, run.front]).coverage == [[1, 1], [1, 1]]


def test_what_a_model_prints_stays_out_of_the_json():
    Path("loud.py").write_text(
        "import os, optikin\nprint('loading')\n"
        "def weigh(d):\n    print('weighing'); os.write(1, b'from C')\n    return {'mass': d.side}\n"
        "M = optikin.Model('m', parameters=[optikin.Parameter('side', 'm')], metrics=[optikin.Metric('mass', 'kg')], evaluate=weigh)"
    )
    Path("s.toml").write_text('[study]\nmodel = "loud.py:M"\n' + STUDY)
    done = command("run", "s.toml", "--json", "--evaluations", 100, "--workers", 2, "--no-report")
    assert json.loads(done.stdout)["status"] == "finished" and "from C" in done.stderr


BESIDE = """import optikin
{top}
def weigh(d):
    {inside}
    return {{"mass": material.DENSITY * d.side**3}}
M = optikin.Model("m", parameters=[optikin.Parameter("side", "m")], metrics=[optikin.Metric("mass", "kg")], evaluate=weigh)
"""


def study_in(folder, density, top="import material", inside=""):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "density.txt").write_text(str(density))
    Path(folder, "material.py").write_text("import pathlib\nDENSITY = float(pathlib.Path(__file__).with_name('density.txt').read_text())")  # fmt: skip
    Path(folder, "m.py").write_text(BESIDE.format(top=top, inside=inside))
    Path(folder, "s.toml").write_text('[study]\nmodel = "m.py:M"\n' + STUDY)
    return optikin.load_study(f"{folder}/s.toml")


@pytest.mark.parametrize("place", [{}, {"top": "", "inside": "import material"}])
def test_two_models_each_get_the_module_beside_them(place):
    studies = {7.85: study_in("steel", 7850, **place), 2.7: study_in("alu", 2700, **place)}
    for mass, study in [*studies.items()] * 2:
        assert study.evaluate({"side": 0.1}).mass[0] == pytest.approx(mass)


def test_a_study_that_is_loaded_again_reads_its_models_data_again():
    search(study_in("part", 7850), "run", evaluations=100)
    with pytest.raises(optikin.InputError, match="no longer gives"):
        search(study_in("part", 2700), "run", evaluations=100)


def test_a_module_that_another_of_its_name_hides_is_warned_of():
    Path("part").mkdir()
    Path("part/json.py").touch()
    with pytest.warns(optikin.OptikinWarning, match="not the json.py beside it"):
        study_in("part", 1, top="import material\nimport json")


@pytest.mark.parametrize("wrap", [optikin.per_design, lambda function: function])
def test_a_condition_is_a_margin_and_no_truth_value(wrap):
    evaluate = wrap(lambda d: weigh(d) | {"fits": d.side < 0.12})
    model = optikin.Model("m", parameters=[SIDE], metrics=[MASS], conditions={"fits": "too large"}, evaluate=evaluate)  # fmt: skip
    with pytest.raises(optikin.ModelError, match="True or False"):
        optikin.parse_study(STUDY, model=model).evaluate({"side": [0.1, 0.2]})


@pytest.mark.parametrize(
    "mass",
    [
        lambda d: d.side * np.max([d.side, d.side]),
        lambda d: d.side / np.linalg.norm([d.side, d.side]),
        lambda d: pd.Series(d.side).sort_values(),
    ],
)
def test_designs_that_are_mixed_with_each_other_are_warned_of(mass):
    with pytest.warns(optikin.OptikinWarning, match="in a batch than when it is evaluated alone"):
        cube(lambda d: {"mass": mass(d)}).evaluate({"side": [0.2, 0.1]})


def test_what_is_masked_is_undefined_and_a_unit_is_refused():
    table = cube(lambda d: {"mass": np.ma.sqrt(d.side - 0.11)}).evaluate({"side": [0.1, 0.2]})
    assert list(table.feasible) == [False, True] and table.mass[1] == pytest.approx(0.3)
    for evaluate in (lambda d: {"mass": [x * UNITS.g for x in d.side]}, optikin.per_design(lambda d: {"mass": d.side * UNITS.g})):  # fmt: skip
        with pytest.raises(optikin.ModelError, match="with a unit"):
            cube(evaluate).evaluate({"side": [0.1, 0.2]})


@pytest.mark.parametrize("header", ["side", "side [m]"])
def test_a_parameter_in_the_index_counts(header):
    designs = pd.DataFrame({header: [0.1, 0.2]}).set_index(header)
    assert cube(weigh).evaluate(designs).mass.to_dict() == pytest.approx({0.1: 1, 0.2: 8})


def test_a_quantitys_own_unit_wins_and_doubtful_text_is_warned_of():
    assert cube(weigh).evaluate({"side [mm]": [0.1] * UNITS.m}).mass[0] == pytest.approx(1)
    with pytest.warns(optikin.OptikinWarning, match="write 1500"):
        cube(weigh).evaluate([{"side": "1.500 mm"}])


@pytest.mark.filterwarnings("error::optikin.OptikinWarning")
@pytest.mark.parametrize("within", [1e-6, 1e-4])
def test_a_solver_that_stops_with_its_batch_is_no_change(within):
    def solve(d):
        mass, last = np.ones(len(d)), 0
        while np.abs(mass - last).max() > within:
            mass, last = 1 + 4 * d.side * np.cos(mass), mass
        return {"mass": mass}

    search(cube(solve), "run", evaluations=100)
    assert search(cube(solve), "run", evaluations=200).evaluations > 100


@pytest.mark.parametrize("columns", ["all", "those of a front"])
def test_a_row_that_lacks_newer_metrics_is_evaluated(columns):
    study = optikin.load_study(CONFIGS / "custom_cam.toml")
    row = study.evaluate()
    old = row.drop(columns="acceleration_jump")
    if columns != "all":
        old = old.drop(columns=["feasible", "violation", "reason"])
    assert study.evaluate(old).equals(row)
    with pytest.raises(optikin.InputError, match="is a result"):
        study.evaluate({"acceleration_jump": 0})
