"""Which limits and range ends hold a design back, and what relaxing each would buy."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optikin.advice.building import refine_all
from optikin.advice.lattice import round_size
from optikin.kinematics.batch import Array
from optikin.search.aims import Aim
from optikin.search.space import Space
from optikin.study.outline import Column, Direction

_ON_IT = 1e-4  # of a limit's size or a range's width
_WORTH_SAYING = 1e-4  # of an objective's scale
_MOST = 8


@dataclass(frozen=True)
class Binding:
    """Moving `bound` out by `relaxed_by` improves `objective` by `gain`, the others no worse.

    `objective` is None if it buys nothing, or if the model allows no value beyond the bound.
    """

    name: str
    kind: Literal["limit", "range"]
    side: Direction
    bound: float
    relaxed_by: float = 0.0
    objective: str | None = None
    gain: float = 0.0


def _nudge(column: Column, size: float) -> float:
    """A round amount in the user's unit."""
    return round_size(size / column.shown_size) * column.shown_size


def bindings(space: Space, genes: Array, scale: Array) -> list[Binding]:
    """For the design `genes`, which is a local optimum. Each gain is found by optimising again."""
    study, outline = space.study, space.study.outline
    settings = space.settings(genes[None])
    scores = study.score(settings, 1)
    declared = {parameter.name: parameter for parameter in study.model.parameters}

    found, limits, inputs = (
        [],
        list(outline.limits),
        {given.name: given for given in outline.inputs},
    )
    for limit, excess in zip(outline.limits, scores.excess[0], strict=True):
        if excess > -_ON_IT:
            column = outline.columns[limit.name]
            size = max(
                0.04 * abs(limit.bound) or 0.01,
                1.0 if column.unit == "deg" and abs(limit.bound) >= 10 else 0,
            )
            found.append(
                Binding(limit.name, "limit", limit.side, limit.bound, _nudge(column, size))
            )
    for place in space.free.tolist():
        given, side = space.inputs[place], int(genes[place] > 0.5)
        if abs(genes[place] - side) < _ON_IT:
            (low, high), valid = given.ends, declared[given.parameter].bounds()
            by = _nudge(outline.columns[given.name], 0.05 * (high - low))
            by *= valid[0] <= (high + by if side else low - by) <= valid[1]
            found.append(
                Binding(given.name, "range", "max" if side else "min", given.ends[side], by)
            )

    count = len(scale)
    aims = [
        Aim(scores.objectives[0], scale, tuple(k for k in range(count) if k != one))
        for one in range(count)
    ]
    for place, binding in enumerate(found[:_MOST]):
        moved = binding.bound + binding.relaxed_by * (1 if binding.side == "max" else -1)
        if binding.kind == "limit":
            same = binding.name, binding.side, binding.bound
            relaxed = tuple(
                replace(x, bound=moved) if (x.name, x.side, x.bound) == same else x for x in limits
            )
            changed = replace(outline, limits=relaxed)
        else:
            given = inputs[binding.name]
            wider = replace(given, low=min(given.ends[0], moved), high=max(given.ends[1], moved))
            changed = replace(outline, inputs=tuple((inputs | {binding.name: wider}).values()))
        if binding.relaxed_by:
            roomier = Space(replace(study, outline=changed))
            results = refine_all(
                roomier, [(roomier.genes(settings)[0], aim, None) for aim in aims], 25
            )
            gains = np.array(
                [
                    (scores.objectives[0, k] - r.objectives[k]) * r.feasible
                    for k, r in enumerate(results)
                ]
            )
            best = int(np.nan_to_num(gains / scale).argmax())
            if gains[best] > _WORTH_SAYING * scale[best]:
                found[place] = replace(
                    binding, objective=list(outline.objectives)[best], gain=float(gains[best])
                )
    return found[:_MOST] + [replace(binding, relaxed_by=0.0) for binding in found[_MOST:]]
