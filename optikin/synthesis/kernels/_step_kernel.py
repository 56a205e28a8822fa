"""One damped Gauss-Newton step that also heeds the limits."""

from functools import partial
from math import sqrt

from optikin.symbolic._jit import helper
from optikin.synthesis.kernels.records import Record

_MOST_PASSES = 6  # to settle which limits a step runs into
_summing = partial(helper, flags=frozenset({"contract", "reassoc"}))  # so that sums are vectorised


@_summing
def form_normal_matrix(model: Record, size: int) -> None:
    for i in range(size):
        for j in range(i + 1):
            total = 0.0
            for row in range(model.rows):
                total += model.miss_slopes[i, row] * model.miss_slopes[j, row]
            model.normal[i, j] = total


@helper
def _solve_by_cholesky(model: Record, size: int) -> None:
    """Replace `step` by the solution of `factor` times it. Only the lower triangle is read."""
    factor, step = model.factor, model.step
    for i in range(size):
        for j in range(i + 1):
            total = factor[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = total * factor[j, j] if j < i else 1 / sqrt(total)
        for k in range(i):
            step[i] -= factor[i, k] * step[k]
        step[i] *= factor[i, i]
    for i in range(size - 1, -1, -1):
        step[i] *= factor[i, i]
        for k in range(i):
            step[k] -= factor[i, k] * step[i]


@_summing
def find_step(model: Record, size: int, limits: int, penalty: float, damping: float) -> None:
    """With the misses r and the excesses g, and their slopes J and G, find the step s to

        minimise  |r + J s|^2 + penalty |max(g + G s, 0)|^2 + damping |s|^2.

    Each pass solves this for the limits that the last one ended beyond.
    """
    for j in range(size):
        total = 0.0
        for row in range(model.rows):
            total += model.miss_slopes[j, row] * model.misses[row]
        model.gradient[j] = total
    for row in range(limits):
        model.is_active[row] = model.excesses[row] > 0
    for attempt in range(_MOST_PASSES):
        for i in range(size):
            for j in range(i + 1):
                model.factor[i, j] = model.normal[i, j]
            model.factor[i, i] += damping
            model.step[i] = -model.gradient[i]
        for row in range(limits):
            for i in range(size if model.is_active[row] else 0):
                slope = penalty * model.excess_slopes[i, row]
                model.step[i] -= slope * model.excesses[row]
                for j in range(i + 1 if slope else 0):
                    model.factor[i, j] += slope * model.excess_slopes[j, row]
        _solve_by_cholesky(model, size)
        is_settled = True
        for row in range(limits):
            excess = model.excesses[row]
            for j in range(size):
                excess += model.excess_slopes[j, row] * model.step[j]
            # In the later passes no limit is released, so that they cannot go round in a circle.
            is_active = excess > 0 or (model.is_active[row] > 0 and 2 * attempt >= _MOST_PASSES)
            is_settled &= is_active == (model.is_active[row] > 0)
            model.is_active[row] = is_active
        if is_settled:
            return
