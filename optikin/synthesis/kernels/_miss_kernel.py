"""How far a linkage misses its targets, how far its output travels, and how large it is."""

from cmath import rect
from math import exp, sqrt

from optikin.symbolic._jit import helper
from optikin.synthesis.kernels._position_kernel import TINY, carry, sample_count, solve_dyad
from optikin.synthesis.kernels.records import (
    ANGLE,
    DYADS_START,
    GUIDE_ANGLE,
    KNEE,
    LOG_SCALE,
    MOUNT,
    PATH,
    PIVOT_X,
    PIVOT_Y,
    POINTS_OF_A_DYAD,
    POSES,
    SIZES_OF_A_DYAD,
    SLIDE,
    SLOT,
    TRACER,
    TRACER_ACROSS,
    TRACER_ALONG,
    TURN,
    Record,
)

# From a slot to its lever's tip, in shortest links: room for the slot to be cut, and to be tuned.
_BEYOND_THE_SLOT = 1.2


@helper
def rows_per_target(problem: Record) -> int:
    return 2 if problem.kind == PATH else 3 if problem.kind == POSES else 1


@helper
def _placement(linkage: Record, problem: Record) -> tuple[complex, complex]:
    """The shift and the factor that take a point from crank axes to the task's."""
    x, turn = linkage.x, linkage.x[TURN]
    if problem.kind == SLIDE:
        last = DYADS_START + SIZES_OF_A_DYAD * (linkage.dyads - 1)
        turn = problem.direction - x[last + GUIDE_ANGLE]
    return complex(x[PIVOT_X], x[PIVOT_Y]), rect(exp(x[LOG_SCALE]), turn)


@helper
def point_at(at: Record, point: int, sample: int) -> complex:
    return complex(at.points[point, 0, sample], at.points[point, 1, sample])


@helper
def find_misses(linkage: Record, first: int, problem: Record, at: Record, with_grid: bool) -> None:
    """Solve the dyads from the `first` on, and fill in the weighted misses.

    They are all the misses in x, then those in y, then those in angle, as far as the target has
    them. A miss in angle counts as the chord that it spans at the problem's radius.
    """
    for k in range(first, linkage.dyads):
        solve_dyad(linkage, k, problem, at, with_grid)
    x, count, kind, output = linkage.x, problem.count, problem.kind, linkage.output
    at.shift, at.factor = shift, factor = _placement(linkage, problem)
    for k in range(linkage.dyads if with_grid else 0):
        if linkage.kinds[k] == SLOT:
            tip = at.extremes[k, 1] + _BEYOND_THE_SLOT * problem.shortest / abs(factor)
            carry(at, 2 + 2 * k, tip, 0.0, POINTS_OF_A_DYAD * k + KNEE, sample_count(problem))
    if kind == SLIDE:
        scale, zero = abs(factor), x[MOUNT]
        for s in range(count):
            at.misses[s] = problem.weights[s] * (scale * at.travel[s] + zero - problem.target[0, s])
        return
    if kind != ANGLE:
        samples = sample_count(problem) if with_grid else count
        carry(at, output, x[TRACER_ALONG], x[TRACER_ACROSS], TRACER, samples)
        in_y = at.misses[count:]
        for s in range(count):
            place = shift + factor * point_at(at, TRACER, s)
            at.misses[s] = problem.weights[s] * (place.real - problem.target[0, s])
            in_y[s] = problem.weights[s] * (place.imag - problem.target[1, s])
    if kind != PATH:
        mount = rect(1.0, x[MOUNT] + (x[TURN] if kind == POSES else 0.0))
        in_angle = at.misses[2 * count if kind == POSES else 0 :]
        for s in range(count):
            wanted = complex(problem.target[2, s], -problem.target[3, s])
            off = complex(at.links[output, 2, s], at.links[output, 3, s]) * mount * wanted
            chord = off.imag * sqrt(2 / (abs(1 + off.real) + TINY))
            in_angle[s] = problem.weights[s] * problem.radius * chord


@helper
def travel_of(linkage: Record, problem: Record, at: Record) -> float:
    """The length of the output's way round the cycle. Turning counts at the problem's radius."""
    start, count, scale = problem.grid_start, problem.grid_count, exp(linkage.x[LOG_SCALE])
    link, total, before = at.links[linkage.output], 0.0, start + count - 1
    for s in range(start, start + count):
        square = 0.0
        for axis in range(2):
            square += (problem.radius * (link[2 + axis, s] - link[2 + axis, before])) ** 2
            if problem.kind == SLIDE:
                square += (scale * (link[axis, s] - link[axis, before])) ** 2
            elif problem.kind != ANGLE:
                square += (
                    scale * (at.points[TRACER, axis, s] - at.points[TRACER, axis, before])
                ) ** 2
        total, before = total + sqrt(square), s
    return total


@helper
def bulk_of(linkage: Record, at: Record) -> float:
    """The rms distance between two points of a link, in the task's axes."""
    total = 0.0
    for span in range(linkage.span_count):
        way = point_at(at, linkage.spans[span, 1], 0) - point_at(at, linkage.spans[span, 2], 0)
        total += way.real**2 + way.imag**2
    return exp(linkage.x[LOG_SCALE]) * sqrt(total / linkage.span_count)
