"""Tables as NumPy, MATLAB, Optuna and spreadsheets write them."""

from pathlib import Path

import numpy as np
import optuna
import pytest
from support import machine

import optikin
from optikin.tables.columns import read_table


@pytest.mark.parametrize(
    "text",
    [
        "# x y z\n0.001 0.002 9\n0.003 0.004 8",
        "% x y z\n0.001 0.002 9\n0.003 0.004 8",
        "#x y\n0.001\t0.002\n0.003\t0.004",
        "#\tx\ty\n0.001\t0.002\n0.003\t0.004",
        "# x y\n1 0.001 0.002\n2 0.003 0.004",
        "x (mm) y (mm) F (N m)\n1 2 9\n3 4 8",
        "# x [mm]  y [mm]\n1 2\n3 4",
        "x in mm y in mm\n1 2\n3 4",
        "0.001 0.002 0\n0.003 0.004 0",
        "x in mm,y in mm\n1,2\n3,4",
        "x/mm;y / mm\n1;2\n3;4",
        "x_min,x_mm,y_mm\n7,1,2\n7,3,4",
        "x [mm];y [mm]\n1,000;2,000\n3,000;4,000",
        "x [10^-3 m],y [×10⁻³ m]\n1,2\n3,4",
    ],
)
def test_the_columns_are_those_that_are_named(text):
    columns = read_table(text.encode(), {"x": "m", "y": "m"}, headless=True).columns
    assert [*columns["x"], *columns["y"]] == [0.001, 0.003, 0.002, 0.004]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("run time x y\n1 2 3\n4 5 6", "cannot be matched"),
        ("1 2 3\n4 5 6", "no header"),
        ("x,y\n" + "1,2\n" * 5000, "keep 1,000 at most"),
    ],
)
def test_what_cannot_be_told_is_refused(text, said):
    with pytest.raises(optikin.InputError, match=said):
        read_table(text.encode(), {"x": "m", "y": "m"}, headless=True, most_rows=1000)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("is_named", [True, False])
def test_optunas_trials_count_only_if_they_are_feasible(is_named):
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.set_constraint("most", x - 0.5) if is_named else None
        return x, 1 - x

    limits = {} if is_named else {"constraints_func": lambda trial: [trial.params["x"] - 0.5, -1]}
    study = optuna.create_study(directions=["minimize"] * 2, sampler=optuna.samplers.NSGAIISampler(seed=1, **limits))  # fmt: skip
    study.set_metric_names(["a", "b"]) if is_named else None
    study.optimize(objective, 12)
    frame = study.trials_dataframe()
    frame.to_csv("trials.csv")
    wanted = sorted(frame.params_x[frame.params_x <= 0.5])
    for points in optikin.compare(
        ["trials.csv", frame], objectives={"a": "min", "b": "min"}
    ).points:
        assert 0 < len(points) < 12 and np.sort(points[:, 0]) == pytest.approx(wanted)


@pytest.mark.parametrize(("cell", "said"), [("75", "only 0.77 in a"), ("257.209.491.352.309", "lost its decimal point")])  # fmt: skip
def test_sizes_that_differ_absurdly_are_warned_of(cell, said):
    Path("a.csv").write_text("f;g\n0,77;1\n")
    Path("b.csv").write_text(f"f;g\n{cell};2\n")
    with pytest.warns(optikin.OptikinWarning) as caught:
        optikin.compare(["a.csv", "b.csv"], objectives={"f": "min", "g": "max"})
    assert any(said in str(warning.message) for warning in caught)


def test_trials_under_a_retyped_header():
    text = "Number;Values a;System attrs constraints:c;State\n0;1;0,2;COMPLETE\n1;2;−0,1;COMPLETE\n2;3;-1;PRUNED"
    assert list(read_table(text.encode(), {"a": ""}).columns["a"]) == [2]
    with pytest.raises(optikin.InputError, match="not a number"):
        read_table(text.replace("−0,1", "(0.1)").encode(), {"a": ""})


@pytest.mark.parametrize(
    "text",
    [
        "# Columns: x y\n0.001 0.002\n0.003 0.004",
        "# my path\n0.001 0.002\n0.003 0.004",
        "i,x,y\n1,0.001,0.002\n#2,1,2\n3,0.003,0.004",
        "i,x,y\n#1,0.001,0.002\n#2,0.003,0.004",
        "x y\n0.001 0.002\n# 5 6\n0.003 0.004",
        "i x y\n- mm cm\n1 1 0.2\n2 3 0.4",
        "# x y\n# mm cm\n1 0.2\n3 0.4",
        "x y\n# mm cm\n1 0.2\n3 0.4",
        "number,values_x,params_x,values_y\n0,0.001,0.001,0.002\n1,0.003,0.003,0.004",
    ],
)
def test_comments_and_units_shift_no_column(text):
    test_the_columns_are_those_that_are_named(text)


@pytest.mark.parametrize(
    "text",
    [
        "# objectives: x y\n0.2 1 5\n0.3 2 4",
        "# x y\n0.2 1 0\n0.3 2 0",
        "i x y\nmm cm\n1 1 2\n2 3 4",
        "1 .10 .2\n2 .15 .2\n3 .30 .2",
    ],
)
def test_columns_that_may_be_shifted_are_refused(text):
    test_what_cannot_be_told_is_refused(text, "cannot be matched|no header")


@pytest.mark.parametrize(
    ("header", "speed"),
    [("k [packs/min]", 2), ("k [ppm]", 2), ("k [cycles/min]", 2), ("k [1/min]", 4 * np.pi), ("k_rpm", 4 * np.pi)],
)  # fmt: skip
def test_a_catalogues_count_is_no_shaft_speed(header, speed):
    Path("c.csv").write_text(f"name,grade,{header}\n#25,Std,120\n#old,Std,1\nb,Max,60")
    text = '[parameters]\nc = { catalogue = "c.csv" }\n[metrics]\nv = "c.k * 1 m"'
    with pytest.warns(optikin.OptikinWarning, match="1 of 3 rows as comments"):
        study = machine("custom", text)
    assert list(study.evaluate({"c": ["#25", "b"]}).v) == pytest.approx([speed, speed / 2])
