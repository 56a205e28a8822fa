"""Nothing is lost, and nothing is mixed."""

import errno
import json
import os
from pathlib import Path

import pytest
from support import BOWLS, search

import optikin
from optikin.search.tasks import Task


def front(folder):
    return Path(folder, "front.csv").read_bytes()


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def tasks_done(monkeypatch):
    done, call = [], Task.__call__
    monkeypatch.setattr(Task, "__call__", lambda task: done.append(task.number) or call(task))
    return done


@pytest.mark.parametrize(
    ("method", "evaluations"),
    [("auto", 3000), ("nsga2", 2200), ("tpe", 60), ("de", 5000), ("sobol", 5000)],
)
def test_the_front_depends_on_the_seed_and_not_on_the_workers(method, evaluations):
    for workers in (1, 2):
        search(BOWLS, f"by{workers}", method=method, evaluations=evaluations, workers=workers)
    search(BOWLS, "other", method=method, evaluations=60, seed=2)
    assert front("by1") == front("by2") != front("other")


@pytest.mark.parametrize("method", ["auto", "de", "sobol"])
def test_a_larger_cap_extends_a_run_to_what_one_long_run_gives(method, tasks_done):
    short = search(BOWLS, "extended", method=method, evaluations=5000).designs()
    tasks_done.clear()
    longer = search(BOWLS, "extended", method=method, evaluations=9000).designs()
    assert 0 not in tasks_done and len(longer) > len(short)
    assert set(zip(short.x, short.y, strict=True)) <= set(zip(longer.x, longer.y, strict=True))
    search(BOWLS, "straight", method=method, evaluations=9000)
    assert front("extended") == front("straight")


def test_a_finished_run_is_left_as_it_is(tasks_done):
    search(BOWLS, "run", evaluations=2000)
    before = contents("run")
    tasks_done.clear()
    for evaluations in (2000, 500):
        search(BOWLS, "run", evaluations=evaluations)
    assert not tasks_done and contents("run") == before


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:], lambda b: b""],
)
def test_a_damaged_task_is_named_and_done_again(damage, tasks_done):
    search(BOWLS, "run", evaluations=2000)
    before, path = front("run"), Path("run/tasks/000002.npz")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(optikin.InputError, match=r"000002\.npz is damaged"):
        optikin.open_run("run").designs()
    tasks_done.clear()
    with pytest.warns(optikin.OptikinWarning, match=r"000002\.npz is damaged"):
        search(BOWLS, "run", evaluations=2000)
    assert tasks_done == [2] and front("run") == before


@pytest.mark.filterwarnings("ignore::optikin.OptikinWarning")
@pytest.mark.parametrize("name", ["run.json", "front.csv", "study.toml"])
def test_any_other_damaged_file_is_named_and_mended(name, tasks_done):
    search(BOWLS, "run", evaluations=1000)
    before = contents("run")
    Path("run", name).write_bytes(Path("run", name).read_bytes()[:-40])
    with pytest.raises(optikin.InputError, match=name):
        optikin.recommend("run")
    with pytest.raises(optikin.InputError, match="different study"):
        search(BOWLS, "run", evaluations=1000, seed=2)
    tasks_done.clear()
    search(BOWLS, "run", evaluations=1000)
    for kept in Path("run").glob("*-kept.*"):  # it may have been edited
        kept.unlink()
    assert not tasks_done and contents("run") == before


@pytest.mark.parametrize("writes", [0, 1, 2, 5, 9])
def test_after_a_full_disk_the_same_call_goes_on(writes, monkeypatch):
    left = iter(range(writes))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(optikin.OptikinError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        search(BOWLS, "run", evaluations=4000)
    search(BOWLS, "run", evaluations=4000)
    search(BOWLS, "unbroken", evaluations=4000)
    assert front("run") == front("unbroken") and not list(Path("run").rglob("*.partial"))


def test_a_changed_study_is_refused_with_what_changed():
    search(BOWLS, "run", evaluations=500)
    Path("run/notes.txt").write_text("mine")
    before, changed = (
        contents("run"),
        BOWLS.replace("x = { min = -1", "x = { min = -2") + "[constraints]\nf1 = { max = 1 }",
    )
    with pytest.raises(optikin.InputError) as caught:
        search(changed, "run", evaluations=500, method="de")
    for said in (
        "parameters.x was min -1.0",
        "constraints.f1.max is new",
        "search.method was auto; now de",
        "--out",
        "--overwrite",
    ):
        assert said in str(caught.value)
    assert contents("run") == before
    assert search(changed, "run", evaluations=300, overwrite=True).designs().x.min() < -1
    assert Path("run/notes.txt").read_text() == "mine"


def test_comments_and_the_name_are_no_change():
    search(BOWLS, "run", evaluations=500)
    assert (
        search(
            "# A remark\n" + BOWLS.replace("Two bowls", "Bowls"), "run", evaluations=500
        ).problem.name
        == "Bowls"
    )


def test_a_folder_that_is_not_a_run_is_never_touched():
    Path("mine").mkdir()
    Path("mine/front.csv").write_text("precious")
    Path("mine/run.json").write_text("{}")
    before = contents("mine")
    with pytest.raises(optikin.InputError, match="not a run folder"):
        search(BOWLS, "mine", overwrite=True)
    assert contents("mine") == before


def test_a_later_format_is_refused_by_name():
    search(BOWLS, "run", evaluations=100)
    Path("run/run.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(optikin.InputError, match="later optikin"):
        optikin.open_run("run")
