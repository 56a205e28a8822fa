"""Worker processes that share jobs with this process, through joblib's process executor, loky.

A worker takes a second or more to load its libraries. It gets no job until it has done so, and this
process works in the meantime, so more workers never make a run slower. This module imports little,
so that a new worker can start to ignore Ctrl-C at once.
"""

import gc
import multiprocessing
import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import suppress
from functools import partial
from operator import call
from queue import Empty, SimpleQueue
from typing import Any, Self, TypeVar

from optikin._errors import OptikinError, OptikinWarning, warn
from optikin.search.parallel.orphans import end_with

T = TypeVar("T")
Job = Callable[[], Any]
_Finished = tuple[Any, BaseException | None]

# Seconds. If this process waits longer for a worker, it does the jobs given to `when_idle`.
_SHORT_WAIT = 0.05
_IDLE_SECONDS = 300  # an idle worker ends after this long, and restarts if a job comes
# Each worker has one core, so these settings stop its libraries from starting more threads.
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


def _tie_to_parent(parent: int) -> None:
    """In a new worker: leave Ctrl-C to the parent, and end when the parent ends or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # otherwise loading the libraries keeps triggering garbage collection
    end_with(parent)


def _new_executor() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        max_workers=1,
        timeout=_IDLE_SECONDS,
        initializer=_tie_to_parent,
        initargs=(os.getpid(),),
        env={name: os.environ.get(name, "1") for name in _THREAD_SETTINGS},
    )


def _load_libraries() -> None:
    import numba  # noqa: F401

    import optikin.search.jobs  # noqa: F401


def _with_its_warnings(job: Job) -> tuple[Any, list[str]]:
    """Run a job in a worker, and return its warnings with its result, so that the parent can issue
    them under the caller's filters."""
    messages, show = list[str](), warnings.showwarning

    def keep(message: Any, category: type[Warning], *place: Any) -> None:
        if issubclass(category, OptikinWarning):
            messages.append(str(message))
        else:
            show(message, category, *place)

    warnings.showwarning = keep  # type: ignore[assignment]
    try:
        return job(), messages
    finally:
        warnings.showwarning = show


def process_count(workers: int | None) -> int:
    """The number of `workers`, by default one for each core. It is 1 in a daemon process, which may
    not have children."""
    from joblib import cpu_count

    return 1 if multiprocessing.current_process().daemon else workers or cpu_count()


