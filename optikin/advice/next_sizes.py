"""Limits that stop the next step or choice, where the gain comes in a jump and not by a slope."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optikin.advice.active import Binding, rounded_up
from optikin.advice.failure_points import failure_margins, safe_relaxation
from optikin.advice.tolerances import Design
from optikin.numerics.batch import Array
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.study.definition import Input, Setting
from optikin.study.study import Study

_MOST_EXCESS = 0.05  # of a bound


def _neighbouring_values(given: Input, value: Setting) -> list[Setting]:
    if given.choices or not given.step:
        return [x for x in given.choices if x != value]
    near = (float(value) + way * given.step for way in (1, -1))
    return [x for x in near if given.ends[0] - 1e-12 <= x <= given.ends[1] + 1e-12]


def blocked_sizes(study: Study, design: Design, sizes: Array) -> Iterator[Binding]:
    """For each limit that alone rules out a better neighbour: how far, and what that would gain."""
    problem = study.problem
    changes = [
        {g.name: x} for g in problem.dimensions for x in _neighbouring_values(g, design[g.name])
    ]
    designs = [design, *(design | change for change in changes)]
    scores = study.score({k: np.array([x[k] for x in designs]) for k in design}, len(designs))
    with np.errstate(invalid="ignore"):
        gains = (scores.objectives[0] - scores.objectives) / sizes
    is_better = (gains >= -1e-12).all(axis=1) & (gains > NEGLIGIBLE).any(axis=1)
    breaks_one_limit = (~(scores.excess <= 0)).sum(axis=1) == 1
    # A neighbour is no better if it breaks a failure margin that the design itself keeps.
    for margin in failure_margins(problem, scores).values():
        is_better &= (margin >= 0) | (margin[0] < 0)
    for limit, excess in zip(problem.limits, scores.excess.T, strict=True):
        rows = np.flatnonzero(is_better & breaks_one_limit & (excess > 0) & (excess < _MOST_EXCESS))
        if len(rows) and not (limit.exact or limit.against):
            row = rows[excess[rows].argmin()]
            best = int(gains[row].argmax())
            column = problem.columns[limit.name]
            by = rounded_up(column, excess[row] * limit.scale)
            if safe_relaxation(limit, limit.bound, column, by) < by:
                continue
            objective, gain = list(problem.objectives)[best], float((gains * sizes)[row, best])
            yield Binding(limit.name, "limit", limit.side, limit.bound, by, objective, gain)


def with_jumps(priced: list[Binding], jumps: list[Binding], *, has_bands: bool) -> list[Binding]:
    """A jump's price is for the design as drawn, so with tolerances it is not given."""
    found = list(priced)
    for jump in jumps:
        own = (
            k
            for k, x in enumerate(found)
            if (x.name, x.kind, x.side) == (jump.name, "limit", jump.side)
        )
        if (k := next(own, None)) is None:
            found += [jump] * (not has_bands)
        elif found[k].needs_finer_steps and jump.relaxed_by <= found[k].relaxed_by:
            found[k] = replace(found[k], needs_finer_steps=False) if has_bands else jump
    return found
