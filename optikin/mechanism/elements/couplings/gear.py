"""A pair of spur gears, without backlash or loss."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import Plain, Size, key
from optikin.mechanism.core.outputs import Condition, of_dimensions
from optikin.mechanism.core.pose import Action, Pose, push, through_hubs
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.couplings.teeth import Toothed
from optikin.mechanism.elements.couplings.wheels import Wheels
from optikin.symbolic.functions import minimum
from optikin.symbolic.graph import Real, scalar
from optikin.symbolic.vectors import Vector

_SAME_SIZE = 1e-6  # a ring whose ratio to its pinion is nearer to 1 has no room for it


class Gear(Toothed, Wheels):
    kind = "gear"

    teeth: Sequence[Real] = key(
        Size("", "positive", count=2), "Numbers of teeth of the first and the second wheel"
    )
    internal: bool = key(
        Plain(bool),
        "True if the larger wheel is a ring gear, so that both turn the same way",
        False,
    )

    @property
    def _ratio(self) -> Real:
        """The second gear's turns for one of the first: -z1 / z2, or z1 / z2 with a ring."""
        return scalar(self.teeth[0]) / self.teeth[1] * (1 if self.internal else -1)

    def _pitch_point(self, pose: Pose) -> Vector:
        """The point on the line of centres at which both gears have the same velocity."""
        first, second = self.axes(pose)
        return first + (second - first) * (self._ratio / (self._ratio - 1))

    def build(self, s: Structure) -> None:
        def tooth_force(across: bool, pose: Pose) -> list[Action]:
            (first, second), (axis, other) = self.bodies(s), self.axes(pose)
            way = (other - axis).unit
            way = way.left if across else -way if self.internal else way
            return through_hubs(push(second, first, way, self._pitch_point(pose)), self.hubs(s))

        self.tie(s, self._ratio, partial(tooth_force, True))
        self.add_separating_force(s, partial(tooth_force, False))

    def conditions(self, m: State) -> dict[str, Condition]:
        margin = minimum(abs(self._ratio - 1) - _SAME_SIZE, self.steepness_margin, 1.0)
        reason = f"the gears {self.name} cannot mesh"
        fix = "a ring needs more teeth than its pinion, and the pressure angle is at most 45 deg"
        return {"cannot_mesh": of_dimensions(reason, margin, fix)}

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        return {"pitch": self._pitch_point(m.pose)}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        axes = (frames.at[wheel[0]] for wheel in (self.first, self.second))
        return [shapes.circle(axis, abs(own.pitch[0] - axis[0])) for axis in axes]
