"""Random linkages that turn fully, placed as well as a linear fit can place them."""

from cmath import phase, rect
from math import cos, exp, log, pi, sin, sqrt

import numpy as np

from optikin._batch import Array
from optikin.symbolic._jit import helper, kernel
from optikin.synthesis.kernels._position_kernel import (
    TINY,
    extremes_of,
    place_ends,
    sample_count,
    solve_dyad,
    turn_crank,
)
from optikin.synthesis.kernels.records import (
    ACROSS,
    ALONG,
    ANGLE,
    CRANK,
    DYADS_START,
    FIRST,
    FIRST_LENGTH,
    FRAME,
    GUIDE_ANGLE,
    GUIDE_OFFSET,
    KEEP,
    LOG_SCALE,
    MOUNT,
    NEW_DYAD,
    PATH,
    PIVOT_X,
    PIVOT_Y,
    POINTS_OF_A_DYAD,
    POSES,
    SECOND,
    SECOND_LENGTH,
    SIDE,
    SIZES_OF_A_DYAD,
    SLIDE,
    SLIDER,
    SLOT,
    TRACER_ACROSS,
    TRACER_ALONG,
    TURN,
    Record,
)

_TRIES = 40  # to draw a dyad that keeps the transmission angle
_PIVOT_DISTANCE = 3.0  # the median distance of a new pivot from the crank's, in crank lengths
_SPREAD = 0.8  # the standard deviation of the logarithm of such a distance
_RIDGE = 1e-6  # keeps the linear fit regular where the output link hardly turns


@helper
def _draw_ends(linkage: Record, k: int, at: Record) -> None:
    """Put each end anywhere on its link, at a distance that is like the link's own length."""
    own = DYADS_START + SIZES_OF_A_DYAD * k
    for end in range(2):
        host = linkage.hosts[k, end]
        usual = _PIVOT_DISTANCE if host == FRAME else 1.0
        if host > CRANK:
            dyad, which = (host - 2) // 2, host % 2
            usual = linkage.x[DYADS_START + SIZES_OF_A_DYAD * dyad + FIRST_LENGTH + which]
            usual = at.extremes[dyad, 1] if linkage.kinds[dyad] == SLOT else usual
        place = rect(usual * exp(_SPREAD * np.random.normal()), 2 * pi * np.random.random())
        if k == 0 and host == CRANK:
            place = 1.0 + 0j
        linkage.x[own + 2 * end + ALONG] = place.real
        linkage.x[own + 2 * end + ACROSS] = place.imag
    if linkage.kinds[k] == SLIDER:
        linkage.x[own + GUIDE_ANGLE] = 2 * pi * np.random.random()
    linkage.x[own + SIDE] = 1.0 if np.random.random() < 0.5 else -1.0


@helper
def _draw_lengths(linkage: Record, k: int, problem: Record, at: Record) -> bool:
    """Size a dyad from its least and its greatest transmission angle, which are drawn at random.

    It then turns fully, on one branch. Returns whether these angles suit its ends. With the bars a
    and b at the angle m, the law of cosines gives the distance d between the ends as
    d^2 = (a - b)^2 cos^2(m / 2) + (a + b)^2 sin^2(m / 2).
    """
    own, base = DYADS_START + SIZES_OF_A_DYAD * k, POINTS_OF_A_DYAD * k
    x, kind = linkage.x, linkage.kinds[k]
    place_ends(linkage, k, at, sample_count(problem))
    c, n = cos(x[own + GUIDE_ANGLE]), sin(x[own + GUIDE_ANGLE])
    for s in range(sample_count(problem)):
        u, v = at.points[base + FIRST, 0, s], at.points[base + FIRST, 1, s]
        square = (at.points[base + SECOND, 0, s] - u) ** 2 + (
            at.points[base + SECOND, 1, s] - v
        ) ** 2
        at.gauge[k, s] = v * c - u * n if kind == SLIDER else square
    least, most = extremes_of(at.gauge[k], problem)
    room = pi - 2 * problem.transmission
    one, other = np.random.random(), np.random.random()
    low = problem.transmission + room * min(one, other)
    high = problem.transmission + room * max(one, other)
    if kind == SLIDER:
        rod = x[own + FIRST_LENGTH] = x[own + SECOND_LENGTH] = (most - least) / (
            cos(low) - cos(high) + TINY
        )
        x[own + GUIDE_OFFSET] = least + rod * cos(low)
        return rod > 0
    if kind == SLOT:
        return (
            least * cos(problem.transmission / 2) ** 2 > most * sin(problem.transmission / 2) ** 2
        )
    folded, stretched = sin(low / 2) ** 2, sin(high / 2) ** 2
    product = (most - least) / (stretched - folded + TINY)  # which is 4 a b
    square = least - product * folded
    difference = sqrt(abs(square)) * (1.0 if np.random.random() < 0.5 else -1.0)
    total = sqrt(abs(square) + product)
    x[own + FIRST_LENGTH], x[own + SECOND_LENGTH] = (
        (total + difference) / 2,
        (total - difference) / 2,
    )
    return square >= 0 and product > 0


