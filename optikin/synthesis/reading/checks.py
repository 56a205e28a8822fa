"""Refuses targets that define no task: too few, repeated, or out of order."""

from dataclasses import replace
from math import degrees, tau

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.synthesis.task import Goal

_NAMES = {"path": "point", "poses": "pose", "angle": "value", "slide": "value"}
_FEWEST = {"point": 3, "pose": 2, "value": 3}


def checked(goal: Goal) -> Goal:
    """The goal, without any target of no weight, and without a last one that closes the cycle."""
    what = _NAMES[goal.kind]
    goal = _without_closing(goal)
    if (count := int(np.count_nonzero(goal.weights))) < _FEWEST[what]:
        weighted = " with a weight above 0" if count < len(goal) else ""
        raise InputError(
            f"has too few {what}s: {count}{weighted}; give at least {_FEWEST[what]} different ones"
        )
    if goal.crank_angles is not None:
        _check_order(goal.crank_angles, what)
    repeats = [k for k in range(1, len(goal)) if _are_alike(goal, k - 1, k)]
    if len(repeats) == len(goal) - 1:
        raise InputError(f"its {what}s are all the same, so nothing moves; give different ones")
    if repeats and goal.crank_angles is None:
        raise InputError(
            f"{what} {repeats[0] + 1} repeats {what} {repeats[0]}; remove one of them, or give "
            "crank_angles if the tool is to rest there"
        )
    return goal if goal.weights.all() else checked(_only(goal, goal.weights > 0))


def _only(goal: Goal, rows: Array | slice) -> Goal:
    columns = {
        name: getattr(goal, name) for name in ("weights", "points", "values", "crank_angles")
    }
    return replace(goal, **{k: x[rows] for k, x in columns.items() if x is not None and len(x)})


def _are_alike(goal: Goal, one: int, other: int) -> bool:
    columns = [x for x in (goal.points, goal.values) if len(x)]
    if goal.kind in ("poses", "angle"):
        columns[-1] = np.exp(1j * goal.values)
    return all(abs(x[one] - x[other]) <= LAST_DIGITS for x in columns)


def _without_closing(goal: Goal) -> Goal:
    angles = goal.crank_angles
    is_a_turn_later = angles is None or abs(angles[-1] - angles[0] - tau) <= LAST_DIGITS
    if len(goal) <= 2 or not (is_a_turn_later and _are_alike(goal, 0, -1)):
        return goal
    return _only(goal, slice(-1))


def _check_order(angles: Array, what: str) -> None:
    for k in np.flatnonzero(np.diff(angles) <= LAST_DIGITS):
        here, before = (f"{degrees(angles[j]):g} deg" for j in (k + 1, k))
        if abs(angles[k + 1] - angles[k]) <= LAST_DIGITS:
            raise InputError(
                f"{what} {k + 2} repeats the crank angle of {what} {k + 1}, {here}; remove one of "
                "them, or give it an angle of its own"
            )
        raise InputError(
            f"the crank angles are out of order: {what} {k + 2} is at {here}, after {before}; list "
            f"the {what}s by rising angle, and count on past 360 deg instead of starting again"
        )
    if angles[-1] - angles[0] >= tau - LAST_DIGITS:
        raise InputError(
            f"the crank angles run from {degrees(angles[0]):g} to {degrees(angles[-1]):g} deg, but "
            f"the linkage repeats after one turn; keep the {what}s of less than 360 deg"
        )
