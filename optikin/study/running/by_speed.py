"""One design's limited results against the machine's speed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.evaluation.declaration import SPEED_SHARE, Model
from optikin.study.batches import Settings
from optikin.study.definition import ProblemDefinition
from optikin.study.operating_points import OperatingPoint
from optikin.study.running.goals import Goal, Goals
from optikin.study.running.sampler import Sampler
from optikin.study.running.survey import vibrations_behind
from optikin.symbolic.rounding import LAST_DIGITS

# The speeds on a line, and the most values of each parameter with `anywhere_within`.
_USUAL_POINTS, _POINTS_WITH_VIBRATION = (41, 9), (301, 25)
_MOST_SAMPLES = 8000
_NO_CHANGE = 1e-6  # as a share of a result's size


class BySpeed(NamedTuple):
    """The result `name` at each of the `speeds`, in the units of the study's table.

    `nominal` has every parameter at its nominal value. `low` and `high` are the extremes over the
    parameters with `anywhere_within`. `bounds` has each limit on it, which may change with speed.
    """

    name: str
    case: str
    speeds: Array
    nominal: Array
    low: Array
    high: Array
    bounds: list[Array]


def results_by_speed(problem: ProblemDefinition, model: Model, design: Settings) -> list[BySpeed]:
    """Each limited result that changes with the speed, or whose limit does, in each case.

    The `problem` must have a range of speeds. Results are NaN where the design does not work.
    """
    design = problem.baseline | dict(design)
    with np.errstate(all="ignore"):
        return [x for point in problem.points for x in _at(point, problem, model, design)]


def _at(
    point: OperatingPoint, problem: ProblemDefinition, model: Model, design: Settings
) -> Iterator[BySpeed]:
    sampler, goals = Sampler(problem, model, point, design, design), Goals(problem, model, point)
    sampler = replace(sampler, is_built=sampler.has_an_unknown_dimension())
    has_vibration = vibrations_behind(model, [goal.name for goal in goals.limits.values()])
    places = _places(sampler.nominal, *(_POINTS_WITH_VIBRATION if has_vibration else _USUAL_POINTS))
    flat = places.reshape(-1, places.shape[2])
    table = sampler(np.zeros(len(flat), int), flat)[0].reshape(-1, *places.shape[:2])
    table[: len(model.metrics), ~sampler.works(table)] = np.nan
    full = sampler.full_speeds(np.zeros(1, int), {})[0]
    speeds = full * table[sampler.lines[SPEED_SHARE], 0]
    for name in dict.fromkeys(goal.name for goal in goals.limits.values() if goal.name):
        values = table[sampler.lines[name]]
        bounds = [
            limit.bound + np.zeros(len(speeds)) + _against(goal, sampler, table)
            for limit, goal in goals.limits.items()
            if goal.name == name
        ]
        if any(map(_changes, (values[0], *bounds))):
            low, high = values.min(axis=0), values.max(axis=0)
            yield BySpeed(name, point.case, speeds, values[0], low, high, bounds)


def _against(goal: Goal, sampler: Sampler, table: Array) -> Array | float:
    return table[sampler.lines[goal.against], 0] if goal.against else 0.0


def _changes(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and np.ptp(known) > _NO_CHANGE * np.abs(known).max() + LAST_DIGITS)


def _places(nominal: Array, count: int, most_levels: int) -> Array:
    """Lines along the speed, as (lines, count, axes): the nominal one, and a grid of others."""
    unknowns = len(nominal) - 1
    levels = int((_MOST_SAMPLES / count) ** (1 / max(unknowns, 1)))
    each = np.linspace(0, 1, np.clip(levels, 2, most_levels))
    others = [(0.0, *x) for x in product(each, repeat=unknowns)] if unknowns else []
    places = np.array([nominal, *others])[:, None].repeat(count, axis=1)
    places[:, :, 0] = np.linspace(0, 1, count)
    return places
