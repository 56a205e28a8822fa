"""Where tasks run: in this process, in joblib's worker processes, or on a Dask cluster."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from optikin._errors import InputError, OptikinError
from optikin.search.tasks import Task

Results = Iterator[tuple[int, bytes]]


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
def task_runner(
    workers: int | None, scheduler: str | None
) -> Iterator[Callable[[Sequence[Task]], Results]]:
    """Gives a function that runs tasks and yields their files as they finish."""
    import joblib
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    count = workers or joblib.cpu_count()
    options: dict[str, Any] = {
        "return_as": "generator_unordered",
        "batch_size": 1,
        "pre_dispatch": "all",
    }
    started: list[Any] = []

    def run(tasks: Sequence[Task]) -> Results:
        if not scheduler and (count == 1 or len(tasks) < 2):
            return (task() for task in tasks)
        if scheduler:
            parallel = joblib.Parallel(n_jobs=-1, **options)
        else:
            parallel = joblib.Parallel(
                count,
                backend="loky",
                max_nbytes=None,
                initializer=_tie_to_parent,
                initargs=(os.getpid(),),
                **options,
            )
        started[:] = [parallel(joblib.delayed(task)() for task in tasks)]
        return started[0]

    with ExitStack() as stack:
        if scheduler:
            stack.enter_context(_client(scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask"))
        try:
            yield run
        except BaseException as error:
            for results in started:
                with warnings.catch_warnings(action="ignore"):  # of the tasks it cancels
                    results.close()
            if started and not scheduler:
                release_workers()
            if isinstance(error, TerminatedWorkerError):
                raise OptikinError(
                    "a worker was killed or ran out of memory; give the same command to continue"
                ) from None
            raise


def release_workers() -> None:
    """End joblib's workers, which otherwise wait, with their memory, for another search."""
    from joblib.externals.loky import get_reusable_executor

    get_reusable_executor(reuse=True).shutdown(kill_workers=True)


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; in the project\'s folder: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); check the address"
        ) from None
    try:
        client.wait_for_workers(1, timeout=30)
    except TimeoutError:
        client.close()
        raise InputError(f"the Dask scheduler at {address} has no workers; start some") from None
    return client
