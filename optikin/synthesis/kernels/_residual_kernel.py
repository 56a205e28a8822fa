"""How far a linkage misses its targets, and by how much it exceeds each limit."""

from cmath import rect
from math import cos, exp, sin, sqrt, tan

from optikin.symbolic._jit import helper
from optikin.synthesis.kernels._obstacle_kernel import (
    FAR,
    foot,
    has_a_corner_within,
    is_beyond,
    nearest_on,
    signed_distance,
)
from optikin.synthesis.kernels._position_kernel import TINY, carry, sample_count, solve_dyad
from optikin.synthesis.kernels.records import (
    ANGLE,
    ANY_NEARNESS,
    DYADS_START,
    FRAME,
    GUIDE_ANGLE,
    KNEE,
    LOG_SCALE,
    MOUNT,
    NEAR,
    PATH,
    PIVOT_X,
    PIVOT_Y,
    POINTS_OF_A_DYAD,
    POSES,
    SECOND,
    SIZES_OF_A_DYAD,
    SLIDE,
    SLIDER,
    SLOT,
    TRACER,
    TRACER_ACROSS,
    TRACER_ALONG,
    TURN,
    Record,
)

# An excess is a share of its limit. These are the lengths, in the task's axes, that count as a
# whole limit for the region and for an obstacle; and the least such change in a gauge.
_REGION_SCALE, _OBSTACLE_SCALE, _LEAST_GAUGE_SCALE = 0.5, 0.1, 0.05
_CLEAR, _COVERING = -1, -2  # in place of a link's nearest sample
_BEYOND_THE_SLOT = (
    1.2  # a lever's tip, in shortest links: room for the slot to be cut, and to be tuned
)
_NOTICED_GAP = 0.15  # beyond the clearance: a link that is further from all obstacles is not held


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
def _point(at: Record, point: int, sample: int) -> complex:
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
            place = shift + factor * _point(at, TRACER, s)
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
        way = _point(at, linkage.spans[span, 1], 0) - _point(at, linkage.spans[span, 2], 0)
        total += way.real**2 + way.imag**2
    return exp(linkage.x[LOG_SCALE]) * sqrt(total / linkage.span_count)


@helper
def _add(at: Record, excess: float) -> None:
    at.excesses[at.limit_count] = excess
    at.limit_count += 1


@helper
def _outside(point: complex, problem: Record, at: Record) -> float:
    distance = signed_distance(at.shift + at.factor * point, problem.region, problem.side_count)
    return (distance + problem.region_margin) / _REGION_SCALE


@helper
def _add_region(linkage: Record, problem: Record, at: Record) -> None:
    """The pivots and the ends of each guide. A guide may also cut a corner of the region."""
    for pivot in range(linkage.pivot_count):
        _add(at, _outside(_point(at, linkage.pivots[pivot], 0), problem, at))
    for k in range(linkage.dyads):
        if linkage.kinds[k] == SLIDER:
            base, worst = POINTS_OF_A_DYAD * k, -FAR
            low, high = _point(at, base + SECOND, 0), _point(at, base + NEAR, 0)
            for side in range(problem.side_count):
                corner = complex(problem.region[side, 0], problem.region[side, 1])
                share = foot(corner - at.shift, at.factor * low, at.factor * high)[0]
                worst = max(worst, _outside(low + share * (high - low), problem, at))
            _add(at, worst)


@helper
def _covers_an_obstacle(linkage: Record, link: int, problem: Record, at: Record) -> bool:
    """Whether one lies between three points of the link. It may do so and never be crossed."""
    spans, s = linkage.spans, problem.grid_start
    for one in range(linkage.span_count):
        for other in range(one if spans[one, 0] == link else 0):
            if spans[other, 0] == link and spans[other, 1] == spans[one, 1]:
                a = at.shift + at.factor * _point(at, spans[one, 1], s)
                b = at.shift + at.factor * _point(at, spans[one, 2], s)
                c = at.shift + at.factor * _point(at, spans[other, 2], s)
                if has_a_corner_within(a, b, c, problem):
                    return True
    return False


