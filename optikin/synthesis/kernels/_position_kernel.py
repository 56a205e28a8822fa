"""The positions of a linkage's links at many crank angles, in crank axes.

A dyad that cannot close is left stretched out or folded up. Its gauge is then beyond 1, so a fit
sees how far it is from closing, and finds its way back.
"""

from math import cos, pi, sin, sqrt

from optikin.symbolic._jit import helper
from optikin.synthesis.kernels.records import (
    ACROSS,
    ALONG,
    CRANK,
    DYADS_START,
    FIRST,
    FIRST_LENGTH,
    FRAME,
    GUIDE_ANGLE,
    GUIDE_OFFSET,
    KNEE,
    NEAR,
    PIN,
    POINTS_OF_A_DYAD,
    SECOND,
    SECOND_LENGTH,
    SENSE,
    SIDE,
    SIZES_OF_A_DYAD,
    SLIDER,
    Record,
)

TINY = 1e-30  # keeps a divisor above zero


@helper
def sample_count(problem: Record) -> int:
    return max(problem.count, problem.grid_start + problem.grid_count)


@helper
def turn_crank(linkage: Record, problem: Record, at: Record, with_grid: bool) -> None:
    """Put the crank at the targets' angles, and `with_grid` at those of the grid too."""
    for s in range(sample_count(problem) if with_grid else problem.count):
        on_grid = 2 * pi * (s - problem.grid_start) / problem.grid_count
        angle = linkage.x[SENSE] * (linkage.timing[s] if s < problem.count else on_grid)
        at.links[CRANK, 2, s], at.links[CRANK, 3, s] = cos(angle), sin(angle)
        at.links[FRAME, 2, s] = 1.0


@helper
def carry(at: Record, link: int, along: float, across: float, point: int, samples: int) -> None:
    """Place a point that is fixed on a link."""
    for s in range(samples):
        c, n = at.links[link, 2, s], at.links[link, 3, s]
        at.points[point, 0, s] = at.links[link, 0, s] + along * c - across * n
        at.points[point, 1, s] = at.links[link, 1, s] + along * n + across * c


@helper
def place_ends(linkage: Record, k: int, at: Record, samples: int) -> None:
    own = DYADS_START + SIZES_OF_A_DYAD * k
    for end in range(1 if linkage.kinds[k] == SLIDER else 2):
        point, shared = POINTS_OF_A_DYAD * k + FIRST + end, linkage.shared[k, end]
        if shared < 0:
            along, across = linkage.x[own + 2 * end + ALONG], linkage.x[own + 2 * end + ACROSS]
            carry(at, linkage.hosts[k, end], along, across, point, samples)
        else:
            for axis in range(2):
                for s in range(samples):
                    at.points[point, axis, s] = at.points[shared, axis, s]


@helper
def _hang(at: Record, link: int, end: int, knee: int, length: float, samples: int) -> None:
    """Place a bar that reaches from `end` to `knee`."""
    inverse = 1 / length
    for axis in range(2):
        for s in range(samples):
            start = at.points[end, axis, s]
            at.links[link, 2 + axis, s] = (at.points[knee, axis, s] - start) * inverse
            at.links[link, axis, s] = start


@helper
def _solve_pin(linkage: Record, k: int, at: Record, samples: int) -> None:
    """The knee is where two circles meet. The gauge follows from the law of cosines."""
    own, base = DYADS_START + SIZES_OF_A_DYAD * k, POINTS_OF_A_DYAD * k
    first, second, knee = base + FIRST, base + SECOND, base + KNEE
    a, b = abs(linkage.x[own + FIRST_LENGTH]), abs(linkage.x[own + SECOND_LENGTH])
    side, inverse_product = linkage.x[own + SIDE], 1 / (2 * a * b)
    for s in range(samples):
        x, y = at.points[first, 0, s], at.points[first, 1, s]
        dx, dy = at.points[second, 0, s] - x, at.points[second, 1, s] - y
        square = dx * dx + dy * dy + TINY
        inverse = 1 / square
        along = 0.5 * (a * a - b * b) * inverse + 0.5
        height = a * a * inverse - along * along
        across = side * sqrt(height if height > 0 else 0.0)
        at.points[knee, 0, s] = x + along * dx - across * dy
        at.points[knee, 1, s] = y + along * dy + across * dx
        at.gauge[k, s] = (a * a + b * b - square) * inverse_product
    _hang(at, 2 + 2 * k, first, knee, a, samples)
    _hang(at, 3 + 2 * k, second, knee, b, samples)


