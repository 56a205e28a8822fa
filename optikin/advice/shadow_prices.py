"""Shadow prices of the active constraints: what relaxing each limit or range end would gain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optikin.advice.back_off import Buildable, refine_all
from optikin.advice.size_grid import round_size
from optikin.numerics.batch import Array
from optikin.search.refine import Refined
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.study.definition import Column, Direction, Limit, ProblemDefinition

_ON_IT = 1e-4  # of a range's width
_WORTH_SAYING = 1e-4  # of an objective's scale
_MOST = 8


@dataclass(frozen=True)
class Binding:
    """Moving `bound` out by `relaxed_by` improves `objective` by `gain`, the others no worse.

    `objective` is None if no gain was found. `relaxed_by` is 0 if none was looked for, as where
    the model allows no value beyond the bound. `needs_finer_steps` says that the better design
    is less than a step away.
    """

    name: str
    kind: Literal["limit", "range"]
    side: Direction
    bound: float
    relaxed_by: float = 0.0
    objective: str | None = None
    gain: float = 0.0
    needs_finer_steps: bool = False


def bindings(space: Space, start: Array, built: Buildable, scale: Array) -> list[Binding]:
    """For the optimum near `start`, before steps and tolerances; each by optimising again."""
    (ideal,) = refine_all(
        space, [(start, Asf(space.score(start[None]).objectives[0], scale), None)]
    )
    drawn = space.variables(built.design)[0]
    found = [*_limits(space, ideal), *_range_ends(space, ideal.variables, drawn)]
    others = [tuple(k for k in range(len(scale)) if k != one) for one in range(len(scale))]
    asfs = [Asf(ideal.objectives, scale, held) for held in others]
    # What is to be had without relaxing anything is no part of a gain.
    unrelaxed = _improved(space, ideal.variables, asfs) if found else []

    priced = []
    for binding in found[:_MOST]:
        if binding.relaxed_by:
            roomier = Space(replace(space.study, problem=_relaxed(space.study.problem, binding)))
            start = roomier.variables(space.settings(ideal.variables[None]))[0]
            better = _improved(roomier, start, asfs)
            gains = np.array(
                [
                    a.objectives[k] - b.objectives[k]
                    for k, (a, b) in enumerate(zip(unrelaxed, better, strict=True))
                ]
            )
            best = int((gains / scale).argmax())
            if gains[best] > _WORTH_SAYING * scale[best]:
                binding = replace(
                    binding,
                    objective=list(space.study.problem.objectives)[best],
                    gain=float(gains[best]),
                    needs_finer_steps=_within_a_step(roomier, start, better[best].variables),
                )
        priced.append(binding)
    return priced + [replace(binding, relaxed_by=0.0) for binding in found[_MOST:]]


def _nudge(column: Column, size: float) -> float:
    """A round amount in the user's unit."""
    return round_size(size / column.shown_size) * column.shown_size


def _one_count_away(space: Space, variables: Array) -> Array:
    """The design with each whole number one more and one less."""
    counts = [k for k in space.discrete if not space.inputs[k].choices]
    moves = (np.eye(space.size) / np.maximum(space.levels, 1))[counts]
    return space.canonical(variables + np.vstack([moves, -moves]))


def _limits(space: Space, ideal: Refined) -> Iterator[Binding]:
    problem, variables = space.study.problem, ideal.variables
    steps = np.diag(np.where(variables > 0.5, -1e-6, 1e-6))[space.free]
    near = space.score(np.vstack([variables, variables + steps])).excess
    # How much each limit changes across the whole box: the only scale for one that is at zero.
    slopes = np.linalg.norm(np.nan_to_num(near[1:] - near[0]), axis=0) / 1e-6
    counted = space.score(np.vstack([variables, _one_count_away(space, variables)]))
    is_better = (counted.objectives <= ideal.objectives).all(axis=1) & (
        counted.objectives < ideal.objectives
    ).any(axis=1)
    for place, limit in enumerate(problem.limits):
        column, blocked = problem.columns[limit.name], counted.excess[is_better, place]
        if (blocked > 0).any():  # it stops the next whole number
            needed = _nudge(column, 0.1 * blocked[blocked > 0].min() * limit.scale)
            by = needed * np.ceil(blocked[blocked > 0].min() * limit.scale / needed - 1e-9)
            yield Binding(limit.name, "limit", limit.side, limit.bound, float(f"{by:.12g}"))
        elif slopes[place] and near[0, place] > -_ON_IT * slopes[place]:
            size = min(0.04 * abs(limit.bound) or np.inf, 0.04 * slopes[place] * limit.scale)
            is_degrees = column.shown_unit == "deg" and abs(limit.bound) >= 10 and size > 0.3
            yield Binding(
                limit.name, "limit", limit.side, limit.bound, _nudge(column, max(size, is_degrees))
            )


def _range_ends(space: Space, ideal: Array, drawn: Array) -> Iterator[Binding]:
    declared = {parameter.name: parameter for parameter in space.study.model.parameters}
    values = space.settings(ideal[None])
    for given, variable, as_drawn in zip(space.inputs, ideal, drawn, strict=True):
        if given.choices or given.shape or abs(variable - as_drawn) > 0.05:  # or steps moved it
            continue
        (low, high), side = given.ends, int(variable > 0.5)
        if abs(values[given.name][0] - given.ends[side]) < _ON_IT * (high - low):
            by = _nudge(space.study.problem.columns[given.name], 0.05 * (high - low))
            by = max(by // 1, 1.0) if given.whole else by
            least, most = declared[given.parameter].bounds()
            by *= least <= (high + by if side else low - by) <= most
            yield Binding(given.name, "range", "max" if side else "min", given.ends[side], by)


def _relaxed(problem: ProblemDefinition, binding: Binding) -> ProblemDefinition:
    moved = binding.bound + binding.relaxed_by * (1 if binding.side == "max" else -1)
    if binding.kind == "limit":
        own = Limit(binding.name, binding.side, binding.bound)
        return replace(
            problem,
            limits=tuple(replace(x, bound=moved) if x == own else x for x in problem.limits),
        )
    inputs = tuple(
        replace(g, low=min(g.ends[0], moved), high=max(g.ends[1], moved))
        if g.name == binding.name
        else g
        for g in problem.inputs
    )
    return replace(problem, inputs=inputs)


def _improved(space: Space, variables: Array, asfs: list[Asf]) -> list[Refined]:
    """For each ASF, the best design found from `variables`. Whole numbers move too."""
    best = [Refined(variables, asf.reference, True) for asf in asfs]
    moving = list(range(len(asfs)))
    for _ in range(12):
        starts = [
            (k, x)
            for k in moving
            for x in (best[k].variables, *_one_count_away(space, best[k].variables))
        ]
        results = refine_all(space, [(x, asfs[k], None) for k, x in starts], 25)
        moved = set()
        for (k, _), result in zip(starts, results, strict=True):
            if result.feasible and result.objectives[k] < best[k].objectives[k]:
                if (space.level(result.variables) != space.level(best[k].variables)).any():
                    moved.add(k)
                best[k] = result
        if not (moving := sorted(moved)):
            break
    return best


def _within_a_step(space: Space, before: Array, after: Array) -> bool:
    """Whether the dimension that moves most moves by less than its step."""
    if not len(space.free):
        return False
    place = space.free[np.abs(after - before)[space.free].argmax()]
    given, moved = space.inputs[place], abs(after[place] - before[place])
    return bool(0 < moved * (given.ends[1] - given.ends[0]) < (given.step or 0))
