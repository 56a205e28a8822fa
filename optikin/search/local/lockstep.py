"""Runs many optimisers in lockstep, so that the few designs that each needs make one large batch.

SciPy's optimisers call a function and wait for its answer. So each optimiser runs in a greenlet (a
coroutine), which hands over its designs and sleeps until all the others have done so too. The
greenlets run in a fixed order, so the result is reproducible.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from greenlet import getcurrent, greenlet

from optikin._batch import Array
from optikin.study.definition import Limit, ProblemDefinition
from optikin.study.scoring import Scores

T = TypeVar("T")

_JOBS_AT_A_TIME = 48  # any further jobs wait in a queue
_GRACE_BATCHES = 8  # the batches that the last few jobs may still have, before they are wound up


class Layout(NamedTuple):
    """What the columns of a `Reading` stand for."""

    objective_of: Array  # for each column of `pieces`: the index of its objective
    bound_of: Array  # for each column of `bounds`: its index among the limits, then the conditions
    limits: int  # the number of limits, which is also the index of the first condition
    squared: int  # the objective that is the sum of the squared `residuals`, or -1
    depths: Array  # for each limit or condition: how far inside it the middle of its band is


class Reading(NamedTuple):
    """A batch of evaluated designs as an optimiser sees them, with one row for each design.

    Each objective is the largest of its smooth `pieces`. A design is feasible if all its `bounds`
    are at most zero. It `works` if it meets the model's conditions and its results are finite.
    """

    objectives: Array
    violation: Array
    works: Array
    pieces: Array
    bounds: Array
    residuals: Array
    layout: Layout

    def rows(self, rows: Any) -> "Reading":
        return Reading(*(array[rows] for array in self[:-1]), self.layout)  # type: ignore[call-arg]


Ask = Callable[[Array], Reading]


class WindUp(Exception):
    """Raised once by `ask`, to tell a job to finish with as few further evaluations as it can."""


def reading_of(problem: ProblemDefinition, scores: Scores) -> Reading:
    """Split the objectives and limits of scored designs into their smooth pieces."""

    def smooth(name: str, sign: float) -> Array:
        part = scores.parts.get(name)
        if part and part.kind == ("largest" if sign > 0 else "smallest"):
            return sign * part.values
        return sign * scores.values[name][:, None]

    def beyond(limit: Limit) -> Array:
        if limit in in_range:
            return in_range[limit]
        bound = np.reshape(limit.bound_in(scores.values), (-1, 1))
        return smooth(limit.name, limit.sign) - limit.sign * bound

    in_range = scores.ranges.pieces
    pieces, squared, residuals = [], -1, np.empty((len(scores.violation), 0))
    for place, (name, sign) in enumerate(zip(problem.objectives, problem.signs, strict=True)):
        own = (in_range[x] if x in in_range else smooth(x, sign) for x in problem.sources(name))
        pieces.append(np.hstack(list(own)))
        part = scores.parts.get(name)
        if part and part.kind == "squares" and sign > 0 and squared < 0:
            squared, residuals = place, part.values
    bounds = [beyond(x) / x.scale - x.slack for x in problem.limits]
    widths = [*(bound.shape[1] for bound in bounds), *[1] * scores.margins.shape[1]]
    layout = Layout(
        np.arange(len(pieces)).repeat([piece.shape[1] for piece in pieces]),
        np.arange(len(widths)).repeat(np.array(widths, int)),
        len(bounds),
        squared,
        np.r_[_half_widths(problem.limits), np.full(scores.margins.shape[1], np.inf)],
    )
    all_pieces, all_bounds = np.hstack(pieces), np.hstack([*bounds, -scores.margins])
    is_finite = np.isfinite(all_pieces).all(axis=1) & (all_bounds < np.inf).all(axis=1)
    works = (scores.broken < 0) & is_finite
    # An optimiser needs finite numbers, so an infinite margin counts as a margin of 1.
    excess = np.where(all_bounds == -np.inf, -1.0, all_bounds)
    return Reading(
        scores.objectives, scores.violation, works, all_pieces, excess, residuals, layout
    )


@lru_cache(maxsize=64)
def _half_widths(limits: tuple[Limit, ...]) -> list[float]:
    """For each limit: half the distance to the opposite limit on the same metric, as a share of its
    scale. This is infinite if there is no opposite limit."""
    bounds = {(x.name, x.against, x.side): x.bound for x in limits}
    widths = (
        bounds.get((x.name, x.against, "max"), np.inf)
        - bounds.get((x.name, x.against, "min"), -np.inf)
        for x in limits
    )
    return [max(width, 0) / 2 / x.scale + x.slack for x, width in zip(limits, widths, strict=True)]


def in_lockstep(
    jobs: Sequence[Callable[[Ask], T]], read: Ask, *, budget: float = np.inf, stragglers: int = 0
) -> dict[int, T]:
    """Run each `job(ask)`. Returns the results of the jobs that finish, by their indices in `jobs`.

    A job calls `ask` with the designs that it wants evaluated, and `read` evaluates those of all
    jobs together. Once `budget` designs have been read, the running jobs are told to wind up, and
    no more are started. The same happens shortly after only `stragglers` jobs are left, since small
    batches cost the most for each design.
    """
    ask, results = getcurrent().switch, dict[int, T]()
    queue = list(enumerate(jobs))[::-1]
    waiting: list[tuple[int, greenlet, Array]] = []
    asking: list[tuple[int, greenlet, Array]] = []

    def advance(number: int, job: greenlet, resume: Callable[[Any], Any], answer: Any) -> None:
        with suppress(WindUp):  # a job that has nothing to finish does not catch this
            asked = resume(answer)
            if job.dead:
                results[number] = asked
            else:
                waiting.append((number, job, asked))

    grace, is_winding_up = _GRACE_BATCHES, False
    try:
        while queue or waiting:
            while queue and len(waiting) < _JOBS_AT_A_TIME:
                number, function = queue.pop()
                job = greenlet(np.errstate(all="ignore")(function))
                advance(number, job, job.switch, ask)
            asking, waiting = waiting, []
            grace -= len(asking) <= stragglers
            if not is_winding_up and (budget <= 0 or grace < 0):
                is_winding_up, queue = True, []
                for number, job, _ in asking:
                    advance(number, job, job.throw, WindUp)
            elif asking:
                reading, row = read(np.vstack([variables for _, _, variables in asking])), 0
                for number, job, variables in asking:
                    advance(number, job, job.switch, reading.rows(slice(row, row + len(variables))))
                    row += len(variables)
                budget -= row
    finally:
        for _, job, _ in (*asking, *waiting):
            if not job.dead:
                job.throw()
    return results
