"""Why no design met every limit: the limits that conflict, and the nearest misses."""

from collections import Counter
from itertools import combinations

import numpy as np

from optikin.numerics.batch import Array
from optikin.runs.pareto import spread_out
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.study.definition import ProblemDefinition


def explain_no_design(run: Run) -> str:
    problem = run.problem
    lines = [f"None of the {run.evaluations:,} designs evaluated meets every limit."]
    met, broken, misses = set[tuple[bool, ...]](), Counter[int](), list[Records]()
    # The least excess over each limit: among all designs, and among those that meet the others.
    alone, last = np.full((2, len(problem.limits)), np.inf)
    for records in run.records():
        broken.update(records.broken.tolist())
        excess = np.nan_to_num(records.excess[records.broken < 0], nan=np.inf, posinf=np.inf)
        ok = excess <= 0
        met |= set(map(tuple, np.unique(ok, axis=0))) if ok.size else set()
        others_met = (~ok).sum(axis=1, keepdims=True) - ~ok == 0
        alone = np.minimum(alone, excess.min(axis=0, initial=np.inf))
        last = np.minimum(last, np.where(others_met, excess, np.inf).min(axis=0, initial=np.inf))
        misses = [Records.joined([*misses, records]).best(0)]

    reasons = list(problem.conditions.values())
    if not broken[-1]:
        lines += [f"  In {count:,} of them, {reasons[k]}." for k, count in broken.most_common(3)]
    else:
        lines += _conflicts(
            problem, np.array(sorted(met), bool).reshape(len(met), len(alone)), alone
        )
        lines += [
            f"  With the other limits met, the best {limit.name} is {_value(problem, k, last[k])}."
            for k, limit in enumerate(problem.limits)
            if 0 < last[k] < np.inf and len(problem.limits) > 1
        ]
    if misses:
        lines += ["Nearest misses:", *_nearest(problem, misses[0])]
    return "\n".join(
        [*lines, "Relax one of these limits, widen a range, or allow more evaluations."]
    )


def _value(problem: ProblemDefinition, index: int, excess: float) -> str:
    limit = problem.limits[index]
    return problem.columns[limit.name].beside(
        limit.bound + limit.sign * excess * limit.scale, limit.bound
    )


def _conflicts(problem: ProblemDefinition, met: Array, alone: Array) -> list[str]:
    """The smallest sets of limits that no design met together."""
    texts = [problem.limit_text(limit) for limit in problem.limits]
    if (alone > 0).any():
        return [
            f"  No design meets {texts[k]}; "
            + (
                f"the best has {_value(problem, k, alone[k])}."
                if alone[k] < np.inf
                else "it is undefined in all."
            )
            for k in np.flatnonzero(alone > 0).tolist()
        ]
    if not texts or met.all(axis=1).any():
        return [
            f"  An objective ({', '.join(problem.objectives)}) is undefined or infinite wherever "
            "the limits hold."
        ]
    live = np.flatnonzero(~met.all(axis=0))
    for size in (2, 3) if len(live) <= 40 else (2,):
        sets = [s for s in combinations(live, size) if not met[:, s].all(axis=1).any()]
        if sets:
            break
    return [
        f"  These limits conflict: {' and '.join(texts[k] for k in s)}."
        for s in (sets or [tuple(live)])[:4]
    ]


def _nearest(problem: ProblemDefinition, misses: Records) -> list[str]:
    table, lines = as_table(problem, misses.values), []
    coarse = misses.variables.round(2)  # so that near twins are not listed
    for row in [0, *spread_out(coarse, 2, coarse[:1])]:
        design = ", ".join(
            f"{g.name} = {problem.columns[g.name].text(table[g.name][row], 5)}"
            for g in problem.dimensions
        )
        if misses.broken[row] >= 0:
            faults = [list(problem.conditions.values())[misses.broken[row]]]
        else:
            faults = [
                f"{problem.columns[limit.name].beside(table[limit.name][row], limit.bound)} breaks "
                f"{problem.limit_text(limit)}"
                for limit, excess in zip(problem.limits, misses.excess[row], strict=True)
                if not excess <= 0
            ]
        lines += [f"  {design or 'the one design'}", *(f"    {fault}" for fault in faults)]
    return lines
