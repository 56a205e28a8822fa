"""An outline on a link, or an obstacle on the frame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optikin._batch import Array, Designs
from optikin._errors import InputError
from optikin.geometry import shapes
from optikin.geometry.clearance import Outline
from optikin.geometry.outlines import Contour, corners_of, grown, size_text
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.element import Element, Frames
from optikin.mechanism.core.keys import (
    BAR,
    JOINT,
    LENGTH,
    POINT,
    TWO_JOINTS,
    DrawingFile,
    Pairs,
    Plain,
    Size,
    key,
    required,
)
from optikin.mechanism.core.outputs import Condition, Solid
from optikin.mechanism.core.pose import Line
from optikin.mechanism.core.records import Doubts, EndlessRow, Switches
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.rows import Row
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import ORIGIN, Y_AXIS, Vector

_MOST_POINTS, _MOST_CONTOURS = 4000, 50
_FAR_LARGER, _FAR_SMALLER = 10, 0.01  # than the mechanism; inches for millimetres make 25.4
_POSITIONS = 37  # round the cycle, which is enough to tell a mechanism's size
_MOST_DRAWN = 20  # of an endless row, on each side of the shape itself
_FAR_AWAY = 1000.0  # m: where a product is once it has left its track, so that it is never nearest


def _size_of(m: State, d: Designs) -> float:
    """The diagonal of the box that holds all the joints throughout the cycle, in m."""
    curves = {f"{joint}.{axis}": m[f"{joint}.{axis}"] for joint in m.pose.places for axis in "xy"}
    traced = m.calculation(curves=curves)(d).at(np.linspace(0, m.clock.turns, _POSITIONS)[None])
    xs, ys = (list(traced.values())[axis::2] for axis in (0, 1))
    return np.hypot(np.nanmax(xs) - np.nanmin(xs), np.nanmax(ys) - np.nanmin(ys))


def _neighbours(frames: Frames, own: Any) -> list[tuple[Array, Array]]:
    """The places and directions of a row's other products, as far as they pass the joints."""
    pitch = own.every[0]
    along = np.array([((place - own.origin) / own.way).real for place in frames.at.values()])
    ends = np.nan_to_num(np.array(shapes.extent(along / pitch)))
    first, last = np.clip(np.rint(ends) + np.array([-1, 1]), -_MOST_DRAWN, _MOST_DRAWN).astype(int)
    return [(own.origin + k * pitch * own.way, own.way) for k in range(first, last + 1) if k]