class Pool:
    """Has no workers until it is started, and ends its workers when its `with` block ends."""

    def __init__(self) -> None:
        self._executors: list[Any] = []
        self._preparations: list[deque[Job]] = []  # for each worker
        self._waiting: deque[Job] = deque()
        self._finished: SimpleQueue[_Finished] = SimpleQueue()
        self._changed, self._is_closed = threading.Condition(), False
        self._submitted = 0
        self._for_idle_time: deque[Job] = deque()
        self._speculative: deque[tuple[Job, Future[Any]]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        for executor in self._executors:
            executor.shutdown(kill_workers=True)

    def warm_up(self, workers: int | None) -> None:
        """Have one worker load its libraries while this process loads its own, unless `workers` is
        1. That worker gets no job until the pool is started."""
        if process_count(workers) != 1:
            self._executors.append(_new_executor())
            self._executors[-1].submit(_load_libraries)

    def start(self, workers: int) -> None:
        # Each worker has its own executor, so that `prepare` can send a job to every one of them.
        self._executors += [_new_executor() for _ in range(workers - len(self._executors))]
        for executor in self._executors[:workers]:
            preparations = deque[Job]([_load_libraries])
            self._preparations.append(preparations)
            threading.Thread(target=self._serve, args=(executor, preparations), daemon=True).start()

    def prepare(self, job: Job, *, first_only: bool = False) -> None:
        """Have every worker, or only the first, run `job` before it takes any other."""
        with self._changed:
            for preparations in self._preparations[: 1 if first_only else None]:
                preparations.append(job)
            self._changed.notify_all()

    def when_idle(self, job: Job) -> None:
        """Run `job` in this process if it ever has to wait for a worker. The job may never run."""
        self._for_idle_time.append(job)

    def ahead(self, job: Callable[[], T]) -> Callable[[], T]:
        """Let an idle worker run a job speculatively, in case its result is wanted later.

        Returns a function that waits for the result, or runs the job in this process if no worker
        has begun it.
        """
        future = Future[Any]()
        with self._changed:
            self._speculative.append((job, future))
            self._changed.notify_all()

        def result() -> T:
            if future.cancel():
                return job()
            while not future.done():  # Windows delivers Ctrl-C only between waits
                wait([future], timeout=_SHORT_WAIT)
            return _unpacked(*future.result())

        return result

    def drop_jobs_ahead(self) -> None:
        """Withdraw the speculative jobs that no worker has begun."""
        with self._changed:
            self._speculative.clear()

    def unordered(self, jobs: Sequence[Callable[[], T]], *, here_too: bool = True) -> Iterator[T]:
        """Yield the jobs' results in the order in which they finish.

        With `here_too`, this process runs the first job and any for which no worker is free.
        Without it, only the workers run jobs.
        """
        with self._changed:
            self._waiting.extend(jobs)
            own = self._take() if here_too else None
            self._changed.notify_all()
        return self._results(len(jobs), own, here_too=here_too)

    def map(self, function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
        """Apply `function` to all items in parallel. This process always takes the first item."""
        jobs = [partial(_numbered, place, function, item) for place, item in enumerate(items)]
        return _in_order(self.unordered(jobs))

    def submit(self, jobs: Sequence[Job]) -> None:
        """Queue these jobs for the workers, in reverse order and ahead of any that are waiting.

        Call `gather` before the pool is used in another way.
        """
        with self._changed:
            for place, job in enumerate(jobs, self._submitted):
                self._waiting.appendleft(partial(_numbered, place, call, job))
            self._submitted += len(jobs)
            self._changed.notify_all()

    def gather(self) -> list[Any]:
        """Help to run the submitted jobs, and return their results in the order of submission."""
        count, self._submitted = self._submitted, 0
        return _in_order(self._results(count, None, here_too=True))

    def _results(self, count: int, own: Job | None, *, here_too: bool) -> Iterator[Any]:
        for _ in range(count):
            if own is None and here_too and self._finished.empty():
                own = self._take()
            yield own() if own else self._next_result()
            own = None

    def _take(self) -> Job | None:
        with self._changed:
            return self._waiting.popleft() if self._waiting else None

    def _next_result(self) -> Any:
        while True:
            with suppress(Empty):  # Windows delivers Ctrl-C only between waits
                outcome, error = self._finished.get(timeout=_SHORT_WAIT)
                break
            if self._for_idle_time:
                # An idle job only prepares later work, which will raise the same error again.
                with suppress(Exception):
                    self._for_idle_time.popleft()()
        return _unpacked(outcome, error)

    def _serve(self, executor: Any, preparations: deque[Job]) -> None:
        """Send jobs to one worker until the pool is closed. This runs in a thread of its own."""
        while True:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._is_closed or preparations or self._waiting or self._speculative
                )
                if self._is_closed:
                    return
                deliver: Callable[[_Finished], None] | None = None
                if preparations:
                    job = preparations.popleft()
                elif self._waiting:
                    job, deliver = self._waiting.popleft(), self._finished.put
                else:
                    job, future = self._speculative.popleft()
                    if not future.set_running_or_notify_cancel():
                        continue
                    deliver = future.set_result
            try:
                outcome = executor.submit(_with_its_warnings, job).result()
            except BaseException as error:
                (deliver or self._finished.put)((None, error))
                return
            if deliver:
                deliver((outcome, None))


def _unpacked(outcome: Any, error: BaseException | None) -> Any:
    """Return a worker's result and issue its warnings, or raise the error that it raised."""
    if isinstance(error, BrokenExecutor) and not error.__cause__:
        raise OptikinError(
            "a worker was killed or ran out of memory; run the same command again to continue"
        )
    if error:
        raise error
    result, messages = outcome
    for message in messages:
        warn(message)
    return result


def _numbered(place: int, function: Callable[[Any], T], item: Any) -> tuple[int, T]:
    return place, function(item)


def _in_order(numbered: Iterable[tuple[int, T]]) -> list[T]:
    return [result for _, result in sorted(numbered, key=lambda pair: pair[0])]
