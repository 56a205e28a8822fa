"""What holds a cam's roller: a block on a guide, or an arm on a pivot.

Both are on a *base*, which is the frame, or a turning link if the cam is fixed. Their places and
directions are in the axes of that base.
"""

from dataclasses import dataclass

from optikin._errors import InputError
from optikin.cycle.tracking import near_start
from optikin.mechanism.core.constraints import Constraint, Slide
from optikin.mechanism.core.pose import Body, Line, Pose, twist
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.kinematics.dyads import Circle, Straight, crossing
from optikin.symbolic.functions import sign
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import ORIGIN, X_AXIS, Vector

# Where a built follower meets its cam: the joint's place or the face's normal, and its coordinate.
Reached = tuple[Vector, Real]


@dataclass(frozen=True)
class Sliding:
    """A translating follower. Its coordinate is the block's travel, in m."""

    joint: str
    slide: Slide

    @property
    def body(self) -> Body:
        return self.slide.block

    @property
    def base(self) -> Body:
        return self.slide.guide.body

    @property
    def origin(self) -> Vector:
        """Where the joint is at no travel."""
        own = self.body.points[self.joint]
        return self.slide.guide.point(own.x, own.y)

    def way(self, pose: Pose) -> Vector:
        """The joint's velocity for a unit rate of the coordinate."""
        return self.slide.guide.direction

    def velocity_at(self, place: Vector) -> Vector:
        return self.slide.guide.direction

    def coordinate(self, pose: Pose) -> Real:
        return self.slide.travel(pose)

    def reaching(self, circle: Circle, twin: "Follower", pose: Pose, axis: Vector) -> Reached:
        """The joint's position on `circle` and its travel, on the same side as `twin`'s."""
        way = self.slide.guide.direction
        side = sign(twin.way(pose).dot(pose.places[self.joint] - axis))
        place = crossing(circle, Straight(way.left, -way.left.dot(self.origin)), side).point
        return place, way.dot(place - self.origin)

    def face_normal(self, pose: Pose, axis: Vector) -> Vector:
        """The normal of a flat face through the joint, pointing away from the cam."""
        return _away(self.slide.guide.direction, pose.places[self.joint] - axis)

    def facing(
        self, axis: Vector, height: Real, twin: "Follower", pose: Pose, twins_axis: Vector
    ) -> Reached:
        """The face's normal and the travel, with the face `height` from `axis` on `twin`'s side."""
        way = self.slide.guide.direction
        side = sign(twin.face_normal(pose, twins_axis).dot(twin.way(pose)))
        return way * side, side * height - way.dot(self.origin - axis)

    def held_at(self, owner: str, coordinate: Real) -> Constraint:
        residuals = lambda pose: [self.coordinate(pose) - coordinate]  # noqa: E731
        return Constraint(owner, residuals, [self.slide.along], ("cam", owner))


@dataclass(frozen=True)
class Swinging:
    """An oscillating follower. Its coordinate is the angle of the `arm`, from `pivot` to joint."""

    joint: str
    pivot: str
    arm: Line
    base: Body

    @property
    def body(self) -> Body:
        return self.arm.body

    @property
    def origin(self) -> Vector:
        return self.base.points[self.pivot]

    def way(self, pose: Pose) -> Vector:
        return self.velocity_at(pose.places[self.joint])

    def velocity_at(self, place: Vector) -> Vector:
        return (place - self.origin).left

    def coordinate(self, pose: Pose) -> Real:
        return pose.angle(self.arm) - pose.angles[self.base]

    def reaching(self, circle: Circle, twin: "Follower", pose: Pose, axis: Vector) -> Reached:
        length = (self.body.points[self.joint] - self.body.points[self.pivot]).length
        side = sign((twin.origin - axis).cross(pose.places[self.joint] - axis))
        place = crossing(circle, Circle(self.origin, length), side).point
        turn = small_turn(pose.places[self.joint] - twin.origin, place - self.origin)
        return place, twin.coordinate(pose) + turn

    def face_normal(self, pose: Pose, axis: Vector) -> Vector:
        return _away(pose.direction(self.arm).left, pose.places[self.joint] - axis)

    def facing(
        self, axis: Vector, height: Real, twin: "Follower", pose: Pose, twins_axis: Vector
    ) -> Reached:
        wanted = twin.face_normal(pose, twins_axis)
        side = sign(wanted.cross(twin.origin - twins_axis))
        normal = crossing(Circle(ORIGIN, 1.0), Straight(self.origin - axis, -height), side).point
        return normal, twin.coordinate(pose) + small_turn(wanted, normal)

    def held_at(self, owner: str, coordinate: Real) -> Constraint:
        residuals = lambda pose: [self.coordinate(pose) - coordinate]  # noqa: E731
        turning = lambda pose: twist(self.body, self.base)  # noqa: E731
        return Constraint(owner, residuals, [turning], ("cam", owner))


Follower = Sliding | Swinging


def _follower_on(base: Body, s: Structure, joint: str) -> Follower | None:
    for body in s.bodies_at(joint):
        for slide in s.slides.values():
            if slide.block is body and slide.guide.body is base:
                return Sliding(joint, slide)
        pivots = [name for name in body.points if name in base.points]
        if pivots and not (body is base or body.is_frame):
            return Swinging(joint, pivots[0], s.line(pivots[0], joint), base)
    return None


def follower_of(s: Structure, joint: str) -> Follower:
    if follower := _follower_on(s.frame, s, joint):
        return follower
    raise InputError(
        f"the roller {joint} is not on a follower; put it on a slider with a fixed guide, or on a "
        "link that has a ground joint; for a follower that goes round the cam, write fixed = true"
    )


def turrets_at(s: Structure, axis: str) -> list[Body]:
    """The links that the main shaft turns about this joint."""
    on_shaft = {drive.coordinate for drive in s.drives if drive.gearing}
    return [body for body in s.bodies_at(axis) if body in on_shaft]


def orbiting_follower_of(s: Structure, joint: str, axis: str) -> Follower:
    for turret in turrets_at(s, axis):
        if follower := _follower_on(turret, s, joint):
            return follower
    raise InputError(
        f"the roller {joint} does not go round the fixed cam; put it on a link that is pinned to a "
        f"crank about {axis}, or on a slider whose guide is on that crank"
    )


def seen_from(base: Body, axis: str, pose: Pose) -> Pose:
    """The pose in the axes of `base`, which has the joint `axis` (kinematic inversion)."""
    if base.is_frame:
        return pose
    way, angle, centre = pose.directions[base], pose.angles[base], pose.places[axis]
    return Pose(
        {k: base.points[axis] + (at - centre).seen_along(way) for k, at in pose.places.items()},
        {body: own.seen_along(way) for body, own in pose.directions.items()} | {base: X_AXIS},
        {body: own - angle for body, own in pose.angles.items()},
        pose.travels,
    )


def _away(normal: Vector, from_axis: Vector) -> Vector:
    return normal * sign(near_start([normal.dot(from_axis)])[0])


def small_turn(first: Vector, second: Vector) -> Real:
    """The angle between two vectors in radians, by the arctangent series of the half angle.

    It is good to 1e-9 up to 20 degrees, and several times faster than atan2.
    """
    half = first.cross(second) / ((first.square * second.square) ** 0.5 + first.dot(second))
    square = half * half
    return half * (2 - square * (2 / 3 - square * (2 / 5 - square * (2 / 7 - square * (2 / 9)))))
