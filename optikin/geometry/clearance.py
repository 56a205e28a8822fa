"""The signed distance between two outlines that move, as a symbolic number.

Apart, it is their distance. Where they overlap it is minus the depth of the deepest vertex or
crossing, which is continuous, and no more than they would have to move to come clear.
"""

from collections.abc import Sequence
from math import ceil, sqrt
from typing import NamedTuple

from optikin.symbolic.functions import maximum, minimum
from optikin.symbolic.graph import TIME, Real, Scalar, interned, is_zero, scalar
from optikin.symbolic.vectors import ORIGIN, X_AXIS, Vector

HEADER, EDGE_ROW, RUN_ROW = 9, 5, 9  # numbers in the tables of `_clearance_kernel`
_ROW_REACH = 1e6  # m: stands for the reach of an endless row


class Outline(NamedTuple):
    """A point, a polyline or a polygon, grown by `radius`. The `points` stay the same over the
    cycle, in axes at `origin` whose x axis has that `direction`.

    With `every`, it is an endless row: it also stands at each multiple of that along its x axis.
    """

    points: Sequence[Vector]
    closed: bool = False
    radius: Real = 0.0
    origin: Vector = ORIGIN
    direction: Vector = X_AXIS
    every: Real = 0.0


class Chain(NamedTuple):
    """An outline as the kernel takes it: x and y of each point in turn, and the number of edges."""

    coordinates: tuple[Scalar, ...]
    edges: int

    @property
    def run(self) -> int:
        return ceil(sqrt(self.edges))

    @property
    def runs(self) -> int:
        return ceil(self.edges / self.run)

    @property
    def table_size(self) -> int:
        return HEADER + EDGE_ROW * (self.edges + 1) + RUN_ROW * self.runs


def clearance(a: Outline, b: Outline) -> Real:
    """At most one of the two may be an endless row."""
    if not is_zero(b.every):
        assert is_zero(a.every)
        a, b = b, a
    place, way = (b.origin - a.origin).seen_along(a.direction), b.direction.seen_along(a.direction)
    # With TIME among its arguments, it is always worked out along the cycle.
    args: list[Real] = [place.x, place.y, way.x, way.y, a.every, TIME]
    for points, closed, *_ in (a, b):
        edges = len(points) if closed and len(points) > 2 else max(len(points) - 1, 1)
        args += [len(points), edges, *(x for point in points for x in (point.x, point.y))]
    return interned("clearance", tuple(map(scalar, args))) - a.radius - b.radius


def chains_in(node: Scalar) -> list[Chain]:
    found, rest = [], node.args[6:]
    while rest:
        end = 2 + 2 * int(rest[0].payload)
        found.append(Chain(rest[2:end], int(rest[1].payload)))
        rest = rest[end:]
    return found


def probes(node: Scalar) -> list[Real]:
    """Eight numbers that bound how far the two outlines move relative to each other.

    They are the middle of each outline in the other's axes, the direction of the second, and how
    far each reaches from its middle.
    """
    place, way, found, reaches = Vector(*node.args[:2]), Vector(*node.args[2:4]), list[Vector](), []
    for chain in reversed(chains_in(node)):
        xs, ys = chain.coordinates[::2], chain.coordinates[1::2]
        middle = Vector(minimum(*xs) + maximum(*xs), minimum(*ys) + maximum(*ys)) * 0.5
        squares = ((Vector(x, y) - middle).square for x, y in zip(xs, ys, strict=True))
        reaches.append(maximum(*squares) ** 0.5)
        found.append((middle - place).seen_along(way) if found else place + middle.turned(way))
    if not is_zero(node.args[4]):
        reaches[1] = _ROW_REACH
    return [*(x for each in (*found, way) for x in (each.x, each.y)), *reaches]
