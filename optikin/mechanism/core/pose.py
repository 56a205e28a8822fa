"""Rigid bodies, where they are, and what acts on them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from optikin.symbolic.graph import ZERO, Real
from optikin.symbolic.vectors import ORIGIN, X_AXIS, Vector


@dataclass(eq=False)
class Body:
    """A link, a block or the frame. `points` are its joints, in its own axes.

    `drawn` is the angle of those axes as drawn. Bodies that share a joint are pinned there.
    """

    name: str
    points: dict[str, Vector] = field(default_factory=dict)
    drawn: Real = ZERO
    is_frame: bool = False


class Line(NamedTuple):
    """A directed line that is fixed on a body, in that body's axes."""

    body: Body
    origin: Vector = ORIGIN
    direction: Vector = X_AXIS
    angle: Real = ZERO

    def point(self, along: Real, across: Real = 0.0) -> Vector:
        return self.origin + Vector(along, across).turned(self.direction)


@dataclass
class Pose:
    """The position of a mechanism, in m and radians.

    `places` are the joints in solving order, `angles` count full turns, and `travels` are the
    distances along tracks.
    """

    places: dict[str, Vector] = field(default_factory=dict)
    directions: dict[Body, Vector] = field(default_factory=dict)
    angles: dict[Body, Real] = field(default_factory=dict)
    travels: dict[str, Real] = field(default_factory=dict)

    def base(self, body: Body) -> tuple[Vector, Vector]:
        """The body's joint that is solved first: its place, and the same in the body's axes."""
        if body.is_frame:
            return ORIGIN, ORIGIN
        joint = next(name for name in self.places if name in body.points)
        return self.places[joint], body.points[joint]

    def point(self, body: Body, local: Vector) -> Vector:
        place, own = self.base(body)
        return place + (local - own).turned(self.directions[body])

    def direction(self, line: Line) -> Vector:
        return line.direction.turned(self.directions[line.body])

    def angle(self, line: Line) -> Real:
        return self.angles[line.body] + line.angle

    def turn(self, body: Body, against: Body) -> Real:
        """The angle that `body` has turned relative to `against`, from where they are drawn."""
        return self.angles[body] - self.angles[against] - (body.drawn - against.drawn)


class Action(NamedTuple):
    """A `force` at a place and a counter-clockwise `torque` on a body.

    `pin` names the joint through whose pin it comes from a part that is no body, such as a roller.
    `seat` is where it enters the body, in that body's axes, if that is known to be one fixed place.
    """

    body: Body
    force: Vector = ORIGIN
    at: Vector = ORIGIN
    torque: Real = 0.0
    pin: str = ""
    seat: Vector | None = None

    def times(self, factor: Real) -> "Action":
        return self._replace(force=self.force * factor, torque=self.torque * factor)

    def about(self, pose: Pose) -> tuple[Real, Real, Real]:
        """The force's x and y in N, and the total moment about the body's base joint in N m."""
        arm = self.at - pose.base(self.body)[0]
        return self.force.x, self.force.y, arm.cross(self.force) + self.torque


def push(body: Body, against: Body, force: Vector, at: Vector) -> list[Action]:
    return [Action(body, force, at), Action(against, -force, at)]


def twist(body: Body, against: Body) -> list[Action]:
    """A unit torque between two bodies. It acts at the joint that they share, if there is one."""
    hub = next((joint for joint in body.points if joint in against.points), "")
    return [
        Action(each, torque=way, seat=each.points.get(hub))
        for each, way in ((body, 1.0), (against, -1.0))
    ]


def through_hubs(actions: Iterable[Action], hubs: Mapping[Body, str]) -> list[Action]:
    """The actions on the rims of wheels, which pass them to their links at these joints."""
    return [x._replace(seat=x.body.points.get(hubs.get(x.body, ""))) for x in actions]
