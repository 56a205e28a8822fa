"""A force at a joint, which may depend on the motion."""

from optikin.mechanism.core.keys import JOINT, Size, key
from optikin.mechanism.core.pose import Action
from optikin.mechanism.core.records import AppliedLoad
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.loads.load import SwitchedLoad
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


class Force(SwitchedLoad):
    kind = "force"
    follows_the_speed = True

    at: str = key(JOINT, "The joint at which the force acts")
    x: Real = key(Size("N", varies=True), "The x component; may vary with the motion", 0.0)
    y: Real = key(Size("N", varies=True), "The y component; may vary with the motion", 0.0)

    def build(self, s: Structure) -> None:
        super().build(s)
        s.add(AppliedLoad(self._actions))

    def _actions(self, m: State) -> list[Action]:
        force = Vector(m.resolved(self.x), m.resolved(self.y)) * self.acting(m.schedule)
        return [Action(m.structure.carrier(self.at), force, m.pose.places[self.at])]
