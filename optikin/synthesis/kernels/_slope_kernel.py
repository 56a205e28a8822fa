"""The linear model of a linkage's misses and excesses, by finite differences.

Crank angles that the task leaves free are eliminated from the model: each target's miss is
projected onto the normal of the curve, and its crank angle then follows from the dimensions' step
(variable projection, in Kaufman's form).
"""

from math import exp, pi, sqrt

from optikin.symbolic._jit import helper
from optikin.synthesis.kernels._limit_kernel import find_excesses
from optikin.synthesis.kernels._miss_kernel import bulk_of, find_misses, rows_per_target, travel_of
from optikin.synthesis.kernels._position_kernel import TINY, turn_crank
from optikin.synthesis.kernels.records import (
    DYADS_START,
    GUIDE_ANGLE,
    LOG_SCALE,
    MOST_DYADS,
    SIZES_OF_A_DYAD,
    SLIDER,
    TRACER_ALONG,
    Record,
)

_STEP = 1e-7  # of a finite difference, as a share of the dimension's scale
# The scatter is that of one whole tolerance in each dimension. Uniform deviations have 1 / sqrt(3)
# of that as their standard deviation, and 99% of builds lie within 2.6 standard deviations.
_SCATTER_WEIGHT = 1.5
# Between a few targets the motion is free. These small prices choose, among the many linkages that
# meet them, one that does not overshoot and is no larger than it need be.
_TRAVEL_WEIGHT, _BULK_WEIGHT = 1e-3, 1e-3


@helper
def _dyad_of(dimension: int) -> int:
    """The first dyad that a dimension moves."""
    return (dimension - DYADS_START) // SIZES_OF_A_DYAD if dimension >= DYADS_START else MOST_DYADS


@helper
def _is_a_length(linkage: Record, dimension: int) -> bool:
    if dimension < DYADS_START:
        return dimension >= TRACER_ALONG
    is_second = (dimension - DYADS_START) % SIZES_OF_A_DYAD == GUIDE_ANGLE
    return not (is_second and linkage.kinds[_dyad_of(dimension)] == SLIDER)


@helper
def _along_tangent(values: Record, s: int, problem: Record, model: Record) -> float:
    along = 0.0
    for axis in range(rows_per_target(problem)):
        along += model.tangents[axis * problem.count + s] * values[axis * problem.count + s]
    return along


@helper
def _project(values: Record, steps: Record, problem: Record, model: Record) -> None:
    """Take the tangential part out of `values`, and note the `steps` in timing that do the same."""
    for s in range(problem.count):
        along = _along_tangent(values, s, problem, model)
        steps[s] = -along * model.slowness[s]
        for axis in range(rows_per_target(problem)):
            values[axis * problem.count + s] -= along * model.tangents[axis * problem.count + s]


@helper
def _add_scatter(
    linkage: Record, problem: Record, at: Record, spare: Record, model: Record
) -> None:
    """After the misses, add a row for each dimension: how far its tolerance moves the output."""
    rows = rows_per_target(problem) * problem.count
    for axis in range(2, 4):
        for link in range(2):
            for s in range(problem.count):
                spare.links[link, axis, s] = at.links[link, axis, s]
    find_misses(linkage, 0, problem, spare, False)
    tolerance = problem.tolerance / exp(linkage.x[LOG_SCALE])
    for j in range(linkage.free_count):
        dimension, square = linkage.free[j], 0.0
        if dimension >= TRACER_ALONG:
            kept = linkage.x[dimension]
            linkage.x[dimension] += (
                tolerance if _is_a_length(linkage, dimension) else problem.tolerance
            )
            find_misses(linkage, _dyad_of(dimension), problem, spare, False)
            linkage.x[dimension] = kept
            for row in range(rows):
                spare.misses[row] -= at.misses[row]
                square += spare.misses[row] ** 2
            for s in range(0 if problem.is_timed else problem.count):
                square -= _along_tangent(spare.misses, s, problem, model) ** 2
        at.misses[rows + j] = _SCATTER_WEIGHT * sqrt(abs(square))


