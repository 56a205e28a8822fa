"""The active constraints of an optimum: the limits and range ends on which it sits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from optikin.advice.failure_points import safe_relaxation
from optikin.advice.size_grid import round_size
from optikin.numerics.batch import Array
from optikin.search.probe import Refined
from optikin.search.space import Space
from optikin.study.definition import Column, Direction, Limit, ProblemDefinition

_AT_RANGE_END = 1e-4  # of a range's width
_NEARLY_ACTIVE = 1e-3  # of that too: such a limit takes over as soon as another is relaxed


@dataclass(frozen=True)
class Binding:
    """Moving `bound` out by `relaxed_by` improves `objective` by `gain`.

    The other objectives are no worse, but for their `losses`. If it is `together_with` others, the
    gain is that of moving them all. `objective` is None if no gain was found. `relaxed_by` is 0 if
    none was looked for, as where the model allows no value beyond the bound, or the machine
    would fail there. `needs_finer_steps`
    says that the better design rounds to the same steps.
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
    binding: Binding
    limit: Limit | None = None


def active_constraints(space: Space, ideal: Refined, drawn: Array) -> list[Active]:
    return [
        *_active_limits(space, ideal),
        *map(Active, _active_range_ends(space, ideal.variables, drawn)),
    ]


def _round_amount(column: Column, size: float) -> float:
    """A round amount in the user's unit."""
    return round_size(size / column.shown_size) * column.shown_size


def rounded_up(column: Column, needed: float) -> float:
    step = _round_amount(column, 0.1 * needed)
    return float(f"{step * np.ceil(needed / step - 1e-9):.12g}")


def one_count_away(space: Space, variables: Array) -> Array:
    """The design with each whole number one more and one less."""
    counts = [k for k in space.discrete if not space.inputs[k].choices]
    moves = (np.eye(space.size) / np.maximum(space.levels, 1))[counts]
    return space.canonical(variables + np.vstack([moves, -moves]))


def _active_limits(space: Space, ideal: Refined) -> Iterator[Active]:
    problem, variables = space.study.problem, ideal.variables
    steps = np.diag(np.where(variables > 0.5, -1e-6, 1e-6))[space.free]
    scores = space.score(np.vstack([variables, variables + steps]))
    excess = scores.excess
    # How much each limit changes across the whole box: the only scale for one that is at zero.
    slopes = np.linalg.norm(np.nan_to_num(excess[1:] - excess[0]), axis=0) / 1e-6
    counted = space.score(np.vstack([variables, one_count_away(space, variables)]))
    is_better = (counted.objectives <= ideal.objectives).all(axis=1) & (
        counted.objectives < ideal.objectives
    ).any(axis=1)
    for place, limit in enumerate(problem.limits):
        column, blocked = problem.columns[limit.name], counted.excess[is_better, place]
        bound = float(np.ravel(limit.bound_in(scores.values))[0])
        if limit.exact:  # it holds from both sides, and has no room to give
            by = 0.0
        elif (blocked > 0).any():  # it stops the next whole number
            by = rounded_up(column, blocked[blocked > 0].min() * limit.scale)
        elif slopes[place] and excess[0, place] > -_NEARLY_ACTIVE * slopes[place]:
            size = min(0.04 * abs(bound) or np.inf, 0.04 * slopes[place] * limit.scale)
            is_degrees = column.shown_unit == "deg" and abs(bound) >= 10 and size > 0.3
            by = _round_amount(column, max(size, is_degrees))
        else:
            continue
        by = safe_relaxation(limit, bound, column, by)
        yield Active(Binding(limit.name, "limit", limit.side, bound, by), limit)


def _active_range_ends(space: Space, ideal: Array, drawn: Array) -> Iterator[Binding]:
    declared = {parameter.name: parameter for parameter in space.study.model.parameters}
    values = space.settings(ideal[None])
    for given, variable, as_drawn in zip(space.inputs, ideal, drawn, strict=True):
        if given.choices or given.shape or abs(variable - as_drawn) > 0.05:  # or steps moved it
            continue
        (low, high), side = given.ends, int(variable > 0.5)
        if abs(values[given.name][0] - given.ends[side]) < _AT_RANGE_END * (high - low):
            by = _round_amount(space.study.problem.columns[given.name], 0.05 * (high - low))
            by = max(by // 1, 1.0) if given.whole else by
            least, most = declared[given.parameter].bounds()
            by *= least <= (high + by if side else low - by) <= most
            yield Binding(given.name, "range", "max" if side else "min", given.ends[side], by)


def relaxed(problem: ProblemDefinition, group: Sequence[Active]) -> ProblemDefinition:
    for binding, limit in group:
        by = binding.relaxed_by * (1 if binding.side == "max" else -1)
        limits = (replace(x, bound=x.bound + by) if x == limit else x for x in problem.limits)
        inputs = (
            replace(
                g, low=min(g.ends[0], binding.bound + by), high=max(g.ends[1], binding.bound + by)
            )
            if g.name == binding.name and not limit
            else g
            for g in problem.inputs
        )
        problem = replace(problem, limits=tuple(limits), inputs=tuple(inputs))
    return problem
