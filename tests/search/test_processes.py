"""Real processes and real signals."""

import os
import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import psutil
import pytest
from support import BOWLS, CONFIGS, OPTIKIN, command, hear_ctrl_c, search

import optikin

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")

# The two bowls, held up for as long as the file "hold" exists and has been read by a later call.
MODEL = """
import os, time, optikin

def evaluate(d):
    # Calls are counted over all the processes of a run, which may share them out in any way.
    with open({hold!r} + f".calls{{os.getsid(0)}}", "ab") as tally:
        tally.write(b".")
        calls = tally.tell()
    while calls > 60 and os.path.exists({hold!r}):
        open({hold!r} + f"-{{os.getpid()}}", "w").close()
        time.sleep(0.05)
    return {{"f1": d.x**2 + d.y**2, "f2": (d.x - 1) ** 2 + (d.y - 1) ** 2}}

MODEL = optikin.Model(
    "bowls",
    parameters=[optikin.Parameter("x"), optikin.Parameter("y")],
    metrics=[optikin.Metric("f1"), optikin.Metric("f2")],
    evaluate=evaluate,
)
"""
RUN = ["run", "study.toml", "--out", "run", "--evaluations", "12000", "--no-report"]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def have_ended(processes):
    def alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))


@pytest.fixture
def start(tmp_path):
    """Starts processes, and ends whichever of them and their children the test leaves."""
    Path("model.py").write_text(MODEL.format(hold=str(tmp_path / "hold")))
    head, _, rest = BOWLS.partition("[metrics]")
    Path("study.toml").write_text(
        head.replace("custom", "model.py:MODEL") + rest[rest.index("[objectives]") :]
    )
    Path("hold").touch()
    started = []

    def launch(*words):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        hear = {"preexec_fn": hear_ctrl_c}
        started.append(
            psutil.Popen(list(map(str, words)), start_new_session=True, **streams, **hear)
        )
        return started[-1]

    yield launch
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def held():
    return [int(path.name[5:]) for path in Path().glob("hold-*")]


def assert_it_ends_as_an_unbroken_run():
    search(optikin.load_study("study.toml"), "unbroken", evaluations=12_000)
    assert Path("run/front.csv").read_bytes() == Path("unbroken/front.csv").read_bytes()


def test_ctrl_c_gives_the_front_so_far_and_leaves_no_workers(start):
    process = start(*OPTIKIN, *RUN, "--workers", 2)
    wait_for(held)
    second = command(*RUN)
    assert second.returncode == 2 and "another optikin is writing" in second.stderr

    children = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=30)  # while its tasks would never end
    assert process.returncode == 130 and "The front has" in out and "Traceback" not in err
    wait_for(lambda: have_ended(children), 10)
    assert optikin.open_run("run").status == "interrupted" and len(optikin.open_run("run").front)

    Path("hold").unlink()
    assert command(*RUN, "--workers", 1).returncode == 0
    assert_it_ends_as_an_unbroken_run()


def test_after_kill_9_the_workers_end_and_the_same_command_continues(start):
    process = start(*OPTIKIN, *RUN, "--workers", 2)
    wait_for(held)
    children = process.children(recursive=True)
    process.kill()
    wait_for(lambda: have_ended(children), 20)
    Path("hold").unlink()
    # Then at whatever moment it has stored some more.
    for _ in range(2):
        stored, process = (
            len(list(Path("run/tasks").glob("*.npz"))),
            start(*OPTIKIN, *RUN, "--workers", 1),
        )
        wait_for(lambda: len(list(Path("run/tasks").glob("*.npz"))) > stored + 1)  # noqa: B023
        process.kill()
        process.wait()
    assert command(*RUN, "--workers", 1).returncode == 0
    assert_it_ends_as_an_unbroken_run()


def test_a_cluster_gives_the_same_front_though_a_worker_is_killed(start):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, processes=True, protocol="tcp://", **loopback
    ) as cluster:
        address = cluster.scheduler_address
        worker = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--no-nanny",
            "--nthreads",
            1,
        ]
        Path("elsewhere").mkdir()
        os.chdir("elsewhere")
        workers = [
            start(*worker, "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
            for _ in range(2)
        ]
        os.chdir("..")
        cluster.wait_for_workers(2, timeout=60)
        process = start(*OPTIKIN, *RUN, "--scheduler", address)
        busy = wait_for(lambda: held() or process.poll() is not None)
        assert process.poll() is None, process.stderr.read()
        next(each for each in workers if each.pid == busy[0]).kill()
        Path("hold").unlink()
        assert process.wait(timeout=120) == 0, process.stderr.read()
    assert_it_ends_as_an_unbroken_run()


@pytest.mark.skipif(sys.platform != "linux", reason="other POSIX systems need the GIL for this")
def test_a_worker_in_a_compiled_call_ends_with_its_parent(start):
    model = Path("model.py")
    model.write_text(model.read_text().replace("time.sleep(0.05)", "sum(range(10**13))"))
    process = start(*OPTIKIN, *RUN, "--workers", 2)
    wait_for(held)
    workers = [psutil.Process(pid) for pid in held()]
    try:
        process.kill()
        wait_for(lambda: have_ended(workers), 20)
    finally:
        for worker in (x for x in workers if not have_ended([x])):
            worker.kill()


def test_the_search_of_a_live_page_ends_with_the_page(start):
    show = start(*OPTIKIN, "show", "study.toml", "--no-browser")
    address = show.stdout.readline().strip().replace("/?", "/search?")
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, b"{}")
    wait_for(held)
    family = show.children(recursive=True)
    try:
        show.kill()
        wait_for(lambda: have_ended(family), 30)
    finally:
        for process in (x for x in family if not have_ended([x])):
            process.kill()
    assert optikin.open_run("runs/study").status == "interrupted"


@pytest.mark.parametrize("wait", [0.05, 0.2, 0.5])
def test_ctrl_c_while_compiling_is_never_lost(wait, start, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    process = start(*OPTIKIN, "run", CONFIGS / "custom.toml", "--workers", 1)
    assert any("Compiling" in line for line in process.stderr)
    time.sleep(wait)
    process.send_signal(signal.SIGINT)
    said = process.stderr.read()
    assert process.wait() == 130 and said.startswith("Interrupted")


def test_ctrl_c_in_a_finaliser_is_not_lost(start):
    model = Path("model.py")
    Path("hold").unlink()
    model.write_text(
        model.read_text()
        + "class Doomed:\n    def __del__(self):\n        raise KeyboardInterrupt\nDoomed()\n"
    )
    done = command(*RUN, "--workers", 1)
    assert done.returncode == 130 and "Exception ignored" not in done.stderr
