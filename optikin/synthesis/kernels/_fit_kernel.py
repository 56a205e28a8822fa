"""Fits the dimensions of linkages by the Levenberg-Marquardt method.

With the weighted misses r and the excesses g over the limits, it minimises

    cost^2 = (|r|^2 + floor^2) (1 + p) + (c p)^2,  with the penalty p = stiffness^2 |max(g, 0)|^2.

As a factor, one penalty suits a rough fit and a close one alike. The last term is negligible near
the limits. It keeps a linkage that breaks them from winning because it has no error at all.
"""

from math import inf, pi, sqrt

from optikin._batch import Array
from optikin.symbolic._jit import helper, kernel
from optikin.synthesis.kernels._miss_kernel import rows_per_target
from optikin.synthesis.kernels._position_kernel import turn_crank
from optikin.synthesis.kernels._slope_kernel import evaluate, find_tangents, linearise
from optikin.synthesis.kernels._step_kernel import find_step, form_normal_matrix
from optikin.synthesis.kernels.records import Record

_BREACH = 0.005  # the c above
_FIRST_DAMPING = 1.0  # as a multiple of the squared error
_EASING, _TIGHTENING = 0.3, 4.0  # the damping's factors after a step that gains, and one that fails
_MOST_FAILURES = 8  # in a row
_LEAST_GAIN = 1e-5  # as a share of the squared cost: a fit ends after a few steps that gain less
_IDLE_STEPS = 3
_LARGEST_TURN = 0.3  # rad, by which one step may change a target's crank angle


@helper
def _terms(at: Record, model: Record, stiffness: float, floor: float) -> tuple[float, float]:
    """The squared error with its floor, and the penalty."""
    error, penalty = floor * floor, 0.0
    for row in range(model.rows):
        error += at.misses[row] ** 2
    for row in range(at.limit_count):
        if not at.excesses[row] <= 0:
            penalty += (stiffness * at.excesses[row]) ** 2
    return error, penalty


@helper
def _squared_cost(error: float, penalty: float) -> float:
    return error * (1 + penalty) + (_BREACH * penalty) ** 2


@helper
def _move(linkage: Record, problem: Record, model: Record, boldness: float) -> None:
    """Take the model's step. If the timing is free, it takes the share `boldness` of its own."""
    for j in range(linkage.free_count):
        linkage.x[linkage.free[j]] += model.step[j] * model.scales[j]
    if not boldness:
        return
    count, timing, gap = problem.count, linkage.timing, problem.least_gap
    for s in range(count):
        turn = boldness * model.timing_step[s]
        for j in range(linkage.free_count):
            turn += model.timing_slopes[j, s] * model.step[j]
        timing[s] += min(max(turn, -_LARGEST_TURN), _LARGEST_TURN)
        if s:  # the targets stay in their order, and within one turn
            latest = timing[0] + 2 * pi - gap * (count - s)
            timing[s] = min(max(timing[s], timing[s - 1] + gap), latest)


@helper
def _summarise(linkage: Record, problem: Record, at: Record, model: Record) -> None:
    rows, error, scatter = rows_per_target(problem) * problem.count, 0.0, 0.0
    for row in range(rows):
        error += at.misses[row] ** 2
    for row in range(rows, model.rows):
        scatter += at.misses[row] ** 2
    linkage.error, linkage.scatter = sqrt(error), sqrt(scatter)
    linkage.excess = -inf
    for row in range(at.limit_count):
        linkage.excess = max(linkage.excess, at.excesses[row])


@kernel
def fit(
    linkages: Array,
    problems: Array,
    positions: Array,
    models: Array,
    steps: int,
    stiffness: float,
    floor: float,
    is_free: bool,
) -> None:
    """Improve each linkage by so many `steps`. If the timing `is_free`, that is fitted too."""
    problem, at, spare, model = problems[0], positions[0], positions[1], models[0]
    for number in range(len(linkages)):
        linkage = linkages[number]
        size, count = linkage.free_count, problem.count
        model.rows = rows_per_target(problem) * count + (size + 2 if problem.as_built else 0)
        turn_crank(linkage, problem, at, True)
        evaluate(linkage, 0, problem, at, spare, model, False)
        if problem.as_built and not problem.is_timed:
            find_tangents(linkage, problem, at, spare, model)
            evaluate(linkage, 0, problem, at, spare, model, False)
        error, penalty = _terms(at, model, stiffness, floor)
        _summarise(linkage, problem, at, model)
        damping, idle = _FIRST_DAMPING * error, 0
        for _ in range(steps if error + penalty < inf else 0):
            linearise(linkage, problem, at, spare, model, is_free)
            form_normal_matrix(model, size)
            for j in range(len(linkage.x)):
                model.kept_x[j] = linkage.x[j]
            # The cost's slope by the squared excesses, over its slope by the squared misses.
            weight = stiffness**2 * (error + 2 * _BREACH**2 * penalty) / (1 + penalty)
            gain, boldness = 0.0, 1.0 * is_free
            for _ in range(_MOST_FAILURES):
                find_step(model, size, at.limit_count, weight, damping)
                _move(linkage, problem, model, boldness)
                if is_free:
                    turn_crank(linkage, problem, at, False)
                evaluate(linkage, 0, problem, at, spare, model, False)
                new_error, new_penalty = _terms(at, model, stiffness, floor)
                gain = 1 - _squared_cost(new_error, new_penalty) / _squared_cost(error, penalty)
                if gain > 0:
                    error, penalty, damping = new_error, new_penalty, damping * _EASING
                    _summarise(linkage, problem, at, model)
                    break
                damping, boldness = damping * _TIGHTENING, boldness / 2
                for j in range(len(linkage.x)):
                    linkage.x[j] = model.kept_x[j]
                for s in range(count if is_free else 0):
                    linkage.timing[s] = model.kept_timing[s]
            idle = idle + 1 if gain < _LEAST_GAIN else 0
            if not gain > 0 or idle == _IDLE_STEPS:
                break
        linkage.cost = sqrt(_squared_cost(error, penalty)) if error + penalty < inf else inf
