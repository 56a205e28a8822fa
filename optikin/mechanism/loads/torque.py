"""A torque on a link, which may depend on the motion."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optikin.mechanism.element import joints_of_curve
from optikin.mechanism.keys import TWO_JOINTS, Size, key
from optikin.mechanism.load import Load
from optikin.mechanism.pose import Action
from optikin.mechanism.structure import Structure
from optikin.numerics.symbolic import Real

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism


@dataclass(frozen=True, eq=False)
class Torque(Load):
    kind = "torque"

    on: Sequence[str] = key(TWO_JOINTS, "Two joints of the link")
    torque: Real = key(Size("N m", varies=True), "Counter-clockwise; may vary with the motion")

    def placed_joints(self, s: Structure) -> list[str]:
        names = (leaf.payload for leaf in self.used_curves())
        return [
            k for name in names if not name.startswith("angular_") for k in joints_of_curve(name)
        ]

    def build(self, s: Structure) -> None:
        super().build(s)
        s.line(*self.on)

    def loads(self, m: "Mechanism") -> list[Action]:
        return [Action(m.structure.line(*self.on).body, torque=m.resolved(self.torque))]
