"""A mass at a joint, or on a link with its moment of inertia."""

from collections.abc import Sequence

from optikin._errors import InputError
from optikin.mechanism.core.keys import JOINT, LENGTH, TWO_JOINTS, Size, key
from optikin.mechanism.core.pose import Body, Pose
from optikin.mechanism.core.records import Inertia
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.loads.load import Load
from optikin.symbolic.graph import Real, is_zero
from optikin.symbolic.vectors import Vector


class Mass(Load):
    kind = "mass"

    mass: Real = key(Size("kg", "not negative"), "The mass")
    at: str | None = key(JOINT, "The joint that carries the mass", None)
    on: Sequence[str] | None = key(
        TWO_JOINTS, "Two joints of the link that carries the mass, in place of at", None
    )
    along: Real | None = key(
        LENGTH, "Distance of the centre of mass from the first joint; midway by default", None
    )
    across: Real | None = key(
        LENGTH, "Distance of the centre of mass to the left of the line between the joints", None
    )
    inertia: Real | None = key(
        Size("kg m^2", "not negative"), "Moment of inertia about the centre of mass", None
    )

    def check(self) -> None:
        if len(self.given("at", "on")) != 1:
            raise InputError('give either at = "joint" or on = ["joint", "joint"]')
        if self.at and self.given("along", "across", "inertia"):
            raise InputError('along, across and inertia need a link; write on = ["joint", "joint"]')

    def _centre(self, s: Structure) -> tuple[Body, Vector]:
        """The body that carries the mass, and the centre of mass in that body's axes."""
        if not self.on:
            return s.carrier(str(self.at)), s.carrier(str(self.at)).points[str(self.at)]
        line, along = s.line(*self.on), self.along
        if along is None:
            if self.on[1] not in line.body.points:
                raise InputError("is on a slotted lever, which has no middle; give along")
            along = (line.body.points[self.on[1]] - line.origin).length / 2
        return line.body, line.point(along, 0 if self.across is None else self.across)

    def placed_joints(self, s: Structure) -> list[str]:
        body, centre = self._centre(s)
        exactly_at = [joint for joint, at in body.points.items() if (at - centre).is_zero]
        return [] if is_zero(self.mass) else exactly_at[:1] or self.named_joints()

    def build(self, s: Structure) -> None:
        super().build(s)
        body, centre = self._centre(s)

        def place(pose: Pose) -> Vector:
            return pose.places[self.at] if self.at else pose.point(body, centre)

        moment = 0.0 if self.inertia is None else self.inertia
        s.add(Inertia(self.place, body, place, self.mass, moment, tuple(self.placed_joints(s))))
