"""A task in the form that the kernels take, and the calls to them."""

from dataclasses import dataclass
from functools import cached_property
from math import radians, sqrt, tau
from typing import NamedTuple

import numpy as np
import shapely

from optikin._batch import Array
from optikin.synthesis.kernels import records as r
from optikin.synthesis.kernels._fit_kernel import fit
from optikin.synthesis.kernels._start_kernel import complete_starts
from optikin.synthesis.kernels.records import Record
from optikin.synthesis.task import Task, as_pairs

_KINDS = {"path": r.PATH, "outline": r.PATH, "poses": r.POSES, "angle": r.ANGLE, "slide": r.SLIDE}

# The ordinary solver calls a linkage singular at 0.06 deg, so the search stays well above that.
LEAST_TRANSMISSION = radians(0.3)
MARGIN = 2e-4  # by which the search keeps inside each limit, as a share of it or of the task's size
_SAMPLING_MARGIN = 0.004  # of the task's size: an obstacle is nearer between samples than at them
_COARSEST_OUTLINE = 0.002  # of the task's size: the first tolerance of an obstacle's simplification
_TOGGLE_RESERVE = 10  # tolerances, by which a fit as built keeps its links from lying in line
_LARGEST_RESERVE = radians(30)  # the transmission angle that this may ask for
_DETOUR = 1.1  # a curve may be so many times as long as the outline that it traces
_LEAST_GAP, _LEAST_GAP_SHARE = radians(5), 0.05  # between free crank angles; of their mean gap
_GAP_SPREAD = 0.8  # of the first guess at free crank angles
_FLOOR = 1e-6  # of the task's size: an error that is as good as none


class Resolution(NamedTuple):
    """The most targets that are fitted, and the number of crank angles that limits are held at."""

    targets: int
    grid: int


class Posture(NamedTuple):
    """A linkage in crank axes: its `points`, and the `origins` and directions of its links.

    Each has a column for each target, and then for each crank angle of the grid. A point p is at
    `shift + factor * p` in the machine, in m.
    """

    points: Array
    origins: Array
    ways: Array
    shift: complex
    factor: complex

    def on_link(self, point: int, link: int, sample: int = 0) -> complex:
        """Where the point is at this sample, in the link's own axes."""
        off = self.points[point, sample] - self.origins[link, sample]
        return complex(off * self.ways[link, sample].conjugate())


COARSE, FINE = Resolution(48, 32), Resolution(r.MOST_TARGETS, r.MOST_SAMPLES - r.MOST_TARGETS)


