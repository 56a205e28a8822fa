"""Keeps the advice to relax a limit from passing the point where the machine fails.

Margins, clearances and contact forces fail at zero. A safety factor or a utilisation fails at one.
"""

import re

from optikin._batch import Array
from optikin.advice.building.size_grid import round_size
from optikin.study.definition import Column, Limit, ProblemDefinition
from optikin.study.scoring import Scores

_FAILS_AT_ONE = re.compile(r"safety|utili[sz]ation", re.I)
_NOISE = 1e-9  # in SI units: a margin that is no further past zero only touches it


def safe_relaxation(limit: Limit, bound: float, column: Column, wanted: float) -> float:
    """How far `limit` may be relaxed without passing a point of failure.

    That is `wanted`, if no such point lies within it. Otherwise it is a round amount of at most
    half the way from `bound` to that point. It is 0 if the bound has already reached a point at
    which the machine is known to fail.
    """
    for point in (0.0,) if column.unit else (0.0, 1.0):
        room = limit.sign * (point - bound)
        if 0 < room < wanted:
            wanted = round_size(room / 2 / column.shown_size) * column.shown_size
        elif room <= 0 and _is_known_to_fail(limit, column, point, is_on_it=room == 0):
            return 0.0
    return wanted


def _is_known_to_fail(limit: Limit, column: Column, point: float, *, is_on_it: bool) -> bool:
    """Whether the machine is known to fail beyond `point`, which the bound is on or past.

    The value alone cannot tell a failure from a mere target such as g <= 0. The evidence is the
    result's name for a failure at one, and the model's warning or a unit for a failure at zero.
    """
    if point:
        return is_on_it and bool(_FAILS_AT_ONE.search(column.name))
    if limit.side == "max":
        return is_on_it and bool(column.if_positive)
    return bool(column.if_negative) or (is_on_it and bool(column.unit))


def failure_margins(problem: ProblemDefinition, scores: Scores) -> dict[str, Array]:
    """The values of each result of which the model warns if it is negative, by name."""
    return {x.name: scores.values[x.name] for x in problem.columns.values() if x.if_negative}


def limits_against_new_failures(problem: ProblemDefinition, both: Scores) -> tuple[Limit, ...]:
    """A limit for each failure margin that the first of two designs keeps and the second breaks."""
    margins = failure_margins(problem, both)
    return tuple(Limit(name, "min", 0.0) for name, x in margins.items() if x[0] >= -_NOISE > x[1])
