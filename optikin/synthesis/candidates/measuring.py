"""Measures a linkage by evaluating its written study with the ordinary solver.

No figure that a user sees comes from the kernels of the search.
"""

import warnings
from dataclasses import dataclass
from math import degrees, inf, radians
from pathlib import Path

import numpy as np
import shapely

from optikin._batch import Array, rows_of
from optikin._errors import OptikinWarning
from optikin.advice.building.tolerances import Tolerances
from optikin.advice.preferences import DEFAULT_YIELD
from optikin.cycle.parts import MetricParts
from optikin.study.loader import read_study
from optikin.study.reading.sources import Sources
from optikin.study.study import Study
from optikin.synthesis.candidates.layout import TRACER, Layout
from optikin.synthesis.candidates.stacking import Stack, stack_of
from optikin.synthesis.candidates.study_text import StudyText, drawings_of
from optikin.synthesis.task import Goal, Task, as_pairs

BUILDS = 1000
_POSITIONS = 721  # round the cycle, for the figures that are read from the joints' paths


@dataclass(frozen=True, eq=False)
class Measured:
    """A linkage that keeps its limits. Lengths are in m, and angles in degrees.

    `places` has each joint's path. `misses` has the weighted miss at each target, and `output` the
    curve that the targets' values are for. A built figure is infinite if too many builds fail.
    """

    text: StudyText
    study: Study
    kind: str
    links: int
    metrics: dict[str, float]
    max_error: float
    built_error: float
    built_angle_error: float
    score: float  # which ranks it: the built error, or that of a pose's angle at the radius
    overshoot: float
    angle_overshoot: float
    stack: Stack | None
    places: dict[str, Array]
    misses: Array
    output: Array

    @property
    def rms_error(self) -> float:
        return self.metrics["rms_error"]

    @property
    def transmission_angle(self) -> float:
        """A block pushes at a right angle to its slot, so a slotted lever alone has 90 degrees."""
        return self.metrics.get("transmission_angle", 90.0)

    @property
    def size(self) -> float:
        """The diagonal of the box that holds all the joints throughout the cycle."""
        return float(np.hypot(*np.ptp(as_pairs(np.concatenate([*self.places.values()])), axis=0)))


def measure(layout: Layout, task: Task) -> Measured | None:
    """The linkage's figures, or None if the solver finds that it breaks a limit."""
    text, goal = StudyText(layout, task), task.goal
    with warnings.catch_warnings():  # which are about the task's shapes, and were given with it
        warnings.simplefilter("ignore", OptikinWarning)
        sources = Sources(Path(), files=drawings_of(task))
        study = read_study(text.text("").encode(), layout.kind, sources, None)
    scores = study.score({}, 1)
    if not scores.feasible[0]:
        return None
    metrics = {name: float(scores.values[name][0]) for name in study.problem.metrics}
    design, times = study.any_design({}, None), np.linspace(0, 1, _POSITIONS)[None]
    assert study.model.draw
    assert study.model.trace
    marks = (x for x in study.model.draw(design, times) if x.kind in ("pin", "pivot"))
    places = {x.label: x.points[:, 0] @ (1, 1j) for x in marks}
    output = np.ravel(study.model.trace(design, times).get("output", 0.0))
    error = study.model.evaluate(rows_of(design))["error"]
    assert isinstance(error, MetricParts)
    misses = np.linalg.norm(error.values.reshape(-1, len(goal))[:2], axis=0)
    in_degrees = degrees(1) if goal.kind == "angle" else 1.0
    beyond = (
        _beyond(output, goal) if len(output) > 1 else 0.0
    )  # a path or a block has no such curve

    built_error, built_angle_error = _as_built(study, metrics)
    # The targets of an outline are compared with the curve. This is the other way round.
    further = max(_stray(places[TRACER], goal) - metrics["max_error"], 0.0)
    return Measured(
        text,
        study,
        layout.kind,
        layout.topology.link_count,
        metrics,
        metrics["max_error"] + further,
        built_error + further,
        built_angle_error,
        max(built_error + further, goal.radius * radians(built_angle_error)),
        in_degrees * beyond if goal.is_an_output else _outside(places[TRACER], goal),
        degrees(beyond) if goal.kind == "poses" else 0.0,
        stack_of(layout, places),
        places,
        in_degrees * misses,
        in_degrees * output,
    )


def _as_built(study: Study, drawn: dict[str, float]) -> tuple[float, float]:
    """The largest miss, and that in angle, which the usual share of the builds stays within."""
    tolerances, names = Tolerances(study), ("max_error", "angle_error")
    if not tolerances.bands:
        return drawn["max_error"], drawn.get("angle_error", 0.0)
    scores = tolerances.built({}, tolerances.sample(BUILDS, seed=0))

    def bound(name: str) -> float:
        if name not in drawn:
            return 0.0
        values = np.where(
            (scores.broken < 0) & ~np.isnan(scores.values[name]), scores.values[name], inf
        )
        return max(float(np.sort(values)[round(DEFAULT_YIELD * BUILDS) - 1]), drawn[name])

    return bound(names[0]), bound(names[1])


def _stray(path: Array, goal: Goal) -> float:
    """How far the tracer leaves an outline, times the weight of the target that is nearest."""
    if goal.outline is None:
        return 0.0
    ring = shapely.LinearRing(as_pairs(goal.outline))
    weights = goal.weights[np.abs(path[:, None] - goal.points).argmin(axis=1)]
    return float((weights * shapely.distance(shapely.points(as_pairs(path)), ring)).max())


def _outside(path: Array, goal: Goal) -> float:
    """How far the tracer goes outside the convex hull of its targets."""
    hull = shapely.MultiPoint(as_pairs(goal.points)).convex_hull
    return float(shapely.distance(shapely.points(as_pairs(path)), hull).max())


def _beyond(curve: Array, goal: Goal) -> float:
    """How far a curve leaves the range of the targets' values, unless both go right round."""
    values = goal.values
    if goal.kind != "slide":
        values = np.unwrap(values)
        if abs(curve[-1] - curve[0]) > np.pi and np.ptp(values) > np.pi:
            return 0.0
        curve = curve - 2 * np.pi * np.rint((curve[0] - values[0]) / (2 * np.pi))
    return float(max(curve.max() - values.max(), values.min() - curve.min(), 0.0))
