"""Evaluates a batch of designs: metrics in users' units, objectives, limits and feasibility."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import lru_cache
from itertools import zip_longest
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin.cycle.parts import MetricParts
from optikin.evaluation.declaration import Model
from optikin.study.batches import Settings, designs_of, run_model
from optikin.study.definition import Limit, ProblemDefinition
from optikin.study.operating_points import plain_name, point_of
from optikin.study.running.grid import Grid
from optikin.study.running.outcome import KnownPlaces
from optikin.study.running.results import RangeResults
from optikin.study.running.sampler import Sampler


@dataclass(frozen=True)
class Scores:
    """Each array has a row for each design, which is feasible where its `violation` is zero.

    `values` has every column of the study's table, in users' units.
    """

    values: dict[str, Array]
    metrics: Array  # (designs, metrics, operating points)
    objectives: Array  # (designs, objectives): at their worst points, and signed to be minimised
    worst_points: Array  # (designs, objectives): the numbers of those points
    margins: Array  # (designs, conditions), for each operating point in turn
    excess: Array  # (designs, limits), as a share of each limit
    broken: Array  # the first condition that each design breaks, or -1
    violation: Array
    parts: dict[str, MetricParts] = field(repr=False)
    ranges: RangeResults = field(default_factory=RangeResults, repr=False)

    @property
    def feasible(self) -> Array:
        return self.violation == 0

    def values_for(self, limit: Limit) -> Mapping[str, Array]:
        """The `values`, but with the limited result and its bound where this limit is tightest."""
        return self.values | self.ranges.limited.get(limit, {})

    @classmethod
    def joined(cls, batches: Sequence["Scores"]) -> "Scores":
        """The scores of several batches as one, without their `parts` and `ranges`."""
        values = {k: np.concatenate([x.values[k] for x in batches]) for k in batches[0].values}
        names = (
            each.name for each in fields(cls) if each.name not in ("values", "parts", "ranges")
        )
        arrays = {name: np.concatenate([getattr(x, name) for x in batches]) for name in names}
        return cls(values, **arrays, parts={}, ranges=RangeResults())


def score(
    problem: ProblemDefinition,
    model: Model,
    settings: Settings,
    count: int,
    *,
    with_parts: bool = False,
    drawn: Settings | None = None,
    grids: Sequence[Grid | None] = (),
    known: KnownPlaces | None = None,
) -> Scores:
    """Evaluate `count` designs. Inputs that `settings` leaves out are at their baseline.

    With `drawn`, they are builds of those designs, and have their cams and servo tables. Without
    it, a size whose band leaves out its nominal value is taken in the middle of that band.

    An operating point that has one of the `grids` is evaluated all over its running range.
    """
    is_built = drawn is not None and model._machine.is_made_to_drawing
    made = settings = problem.baseline | dict(settings)
    if drawn is not None:
        drawn = problem.baseline | dict(drawn)
    elif off_nominal := [given for given in problem.inputs if given.is_off_nominal]:
        drawn = settings
        made = drawn | {x.name: x.middle_of_band(drawn[x.name]) for x in off_nominal}
    wanted_parts = problem.judged if with_parts else set()
    # Peaks are touched in many places where a law is free, and where one objective is pushed.
    refined = wanted_parts
    if not any(given.shape for given in problem.varied):
        lone = problem.objectives if len(problem.objectives) == 1 else ()
        refined = wanted_parts & set(map(plain_name, lone))

    points, names = problem.points, [metric.name for metric in model.metrics]
    results = np.empty((len(points), len(names) + len(model.conditions), count))
    metrics = results[:, : len(names)]
    values = {k: x if isinstance(x, np.ndarray) else np.full(count, x) for k, x in settings.items()}
    parts: dict[str, MetricParts] = {}
    ranges = RangeResults()
    with np.errstate(all="ignore"):
        for point, table, grid in zip_longest(points, results, grids):
            if grid and count:
                as_built = is_built or grid.is_built
                sampler = Sampler(
                    problem, model, point, made, drawn or made, as_built, wanted_parts, refined
                )
                found = ranges.add(sampler, grid, table, known)
            else:
                batches = designs_of(model, made, point, count, drawn, is_built=is_built)
                found = run_model(model, batches, table, wanted_parts, refined)
            parts |= {point.column(name): part for name, part in found.items()}
            values |= zip(map(point.column, names), table, strict=False)

        margins = results[:, len(names) :].reshape(len(points) * len(model.conditions), count).T
        failed = ~(margins >= 0)
        fails, broken = np.asarray(failed.any(axis=1)), np.full(count, -1)
        if fails.any():
            broken[fails] = failed[fails].argmax(axis=1)
            for array in (metrics.T, *(part.values for part in parts.values()), *ranges.arrays()):
                array[fails] = np.nan

        objectives, worst_points = _at_worst_points(problem, values, count)
        excess = excess_over(problem.limits, values, count, ranges.limited)
        violation = _bounded(-margins) + _bounded(excess) + _unusable(objectives, fails)
    return Scores(
        values,
        metrics.T,
        objectives,
        worst_points,
        margins,
        excess,
        broken,
        violation,
        parts,
        ranges,
    )


def _at_worst_points(
    problem: ProblemDefinition, values: dict[str, Array], count: int
) -> tuple[Array, Array]:
    """The signed objectives, and their worst points. It adds any missing column to `values`."""
    objectives = np.empty((len(problem.objectives), count))
    worst_points = np.zeros(objectives.shape, int)
    for row, (name, sign) in enumerate(zip(problem.objectives, problem.signs, strict=True)):
        if name not in values:
            at_points = np.array([values[point.column(name)] for point in problem.points]) * sign
            values[name], worst_points[row] = at_points.max(axis=0) * sign, at_points.argmax(axis=0)
        elif problem.cases and point_of(name).case:  # the objective is that of one case
            worst_points[row] = problem.points.index(point_of(name))
        objectives[row] = values[name] * sign
    return objectives.T, worst_points.T


def excess_over(
    limits: tuple[Limit, ...],
    values: Mapping[str, Array],
    count: int,
    limited: Mapping[Limit, Mapping[str, Array]] | None = None,
) -> Array:
    """`limited` has any values that take the place of `values` for a single limit."""
    each = [{**values, **limited.get(x, {})} for x in limits] if limited else [values] * len(limits)
    own = _stacked([v[x.name] - x.bound_in(v) for x, v in zip(limits, each, strict=True)], count)
    sign, scale, slack, rounding = _constants_of(limits)
    excess = sign * own / scale - slack
    return np.where((excess > 0) & (excess <= rounding), 0.0, excess)


@lru_cache(maxsize=64)
def _constants_of(limits: tuple[Limit, ...]) -> Array:
    return np.reshape([(x.sign, x.scale, x.slack, x.rounding) for x in limits], (-1, 4)).T


def _stacked(columns: list[Any], count: int) -> Array:
    return np.array(columns, dtype=float).reshape(len(columns), count).T


def _bounded(excess: Array) -> Array:
    """Each row's sum of x / (1 + x) over its positive excesses x. A NaN counts as 1."""
    over = np.maximum(excess, 0)
    # In order, since `sum` would round differently in a batch of another size.
    sums = np.fmin(over / (1 + over), 1.0).cumsum(axis=1)
    return sums[:, -1] if over.shape[1] else np.zeros(len(over))


def _unusable(objectives: Array, fails: Array) -> Array:
    return ~np.isfinite(objectives).all(axis=1) & ~fails
