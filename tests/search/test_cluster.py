"""Whatever goes wrong on a Dask cluster ends the search with its cause, and the run can continue."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from support import search

import optikin
from optikin.search.parallel import cluster

distributed = pytest.importorskip("distributed")

MODEL = """
import os, time, optikin

def evaluate(d):
    if "ON_WORKER" in os.environ:
        open("worked", "w").close()
        exec(open("trouble").read())
    return {"f": (d.x - 0.3) ** 2}

M = optikin.Model("m", parameters=[optikin.Parameter("x")], metrics=[optikin.Metric("f")], evaluate=evaluate)
"""
STUDY = '[study]\nmodel = "m.py:M"\n[parameters]\nx = { min = 0, max = 1 }\n[objectives]\nf = "min"'


@pytest.fixture
def with_one_worker(monkeypatch):
    """Starts a scheduler and a worker of one thread, which first runs some code."""
    monkeypatch.setattr(cluster, "_PATIENCE", 2)
    Path("m.py").write_text(MODEL)
    loopback, started = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}, []
    with distributed.LocalCluster(
        n_workers=0, protocol="tcp://", silence_logs=60, **loopback
    ) as own:

        def start(first="", trouble=""):
            Path("trouble").write_text(trouble)
            code = f"import sys\n{first}\nfrom distributed.cli.dask_worker import main\nmain()"
            flags = ["--no-nanny", "--nthreads", "1", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]  # fmt: skip
            words = [sys.executable, "-c", code, own.scheduler_address, *flags]
            started.append(subprocess.Popen(words, env=os.environ | {"ON_WORKER": ""}, stderr=subprocess.DEVNULL))  # fmt: skip
            return own

        yield start
        for process in started:
            process.kill()
            process.wait()


def test_one_thread_is_a_cluster(with_one_worker):
    run = search(STUDY, "run", evaluations=100, scheduler=with_one_worker().scheduler_address)
    assert Path("worked").exists() and run.front.x[0] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(
    ("first", "trouble", "said"),
    [
        ("", "1 / 0", "ZeroDivisionError"),
        ("", "os._exit(1)", "no workers left"),
        ("sys.modules['optikin'] = None", "", "lacks this optikin"),
        ("import optikin._version as v; v.__version__ = '0.0'", "", "has another optikin, 0.0"),
    ],
)
def test_a_worker_in_trouble(with_one_worker, first, trouble, said):
    with pytest.raises(optikin.OptikinError, match=said):
        search(STUDY, "run", evaluations=100, scheduler=with_one_worker(first, trouble).scheduler_address)  # fmt: skip
    assert search(STUDY, "run", evaluations=100).status == "finished"


@pytest.mark.slow
def test_a_scheduler_that_is_lost(with_one_worker):
    own = with_one_worker(trouble="time.sleep(600)")

    def end_it():
        while not Path("worked").exists():
            threading.Event().wait(0.05)
        own.sync(own.scheduler.close)

    threading.Thread(target=end_it, daemon=True).start()
    with pytest.raises(optikin.OptikinError, match=r"was lost|no workers left"):
        search(STUDY, "run", evaluations=100, scheduler=own.scheduler_address)
    assert search(STUDY, "run", evaluations=100).status == "finished"


def test_a_scheduler_needs_no_optikin_and_may_hang_or_be_killed(monkeypatch):
    Path("m.py").write_text(MODEL)
    Path("trouble").write_text("")
    flags = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "at.json"]  # fmt: skip
    code = "import sys\nsys.modules['optikin'] = None\nfrom distributed.cli.dask_scheduler import main\nmain()"
    quiet = {"stderr": subprocess.DEVNULL, "env": os.environ | {"ON_WORKER": ""}}
    scheduler = subprocess.Popen([sys.executable, "-c", code, "--port", "0", *flags], **quiet)
    worker = subprocess.Popen([sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny", *flags], **quiet)  # fmt: skip
    try:
        with distributed.Client(scheduler_file="at.json", timeout=60) as client:
            address = client.scheduler.address
        assert search(STUDY, "run", evaluations=100, scheduler=address).status == "finished"
        monkeypatch.setattr(cluster, "_PATIENCE", 2)
        Path("trouble").write_text(f"os.kill({scheduler.pid}, {signal.SIGSTOP})")
        with pytest.raises(optikin.OptikinError, match="was lost"):
            search(STUDY, "hung", evaluations=100, scheduler=address)
        Path("trouble").write_text("")
        scheduler.send_signal(signal.SIGCONT)
        assert search(STUDY, "hung", evaluations=100, scheduler=address).status == "finished"
        Path("trouble").write_text(f"os.kill({scheduler.pid}, 9); time.sleep(60)")
        with pytest.raises(optikin.OptikinError, match="was lost"):
            search(STUDY, "other", evaluations=100, scheduler=address)
    finally:
        for process in (worker, scheduler):
            process.kill()
            process.wait()


def test_a_task_that_kills_each_worker_that_takes_it(with_one_worker):
    own = with_one_worker(trouble="os._exit(1)")
    own.scheduler.allowed_failures = 0
    with pytest.raises(optikin.OptikinError, match="killed each Dask worker"):
        search(STUDY, "run", evaluations=100, scheduler=own.scheduler_address)
    assert search(STUDY, "run", evaluations=100).status == "finished"