@helper
def evaluate(
    linkage: Record,
    first: int,
    problem: Record,
    at: Record,
    spare: Record,
    model: Record,
    is_near: bool,
) -> None:
    """The misses and the excesses of a linkage whose dyads before the `first` are in place."""
    find_misses(linkage, first, problem, at, True)
    find_excesses(linkage, problem, at, is_near)
    if problem.as_built:
        _add_scatter(linkage, problem, at, spare, model)
        needless = max(travel_of(linkage, problem, at) - problem.least_travel, 0.0)
        at.misses[model.rows - 2] = _TRAVEL_WEIGHT * needless
        conditions = problem.count * (rows_per_target(problem) - (not problem.is_timed))
        has_spare_freedom = conditions < linkage.free_count
        at.misses[model.rows - 1] = (
            _BULK_WEIGHT * bulk_of(linkage, at) if has_spare_freedom else 0.0
        )


@helper
def find_tangents(
    linkage: Record, problem: Record, at: Record, spare: Record, model: Record
) -> None:
    """How each miss changes with its crank angle. One that presses on its neighbour is held."""
    count, axes = problem.count, rows_per_target(problem)
    for s in range(count):
        model.kept_timing[s] = linkage.timing[s]
        linkage.timing[s] += _STEP
    turn_crank(linkage, problem, spare, False)
    find_misses(linkage, 0, problem, spare, False)
    for s in range(count):
        linkage.timing[s] = model.kept_timing[s]
    for s in range(count):
        square, pull = TINY, 0.0
        for row in range(s, axes * count, count):
            model.tangents[row] = (spare.misses[row] - at.misses[row]) / _STEP
            square += model.tangents[row] ** 2
            pull -= model.tangents[row] * at.misses[row]
        neighbour = (s + (1 if pull > 0 else count - 1)) % count
        gap = (linkage.timing[neighbour] - linkage.timing[s]) * (1 if pull > 0 else -1) % (2 * pi)
        model.slowness[s] = 1 / sqrt(square) if gap > problem.least_gap + _STEP else 0.0
        for row in range(s, axes * count, count):
            model.tangents[row] *= model.slowness[s]


@helper
def take_values(problem: Record, at: Record, model: Record, is_free: bool) -> None:
    """Let the model pass through the latest evaluation."""
    for row in range(model.rows):
        model.misses[row] = at.misses[row]
    for row in range(at.limit_count):
        model.excesses[row] = at.excesses[row]
    if is_free:
        _project(model.misses, model.timing_step, problem, model)


@helper
def linearise(
    linkage: Record, problem: Record, at: Record, spare: Record, model: Record, is_free: bool
) -> None:
    """Fill in the model about the linkage, whose evaluation `at` must hold.

    The slopes are by each dimension over its scale. The dimensions come last dyad first, so that
    the dyads before the changed one are still in place.
    """
    if is_free:
        find_tangents(linkage, problem, at, spare, model)
        if problem.as_built:  # the scatter depends on the tangents
            _add_scatter(linkage, problem, at, spare, model)
    for row in range(model.rows):
        model.kept_misses[row] = at.misses[row]
    take_values(problem, at, model, is_free)
    for j in range(linkage.free_count):
        dimension = linkage.free[j]
        kept = linkage.x[dimension]
        model.scales[j] = 1 + abs(kept) if _is_a_length(linkage, dimension) else 1.0
        linkage.x[dimension] += _STEP * model.scales[j]
        evaluate(linkage, _dyad_of(dimension), problem, at, spare, model, True)
        linkage.x[dimension] = kept
        for row in range(model.rows):
            model.miss_slopes[j, row] = (at.misses[row] - model.kept_misses[row]) * (1 / _STEP)
        for row in range(at.limit_count):
            model.excess_slopes[j, row] = (at.excesses[row] - model.excesses[row]) * (1 / _STEP)
        if is_free:
            _project(model.miss_slopes[j], model.timing_slopes[j], problem, model)
