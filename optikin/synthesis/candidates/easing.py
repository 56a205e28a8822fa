"""Finds out which limit holds a task back, by searching again with each one eased."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import degrees
from typing import Any, NamedTuple

from joblib import Parallel

from optikin.synthesis.candidates.measuring import Measured
from optikin.synthesis.candidates.shortlist import Shortlist
from optikin.synthesis.search.fitting import LEAST_TRANSMISSION
from optikin.synthesis.task import Task, angle_text, length_text

_WORTH_MEASURING = 0.97  # of the estimated cost before
_EASED = 2 / 3  # the factor on a least value; a greatest one is divided by it


class Eased(NamedTuple):
    """The `best` linkage as built that was found after the `change` to this `limit`."""

    limit: str
    change: str
    best: Measured


def with_limits_eased(
    before: Shortlist, parallel: Parallel, on_job: Callable[[], None]
) -> list[Eased]:
    """The outcome for each limit whose easing seemed to gain, the best first."""
    found = []
    for limit, change, task in eased_tasks(before.search.fitter.task):
        again = before.search.continued_for(task)
        again.run(parallel, on_job)
        after = Shortlist(again, parallel)
        if after.least_cost < _WORTH_MEASURING * before.least_cost and (
            best := after.best_as_built()
        ):
            found.append(Eased(limit, change, best))
    return sorted(found, key=lambda x: x.best.score)


def eased_tasks(task: Task) -> Iterator[tuple[str, str, Task]]:
    limits = task.limits

    def having(**changes: Any) -> Task:
        return replace(task, limits=replace(limits, **changes))

    if (angle := _EASED * limits.transmission_angle) > LEAST_TRANSMISSION:
        change = f"with transmission_angle = {angle_text(degrees(angle))}"
        yield "transmission_angle", change, having(transmission_angle=angle)
    for key, factor in (("shortest_link", _EASED), ("longest_link", 1 / _EASED)):
        length = factor * getattr(limits, key)
        yield key, f"with {key} = {length_text(length, task.length_unit)}", having(**{key: length})
    if limits.pivots is not None:
        yield "the region of the pivots", "with the pivots anywhere", having(pivots=None)
    if limits.obstacles:
        yield "the clearance to the obstacles", "without them", having(obstacles={})
    if tolerance := task.tolerance / 2:
        change = f"with tolerance = {length_text(tolerance, task.length_unit)}"
        yield "the tolerance", change, replace(task, tolerance=tolerance)
