"""A motor that turns a link: on the frame if the link has a ground joint, or else at the first
joint named, on the link that it hangs on there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from optikin._errors import InputError
from optikin.mechanism import shapes
from optikin.mechanism.constraints import Constraint, Drive, Lead
from optikin.mechanism.element import (
    Element,
    Offer,
)
from optikin.mechanism.keys import (
    TWO_JOINTS,
    key,
)
from optikin.mechanism.pose import Body, Pose, twist
from optikin.mechanism.scene import Frames
from optikin.mechanism.shapes import Shape
from optikin.mechanism.structure import Structure
from optikin.numerics.calculus import rate
from optikin.numerics.symbolic import (
    Real,
)
from optikin.numerics.vectors import Vector

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism


@dataclass(frozen=True, eq=False)
class Servo(Element):
    section, kind = "drives", "servo"

    on: Sequence[str] = key(TWO_JOINTS, "Two joints of the link that it turns")
    against: Sequence[str] | None = key(TWO_JOINTS, "Of the link that holds it, if unclear", None)

    def check_names(self) -> None:
        """Its two links share a joint."""

    def placed_joints(self, s: Structure) -> list[str]:
        return []

    def _mounting(self, s: Structure) -> tuple[Body, Body, str]:
        """What it turns, what holds it, and where."""
        rotor = s.line(*self.on).body
        axis = next(filter(s.is_ground, rotor.points), self.on[0])
        others = [body for body in s.bodies_at(axis) if body is not rotor]
        if self.against:
            stator = s.line(*self.against).body
            shared = [joint for joint in rotor.points if joint in stator.points]
            if stator is rotor or not shared:
                raise InputError("against must name another link, which is pinned to this one")
            return rotor, stator, shared[0]
        if len(others) > 1 and not others[0].is_frame:
            raise InputError(
                f"several links meet at {axis}; name the one that holds the motor, as "
                f'against = ["{axis}", ...]'
            )
        if rotor.is_frame or not others:
            raise InputError(f"has nothing to turn at {axis}; name a moving link, its pivot first")
        return rotor, others[0], axis

    def _speed(self, s: Structure, pose: Pose) -> Real:
        return rate(pose.turn(*self._mounting(s)[:2]))

    def build(self, s: Structure) -> None:
        rotor, stator, _ = self._mounting(s)
        coordinate = rotor if stator.is_frame else (rotor, stator)
        speed = partial(self._speed, s)
        s.drives.append(
            Drive(self.name, lambda pose: twist(rotor, stator), coordinate, speed, is_torque=True)
        )

    def _angle(self, s: Structure, pose: Pose) -> Real:
        return pose.angle(s.line(*self.on)) - pose.angles[self._mounting(s)[1]]

    def follow(self, s: Structure, drawn: "Mechanism", twin: Self) -> Lead:
        table = twin._angle(drawn.structure, drawn.pose)
        drive = next(each for each in s.drives if each.owner == self.name)
        return Lead(
            Constraint(
                self.name,
                lambda pose: [self._angle(s, pose) - table],
                [drive.effort],
                drive.coordinate,
            )
        )

    def curves(self, s: Structure) -> dict[str, Offer]:
        return {
            "speed": Offer("rpm", lambda m: self._speed(s, m.pose) * s.clock.rate, "speed", True),
            "torque": Offer("N m", lambda m: m.effort(self.name), "loads", True),
            "power": Offer("W", lambda m: m.powers()[self.name], "loads", True),
        }

    def to_draw(self, m: "Mechanism") -> Mapping[str, Real | Vector]:
        return {"axis": m.pose.places[self._mounting(m.structure)[2]]}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        return [shapes.disc(own.axis, 0.9 * frames.size)]
