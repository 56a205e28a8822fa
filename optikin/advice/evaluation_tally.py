"""Counts the evaluations of a user's Python model that a recommendation takes."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Any

from optikin.search.parallel.pool import Job, Pool
from optikin.study.python_model import designs_evaluated
from optikin.study.study import Study


class EvaluationTally:
    """Counts evaluations from the time it is made. It stays at 0 for a built-in model."""

    def __init__(self, study: Study) -> None:
        self._study, self._before, self._in_workers = study, designs_evaluated(study.model), 0

    @property
    def count(self) -> int:
        return designs_evaluated(self._study.model) - self._before + self._in_workers

    def results_of(self, jobs: Sequence[Job], pool: Pool) -> list[Any]:
        """Run the jobs in the pool, and add the workers' evaluations to the count."""
        done = pool.map(partial(_counted, self._study, os.getpid()), jobs)
        self._in_workers += sum(count for _, count in done)
        return [result for result, _ in done]


def _counted(study: Study, main_process: int, job: Job) -> tuple[Any, int]:
    """The job's result, and its evaluations if it ran in a worker.

    The study is pickled together with the job, so in a worker too they share one model object.
    """
    tally = EvaluationTally(study)
    return job(), 0 if os.getpid() == main_process else tally.count