@dataclass(frozen=True, eq=False)
class Fitter:
    """Fits linkages to a task. With `as_built`, it also minimises the effect of the tolerances."""

    task: Task
    resolution: Resolution = COARSE
    as_built: bool = False
    emphasis: Array | float = 1.0  # a further factor on the weight of each fitted target

    @property
    def kind(self) -> int:
        return _KINDS[self.task.goal.kind]

    @cached_property
    def centre(self) -> complex:
        """The origin of the task's axes."""
        goal, region = self.task.goal, self.task.limits.pivots
        if not goal.is_an_output:
            return complex(goal.points.mean())
        if region is None:
            return 0j
        inside = shapely.Polygon(as_pairs(region)).point_on_surface()
        return complex(inside.x, inside.y)

    @cached_property
    def rows(self) -> Array:
        """The targets that are fitted. Of many, those are an even choice and any with more weight
        than both their neighbours."""
        weights, most = self.task.goal.weights, self.resolution.targets
        if len(weights) <= most:
            return np.arange(len(weights))
        peaks = np.flatnonzero(weights > np.maximum(np.roll(weights, 1), np.roll(weights, -1)))
        peaks = peaks[: most // 4]
        stride = -(-len(weights) // (most - len(peaks)))
        return np.union1d(np.arange(0, len(weights), stride), peaks)

    def start(self, linkages: Array) -> None:
        """Complete these starts, in place."""
        complete_starts(linkages, self.problem, np.zeros(1, r.POSITIONS))

    def fit(self, linkages: Array, steps: int, stiffness: float, *, retime: bool = True) -> None:
        """Improve these linkages, in place. Free crank angles are fitted too, if `retime`."""
        is_free = retime and self.task.goal.crank_angles is None
        room = np.zeros(2, r.POSITIONS), np.zeros(1, r.MODEL)
        fit(linkages, self.problem, *room, steps, float(stiffness), _FLOOR, is_free)

    def _positions_of(self, linkage: Record) -> Array:
        at, model = np.zeros(2, r.POSITIONS), np.zeros(1, r.MODEL)
        fit(np.array([linkage]), self.problem, at, model, 0, 0.0, _FLOOR, False)
        return at

    def misses_of(self, linkage: Record) -> Array:
        """The miss at each fitted target, in the task's axes, with the largest weight as 1."""
        count, axes = len(self.rows), {r.PATH: 2, r.POSES: 3}.get(self.kind, 1)
        rows = self._positions_of(linkage)[0]["misses"][: axes * count].reshape(axes, count)
        return np.asarray(np.linalg.norm(rows, axis=0) / self.problem[0]["weights"].max())

    def posture_of(self, linkage: Record) -> Posture:
        at = self._positions_of(linkage)
        samples = self.problem[0]["grid_start"] + self.problem[0]["grid_count"]
        points, links = (at[0][name][:, :, :samples] for name in ("points", "links"))
        origins, ways = (links[:, k] + 1j * links[:, k + 1] for k in (0, 2))
        shift, factor = (self.task.size * complex(at[0][name]) for name in ("shift", "factor"))
        return Posture(points[:, 0] + 1j * points[:, 1], origins, ways, self.centre + shift, factor)

    def taken_over(self, linkages: Array, other: "Fitter") -> Array:
        """Copies of the linkages that the `other` has fitted, with a timing for these targets."""
        linkages, count = linkages.copy(), len(self.task.goal)
        own = self.problem[0]["timing"][: len(self.rows)]
        for timing in linkages["timing"]:
            if self.task.goal.crank_angles is None:
                known = [*timing[: len(other.rows)], timing[0] + tau]
                own = np.interp(self.rows, [*other.rows, count], known)
            timing[: len(own)] = own
        return linkages

    @cached_property
    def problem(self) -> Array:
        problems = np.zeros(1, r.PROBLEM)
        self._set_targets(problems[0])
        self._set_timing(problems[0])
        self._set_limits(problems[0])
        return problems

    def _in_task_axes(self, points: Array) -> Array:
        return (points - self.centre) / self.task.size

    def _set_targets(self, problem: Record) -> None:
        goal, rows, size = self.task.goal, self.rows, self.task.size
        problem["kind"], problem["count"] = self.kind, len(rows)
        target, weights = problem["target"][:, : len(rows)], goal.weights[rows] * self.emphasis
        problem["weights"][: len(rows)] = weights / np.linalg.norm(weights)
        if not goal.is_an_output:
            points = self._in_task_axes(goal.points[rows])
            target[:2] = points.real, points.imag
        if goal.kind == "slide":
            target[0], problem["direction"] = goal.values[rows] / size, goal.direction
        elif len(goal.values):
            target[2:] = np.cos(goal.values[rows]), np.sin(goal.values[rows])
            problem["radius"] = goal.radius / size if goal.kind == "poses" else 1 / goal.size
        problem["least_travel"] = _steps_between_targets(problem).sum()
        if goal.kind == "outline":
            problem["most_travel"] = _DETOUR * problem["least_travel"]

    def _set_timing(self, problem: Record) -> None:
        goal, count, grid = self.task.goal, len(self.rows), self.resolution.grid
        problem["grid_start"], problem["grid_count"] = count, grid
        if goal.crank_angles is not None:
            timing = goal.crank_angles[self.rows]
            problem["is_timed"] = True
            if count >= grid and np.allclose(np.diff(timing), tau / count):
                problem["grid_start"], problem["grid_count"] = 0, count
        else:  # the first guess is a steady speed, also on the way back to the first target
            steps = _steps_between_targets(problem)
            steps += _LEAST_GAP_SHARE * steps.mean()
            timing = tau * (steps.cumsum() - steps) / steps.sum()
            problem["least_gap"] = min(_LEAST_GAP, _LEAST_GAP_SHARE * tau / count)
            problem["gap_spread"] = _GAP_SPREAD
        problem["timing"][:count] = timing

    def _set_limits(self, problem: Record) -> None:
        limits, size = self.task.limits, self.task.size
        transmission = max(limits.transmission_angle, LEAST_TRANSMISSION)
        problem["as_built"], problem["tolerance"] = self.as_built, self.task.tolerance / size
        if self.as_built:
            # Near a toggle position, 1 - cos(angle) is about the share by which a link may be off.
            reserve = sqrt(2 * _TOGGLE_RESERVE * problem["tolerance"])
            transmission = max(transmission, min(reserve, _LARGEST_RESERVE))
        problem["transmission"] = transmission + MARGIN
        problem["shortest"] = limits.shortest_link * (1 + MARGIN) / size
        problem["longest"] = limits.longest_link * (1 - MARGIN) / size
        if limits.pivots is not None:
            sides = _edges(self._in_task_axes(limits.pivots))
            problem["side_count"], problem["region"][: len(sides)] = len(sides), sides
            problem["region_margin"] = MARGIN
        if limits.obstacles:
            edges, error = self._obstacle_edges()
            problem["edge_count"], problem["obstacles"][: len(edges)] = len(edges), edges
            problem["obstacle_box"] = [*edges[:, :2].min(axis=0), *edges[:, :2].max(axis=0)]
            problem["clearance"] = (limits.clearance + error) / size + _SAMPLING_MARGIN

    def _obstacle_edges(self) -> tuple[Array, float]:
        """The edges of the obstacles, simplified until they fit, and the error of that in m."""
        error = _COARSEST_OUTLINE * self.task.size
        solids = [x.solid for x in self.task.limits.obstacles.values()]
        while True:
            # A line or a point has no inside, so it is given a thickness.
            whole = shapely.union_all([x if x.area else x.buffer(error) for x in solids])
            simple = whole.simplify(error)
            rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(simple)))
            edges = np.vstack([_edges(self._in_task_axes(x[:-1] @ (1, 1j))) for x in rings])
            if len(edges) <= r.MOST_EDGES:
                return edges, float(whole.hausdorff_distance(simple))
            error *= 2


def _steps_between_targets(problem: Record) -> Array:
    """From each to the next, and from the last to the first. Turning counts at the radius."""
    scales = [[1], [1], [problem["radius"]], [problem["radius"]]]
    way = problem["target"][:, : problem["count"]] * scales
    return np.asarray(np.linalg.norm(np.roll(way, -1, axis=1) - way, axis=0))


def _edges(corners: Array) -> Array:
    return np.hstack([as_pairs(corners), as_pairs(np.roll(corners, -1))])
