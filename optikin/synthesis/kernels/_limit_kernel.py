"""By how much a linkage exceeds each of the task's limits."""

from math import cos, exp, sin, sqrt, tan

from optikin.symbolic._jit import helper
from optikin.synthesis.kernels._miss_kernel import point_at, travel_of
from optikin.synthesis.kernels._obstacle_kernel import (
    FAR,
    foot,
    has_a_corner_within,
    is_beyond,
    nearest_on,
    signed_distance,
)
from optikin.synthesis.kernels._position_kernel import TINY
from optikin.synthesis.kernels.records import (
    ANY_NEARNESS,
    FRAME,
    LOG_SCALE,
    NEAR,
    POINTS_OF_A_DYAD,
    SECOND,
    SLIDER,
    SLOT,
    Record,
)

# An excess is a share of its limit. These are the lengths, in the task's axes, that count as a
# whole limit for the region and for an obstacle; and the least such change in a gauge.
_REGION_SCALE, _OBSTACLE_SCALE, _LEAST_GAUGE_SCALE = 0.5, 0.1, 0.05
_CLEAR, _COVERING = -1, -2  # in place of a link's nearest sample
_NOTICED_GAP = 0.15  # beyond the clearance: a link that is further from all obstacles is not held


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
        _add(at, _outside(point_at(at, linkage.pivots[pivot], 0), problem, at))
    for k in range(linkage.dyads):
        if linkage.kinds[k] == SLIDER:
            base, worst = POINTS_OF_A_DYAD * k, -FAR
            low, high = point_at(at, base + SECOND, 0), point_at(at, base + NEAR, 0)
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
                a = at.shift + at.factor * point_at(at, spans[one, 1], s)
                b = at.shift + at.factor * point_at(at, spans[one, 2], s)
                c = at.shift + at.factor * point_at(at, spans[other, 2], s)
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
                a, b = shift + factor * point_at(at, i, s), shift + factor * point_at(at, j, s)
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
            a, b = (
                point_at(at, int(at.nearest[link, 2]), s),
                point_at(at, int(at.nearest[link, 3]), s),
            )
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
        point, end = (
            point_at(at, linkage.spans[span, 1], 0),
            point_at(at, linkage.spans[span, 2], 0),
        )
        near = far = scale * sqrt((point - end).real ** 2 + (point - end).imag ** 2)
        if linkage.spans[span, 3] == ANY_NEARNESS:
            near = FAR
        elif linkage.spans[span, 3] != linkage.spans[span, 2]:
            near = scale * sqrt(foot(point, end, point_at(at, linkage.spans[span, 3], 0))[1])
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
