"""Distances to polygons, each of which is given by its edges: rows of x and y for both ends."""

from math import sqrt

from optikin.symbolic._jit import helper
from optikin.synthesis.kernels._position_kernel import TINY
from optikin.synthesis.kernels.records import Record

FAR = 1e6


@helper
def foot(point: complex, start: complex, end: complex) -> tuple[float, float]:
    """The share along a segment that is nearest to a point, and the squared distance from there."""
    way, off = end - start, point - start
    share = (off.real * way.real + off.imag * way.imag) / (way.real**2 + way.imag**2 + TINY)
    share = min(max(share, 0.0), 1.0)
    return share, (off.real - share * way.real) ** 2 + (off.imag - share * way.imag) ** 2


@helper
def signed_distance(point: complex, edges: Record, count: int) -> float:
    """The distance to the polygons' edges. It is negative inside, by the even-odd rule."""
    least, sign = FAR, 1.0
    for e in range(count):
        start, end = complex(edges[e, 0], edges[e, 1]), complex(edges[e, 2], edges[e, 3])
        least = min(least, foot(point, start, end)[1])
        if (start.imag > point.imag) != (end.imag > point.imag):
            share = (point.imag - start.imag) / (end.imag - start.imag)
            if point.real < start.real + share * (end.real - start.real):
                sign = -sign
    return sign * sqrt(least)


@helper
def is_beyond(a: complex, b: complex, box: Record, gap: float) -> bool:
    """Whether the segment's own box is further than `gap` from that one."""
    return (
        min(a.real, b.real) > max(box[0], box[2]) + gap
        or min(a.imag, b.imag) > max(box[1], box[3]) + gap
        or max(a.real, b.real) < min(box[0], box[2]) - gap
        or max(a.imag, b.imag) < min(box[1], box[3]) - gap
    )


@helper
def nearest_on(a: complex, b: complex, problem: Record, gap: float) -> tuple[float, float]:
    """The share along the segment ab that is nearest to the obstacles, and its signed distance.

    Only distances under `gap` are looked for. If the segment enters an obstacle, the deepest is
    taken of its ends and of the point midway between its first two crossings.
    """
    edges, count, way = problem.obstacles, problem.edge_count, b - a
    nearest, least, first, second = 0.0, FAR, FAR, FAR
    for e in range(count):
        if is_beyond(a, b, edges[e], gap):
            continue
        start, end = complex(edges[e, 0], edges[e, 1]), complex(edges[e, 2], edges[e, 3])
        share, square = foot(start, a, b)  # each corner is the start of one edge
        if square < least:
            nearest, least = share, square
        cross = (way.conjugate() * (end - start)).imag
        along = ((start - a).conjugate() * (end - start)).imag / cross
        if 0 <= along <= 1 and 0 <= ((start - a).conjugate() * way).imag / cross <= 1:
            first, second = min(first, along), min(second, max(first, along))
    least = sqrt(least)
    for share in (0.0, 1.0, (first + second) / 2):
        if share <= 1:
            distance = signed_distance(a + share * way, edges, count)
            if distance < least:
                nearest, least = share, distance
    return nearest, least


@helper
def has_a_corner_within(a: complex, b: complex, c: complex, problem: Record) -> bool:
    """Whether a corner of an obstacle is on the same side of all three edges of a triangle."""
    for e in range(problem.edge_count):
        corner = complex(problem.obstacles[e, 0], problem.obstacles[e, 1])
        u, v, w = a - corner, b - corner, c - corner
        middle = (v.conjugate() * w).imag
        if (u.conjugate() * v).imag * middle > 0 and (w.conjugate() * u).imag * middle > 0:
            return True
    return False
