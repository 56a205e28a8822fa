"""Fronts in each layout that Optuna writes, and in none. The front is (1, 5), (2, 3) and (4, 1),
whose hypervolume up to (10, 10) is 9 * 5 + 8 * 2 + 6 * 2 = 73."""

from pathlib import Path

import openpyxl
import optuna
import pandas as pd
import pytest
from optuna.storages import journal
from support import BOWLS, search

import optikin

pytestmark = pytest.mark.filterwarnings(
    "ignore::optikin.OptikinWarning", "ignore::optuna.exceptions.ExperimentalWarning"
)
TRIALS = [((1, 5), -1), ((2, 3), -0.5), ((4, 1), 0), ((0.5, 0.5), 2)]  # the last is infeasible
WAYS = {"mass": "min", "lag": "min"}


def trials(*, named=True, name="arm"):
    backend = journal.JournalFileBackend("trials.log", journal.JournalFileOpenLock("trials.log"))
    storage = journal.JournalStorage(backend)
    study = optuna.create_study(storage=storage, study_name=name, directions=["minimize"] * 2)
    if named:
        study.set_metric_names(list(WAYS))
    for values, stress in TRIALS:
        trial = study.ask()
        trial.suggest_float("x", 0, 9)
        trial.set_constraint("stress", stress)
        study.tell(trial, values)
    study.tell(study.ask(), state=optuna.trial.TrialState.FAIL)
    return study


def compared(source, ways=WAYS):
    return optikin.compare([source], objectives=ways, reference_point=[10, 10])


def assert_is_the_front(source):
    (front,) = compared(source).fronts
    assert (front.designs, front.hypervolume) == (3, pytest.approx(73))


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("multi_index", [True, False])
@pytest.mark.parametrize("limits", ["system_attrs", "constraints"])
def test_infeasible_trials_are_left_out_of_every_table(named, multi_index, limits):
    attributes = ("number", "value", "params", limits, "state")
    frame = trials(named=named).trials_dataframe(attributes, multi_index=multi_index)
    frame.to_csv("trials.csv")
    frame.to_excel("trials.xlsx")
    for source in (frame, "trials.csv", "trials.xlsx"):
        assert_is_the_front(source)


@pytest.mark.parametrize("named", [True, False])
def test_a_journal(named):
    trials(named=named)
    assert_is_the_front("trials.log")
    assert "it minimizes lag" in str(compared("trials.log", WAYS | {"lag": "max"}).warnings)
    trials(name="another")
    with pytest.raises(optikin.InputError, match="2 studies"):
        compared("trials.log")


def test_an_exported_journal_holds_its_runs_front():
    run = search(BOWLS, "run", evaluations=400)
    own, exported = optikin.compare([run, *optikin.export(run, "optuna")]).fronts
    assert exported.hypervolume == pytest.approx(own.hypervolume, rel=0.01)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Number,State,Objective 0,Objective 1,Param x\n0,COMPLETE,1,5,0\n1,COMPLETE,2,3,0\n2,FAIL,,,0\n3,COMPLETE,4,1,0", "has no constraints"),
        ("1.0e+00 5.0e+00\n2.0e+00 3.0e+00\n4.0e+00 1.0e+00", "taken as mass, lag"),
        ("# saved by a script\n1,5\n2,3\n4,1", "mass and lag"),
        (pd.DataFrame([[1.0, 5.0], [2.0, 3.0], [4.0, 1.0]]).to_csv(index=False), "taken as mass, lag"),
    ],
)  # fmt: skip
def test_objectives_without_names_are_taken_in_order(text, said):
    Path("front.csv").write_text(text)
    assert_is_the_front("front.csv")
    assert said in str(compared("front.csv").warnings)


def test_the_column_that_is_missing_is_the_one_that_is_named():
    Path("front.csv").write_text("mass_kg,lag_Nm_per_deg\n1,5")
    with pytest.raises(optikin.InputError, match="no column 'lag'; did you mean 'lag_Nm_per_deg'"):
        compared("front.csv")


def test_formulas_that_were_never_calculated_are_refused():
    book = openpyxl.Workbook()
    for row in (list(WAYS), [1, 5], ["=1+1", 3]):
        book.active.append(row)
    book.save("front.xlsx")
    with pytest.raises(optikin.InputError, match=r"'mass': row 3: .*formula without a value"):
        compared("front.xlsx")


@pytest.mark.parametrize(
    "header",
    [
        "My study,,,,,\n,number,values,values,system_attrs,state\n",
        ",NUMBER,VALUES,VALUES,SYSTEM_ATTRS,STATE\n",
        "",
    ],
)
def test_an_infeasible_trial_never_counts_whatever_stands_above_its_constraint(header):
    trials = "0,0,1,5,-1,COMPLETE\n1,1,2,3,0,COMPLETE\n2,2,0.5,0.5,2,COMPLETE\n"
    Path("trials.csv").write_text(f"{header},,mass,lag,constraints:stress,\n{trials}")
    options = {"objectives": {"mass": "min", "lag": "min"}, "reference_point": [10, 10]}
    with pytest.warns(optikin.OptikinWarning, match="left out 1 of 3 trials"):
        assert optikin.compare(["trials.csv"], **options).fronts[0].hypervolume == 9 * 5 + 8 * 2
