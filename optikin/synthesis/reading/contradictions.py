"""Finds limits that contradict each other or the task's targets."""

from collections.abc import Callable, Iterator, Mapping
from math import cos, degrees, pi, tan

import shapely

from optikin.synthesis.task import Goal, Obstacle, Task, as_pairs, diameter_of


def contradictions(task: Task, length: Callable[[float], str]) -> Iterator[str]:
    """Each reason why no linkage can exist, after its key. `length` writes a length as text."""
    limits, goal = task.limits, task.goal
    angle, shortest, longest = limits.transmission_angle, limits.shortest_link, limits.longest_link
    if angle >= pi / 2:
        yield (
            f"task.transmission_angle: is {degrees(angle):g} deg, but the acute angle between two "
            "moving links cannot stay at 90 deg or more; give a lower limit, such as 30 deg"
        )
        return
    if shortest >= longest:
        yield (
            f"task.shortest_link: is {length(shortest)}, but longest_link is {length(longest)}; "
            "lower the first, or raise the second"
        )
        return
    # The distance from the crank pin to a pivot changes by twice the crank's length, and a dyad
    # within this transmission angle spans at most a ratio of cot(angle / 2). A slider's rod comes
    # no nearer than that angle to the normal of its guide.
    ratio = cos(angle) if task.sliders or goal.kind == "slide" else tan(pi / 4 - angle / 2)
    if shortest > ratio * longest:
        yield (
            f"task.transmission_angle: a crank of the shortest_link, {length(shortest)}, needs a "
            f"link of at least {length(shortest / ratio)} to turn within {degrees(angle):g} deg, "
            f"but longest_link is {length(longest)}; ease one of the three"
        )
    reach = max(task.links) // 2 * longest  # of a chain of the crank and one link of each dyad
    if goal.kind != "angle" and goal.size > 2 * reach:
        yield (
            f"task.longest_link: links of {length(longest)} cannot span the task's "
            f"{length(goal.size)}; allow longer ones, and check the task's units"
        )
    yield from _in_the_way(limits.obstacles, limits.clearance, goal, length)
    if limits.pivots is not None:
        yield from (f"task.pivots: {x}" for x in _faults_of_region(task, reach, length))


def _in_the_way(
    obstacles: Mapping[str, Obstacle], clearance: float, goal: Goal, length: Callable[[float], str]
) -> Iterator[str]:
    for name, obstacle in obstacles.items() if len(goal.points) else ():
        gaps = shapely.distance(shapely.points(as_pairs(goal.points)), obstacle.solid)
        nearest = goal.points[gaps.argmin()]
        where = f"the tool's target at ({length(nearest.real)}, {length(nearest.imag)})"
        if not gaps.min():
            yield f"shapes.{name}: covers {where}; move or trim the obstacle"
        elif gaps.min() < clearance:
            yield (
                f"task.clearance: is {length(clearance)}, but {where} is only "
                f"{length(gaps.min())} from {name}; give a smaller clearance"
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
