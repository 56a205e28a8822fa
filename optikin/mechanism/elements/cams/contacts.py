"""Where a cam touches its follower, on each of its flanks, and what it pushes with."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from optikin.components.cams import Contact, face_contact, roller_contact
from optikin.cycle.reductions import value_at
from optikin.geometry.clearance import Outline
from optikin.mechanism.core.pose import Pose
from optikin.mechanism.elements.cams.followers import Follower
from optikin.symbolic.functions import atan, maximum, sign, where
from optikin.symbolic.graph import TIME, Real
from optikin.symbolic.vectors import ORIGIN, Vector, towards

_CORNERS = 360  # of the polygon that stands for a cam in a clearance


class Flank(NamedTuple):
    """A surface that a follower runs on. `side` is 1 if the metal is towards the axis, or else -1.

    It bears `share` times the cam's effort, where that is positive.
    """

    contact: Contact
    side: float
    share: Real
    roller_radius: Real

    @property
    def surface(self) -> Vector:
        return self.contact.point - self.contact.normal * (self.side * self.roller_radius)

    @property
    def shrinkage(self) -> Real:
        """The surface's length per unit length of the pitch curve; negative at an undercut."""
        return 1 - self.side * self.roller_radius * self.contact.curvature

    def load(self, effort: Real) -> Real:
        return maximum(self.share * effort, 0.0)


@dataclass(frozen=True)
class CamContacts:
    """The contacts of a cam with its follower. The cam's `speed` is in radians per cycle.

    `roller_radius` is None for a flat face. `second` is the position of a conjugate cam's roller,
    in the follower's axes. All else is in the axes of the follower's base, and the speed is
    relative to that. In the frame, those axes have the direction `turned`, and the cam's axis is
    at `centre`.
    """

    pose: Pose
    axis: Vector
    speed: Real
    follower: Follower
    roller_radius: Real | None
    is_groove: bool
    second: Vector | None
    centre: Vector
    turned: Vector

    def in_frame(self, from_axis: Vector) -> Vector:
        """The place in the frame of a point that is given from the cam's axis."""
        return self.centre + from_axis.turned(self.turned)

    @cached_property
    def face(self) -> tuple[Vector, Real]:
        """A flat face's normal, and its distance from the cam's axis."""
        normal = self.follower.face_normal(self.pose, self.axis)
        return normal, normal.dot(self.pose.places[self.follower.joint] - self.axis)

    @cached_property
    def main(self) -> Contact:
        if self.roller_radius is None:
            return face_contact(*self.face, self.speed)
        return roller_contact(self.pose.places[self.follower.joint] - self.axis, self.speed)

    def way(self, contact: Contact) -> Vector:
        return self.follower.velocity_at(self.axis + contact.point)

    def leverage(self, contact: Contact) -> Real:
        """The force or torque on the follower from a unit contact force (virtual work)."""
        return contact.normal.dot(self.way(contact))

    def slope(self, contact: Contact) -> Real:
        if self.roller_radius is None:  # the face is square to its way, or runs through its pivot
            return 0.0
        return contact.slope(self.way(contact))

    @cached_property
    def flanks(self) -> list[Flank]:
        radius = 0.0 if self.roller_radius is None else self.roller_radius
        found = [Flank(self.main, 1.0, 1.0, radius)]
        if self.is_groove:
            found.append(Flank(self.main, -1.0, -1.0, radius))
        elif self.second is not None:
            place = self.pose.point(self.follower.body, self.second)
            other = roller_contact(place - self.axis, self.speed)
            found.append(Flank(other, 1.0, self.leverage(self.main) / self.leverage(other), radius))
        return found

    @property
    def discs(self) -> list[Flank]:
        """The inner flank of each cam."""
        return [flank for flank in self.flanks if flank.side > 0]

    @property
    def pressure_angle(self) -> Real:
        return maximum(*(atan(abs(self.slope(flank.contact))) for flank in self.discs))

    def force(self, effort: Real) -> Real:
        """The contact force in N on the loaded flank; negative if that is the second flank."""
        if self.second is None:
            return effort
        return where(effort > 0, 1.0, -self.flanks[1].share) * effort

    def rolled(self, flank: Flank) -> Real:
        """The roller's turning times its radius, in m per cycle: the flank that passes under it."""
        return flank.contact.speed * flank.shrinkage

    def torque(self) -> Real:
        """The counter-clockwise torque that drives the cam, in N m per N of effort."""
        return self.main.point.cross(self.main.normal)

    def rollers(self) -> list[Outline]:
        return [
            Outline([ORIGIN], False, x.roller_radius, self.in_frame(x.contact.point))
            for x in self.discs
        ]

    def plates(self) -> list[Outline]:
        """Polygons on the outlines of cams of one lobe; for a groove, on its outer flank."""
        turned, found = towards(self.speed * TIME), []
        for flank in self.flanks[1:] if self.is_groove else self.flanks:
            on_cam = flank.surface.seen_along(turned)
            times = (k / _CORNERS for k in range(_CORNERS))
            corners = [Vector(value_at(on_cam.x, t), value_at(on_cam.y, t)) for t in times]
            found.append(Outline(corners, True, 0.0, self.centre, turned.turned(self.turned)))
        return found

    def outwards(self) -> Real:
        """1 if the follower's coordinate grows away from the cam, or else -1."""
        return sign(self.follower.way(self.pose).dot(self.main.normal))