class SolidShape(Element):
    section = "shapes"

    on: Sequence[str] | str | None = key(
        (TWO_JOINTS, JOINT),
        "Two joints of the link or cylinder that carries the shape, or a slider; the frame by "
        "default",
        None,
    )
    points: Sequence[Sequence[Real]] | None = key(
        Pairs(LENGTH, LENGTH, 500), "The shape's corners, each as [x, y]", None
    )
    file: Sequence[Contour] | None = key(DrawingFile(), "A DXF drawing, in place of points", None)
    layer: str | None = key(Plain(str), "The one layer of the drawing to read", None)
    unit: str | None = key(
        Plain(str), "The drawing's unit of length, which overrides its header", None
    )
    at: Sequence[Real] | None = key(POINT, "Position of the shape's own origin", None)
    radius: Real = key(
        Size("m", "not negative"), "Distance by which the outline is offset outwards", 0.0
    )
    closed: bool = key(Plain(bool), "False for a polyline, which has no inside", True)
    every: Real | None = key(BAR, "The pitch at which the shape repeats along its guide", None)

    @property
    def is_drawn(self) -> bool:  # type: ignore[override]
        return self.every is not None

    def check(self) -> None:
        if len(self.given("points", "file")) != 1:
            raise InputError("give either points or a file")
        if not self.file and (idle := self.given("layer", "unit")):
            raise InputError(f"{idle[0]} applies only to a file; remove it")
        if self.every is not None and not isinstance(self.on, str):
            raise InputError(
                'every needs a guide to repeat along; write on = "S" for a slider or a track'
            )
        contours = self.file or ()
        count = sum(len(contour.points) for contour in contours)
        if count > _MOST_POINTS or len(contours) > _MOST_CONTOURS:
            raise InputError(
                f"its file has {len(contours)} outlines of {count} points, over the limit "
                f"of {_MOST_CONTOURS} and {_MOST_POINTS}; name one layer, or simplify it"
            )

    def _doubt_of_size(self, m: State, d: Designs) -> list[str]:
        """A drawing's unit looks wrong if it is far larger or smaller than the mechanism."""
        contours, size = required(self.file), _size_of(m, d)
        reach = np.abs(corners_of(contours)).max()
        if not (reach > _FAR_LARGER * size > 0 or reach < _FAR_SMALLER * size):
            return []
        return [
            f"{self.place}: its drawing is read as {size_text(contours)}, and reaches "
            f"{1000 * reach:.6g} mm from its origin, while the joints span {1000 * size:.4g} mm; "
            'give the unit in which it is drawn, such as unit = "mm"'
        ]

    def _axes(self, s: Structure) -> Line:
        if self.on is None:
            return Line(s.frame)
        if not isinstance(self.on, str):
            return s.line(*self.on)
        s.heading(self.on)
        return Line(s.carrier(self.on))

    def _is_on_a_cylinder(self, s: Structure) -> bool:
        is_pair = self.on is not None and not isinstance(self.on, str)
        return is_pair and any(x.coordinate == frozenset(self.on or ()) for x in s.drives)

    def build(self, s: Structure) -> None:
        if not self._is_on_a_cylinder(s):
            self._axes(s)
        if self.file and self.unit is None:
            s.add(Doubts(self._doubt_of_size))
        if row := self._row(s):
            s.add(Switches(row.switches))
            if not row.track:
                s.add(EndlessRow(self.name))

    def _row(self, s: Structure) -> Row | None:
        return None if self.every is None else Row(s, self.name, str(self.on), self.every)

    def conditions(self, m: State) -> dict[str, Condition]:
        row = self._row(m.structure)
        return row.conditions(m, self.own_outlines()) if row else {}

    def own_outlines(self) -> list[Outline]:
        """Its outlines in its own axes, before they are moved to `at`."""
        if self.points:
            return [Outline([Vector(*point) for point in self.points], self.closed, self.radius)]
        found = []
        for points, closed, radius in self.file or ():
            if radius and not self.closed:
                ring = points[0] + radius * np.exp(2j * np.pi * np.arange(360) / 360)
                points, radius = tuple(ring.tolist()), 0.0
            points += points[:1] * (closed and not self.closed)
            corners = [Vector(x.real, x.imag) for x in points]
            found.append(Outline(corners, closed and self.closed, radius + self.radius))
        return found

    def _outlines(self, m: State) -> list[Outline]:
        s, pose = m.structure, m.pose
        if self.on and self._is_on_a_cylinder(s):
            origin, end = (pose.places[joint] for joint in self.on)
            way = (end - origin).unit
        else:
            axes = self._axes(s)
            origin, way = pose.point(axes.body, axes.origin), pose.direction(axes)
        return self._placed(origin, way)

    def _placed(self, origin: Vector, way: Vector) -> list[Outline]:
        origin += (Vector(*self.at) if self.at else ORIGIN).turned(way)
        return [x._replace(origin=origin, direction=way) for x in self.own_outlines()]

    def _solid(self, m: State) -> list[Outline]:
        if not (row := self._row(m.structure)):
            return self._outlines(m)
        if not row.track:
            return [x._replace(every=row.pitch) for x in self._outlines(m)]
        places = row.places(row.track, m.pose)
        away = (self._placed(at + Y_AXIS * (_FAR_AWAY * gone), way) for at, way, gone in places)
        return [outline for outlines in away for outline in outlines]

    def solids(self, s: Structure) -> dict[str, Solid]:
        return {self.name: self._solid}

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        first, *_ = outlines = self._outlines(m)
        typed = {f"point_{k}": x for k, x in enumerate(first.points) if self.points}
        radii = {f"radius_{k}": x.radius for k, x in enumerate(outlines)}
        found = {"origin": first.origin, "way": first.direction, **typed, **radii}
        if (row := self._row(m.structure)) and row.track:
            for k, (at, way, _) in enumerate(row.places(row.track, m.pose)):
                found |= {f"origin_{k}": self._placed(at, way)[0].origin, f"way_{k}": way}
        return found | {"every": row.pitch} if row else found

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        row, values = self._row(frames.structure), vars(own)
        if row and row.track:
            places = [
                (values[f"origin_{k}"], values[f"way_{k}"]) for k in range(row.count(row.track))
            ]
        else:
            places = [(own.origin, own.way), *(_neighbours(frames, own) if row else ())]
        first, *others = (self._shapes_at(*place, own) for place in places)
        return first + [replace(x, label="", _name=shapes.REPEAT) for each in others for x in each]

    def _shapes_at(self, origin: Array, way: Array, own: Any) -> list[Shape]:
        drawn, moves = [], self.on is not None
        shown = slice(None if moves else 1)
        for number, outline in enumerate(self.own_outlines()):
            if self.points:  # which may be formulas
                points = [vars(own)[f"point_{k}"][0] for k in range(len(outline.points))]
            else:
                points = [complex(at.x.payload, at.y.payload) for at in outline.points]
            radius, is_polygon = (
                vars(own)[f"radius_{number}"][0],
                outline.closed and len(points) > 2,
            )
            rim = shapes.columns_of(grown(np.array(points), radius, closed=is_polygon))
            label = "" if number else self.name
            shape = shapes.body(rim, origin[shown], np.angle(way[shown]), label)
            drawn.append(replace(shape, kind="part" if moves else "obstacle"))
        return drawn
