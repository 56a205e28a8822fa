"""Ctrl-C, a second command and a passing fault lose nothing, and mix nothing."""

import errno
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import BOWLS, search

import optikin
from optikin._interrupts import interrupts_deferred
from optikin.report import publishing

OTHER = BOWLS.replace("x**2 + y**2", "x**2 + 2 * y**2")


def results():
    return {x.name: x.read_bytes() for x in Path("run").glob("*.*") if x.is_file()}


def extend_until(evaluations):
    def stop(done, _):
        if done > evaluations:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(BOWLS, "run", method="sobol", evaluations=1_000_000, progress=stop)


def test_stopping_an_extension_early_leaves_the_finished_run_whole():
    search(BOWLS, "run", method="sobol", evaluations=20_000, report=True)
    before = results()
    extend_until(1)
    assert results() == before and "report.html" in before
    assert search(BOWLS, "run", method="sobol", evaluations=20_000).status == "finished"
    assert results() == before


def test_stopping_an_extension_later_gives_the_later_front_which_the_old_cap_opens():
    search(BOWLS, "run", method="sobol", evaluations=20_000)
    extend_until(40_000)
    later = optikin.open_run("run")
    assert later.status == "interrupted" and later.evaluations > 40_000
    with pytest.warns(optikin.OptikinWarning, match="--evaluations 1000000"):
        assert search(BOWLS, "run", method="sobol", evaluations=20_000).front.equals(later.front)


def test_the_folder_stays_locked_while_a_design_is_chosen(cli, monkeypatch):
    Path("study.toml").write_text(BOWLS)
    recommend, refusals = publishing.recommend, []

    def with_a_second_run(*arguments):
        with ThreadPoolExecutor() as other:
            refusals.append(other.submit(search, OTHER, "run", overwrite=True).exception())
        return recommend(*arguments)

    monkeypatch.setattr(publishing, "recommend", with_a_second_run)
    words = "run study.toml --out run --evaluations 500 --workers 1 --no-report"
    assert cli(*words.split()).status == 0
    assert "another optikin is writing" in str(refusals[0])


def test_a_recommendation_is_stored_only_beside_its_own_front():
    first = search(BOWLS, "run", evaluations=500)
    search(OTHER, "run", evaluations=500, overwrite=True)
    before = results()
    for store in (
        lambda: optikin.recommend(first, save=True),
        lambda: optikin.export(first, "csv"),
        lambda: optikin.write_report(first),
        lambda: optikin.figures(first),
    ):
        with pytest.raises(optikin.InputError, match="searched again"):
            store()
    assert results() == before


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_disk_without_locks_gets_a_warning(code, monkeypatch):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.warns(optikin.OptikinWarning, match="does not support locks"):
        assert search(BOWLS, "run", evaluations=200).status == "finished"


def test_ctrl_c_waits_for_the_end_of_the_innermost_block_and_a_second_one_does_not(monkeypatch):
    before, reached = signal.signal(signal.SIGINT, signal.default_int_handler), []
    try:
        with pytest.raises(KeyboardInterrupt), interrupts_deferred():
            signal.raise_signal(signal.SIGINT)
            with interrupts_deferred():
                reached.append("inner")
            reached.append("outer")
        with pytest.raises(KeyboardInterrupt), interrupts_deferred():
            for _ in range(2):
                signal.raise_signal(signal.SIGINT)
            reached.append("second")
        assert reached == ["inner"]
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


class Bowls:
    """The two bowls as a function, which fails in some of its calls."""

    def __init__(self, failing=()):
        self.failing, self.calls = failing, 0

    def __call__(self, d):
        self.calls += 1
        if self.calls in self.failing:
            raise TimeoutError("licence server busy")
        return {"f1": d.x**2 + d.y**2, "f2": (d.x - 1) ** 2 + (d.y - 1) ** 2}


def study_of(evaluate):
    parameters, metrics = map(optikin.Parameter, "xy"), map(optikin.Metric, ("f1", "f2"))
    model = optikin.Model("bowls", parameters=[*parameters], metrics=[*metrics], evaluate=evaluate)
    head, _, rest = BOWLS.partition("[metrics]")
    return optikin.parse_study(head + rest[rest.index("[objectives]") :], model=model)


@pytest.mark.parametrize("wrap", [optikin.per_design, lambda function: function])
def test_one_passing_exception_costs_only_a_warning(wrap):
    with pytest.warns(optikin.OptikinWarning, match="licence server busy, but passed on a second"):
        flaky = search(study_of(wrap(Bowls({9}))), "flaky", evaluations=600)
    assert flaky.front.equals(search(study_of(wrap(Bowls())), "sound", evaluations=600).front)


@pytest.mark.filterwarnings("error::optikin.OptikinWarning")
@pytest.mark.parametrize("wrap", [optikin.per_design, lambda function: function])
def test_a_warning_that_was_made_an_error_is_not_blamed_on_the_model(wrap):
    with pytest.raises(optikin.OptikinWarning, match="passed on a second try"):
        search(study_of(wrap(Bowls({9}))), "run", evaluations=600)


def test_a_fault_that_comes_and_goes_is_called_that():
    with pytest.raises(optikin.ModelError, match="comes and goes") as caught:
        search(study_of(optikin.per_design(Bowls({50, 51}))), "run", evaluations=600)
    assert "per_design" not in str(caught.value).splitlines()[0]


def test_the_recommendation_says_how_often_it_called_the_model():
    run = search(study_of(optikin.per_design(bowls := Bowls())), "run", evaluations=100)
    bowls.calls = 0
    said = str(optikin.recommend(run))
    assert f"took {bowls.calls:,} more evaluations of the model" in said
