"""The active constraints of an optimum: the limits and range ends on which it sits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.advice.building.size_grid import round_size
from optikin.advice.reasons.failure_points import safe_relaxation
from optikin.search.local.probe import Refined
from optikin.search.space import Space
from optikin.study.definition import Column, Direction, Limit, ProblemDefinition

_AT_RANGE_END = 1e-4  # a value is at an end of its range if within this share of the range's width
# A limit counts as active if a move by this share of the ranges would reach it, because it takes
# over as soon as another is relaxed.
_NEARLY_ACTIVE = 1e-3
# To price it, a limit is relaxed by about this share of its bound, or of its change across the
# ranges if that is less.
_LIMIT_RELAXATION = 0.04
_RANGE_RELAXATION = 0.05  # a range is widened by about this share of its width


@dataclass(frozen=True)
class Binding:
    """An active constraint and its price: relaxing `bound` by `relaxed_by` gains `gain`.

    The gain is in `objective`, which is None if no gain was found. The other objectives get no
    worse, except by their `losses`. If the constraint binds `together_with` others, the gain is
    that of relaxing them all.

    `relaxed_by` is 0 if no gain was looked for, as where the model allows no value beyond the bound
    or the machine would fail there. `needs_finer_steps` says that the better design differs by less
    than half a step in its dimensions.
    """

    name: str
    kind: Literal["limit", "range"]
    side: Direction
    bound: float
    relaxed_by: float = 0.0
    objective: str | None = None
    gain: float = 0.0
    needs_finer_steps: bool = False
    losses: dict[str, float] = field(default_factory=dict)
    together_with: list[str] = field(default_factory=list)  # each as "name.side"


class Active(NamedTuple):
    """An active constraint before it is priced. `limit` is None for the end of a range."""

    binding: Binding
    limit: Limit | None = None


def active_constraints(space: Space, ideal: Refined, drawn: Array) -> list[Active]:
    """The limits and range ends on which `ideal` sits, each with an amount to relax it by.

    `ideal` is the optimum without steps or tolerances. `drawn` is the recommended design, in
    normalised variables.
    """
    return [
        *_active_limits(space, ideal),
        *map(Active, _active_range_ends(space, ideal.variables, drawn)),
    ]


def _round_amount(column: Column, size: float) -> float:
    """`size`, rounded down to 1, 2 or 5 times a power of ten in the user's unit."""
    return round_size(size / column.shown_size) * column.shown_size


def rounded_up(column: Column, needed: float) -> float:
    """`needed`, rounded up to a multiple of a round step that is at most a tenth of it."""
    step = _round_amount(column, 0.1 * needed)
    return float(f"{step * np.ceil(needed / step - 1e-9):.12g}")


def one_count_away(space: Space, variables: Array) -> Array:
    """The designs in which one whole-number parameter is one more, or one less."""
    counts = [k for k in space.discrete if not space.inputs[k].choices]
    moves = (np.eye(space.size) / np.maximum(space.levels, 1))[counts]
    return space.canonical(variables + np.vstack([moves, -moves]))


def _active_limits(space: Space, ideal: Refined) -> Iterator[Active]:
    problem, variables = space.study.problem, ideal.variables
    steps = np.diag(np.where(variables > 0.5, -1e-6, 1e-6))[space.free]
    scores = space.score(np.vstack([variables, variables + steps]))
    excess = scores.excess
    # How much each excess would change across the whole ranges. A limit whose bound is zero has no
    # other scale.
    slopes = np.linalg.norm(np.nan_to_num(excess[1:] - excess[0]), axis=0) / 1e-6
    counted = space.score(np.vstack([variables, one_count_away(space, variables)]))
    is_no_worse = (counted.objectives <= ideal.objectives).all(axis=1)
    is_better = is_no_worse & (counted.objectives < ideal.objectives).any(axis=1)
    for place, limit in enumerate(problem.limits):
        column, blocked = problem.columns[limit.name], counted.excess[is_better, place]
        bound = float(np.ravel(limit.bound_in(scores.values_for(limit)))[0])
        if limit.exact:  # it binds from both sides, so it is not relaxed
            by = 0.0
        elif (blocked > 0).any():  # it rules out a better design with one count more or less
            by = rounded_up(column, blocked[blocked > 0].min() * limit.scale)
        elif slopes[place] and excess[0, place] > -_NEARLY_ACTIVE * slopes[place]:
            across_ranges = _LIMIT_RELAXATION * slopes[place] * limit.scale
            size = min(_LIMIT_RELAXATION * abs(bound) or np.inf, across_ranges)
            in_whole_degrees = column.shown_unit == "deg" and abs(bound) >= 10 and size > 0.3
            by = _round_amount(column, max(size, 1.0) if in_whole_degrees else size)
        else:
            continue
        by = safe_relaxation(limit, bound, column, by)
        yield Active(Binding(limit.name, "limit", limit.side, bound, by), limit)


def _active_range_ends(space: Space, ideal: Array, drawn: Array) -> Iterator[Binding]:
    declared = {parameter.name: parameter for parameter in space.study.model.parameters}
    values = space.settings(ideal[None])
    for given, variable, as_drawn in zip(space.inputs, ideal, drawn, strict=True):
        # A range end does not count if the recommended design is well away from it.
        if given.choices or given.shape or abs(variable - as_drawn) > 0.05:
            continue
        (low, high), side = given.ends, int(variable > 0.5)
        if abs(values[given.name][0] - given.ends[side]) < _AT_RANGE_END * (high - low):
            by = _round_amount(
                space.study.problem.columns[given.name], _RANGE_RELAXATION * (high - low)
            )
            by = max(by // 1, 1.0) if given.whole else by
            least, most = declared[given.parameter].bounds()
            if not least <= (high + by if side else low - by) <= most:
                by = 0.0  # the model allows no such value
            yield Binding(given.name, "range", "max" if side else "min", given.ends[side], by)


def relaxed(problem: ProblemDefinition, group: Sequence[Active]) -> ProblemDefinition:
    """The problem with each constraint of the `group` relaxed by its `relaxed_by`."""
    for binding, limit in group:
        by = binding.relaxed_by * (1 if binding.side == "max" else -1)
        limits = (replace(x, bound=x.bound + by) if x == limit else x for x in problem.limits)
        inputs = list(problem.inputs)
        for k, given in enumerate(inputs):
            if given.name == binding.name and not limit:
                (low, high), end = given.ends, binding.bound + by
                inputs[k] = replace(given, low=min(low, end), high=max(high, end))
        problem = replace(problem, limits=tuple(limits), inputs=tuple(inputs))
    return problem
