"""A point that a link or a block carries.

On a line between two joints that no link holds, it makes a slotted lever: one that turns about the
first joint, while the second slides in it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import JOINT, LENGTH, TWO_JOINTS, key
from optikin.mechanism.core.outputs import Condition
from optikin.mechanism.core.pose import Line
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.joints.joint import Joint, guide_shape
from optikin.mechanism.kinematics.dyad_conditions import apart
from optikin.symbolic.functions import where
from optikin.symbolic.graph import Real
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.symbolic.vectors import ORIGIN, Vector, towards


class Point(Joint):
    kind = "point"
    shows_its_path = True

    on: Sequence[str] | str = key((TWO_JOINTS, JOINT), "Two joints that give a line, or a slider")
    along: Real = key(
        LENGTH, "Distance from the first joint towards the second, or along the slider's guide", 0.0
    )
    across: Real = key(LENGTH, "Distance to the left of that line", 0.0)

    def sketch(self, s: Structure) -> None:
        if isinstance(self.on, str):
            origin, way = s.drawn[self.on], towards(s.heading(self.on))
        else:
            origin, way = s.drawn[self.on[0]], (s.drawn[self.on[1]] - s.drawn[self.on[0]]).unit
        s.drawn[self.name] = origin + Vector(self.along, self.across).turned(way)

    def build(self, s: Structure) -> None:
        if isinstance(self.on, str):
            line = Line(s.carrier(self.on))
        else:
            pivot, sliding = self.on
            if not s.has_line(pivot, sliding):  # no link joins them, so add a slotted lever
                drawn = (s.drawn[sliding] - s.drawn[pivot]).angle
                lever = s.add_body(f"{pivot}-{self.name}", {pivot: ORIGIN}, drawn)
                s.name_line(pivot, sliding, Line(lever))
                s.add_slide(self.name, sliding, Line(lever))
                s.sided.add(self.name)
            line = s.line(pivot, sliding)
        line.body.points[self.name] = line.point(self.along, self.across)
        s.carry(self.name, line.body)

    def conditions(self, m: State) -> dict[str, Condition]:
        if isinstance(self.on, str):
            return {}
        first, second = self.on
        if m.structure.is_named_line(first, second):
            return {}  # a slot is checked as it is solved, and a bar's length as it is read
        points = m.structure.line(first, second).body.points
        square = (points[second] - points[first]).square
        unless_same = where(square > LAST_DIGITS**2, square, 0.0)  # nearer joints are at one place
        return {"no_direction": apart(self.name, self.on, unless_same)}

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        slide = m.structure.slides.get(self.name)
        return {"way": m.pose.direction(slide.guide)} if slide else {}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        drawn = [shapes.curve("path", frames.at[self.name])]
        if hasattr(own, "way"):  # it is on a slotted lever of its own
            pivot, sliding = (frames.at[joint] for joint in self.on)
            drawn.append(guide_shape(pivot, own.way, np.abs(sliding - pivot), 2 * frames.size))
            drawn.append(shapes.block(sliding, 2 * frames.size, frames.size, np.angle(own.way)))
        return drawn
