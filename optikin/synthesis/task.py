"""A task as it is once read: what the tool must do, and the designer's limits. All is in SI units
and radians, and a point in the plane is a complex number."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import degrees
from typing import Any, Literal

import numpy as np

from optikin._batch import Array
from optikin.study.definition import Column

Kind = Literal["path", "outline", "poses", "angle", "slide"]
LINK_COUNTS: tuple[int, ...] = (4, 6, 8)
METRES = {"mm": 0.001, "in": 0.0254}  # the units in which lengths are written


def length_text(metres: float, unit: str, digits: int = 4) -> str:
    return Column("", "m", "", unit, METRES[unit]).text(metres, digits)


def angle_text(angle: float, digits: int = 3) -> str:
    """The `angle` is in degrees."""
    return Column("", "deg", "", "deg").text(angle, digits)


def diameter_of(points: Array) -> float:
    return float(np.abs(points[:, None] - points).max())


def as_pairs(points: Array) -> Array:
    """Complex points with x and y along a last axis, which is how Shapely takes them."""
    return np.stack([points.real, points.imag], axis=-1)


@dataclass(frozen=True, eq=False)
class Goal:
    """The targets. A path and an outline have `points`, and poses have `values` too, which are
    their angles. An output has only `values`. The largest of the `weights` is 1."""

    kind: Kind
    weights: Array
    points: Array = field(default_factory=lambda: np.empty(0, complex))
    values: Array = field(default_factory=lambda: np.empty(0))
    crank_angles: Array | None = None
    outline: Array | None = None  # the closed polygon that an outline's points are taken from
    radius: float = 0.0  # at which a pose's miss in angle counts as much as its miss in position
    direction: float = 0.0  # of a slide's guide

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def is_an_output(self) -> bool:
        return self.kind in ("angle", "slide")

    @property
    def size(self) -> float:
        """The greatest distance between two points, or an output's stroke or swing."""
        if self.is_an_output:
            return float(np.ptp(self.values))
        return diameter_of(self.points)


@dataclass(frozen=True, eq=False)
class Obstacle:
    """`written` is its entry under [shapes], and `solid` its Shapely geometry."""

    written: Mapping[str, Any]
    solid: Any


@dataclass(frozen=True, eq=False)
class Limits:
    transmission_angle: float
    shortest_link: float
    longest_link: float
    pivots: Array | None = None  # the corners of their region
    obstacles: Mapping[str, Obstacle] = field(default_factory=dict)
    clearance: float = 0.0


@dataclass(frozen=True, eq=False)
class Task:
    """`size` is the length that the defaults and the search are scaled by.

    `accuracy` is an angle if the goal is one. `files` are the drawings of the obstacles, by name.
    """

    goal: Goal
    limits: Limits
    size: float
    tolerance: float
    links: tuple[int, ...] = LINK_COUNTS
    sliders: bool = False
    accuracy: float | None = None
    angle_accuracy: float | None = None  # of poses
    name: str = ""
    length_unit: str = "mm"
    files: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def size_of_a_miss(self) -> float:
        """What a miss is large or small beside: the size in m, or a rocker's swing in degrees."""
        return degrees(self.goal.size) if self.goal.kind == "angle" else self.size

    def miss_text(self, miss: float, digits: int = 3) -> str:
        """A miss in the unit of the goal, from its value in m or in degrees."""
        if self.goal.kind == "angle":
            return angle_text(miss, digits)
        return length_text(miss, self.length_unit, digits)
