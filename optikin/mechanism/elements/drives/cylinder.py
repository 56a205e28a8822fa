"""A cylinder, or any linear actuator, that is pinned between two joints and has no mass."""

from collections.abc import Sequence
from typing import Any, Self

from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Lead
from optikin.mechanism.core.element import Element, Frames
from optikin.mechanism.core.keys import TWO_JOINTS, key
from optikin.mechanism.core.outputs import Condition, OutputCurve
from optikin.mechanism.core.records import DiagramAxis, Role
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.drives.axes import Strut
from optikin.mechanism.kinematics.dyad_conditions import apart
from optikin.symbolic.graph import Real


class Cylinder(Element):
    section, kind = "drives", "cylinder"

    between: Sequence[str] = key(
        TWO_JOINTS, "The joints at the cylinder's two ends, with the barrel's end first"
    )

    def _length(self, m: State) -> Real:
        return Strut(m.structure, self.name, *self.between).position(m.pose)

    def build(self, s: Structure) -> None:
        s.add(Strut(s, self.name, *self.between).drive())
        s.add(DiagramAxis(Role.PRESCRIBED, self.name, False, self._length))

    def follow(self, s: Structure, drawn: State, twin: Self) -> Lead:
        return Lead(Strut(s, self.name, *self.between).held_at(twin._length(drawn)))

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        return {
            "length": OutputCurve("m", self._length, traced=True),
            "speed": OutputCurve("m/s", lambda m: m.clock.rate(self._length(m)), "speed", True),
            "force": OutputCurve("N", lambda m: m.effort(self.name), "loads", True),
            "power": OutputCurve(
                "W", lambda m: m.effort(self.name) * m[f"{self.name}.speed"], "loads", True
            ),
        }

    def conditions(self, m: State) -> dict[str, Condition]:
        first, second = (m.pose.places[joint] for joint in self.between)
        return {"no_direction": apart(self.name, self.between, (second - first).square)}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        first, second = (frames.at[joint] for joint in self.between)
        return shapes.cylinder(first, second, frames.size)
