"""Limits that rule out the next size or choice, so that relaxing them gains in a jump.

A shadow price assumes continuous dimensions, and does not see such a gain.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optikin._batch import Array
from optikin.advice.building.tolerances import Design
from optikin.advice.reasons.active import Binding, rounded_up
from optikin.advice.reasons.failure_points import failure_margins, safe_relaxation
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.study.definition import Input, Setting
from optikin.study.study import Study

# A neighbour is priced only if it misses the limit by under this share of the bound.
_MOST_EXCESS = 0.05


def _neighbouring_values(given: Input, value: Setting) -> list[Setting]:
    """The other choices of a parameter, or the values one step above and below in its range."""
    if given.choices or not given.step:
        return [x for x in given.choices if x != value]
    near = (float(value) + way * given.step for way in (1, -1))
    return [x for x in near if given.ends[0] - 1e-12 <= x <= given.ends[1] + 1e-12]


def blocked_sizes(study: Study, design: Design, sizes: Array) -> Iterator[Binding]:
    """The limits that alone rule out a better neighbour of `design`.

    A neighbour differs from the design in one parameter. Each binding says how far the limit must
    be relaxed to admit the nearest such neighbour, and what that neighbour gains.
    """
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
    """Merge the `jumps` from `blocked_sizes` into the shadow prices.

    A jump is added for a limit that has no price, and replaces a price that needs finer steps if it
    relaxes the limit no further. Its gain holds only for the design as drawn, so a study with
    tolerances (`has_bands`) is given no jumps: such a price only loses its note on finer steps.
    """
    found = list(priced)
    for jump in jumps:
        key = jump.name, "limit", jump.side
        k = next((k for k, x in enumerate(found) if (x.name, x.kind, x.side) == key), None)
        if k is None:
            if not has_bands:
                found.append(jump)
        elif found[k].needs_finer_steps and jump.relaxed_by <= found[k].relaxed_by:
            found[k] = replace(found[k], needs_finer_steps=False) if has_bands else jump
    return found
