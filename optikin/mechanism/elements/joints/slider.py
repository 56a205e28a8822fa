"""A block on a straight guide, which is on the frame or on a link."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import (
    AHEAD_OR_BEHIND,
    ANGLE,
    BAR,
    FRICTION,
    JOINT,
    LENGTH,
    POINT,
    TWO_JOINTS,
    Plain,
    key,
    required,
)
from optikin.mechanism.core.outputs import OutputCurve
from optikin.mechanism.core.records import DiagramAxis, Role
from optikin.mechanism.core.schedule import INDEXES, Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.joints.joint import (
    Joint,
    bar_towards,
    check_one_form,
    guide_shape,
    links_at,
    transmission_curves,
)
from optikin.mechanism.kinematics.dyads import Circle, Straight, nearest_crossing
from optikin.symbolic.calculus import rate
from optikin.symbolic.graph import Real, scalar
from optikin.symbolic.vectors import ORIGIN, Vector, towards


class Slider(Joint):
    kind = "slider"
    shows_its_path = moves_simply = True

    at: Sequence[Real] | str | None = key(
        (POINT, JOINT),
        "Position at the cycle's start, or the joint that the block is pinned to",
        None,
    )
    end: str | None = key(
        JOINT, "The joint at the other end of the slider's rod, in place of at", None, "from"
    )
    length: Real | None = key(BAR, "Length of that rod", None)
    side: Real | None = key(
        AHEAD_OR_BEHIND,
        "Whether the slider is ahead of that joint or behind it, along the guide",
        None,
    )
    through: Sequence[Real] | None = key(POINT, "A point of a fixed guide", None)
    angle: Real | None = key(ANGLE, "Direction of a fixed guide; 0 by default", None)
    guide: Sequence[str] | None = key(
        TWO_JOINTS, "Two joints of the link that carries the guide, if the guide moves", None
    )
    offset: Real | None = key(
        LENGTH, "Distance of that guide to the left of the line between its two joints", None
    )
    friction: Real | None = key(FRICTION, "Friction coefficient on the guide", None)
    change_point: bool = key(
        Plain(bool),
        "True to let the slider pass the crank's pivot, if rod and crank are equally long",
        False,
    )
    index: bool = key(Plain(bool), "True if the block moves on by one pitch in each cycle", False)

    def timing(self) -> Timing | None:
        return INDEXES if self.index else None

    def check(self) -> None:
        check_one_form(self, {"end": "from", "length": "length", "side": "side"}, self.at)
        if self.guide and self.given("through", "angle"):
            raise InputError("through and angle are for a fixed guide; remove either them or guide")
        if self.given("offset") and not self.guide:
            raise InputError("offset needs a guide on a link; place a fixed guide with through")

    def check_names(self) -> None:
        """A rod may hang on a joint of the guide."""

    def _start(self, s: Structure) -> Vector:
        if isinstance(self.at, str):
            return s.drawn[self.at]
        return Vector(*self.at) if self.at else ORIGIN

    def _drawn_guide(self, s: Structure) -> tuple[Vector, Real]:
        """A point on the guide and the guide's angle, as drawn."""
        if self.guide:
            first, second = (s.drawn[joint] for joint in self.guide)
            offset = 0.0 if self.offset is None else self.offset
            return first + (second - first).unit.left * offset, (second - first).angle
        through = Vector(*self.through) if self.through else self._start(s)
        return through, scalar(0 if self.angle is None else self.angle)

    def sketch(self, s: Structure) -> None:
        if self.guide and self.guide[0] == self.guide[1]:
            raise InputError(f"names the joint '{self.guide[0]}' twice; name two different joints")
        through, s.headings[self.name] = self._drawn_guide(s)
        s.drawn[self.name] = self._start(s)
        if self.end:
            normal = towards(s.headings[self.name]).left
            rod = Circle(s.drawn[self.end], required(self.length))
            guide = Straight(normal, -normal.dot(through))
            s.drawn[self.name] = nearest_crossing(rod, guide, required(self.side))

    def build(self, s: Structure) -> None:
        if self.guide:
            guide = s.line(*self.guide)
            guide = guide._replace(origin=guide.point(0, 0 if self.offset is None else self.offset))
        else:
            guide = s.frame_line(*self._drawn_guide(s))
        slide = s.add_slide(self.name, self.name, guide)
        s.carry(self.name, slide.block)
        if isinstance(self.at, str):
            slide.block.points[self.at] = ORIGIN
        if self.end:
            s.add_bar(self.end, self.name, required(self.length))
            s.sided.add(self.name)
        if self.change_point:
            s.change_points.add(self.name)
        if self.index:
            s.moving_on.add(slide.block)
        s.add(DiagramAxis(Role.DRIVEN, self.name, False, lambda m: slide.travel(m.pose)))
        self.add_friction(s, self.friction, slide.along, lambda pose: rate(slide.travel(pose)))

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        outputs, slide = super().curves(s) | self.side_force(), s.slides.get(self.name)
        pin = self.at if isinstance(self.at, str) else self.name
        rods = [s.line(self.end, pin).body] if self.end and slide else links_at(s, pin)
        if not slide or not (rods := [rod for rod in rods if rod is not slide.block]):
            return outputs
        return outputs | transmission_curves(
            lambda m: m.pose.direction(slide.guide).cross(bar_towards(m, pin, rods[0]))
        )

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        return m.structure.slides[self.name].to_draw(m.pose)

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        size = frames.size
        block = shapes.block(frames.at[self.name], 2 * size, 1.2 * size, np.angle(own.way))
        return [guide_shape(own.origin, own.way, own.travel, 2 * size), block]
