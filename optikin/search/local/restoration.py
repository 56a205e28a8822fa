"""Feasibility restoration: short steps that bring a design back inside its limits.

SLSQP approaches an optimum from outside the limits, and a blend of two designs on a curved limit
also lies just outside it. Without restoration such designs would be discarded as infeasible,
however good they are.
"""

import numpy as np
from scipy.optimize import nnls

from optikin._batch import Array
from optikin.search.local.inequalities import Inequalities, inequalities_at
from optikin.search.local.probe import Probe

_MOST_STEPS = 6
# A step aims this share of the violation further inside, since limits are not quite linear.
_OVERSHOOT = 0.1
# The Jacobian is reused as long as each step leaves at most this share of the violation.
_GOOD_PROGRESS = 0.3
# A step ignores an inequality whose margin is more than this many times the violation.
_NEARLY_ACTIVE = 10.0


def restore(probe: Probe, goal: Inequalities, x: Array, slopes: Array, gradients: int) -> None:
    """Take Newton-like steps from `x` until the limits are met. The probe keeps the best design.

    `slopes` is the Jacobian at a design near `x`. If a step gains too little, the Jacobian is
    measured again, up to `gradients` times.
    """
    before = np.inf
    for _ in range(_MOST_STEPS):
        row = probe.row(x)
        if not probe.works or not probe.latest.violation:
            return
        violation = goal.violation(row)
        if violation > _GOOD_PROGRESS * before and gradients:
            slopes, gradients = probe.slopes(x), gradients - 1
        elif violation >= before:
            return
        step = _least_step(x, goal.excess(row), goal.excess_slopes(slopes), goal.pushed)
        if step is None:
            return
        x, before = (x + step).clip(0, 1), violation
    probe.row(x)


def restore_all(probe: Probe, xs: Array) -> None:
    """Evaluate the designs `xs`, which lie near the probe's, and restore those that miss a limit.

    All steps use the Jacobian of the probe's design (the chord method), so each costs one
    evaluation.
    """
    centre, rows = probe.best_x, probe.rows(xs)
    if not (rows[:, probe.bounds] > 0).any():
        return
    goal, before = inequalities_at(probe, centre), np.full(len(xs), np.inf)
    slopes = goal.excess_slopes(probe.slopes(centre))
    for _ in range(_MOST_STEPS):
        stepped, violations = [], []
        for x, row, earlier in zip(xs, rows, before, strict=True):
            violation = goal.violation(row)
            if (row[probe.bounds] > 0).any() and violation < _GOOD_PROGRESS * earlier:
                step = _least_step(x, goal.excess(row), slopes, goal.pushed)
                if step is not None:
                    stepped.append((x + step).clip(0, 1))
                    violations.append(violation)
        if not stepped:
            return
        xs, before = np.array(stepped), np.array(violations)
        rows = probe.rows(xs)


def _least_step(x: Array, excess: Array, slopes: Array, pushed: Array) -> Array | None:
    """The shortest step d that meets the linearised limits, with the least loss s in the ASF:

        minimise    |d|^2 + s^2
        subject to  excess + slopes d <= 0                     for each hard inequality
                    excess + slopes d <= (their largest) + s   for each pushed inequality
                    0 <= x + d <= 1

    Returns None if no limit is violated, or if there is no such step. The step aims a little inside
    the limits if that is possible.
    """
    violation, size = excess[~pushed].max(initial=0), len(x)
    if violation <= 0:
        return None
    needed = np.where(pushed, excess - excess[pushed].max(), excess) / violation
    near = needed > -_NEARLY_ACTIVE
    box = np.eye(size, size + 1)
    matrix = np.vstack([np.column_stack([-slopes, pushed])[near], box, -box])
    for overshoot in (_OVERSHOOT, 0.0):
        sides = (needed + overshoot * ~pushed)[near], -x / violation, (x - 1) / violation
        if (step := _least_distance(matrix, np.concatenate(sides))) is not None:
            return violation * step[:size]
    return None


def _least_distance(matrix: Array, sides: Array) -> Array | None:
    """The shortest v with `matrix @ v >= sides`, or None if there is none of a sensible length.

    This is algorithm LDP of Lawson and Hanson, Solving Least Squares Problems, chapter 23.
    """
    stacked, last = np.vstack([matrix.T, sides]), np.eye(matrix.shape[1] + 1)[-1]
    try:
        residual = stacked @ nnls(stacked, last)[0] - last
    except RuntimeError:  # non-negative least squares did not converge
        return None
    return -residual[:-1] / residual[-1] if residual[-1] < -1e-9 else None
