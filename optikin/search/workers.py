"""Where tasks run: in this process, in joblib's worker processes, or on a Dask cluster."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from optikin._errors import OptikinError
from optikin.search.cluster import on_cluster
from optikin.search.recheck import refuse_if_workers_differ
from optikin.search.tasks import Results, Runner, Task
from optikin.study.study import Study


def _tie_to_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # or loading the libraries sets off sweep after sweep

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    # On Windows a process keeps its parent's id; there, joblib ends a worker that stays idle.
    if os.name != "nt":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def task_runner(study: Study, workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    """Gives a function that runs tasks and yields their files as they finish."""
    is_checked = not study.python or (workers == 1 and not scheduler)

    def checked(tasks: Sequence[Task]) -> Results:
        nonlocal is_checked
        for number, content in run(tasks):
            if not is_checked:
                refuse_if_workers_differ(study, content)
                is_checked = len(tasks) > 1  # or it may have run in this process
            yield number, content

    if study.python and not scheduler and workers != 1:
        release_workers()  # which may hold an older edition of the model's modules
    with on_cluster(scheduler) if scheduler else _on_this_machine(workers) as run:
        yield checked


@contextmanager
def _on_this_machine(workers: int | None) -> Iterator[Runner]:
    import joblib
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    count, started = workers or joblib.cpu_count(), list[Any]()

    def run(tasks: Sequence[Task]) -> Results:
        if count == 1 or len(tasks) < 2:
            return (task() for task in tasks)
        parallel = joblib.Parallel(
            count,
            backend="loky",
            max_nbytes=None,
            initializer=_tie_to_parent,
            initargs=(os.getpid(),),
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch="all",
        )
        started[:] = [parallel(joblib.delayed(task)() for task in tasks)]
        return started[0]

    try:
        yield run
    except BaseException as error:
        for results in started:
            with warnings.catch_warnings(action="ignore"):  # of the tasks it cancels
                results.close()
            release_workers()
        if isinstance(error, TerminatedWorkerError):
            raise OptikinError(
                "a worker was killed or ran out of memory; give the same command to continue"
            ) from None
        raise


def release_workers() -> None:
    """End joblib's workers, which otherwise wait, with their memory, for another search."""
    from joblib.externals.loky import reusable_executor

    # Asking loky for its executor would make one, which joblib could not then use.
    if executor := reusable_executor._executor:
        executor.shutdown(kill_workers=True)
