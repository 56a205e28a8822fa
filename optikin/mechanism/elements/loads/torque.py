"""A torque on a link, which may depend on the motion."""

from collections.abc import Sequence

from optikin.mechanism.core.keys import TWO_JOINTS, Size, key
from optikin.mechanism.core.outputs import joints_of_curve
from optikin.mechanism.core.pose import Action
from optikin.mechanism.core.records import AppliedLoad
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.loads.load import SwitchedLoad
from optikin.symbolic.graph import Real


class Torque(SwitchedLoad):
    kind = "torque"
    follows_the_speed = True

    on: Sequence[str] = key(TWO_JOINTS, "Two joints of the link")
    torque: Real = key(
        Size("N m", varies=True), "The torque, positive counter-clockwise; may vary with the motion"
    )

    def placed_joints(self, s: Structure) -> list[str]:
        names = (name for name in self.used_curves() if not name.startswith("angular_"))
        return [joint for name in names for joint in joints_of_curve(name)]

    def build(self, s: Structure) -> None:
        super().build(s)
        link, acting = s.line(*self.on).body, self.acting(s.schedule)
        unit = Action(link, torque=1.0, seat=link.points.get(self.on[0]))
        s.add(AppliedLoad(lambda m: [unit.times(acting * m.resolved(self.torque))]))