@helper
def _draw_dyad(linkage: Record, k: int, problem: Record, at: Record) -> None:
    if linkage.redraw[k] == KEEP:
        solve_dyad(linkage, k, problem, at, True)
        if linkage.kinds[k] == SLOT or max(-at.extremes[k, 0], at.extremes[k, 1]) < 1:
            return
    for _ in range(_TRIES):
        if linkage.redraw[k] == NEW_DYAD:
            _draw_ends(linkage, k, at)
        if _draw_lengths(linkage, k, problem, at):
            break
    solve_dyad(linkage, k, problem, at, True)


@helper
def _draw_timing(linkage: Record, problem: Record) -> None:
    """Stretch each gap between the problem's crank angles by a random factor."""
    count, total = problem.count, 0.0
    for s in range(count):
        linkage.timing[s] = total
        after = problem.timing[s + 1] if s + 1 < count else problem.timing[0] + 2 * pi
        total += (after - problem.timing[s]) * exp(problem.gap_spread * np.random.normal())
    for s in range(count):
        linkage.timing[s] *= 2 * pi / total


@helper
def _place_tracer(linkage: Record, problem: Record, at: Record) -> None:
    """Fit shift + factor * origin + arm * direction of the output link to the targets.

    That is linear least squares in three complex numbers. The arm is factor * the tracer's place.
    """
    x, link = linkage.x, at.links[linkage.output]
    origin, way, wanted = 0j, 0j, 0j
    for s in range(problem.count):
        weight = problem.weights[s] ** 2
        origin += weight * complex(link[0, s], link[1, s])
        way += weight * complex(link[2, s], link[3, s])
        wanted += weight * complex(problem.target[0, s], problem.target[1, s])
    oo, ww, ow, ot, wt = _RIDGE, _RIDGE, 0j, _RIDGE + 0j, 0j
    for s in range(problem.count):
        weight = problem.weights[s] ** 2
        o, w = complex(link[0, s], link[1, s]) - origin, complex(link[2, s], link[3, s]) - way
        t = complex(problem.target[0, s], problem.target[1, s]) - wanted
        oo, ww = oo + weight * (o.real**2 + o.imag**2), ww + weight * (w.real**2 + w.imag**2)
        ow += weight * o.conjugate() * w
        ot, wt = ot + weight * o.conjugate() * t, wt + weight * w.conjugate() * t
    inverse = 1 / (oo * ww - ow.real**2 - ow.imag**2)
    factor, arm = (ot * ww - ow * wt) * inverse, (wt * oo - ow.conjugate() * ot) * inverse
    shift = wanted - factor * origin - arm * way
    tracer = arm * factor.conjugate() * (1 / (factor.real**2 + factor.imag**2))
    x[PIVOT_X], x[PIVOT_Y] = shift.real, shift.imag
    x[LOG_SCALE], x[TURN] = log(abs(factor)), phase(factor)
    x[TRACER_ALONG], x[TRACER_ACROSS] = tracer.real, tracer.imag


@helper
def _place(linkage: Record, problem: Record, at: Record) -> None:
    x, link, kind = linkage.x, at.links[linkage.output], problem.kind
    if kind in (PATH, POSES):
        _place_tracer(linkage, problem, at)
    if kind in (POSES, ANGLE):
        off = 0j
        for s in range(problem.count):
            wanted = complex(problem.target[2, s], problem.target[3, s])
            off += problem.weights[s] ** 2 * wanted * complex(link[2, s], -link[3, s])
        x[MOUNT] = phase(off) - (x[TURN] if kind == POSES else 0.0)
    if kind == SLIDE:  # it gets the target's mean and standard deviation
        own, own_square, wanted_mean, wanted_square = 0.0, 0.0, 0.0, 0.0
        for s in range(problem.count):
            weight, travel, value = problem.weights[s] ** 2, at.travel[s], problem.target[0, s]
            own, own_square = own + weight * travel, own_square + weight * travel**2
            wanted_mean += weight * value
            wanted_square += weight * value**2
        scale = sqrt((wanted_square - wanted_mean**2) / (own_square - own**2))
        x[LOG_SCALE], x[MOUNT] = log(scale), wanted_mean - scale * own


@kernel
def complete_starts(linkages: Array, problems: Array, positions: Array) -> None:
    """Draw what each linkage's `redraw` asks for, and place it on the targets.

    A linkage whose first dyad is new also gets a new timing.
    """
    problem, at = problems[0], positions[0]
    for number in range(len(linkages)):
        linkage = linkages[number]
        np.random.seed(linkage.seed)
        if problem.is_timed:
            for s in range(problem.count):
                linkage.timing[s] = problem.timing[s]
        elif linkage.redraw[0] == NEW_DYAD:
            _draw_timing(linkage, problem)
        turn_crank(linkage, problem, at, True)
        for k in range(linkage.dyads):
            _draw_dyad(linkage, k, problem, at)
        _place(linkage, problem, at)