@helper
def _find_nearest(linkage: Record, problem: Record, at: Record) -> None:
    """Note where each moving link comes nearest to an obstacle, on any line between its points."""
    shift, factor = at.shift, at.factor
    for link in range(1, 2 + 2 * linkage.dyads):
        at.nearest[link, 0], least = _CLEAR, problem.clearance + _NOTICED_GAP
        for span in range(linkage.span_count):
            if linkage.spans[span, 0] != link:
                continue
            i, j = linkage.spans[span, 1], linkage.spans[span, 2]
            for s in range(problem.grid_start, problem.grid_start + problem.grid_count):
                a, b = shift + factor * _point(at, i, s), shift + factor * _point(at, j, s)
                if is_beyond(a, b, problem.obstacle_box, max(least, 0.0)):
                    continue
                share, distance = nearest_on(a, b, problem, max(least, 0.0))
                if distance < least:
                    least = distance
                    at.nearest[link, 0], at.nearest[link, 1] = s, share
                    at.nearest[link, 2], at.nearest[link, 3] = i, j
        if least > 0 and _covers_an_obstacle(linkage, link, problem, at):
            at.nearest[link, 0] = _COVERING


@helper
def _add_obstacles(linkage: Record, problem: Record, at: Record) -> None:
    shift, factor = at.shift, at.factor
    for link in range(FRAME + 1, 2 + 2 * linkage.dyads):
        s, share, distance = int(at.nearest[link, 0]), at.nearest[link, 1], FAR
        if s >= 0:
            a, b = _point(at, int(at.nearest[link, 2]), s), _point(at, int(at.nearest[link, 3]), s)
            place = shift + factor * (a + share * (b - a))
            distance = signed_distance(place, problem.obstacles, problem.edge_count)
        elif s == _COVERING:
            distance = -_OBSTACLE_SCALE
        _add(at, (problem.clearance - distance) / _OBSTACLE_SCALE)


@helper
def find_excesses(linkage: Record, problem: Record, at: Record, is_near: bool) -> None:
    """Fill in the excess over each limit, which is negative where that limit holds.

    If the linkage `is_near` the last one, its links are nearest to the obstacles at the same
    places.
    """
    at.limit_count = 0
    scale, bound = exp(linkage.x[LOG_SCALE]), cos(problem.transmission)
    gauge_scale = max(sin(problem.transmission), _LEAST_GAUGE_SCALE)
    for k in range(linkage.dyads):
        least, most = at.extremes[k, 0], at.extremes[k, 1]
        if linkage.kinds[k] == SLOT:
            _add(at, tan(problem.transmission / 2) * most / (abs(least) + TINY) - 1)
        else:
            _add(at, (most - bound) / gauge_scale)
            _add(at, (-least - bound) / gauge_scale)
    for span in range(linkage.span_count):
        point, end = _point(at, linkage.spans[span, 1], 0), _point(at, linkage.spans[span, 2], 0)
        near = far = scale * sqrt((point - end).real ** 2 + (point - end).imag ** 2)
        if linkage.spans[span, 3] == ANY_NEARNESS:
            near = FAR
        elif linkage.spans[span, 3] != linkage.spans[span, 2]:
            near = scale * sqrt(foot(point, end, _point(at, linkage.spans[span, 3], 0))[1])
        _add(at, 1 - near / problem.shortest)
        _add(at, far / problem.longest - 1)
    if problem.side_count:
        _add_region(linkage, problem, at)
    if problem.edge_count:
        if not is_near:
            _find_nearest(linkage, problem, at)
        _add_obstacles(linkage, problem, at)
    if problem.most_travel:
        _add(at, travel_of(linkage, problem, at) / problem.most_travel - 1)
