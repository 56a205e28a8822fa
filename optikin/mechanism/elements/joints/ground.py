"""A joint on the frame."""

from collections.abc import Sequence

from optikin.mechanism.core.keys import POINT, key
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.joints.joint import Joint
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


class Ground(Joint):
    kind = "ground"
    is_fixed = True

    at: Sequence[Real] = key(POINT, "Position on the frame, as [x, y]")

    def sketch(self, s: Structure) -> None:
        s.drawn[self.name] = s.frame.points[self.name] = Vector(*self.at)
        s.carry(self.name, s.frame)
