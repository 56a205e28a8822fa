"""Coulomb friction in a plain bearing.

The pin is fixed in the link that carries it. Each other link on it meets a torque of the
coefficient times the pin's radius times its own force on the pin, against its turning.
"""

from functools import partial

from optikin._errors import InputError
from optikin.mechanism.core.constraints import Drag
from optikin.mechanism.core.keys import BAR, FRICTION, JOINT, key
from optikin.mechanism.core.pose import Action, Body, Pose, twist
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.loads.load import SwitchedLoad
from optikin.symbolic.calculus import rate
from optikin.symbolic.graph import Real


class PinFriction(SwitchedLoad):
    kind = "pin_friction"

    at: str = key(JOINT, "The joint whose pin has friction")
    radius: Real = key(BAR, "Radius of the pin")
    friction: Real = key(FRICTION, "Friction coefficient")

    def build(self, s: Structure) -> None:
        super().build(s)
        carrier, *others = s.bodies_at(self.at)
        if not others:
            raise InputError(f"no link turns on the pin at {self.at}; name a joint of two links")
        reason = f"friction locks the mechanism at the pin {self.at}"
        for body in others:
            force = [(self.at, body, axis) for axis in "xy"]
            if any(drag.reactions == force for drag in s.drags):
                raise InputError(f"the pin at {self.at} has its friction already; remove this")
            torque, slip = partial(_torque, body, carrier), partial(_slip, body, carrier)
            arm = self.friction * self.radius * self.acting(s.schedule)
            s.add(Drag(self.name, force, arm, torque, slip, reason))


def _torque(body: Body, carrier: Body, pose: Pose) -> list[Action]:
    return twist(body, carrier)


def _slip(body: Body, carrier: Body, pose: Pose) -> Real:
    return rate(pose.turn(body, carrier))