@helper
def _solve_slider(linkage: Record, k: int, at: Record, samples: int) -> None:
    """The knee is where a circle meets the guide."""
    own, base = DYADS_START + SIZES_OF_A_DYAD * k, POINTS_OF_A_DYAD * k
    first, knee, block = base + FIRST, base + KNEE, 3 + 2 * k
    c, n = cos(linkage.x[own + GUIDE_ANGLE]), sin(linkage.x[own + GUIDE_ANGLE])
    offset, rod = linkage.x[own + GUIDE_OFFSET], abs(linkage.x[own + FIRST_LENGTH])
    side = linkage.x[own + SIDE]
    for s in range(samples):
        x, y = at.points[first, 0, s], at.points[first, 1, s]
        gauge = (offset + x * n - y * c) / rod
        rest = 1 - gauge * gauge
        travel = x * c + y * n + side * rod * sqrt(rest if rest > 0 else 0.0)
        at.points[knee, 0, s] = at.links[block, 0, s] = travel * c - offset * n
        at.points[knee, 1, s] = at.links[block, 1, s] = travel * n + offset * c
        at.links[block, 2, s], at.links[block, 3, s] = c, n
        at.gauge[k, s], at.travel[s] = gauge, travel
    _hang(at, 2 + 2 * k, first, knee, rod, samples)


@helper
def _solve_slot(k: int, at: Record, samples: int) -> None:
    first, second, lever = POINTS_OF_A_DYAD * k + FIRST, POINTS_OF_A_DYAD * k + SECOND, 2 + 2 * k
    for s in range(samples):
        x, y = at.points[first, 0, s], at.points[first, 1, s]
        dx, dy = at.points[second, 0, s] - x, at.points[second, 1, s] - y
        distance = sqrt(dx * dx + dy * dy + TINY)
        at.links[lever, 0, s], at.links[lever, 1, s] = x, y
        at.links[lever, 2, s], at.links[lever, 3, s] = dx / distance, dy / distance
        at.gauge[k, s] = distance


@helper
def _vertex(before: float, value: float, after: float) -> float:
    """The extreme of the parabola through three even samples, of which the middle one is it."""
    bend = before - 2 * value + after
    return value - (after - before) ** 2 / (8 * bend) if abs(bend) > TINY else value


@helper
def extremes_of(values: Record, problem: Record) -> tuple[float, float]:
    """The least and the greatest of a periodic curve that is sampled on the grid."""
    start, count = problem.grid_start, problem.grid_count
    low, high, least, most = 0, 0, values[start], values[start]
    for s in range(count):
        value = values[start + s]
        if value < least:
            low, least = s, value
        if value > most:
            high, most = s, value
    last = count - 1
    return (
        _vertex(
            values[start + (low - 1 if low else last)],
            least,
            values[start + (low + 1 if low < last else 0)],
        ),
        _vertex(
            values[start + (high - 1 if high else last)],
            most,
            values[start + (high + 1 if high < last else 0)],
        ),
    )


@helper
def solve_dyad(linkage: Record, k: int, problem: Record, at: Record, with_grid: bool) -> None:
    """Place a dyad's links. `with_grid` also finds its extremes, and the ends of its guide."""
    samples = sample_count(problem) if with_grid else problem.count
    kind, base = linkage.kinds[k], POINTS_OF_A_DYAD * k
    place_ends(linkage, k, at, samples)
    if kind == PIN:
        _solve_pin(linkage, k, at, samples)
    elif kind == SLIDER:
        _solve_slider(linkage, k, at, samples)
    else:
        _solve_slot(k, at, samples)
    if not with_grid:
        return
    least, most = extremes_of(at.gauge[k], problem)
    at.extremes[k, 0], at.extremes[k, 1] = least, most
    if kind == SLIDER:
        low, high = extremes_of(at.travel, problem)
        carry(at, 3 + 2 * k, low - at.travel[0], 0.0, base + SECOND, 1)
        carry(at, 3 + 2 * k, high - at.travel[0], 0.0, base + NEAR, 1)
    elif kind != PIN:
        carry(at, 2 + 2 * k, least, 0.0, base + NEAR, 1)
