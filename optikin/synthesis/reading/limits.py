"""Reads a task's limits, and refuses those that contradict each other or its targets."""

from collections.abc import Callable, Iterator, Mapping
from math import cos, degrees, pi, radians, tan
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
from optikin.synthesis.task import Goal, Limits, Obstacle, Task, as_pairs, diameter_of

DEFAULT_TRANSMISSION = radians(30)
SHORTEST, SHORTEST_FOR_AN_ANGLE, LONGEST = (
    0.1,
    0.5,
    5.0,
)  # the defaults, as multiples of the task's size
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


def contradictions(task: Task, length: Callable[[float], str]) -> Iterator[tuple[str, str]]:
    """Each reason why no linkage can exist, with its key. `length` writes a length as text."""
    limits, goal = task.limits, task.goal
    angle, shortest, longest = limits.transmission_angle, limits.shortest_link, limits.longest_link
    if angle >= pi / 2:
        yield (
            "task.transmission_angle",
            (
                f"is {degrees(angle):g} deg, but the acute angle between two moving links cannot "
                "stay at 90 deg or more; give a lower limit, such as 30 deg"
            ),
        )
        return
    if shortest >= longest:
        yield (
            "task.shortest_link",
            (
                f"is {length(shortest)}, but longest_link is {length(longest)}; lower the first, "
                "or raise the second"
            ),
        )
        return
    # The distance from the crank pin to a pivot changes by twice the crank's length, and a dyad
    # within this transmission angle spans at most a ratio of cot(angle / 2). A slider's rod comes
    # no nearer than that angle to the normal of its guide.
    ratio = cos(angle) if task.sliders or goal.kind == "slide" else tan(pi / 4 - angle / 2)
    if shortest > ratio * longest:
        yield (
            "task.transmission_angle",
            (
                f"a crank of the shortest_link, {length(shortest)}, needs a link of at least "
                f"{length(shortest / ratio)} to turn within {degrees(angle):g} deg, but "
                f"longest_link is {length(longest)}; ease one of the three"
            ),
        )
    reach = max(task.links) // 2 * longest  # of a chain of the crank and one link of each dyad
    if goal.kind != "angle" and goal.size > 2 * reach:
        yield (
            "task.longest_link",
            (
                f"links of {length(longest)} cannot span the task's {length(goal.size)}; allow "
                "longer ones, and check the task's units"
            ),
        )
    yield from _in_the_way(limits.obstacles, limits.clearance, goal, length)
    if limits.pivots is not None:
        yield from (("task.pivots", x) for x in _faults_of_region(task, reach, length))


def _in_the_way(
    obstacles: Mapping[str, Obstacle], clearance: float, goal: Goal, length: Callable[[float], str]
) -> Iterator[tuple[str, str]]:
    for name, obstacle in obstacles.items() if len(goal.points) else ():
        gaps = shapely.distance(shapely.points(as_pairs(goal.points)), obstacle.solid)
        nearest = goal.points[gaps.argmin()]
        where = f"the tool's target at ({length(nearest.real)}, {length(nearest.imag)})"
        if not gaps.min():
            yield f"shapes.{name}", f"covers {where}; move or trim the obstacle"
        elif gaps.min() < clearance:
            yield (
                "task.clearance",
                (
                    f"is {length(clearance)}, but {where} is only {length(gaps.min())} from "
                    f"{name}; give a smaller clearance"
                ),
            )


def _faults_of_region(task: Task, reach: float, length: Callable[[float], str]) -> Iterator[str]:
    limits, points = task.limits, task.goal.points
    assert limits.pivots is not None
    region = shapely.Polygon(as_pairs(limits.pivots))
    blocked = shapely.union_all(
        [x.solid.buffer(limits.clearance) for x in limits.obstacles.values()]
    )
    if region.difference(blocked).is_empty:
        yield "the obstacles and their clearance leave the region empty; enlarge it, or move them"
    if diameter_of(limits.pivots) < limits.shortest_link:
        yield (
            f"the region is {length(diameter_of(limits.pivots))} across, too small for two pivots "
            f"that are the shortest_link of {length(limits.shortest_link)} apart; enlarge it"
        )
    furthest = shapely.distance(shapely.points(as_pairs(points)), region).max(initial=0)
    if furthest > reach:
        yield (
            f"the region is {length(furthest)} from a target, but links of at most "
            f"{length(limits.longest_link)} reach only {length(reach)}; move the region, or raise "
            "longest_link"
        )
