"""A sweep's designs and their results."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError, suggest, warn
from optikin.study.definition import Column, ProblemDefinition
from optikin.study.operating_points import plain_name
from optikin.study.scoring import Scores
from optikin.study.study import Study
from optikin.sweeping.axes import Axis
from optikin.symbolic.rounding import LAST_DIGITS

_AT_ONCE = 50_000  # designs, so that a long sweep can show its progress


@dataclass(frozen=True)
class Sweep:
    """`table` has the columns of `Study.evaluate`, the swept parameters first.

    It has a row for each combination of the `axes`' values, of which the last changes fastest.
    `searched` names the parameters that were chosen again at each point.
    """

    problem: ProblemDefinition
    axes: list[Axis]
    table: dict[str, Array]
    searched: list[str]

    def __len__(self) -> int:
        return len(self.table["feasible"])

    @cached_property
    def columns(self) -> dict[str, Column]:
        return {axis.name: axis.column for axis in self.axes} | self.problem.columns

    @property
    def works(self) -> Array:
        return ~np.isin(self.table["reason"], list(self.problem.conditions))

    def shown(self, asked: Sequence[str]) -> list[str]:
        """The columns to print and plot: those `asked` for, or else those that the study is about.

        A study that names none gets every metric that changes.
        """
        problem = self.problem
        names = [x for own in problem.tables.values() for x in own]
        names = names or [
            *problem.objectives,
            *problem.parts_of_loss,
            *(x.name for x in problem.limits),
        ]
        names = names or [name for name in problem.metrics if _changes(self.table[name])]
        dimensions = [x.name for x in problem.dimensions if x.name in self.searched]
        names = columns_named(problem, asked) or [*(names or problem.metrics), *dimensions]
        swept = {name for axis in self.axes for name in (axis.name, *axis.inputs)}
        return [name for name in dict.fromkeys(names) if name not in swept]


def columns_named(problem: ProblemDefinition, names: Sequence[str]) -> list[str]:
    """The columns that these names stand for: with cases, one for each."""
    columns, found = problem.columns, []
    for name in names:
        own = [name] if name in columns else problem.sources(name)
        if own[0] not in columns:
            raise InputError(
                f"--show: unknown name '{name}'; {suggest(name, map(plain_name, columns))}"
            )
        found += own
    return found


def _changes(values: Array) -> bool:
    finite = values[np.isfinite(values)]
    return bool(len(finite)) and np.ptp(finite) > LAST_DIGITS * np.abs(finite).max()


def swept(
    study: Study, axes: list[Axis], *, best: bool, on_progress: Callable[[int, int], None]
) -> Sweep:
    shape = [len(axis.values) for axis in axes]
    count, grids = math.prod(shape), np.meshgrid(*(axis.values for axis in axes), indexing="ij")
    own = {axis.name: grid.ravel() for axis, grid in zip(axes, grids, strict=True)}
    settings = {name: own[axis.name] for axis in axes for name in axis.inputs}
    searched: dict[str, Array] = {}
    if best:
        from optikin.sweeping.best import best_designs  # which loads the whole search

        points = [{k: x[row].item() for k, x in settings.items()} for row in range(count)]
        searched = best_designs(
            study, points, [_neighbours(k, shape) for k in range(count)], on_progress
        )
        if not searched:
            warn("no other parameter has a range or choices, so --best has nothing to choose")
    pieces = []
    for first in range(0, count, _AT_ONCE):
        some = {name: x[first : first + _AT_ONCE] for name, x in (settings | searched).items()}
        scores = study.score(some, min(_AT_ONCE, count - first))
        pieces.append(study._table_of(scores))
        if searched:
            pieces[-1]["reason"] = _by_the_largest_miss(study, scores, pieces[-1]["reason"])
        if not best:
            on_progress(min(first + _AT_ONCE, count), count)
    table = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return Sweep(study.problem, axes, own | table, list(searched))


def _by_the_largest_miss(study: Study, scores: Scores, reasons: Array) -> Array:
    """A nearest miss is barely outside some limits, so the first that it misses may not matter."""
    keys = np.array([limit.key for limit in study.problem.limits], object)
    if not len(keys):
        return reasons
    largest = keys[np.nan_to_num(scores.excess, nan=np.inf).argmax(axis=1)]
    return np.where(np.isin(reasons, keys), largest, reasons)


def _neighbours(row: int, shape: list[int]) -> list[int]:
    """The rows that lie one step away along one axis."""
    place, found = np.array(np.unravel_index(row, shape)), []
    for step in (*np.eye(len(shape), dtype=int), *-np.eye(len(shape), dtype=int)):
        if ((place + step >= 0) & (place + step < shape)).all():
            found.append(int(np.ravel_multi_index(tuple(place + step), shape)))
    return found
