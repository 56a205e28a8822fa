"""Where tasks run: in this process and its workers, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial

import numpy as np

from optikin.search.parallel.cluster import on_cluster
from optikin.search.parallel.pool import Pool, process_count
from optikin.search.recheck import refuse_if_workers_differ
from optikin.search.space import Space
from optikin.search.tasks import Results, Runner, Task
from optikin.study.study import Study


def start_workers(pool: Pool, study: Study, workers: int | None) -> bool:
    """Start the pool, so that `workers` processes run tasks. Returns whether this process is one of
    them.

    Unless there is only one process, a user's Python model runs only in workers, so that a crash in
    the model does not end this process.
    """
    if (count := process_count(workers)) == 1:
        return True
    pool.start(count if study.python else count - 1)
    return not study.python


def load_model(study: Study) -> None:
    """Record and load the model's equations, by scoring one design as a refinement would."""
    space = Space(study)
    space.score(np.full((1, space.size), 0.5), with_parts=True)


def _is_one_batch(tasks: Sequence[Task]) -> bool:
    """Whether the tasks are a single batch, such as a small grid, which this process finishes
    before a worker would have started."""
    return len(tasks) == 1 and tasks[0].plan.exact


@contextmanager
def task_runner(
    study: Study, pool: Pool, scheduler: str | None, *, here_too: bool
) -> Iterator[Runner]:
    """Provides a function that runs tasks and yields their files as they finish.

    The solver must already be compiled, or each worker would compile it for itself.
    """
    is_checked = not study.python or here_too

    def on_this_machine(tasks: Sequence[Task]) -> Results:
        return pool.unordered(tasks, here_too=here_too or _is_one_batch(tasks))

    def checked(tasks: Sequence[Task]) -> Results:
        nonlocal is_checked
        for number, content in run(tasks):
            if not is_checked:
                refuse_if_workers_differ(study, content)
                # A single batch may have run in this process, which checks no worker.
                is_checked = not _is_one_batch(tasks)
            yield number, content

    if not study.python:
        pool.prepare(partial(load_model, study))
    with on_cluster(scheduler) if scheduler else nullcontext(on_this_machine) as run:
        yield checked
