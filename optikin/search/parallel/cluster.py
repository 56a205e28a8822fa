"""Runs tasks on a Dask cluster, or reports within seconds why it cannot.

joblib's Dask backend waits for ever on a task that has failed, so this module uses Dask directly.
Tasks are sent as pickled bytes, which the scheduler does not need to unpickle.
"""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from optikin._errors import InputError, OptikinError
from optikin._version import __version__
from optikin.search.parallel.edition import edition
from optikin.search.tasks import Results, Task

_PATIENCE = 15  # seconds to wait for a worker or for an answer
_AGAIN = "then run the same command again to continue"


@contextmanager
def on_cluster(address: str) -> Iterator[Callable[[Sequence[Task]], Results]]:
    client = _client(address)
    try:
        yield lambda tasks: _results(client, address, tasks)
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=3)


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; in the project\'s folder: pip install ".[cluster]"'
        ) from None
    # Hide the tracebacks that Dask logs; the errors below explain the same faults.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=10, set_as_default=False)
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


def _runner() -> Callable[[bytes, str], tuple[str, Any]]:
    """Return the function that a worker runs. It is a local function so that it is pickled by
    value, and can report that optikin is missing on the worker."""

    def run_task(payload: bytes, wanted: str) -> tuple[str, Any]:
        import pickle
        import platform
        import traceback

        try:
            from optikin._errors import OptikinError
            from optikin.search.parallel.edition import edition
        except ImportError as error:
            return "install", f"{platform.node()} lacks this optikin ({error})"
        if edition() != wanted:
            return "install", f"{platform.node()} has another optikin, {edition()}"
        try:
            return "done", pickle.loads(payload)()
        except OptikinError as error:
            return "raised", pickle.dumps(error)
        except Exception as error:
            return "failed", traceback.format_exception_only(error)[-1].strip()

    return run_task


def _results(client: Any, address: str, tasks: Sequence[Task]) -> Results:
    """Submit the tasks, and yield the number and file of each as it finishes."""
    import cloudpickle
    from distributed import KilledWorker

    run_task, waiting = _runner(), set()
    try:
        for task in tasks:
            waiting.add(client.submit(run_task, cloudpickle.dumps(task), edition(), pure=False))
        last_seen = time.monotonic()
        while waiting:
            check_at = time.monotonic() + 1
            while not any(future.done() for future in waiting) and time.monotonic() < check_at:
                time.sleep(0.01)
            done = {future for future in waiting if future.done()}
            for future in done:
                # A timeout means that the worker has died since, and Dask is running the task
                # again.
                with suppress(TimeoutError):
                    outcome = future.result(timeout=_PATIENCE)
                    waiting.remove(future)
                    yield _unpacked(*outcome)
            if done or _has_workers(client):
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _PATIENCE:
                raise OptikinError(
                    f"the Dask scheduler at {address} has no workers left. A task may have "
                    f"killed them, so see their logs; start some, {_AGAIN}"
                )
    except KilledWorker:
        raise OptikinError(
            "a task killed each Dask worker that took it: the model crashes, or they ran out of "
            f"memory. See their logs; fix that, {_AGAIN}"
        ) from None
    except OptikinError:
        raise
    except Exception as error:  # Dask raises many kinds of error for a lost scheduler
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"
        raise OptikinError(
            f"the Dask scheduler at {address} was lost, or dropped a task ({cause}); see that it "
            f"runs, {_AGAIN}"
        ) from None


def _has_workers(client: Any) -> bool:
    if client.status != "running":
        raise ConnectionError("the connection is closed")
    return bool(client.sync(client.scheduler.ncores, callback_timeout=_PATIENCE))


def _unpacked(state: str, value: Any) -> tuple[int, bytes]:
    """Return the result of `run_task`, or raise the error that it reported."""
    if state == "raised":
        raise pickle.loads(value)
    if state == "install":
        raise OptikinError(
            f"the Dask worker on {value}. Install optikin {__version__}, as it is here, on every "
            f"worker and restart them, {_AGAIN}"
        )
    if state == "failed":
        raise OptikinError(f"a task failed on a Dask worker ({value}); fix that, {_AGAIN}")
    return value
