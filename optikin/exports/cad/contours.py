"""Closed contours of exact edges, which drawings and solids share.

Places are complex numbers, in metres.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import tau
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from optikin._batch import Array
from optikin._errors import InputError

# In metres: how far a spline may be from the outline's points. Between them it may be a little
# more.
_TOLERANCE = 0.4e-6
_STRAIGHT = 1e-6  # radians: an arc that turns less is left out


class Edge(NamedTuple):
    """A line; with a `centre`, an arc; or a clamped cubic `spline` of SciPy's."""

    start: complex
    end: complex
    centre: complex | None = None
    spline: Any = None
    is_clockwise: bool = False

    @property
    def turn(self) -> float:
        """The angle of an arc, which is positive counter-clockwise."""
        if self.centre is None:
            return 0.0
        turn = float(np.angle((self.end - self.centre) / (self.start - self.centre))) % tau
        return turn - tau * self.is_clockwise


class Fit(NamedTuple):
    """A closed, counter-clockwise cubic spline through the `nodes`.

    Its parameter is the length along the outline, which `run` gives for each node.
    """

    nodes: Array
    run: Array
    periodic: Any

    def between(self, first: int, last: int) -> Edge:
        own = slice(first, last + 1)
        slopes = tuple([(1, self.periodic(self.run[k], 1))] for k in (first, last))
        spline = make_interp_spline(self.run[own], self.nodes[own], bc_type=slopes)
        return Edge(complex(*self.nodes[first]), complex(*self.nodes[last]), spline=spline)

    @property
    def whole(self) -> Edge:
        return self.between(0, len(self.nodes) - 1)

    @property
    def halves(self) -> list[Edge]:
        """The outline as two edges, since some CAD systems refuse an edge that is closed."""
        middle = len(self.nodes) // 2
        return [self.between(0, middle), self.between(middle, len(self.nodes) - 1)]


def closed_by_length(outline: Array) -> tuple[Array, Array]:
    """The outline as a closed, counter-clockwise polyline, and the length up to each point."""
    if not np.isfinite(outline).all():
        raise InputError("a cam's outline is undefined in places, so it cannot be exported")
    points = np.vstack([outline, outline[:1]])
    z = points @ (1, 1j)
    points = points if (z[:-1].conj() * z[1:]).imag.sum() > 0 else points[::-1]
    run = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    apart = np.r_[np.diff(run) > 1e-10, True]
    points, run = points[apart], run[apart]
    points[0] = points[-1]
    return points, run


def fit(outline: Array) -> Fit:
    """A spline within `_TOLERANCE` of the `outline`, which is (points, 2) and dense.

    It starts with 36 intervals, and halves each one in which it is too far off.
    """
    points, run = closed_by_length(outline)
    chosen = np.unique(np.linspace(0, len(run) - 1, 37).round().astype(int))
    while True:
        spline = make_interp_spline(run[chosen], points[chosen], bc_type="periodic")
        off = np.hypot(*(spline(run) - points).T)
        more = [
            (a + b) // 2 for a, b in pairwise(chosen) if b > a + 1 and off[a:b].max() > _TOLERANCE
        ]
        if not more:
            return Fit(points[chosen], run[chosen], spline)
        chosen = np.union1d(chosen, more)


def circle(centre: complex, radius: float) -> list[Edge]:
    right, left = centre + radius, centre - radius
    return [Edge(right, left, centre), Edge(left, right, centre)]


def round_the(places: Sequence[complex], radius: float) -> list[Edge]:
    """The convex hull of two or more places, grown by `radius`."""
    in_order = sorted(places, key=_left_first)
    corners = _half_hull(in_order) + _half_hull(in_order[::-1])
    sides = list(pairwise([*corners, corners[0]]))
    outwards = [-1j * radius * (b - a) / abs(b - a) for a, b in sides]
    edges = []
    for (a, b), out, following in zip(sides, outwards, outwards[1:] + outwards[:1], strict=True):
        edges += [Edge(a + out, b + out), Edge(b + out, b + following, b)]
    return edges


def along_the(places: Sequence[complex], half_width: float, eye: float) -> list[Edge]:
    """A strip through the places, with a round eye of a radius no smaller at each of them."""
    path = [*places, *places[-2:0:-1]]  # there and back, with the strip on the left
    setback, stations = np.sqrt(eye**2 - half_width**2), []
    for before, place, after in zip([path[-1], *path], path, [*path[1:], path[0]], strict=False):
        arriving, leaving = (x / abs(x) for x in (place - before, after - place))
        turn = np.pi if before == after else np.angle(leaving / arriving)
        if turn + 2 * np.arctan2(setback, half_width) > _STRAIGHT:
            start = place - arriving * (setback + 1j * half_width)
            stations.append(Edge(start, place + leaving * (setback - 1j * half_width), place))
        else:  # the two sides meet outside the eye
            corner = place - 1j * half_width * arriving * np.exp(0.5j * turn) / np.cos(turn / 2)
            stations.append(Edge(corner, corner))
    edges = []
    for station, following in pairwise([*stations, stations[0]]):
        edges += [station] * (station.centre is not None) + [Edge(station.end, following.start)]
    return edges


def _left_first(place: complex) -> tuple[float, float]:
    return round(place.real, 9), place.imag


def _half_hull(places: Sequence[complex]) -> list[complex]:
    """Andrew's monotone chain, which unlike Qhull takes places on one line."""
    kept: list[complex] = []
    for place in places:
        while len(kept) > 1:
            turn = (place - kept[-1]) / (kept[-1] - kept[-2])
            if turn.imag > 1e-5 * abs(turn):
                break
            kept.pop()
        kept.append(place)
    return kept[:-1]
