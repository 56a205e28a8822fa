"""Reads a task's limits and its obstacles."""

from math import radians
from typing import Any

import numpy as np
import shapely

from optikin._batch import Array
from optikin._errors import InputError
from optikin.expressions.checking import AlreadyReported
from optikin.mechanism.core import keys as forms
from optikin.mechanism.elements.solids import SolidShape
from optikin.study.custom.elements import ElementReader, read_entries
from optikin.symbolic.graph import Real, constant_of
from optikin.synthesis.kernels.records import MOST_SIDES
from optikin.synthesis.reading.keys import Reader, TaskKeys
from optikin.synthesis.task import Goal, Limits, Obstacle, as_pairs, diameter_of

DEFAULT_TRANSMISSION = radians(30)
# The default lengths of links, as multiples of the task's size.
SHORTEST, SHORTEST_FOR_AN_ANGLE, LONGEST = 0.1, 0.5, 5.0
_NOT_NEGATIVE = forms.Size("m", "not negative")
_THINNEST = 1e-6  # of a region's squared diameter: a smaller area is a line


def read_limits(keys: TaskKeys, goal: Goal, size: float, reader: Reader) -> Limits:
    def given(key: str, form: forms.Size, default: float) -> float:
        raw = getattr(keys, key)
        return default if raw is None else reader.value(f"task.{key}", form, raw)

    before, pivots = len(reader.document.problems), None
    with reader.document.at("task.pivots"):
        pivots = None if keys.pivots is None else _region(keys.pivots, reader)
    obstacles = _obstacles(reader)
    angle = given("transmission_angle", forms.Size("deg", "not negative"), DEFAULT_TRANSMISSION)
    share = SHORTEST_FOR_AN_ANGLE if goal.kind == "angle" else SHORTEST
    shortest = given("shortest_link", forms.BAR, reader.rounded(share * size, 2))
    longest = given("longest_link", forms.BAR, reader.rounded(LONGEST * size, 2))
    gaps = [x.solid.distance(shapely.MultiPoint(as_pairs(goal.points))) for x in obstacles.values()]
    usual_gap = min([shortest, *gaps] if len(goal.points) else [shortest]) / 2
    clearance = given("clearance", _NOT_NEGATIVE, reader.rounded(usual_gap, 1))
    if len(reader.document.problems) > before:
        raise AlreadyReported
    return Limits(angle, shortest, longest, pivots, obstacles, clearance)


def _region(raw: list[list[Any]], reader: Reader) -> Array:
    """The corners of the pivots' region."""
    pairs = ([reader.value("task.pivots", forms.LENGTH, x) for x in pair] for pair in raw)
    corners = np.array([complex(*pair) for pair in pairs])
    if not 2 <= len(corners) <= MOST_SIDES:
        raise InputError(
            f"the region has {len(corners)} corner(s); give two opposite corners of a box, or up "
            f"to {MOST_SIDES} of a polygon"
        )
    if len(corners) == 2:
        a, b = corners
        corners = np.array([a, complex(b.real, a.imag), b, complex(a.real, b.imag)])
    hull = shapely.MultiPoint(as_pairs(corners)).convex_hull
    if hull.area <= _THINNEST * diameter_of(corners) ** 2:
        raise InputError(
            "the region is empty, since its corners lie on one line; give two corners that differ "
            "in both x and y, or a polygon with an area"
        )
    if not shapely.Polygon(as_pairs(corners)).is_valid:
        raise InputError("the polygon's sides cross; list its corners in their order round it")
    return corners[corners != np.roll(corners, 1)]


def _obstacles(reader: Reader) -> dict[str, Obstacle]:
    document, found = reader.document, {}
    elements = ElementReader(document, {}, reader.checker, reader.sources, ())
    for entry in (x for x in read_entries(document) if x.section == "shapes"):
        with document.at(entry.place):
            if "on" in entry.written:
                raise InputError("an obstacle stands on the frame; remove on")
            if isinstance(shape := elements.element(entry), SolidShape):
                found[entry.name] = Obstacle(entry.written, _solid_of(shape))
    return found


def _solid_of(shape: SolidShape) -> Any:
    def number(value: Real) -> float:
        return constant_of(value) or 0.0

    origin, parts = [number(x) for x in shape.at or (0.0, 0.0)], []
    for outline in shape.own_outlines():
        points = np.array([[number(at.x), number(at.y)] for at in outline.points]) + origin
        if outline.closed and len(points) > 2:
            part = shapely.make_valid(shapely.Polygon(points))
        else:
            part = shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
        parts.append(part.buffer(radius) if (radius := number(outline.radius)) else part)
    return shapely.union_all(parts)
