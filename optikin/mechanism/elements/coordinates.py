"""The coordinates that a motion can prescribe, and the constraint that holds each."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass

from optikin._errors import InputError
from optikin.mechanism.core.constraints import Constraint
from optikin.mechanism.core.outputs import joints_of_curve
from optikin.mechanism.core.pose import Action, Line, Pose, twist
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.joints.track import Guideway, track_of
from optikin.symbolic.functions import within_half_a_turn
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import X_AXIS, Y_AXIS, Vector, towards


def is_an_angle(name: str) -> bool:
    return name.startswith("angle:")


def as_written(name: str) -> str:
    """A coordinate's name as a study file writes it: "angle(O, A)" for "angle:O:A"."""
    function, *joints = name.split(":")
    pairs = zip(joints[::2], joints[1::2], strict=True)
    return " - ".join(f"{function}({a}, {b})" for a, b in pairs) or name


def _span(first: str, second: str, pose: Pose) -> Vector:
    return pose.places[second] - pose.places[first]


def pull_apart(s: Structure, first: str, second: str, pose: Pose) -> list[Action]:
    """A unit force that pushes two joints apart, through their pins."""
    way = _span(first, second, pose).unit
    ends = (first, -way), (second, way)
    return [Action(s.carrier(joint), force, pose.places[joint], pin=joint) for joint, force in ends]


@dataclass(frozen=True)
class Coordinate(ABC):
    """A length in m or an angle in radians that tells where a mechanism is."""

    s: Structure

    @abstractmethod
    def value(self, pose: Pose) -> Real: ...

    @abstractmethod
    def held_at(self, owner: str, value: Real) -> Constraint: ...

    @property
    def drawn(self) -> Real:
        return self.value(self.s.as_drawn)


@dataclass(frozen=True)
class Position(Coordinate):
    """The x or the y of a joint."""

    joint: str
    axis: str

    @property
    def _way(self) -> Vector:
        return X_AXIS if self.axis == "x" else Y_AXIS

    def value(self, pose: Pose) -> Real:
        return self._way.dot(pose.places[self.joint])

    def held_at(self, owner: str, value: Real) -> Constraint:
        def along(pose: Pose) -> list[Action]:
            return [Action(self.s.carrier(self.joint), self._way, pose.places[self.joint])]

        name = f"{self.joint}.{self.axis}"
        return Constraint(owner, lambda pose: [self.value(pose) - value], [along], name)


@dataclass(frozen=True)
class TrackTravel(Coordinate):
    """The distance of a block along its track."""

    track: Guideway

    def value(self, pose: Pose) -> Real:
        return pose.travels[self.track.joint]

    def held_at(self, owner: str, value: Real) -> Constraint:
        name = f"{self.track.joint}.travel"
        return Constraint(owner, lambda pose: [self.value(pose) - value], [self.track.along], name)


@dataclass(frozen=True)
class Distance(Coordinate):
    first: str
    second: str

    def value(self, pose: Pose) -> Real:
        return _span(self.first, self.second, pose).length

    def held_at(self, owner: str, value: Real) -> Constraint:
        return Constraint(
            owner,
            lambda pose: [0.5 * (_span(self.first, self.second, pose).square - value**2)],
            [lambda pose: pull_apart(self.s, self.first, self.second, pose)],
            frozenset((self.first, self.second)),
            (self.first, self.second, value),
        )


@dataclass(frozen=True)
class Bearing(Coordinate):
    """The direction from one joint to another, where no link joins them."""

    first: str
    second: str

    @property
    def drawn(self) -> Real:
        return _span(self.first, self.second, self.s.as_drawn).angle

    def value(self, pose: Pose) -> Real:
        return within_half_a_turn(_span(self.first, self.second, pose).angle, self.drawn)

    def held_at(self, owner: str, value: Real) -> Constraint:
        def across(pose: Pose) -> list[Action]:
            pulls = pull_apart(self.s, self.first, self.second, pose)
            return [x._replace(force=x.force.left) for x in pulls]

        def off_line(pose: Pose) -> list[Real]:
            return [towards(value).cross(_span(self.first, self.second, pose))]

        return Constraint(owner, off_line, [across], f"angle:{self.first}:{self.second}")


@dataclass(frozen=True)
class LinkAngle(Coordinate):
    """The angle of a line on a link, from a line on another link or on the frame."""

    line: Line
    against: Line

    @property
    def drawn(self) -> Real:
        own, other = (line.body.drawn + line.angle for line in (self.line, self.against))
        return own - other

    def value(self, pose: Pose) -> Real:
        return pose.angle(self.line) - pose.angle(self.against)

    def held_at(self, owner: str, value: Real, coordinate: Hashable = None) -> Constraint:
        """Without a `coordinate`, it has that of a servo between the same two links."""
        body, other = self.line.body, self.against.body
        return Constraint(
            owner,
            lambda pose: [self.value(pose) - value],
            [lambda pose: twist(body, other)],
            coordinate or (body if other.is_frame else (body, other)),
        )


def coordinate_named(s: Structure, name: str) -> Coordinate:
    """The coordinate of a name such as "S.x", "H.travel", "distance:G:B" or "angle:O:A".

    With four joints, as in "angle:A:B:O:A", it is the first line's angle less the second's.
    """
    joints = joints_of_curve(name)
    for joint in joints:
        s.carrier(joint)
    if is_an_angle(name):
        return _angle(s, joints)
    if len(joints) == 2:
        return Distance(s, *joints)
    (joint,), attribute = joints, name.partition(".")[2]
    if attribute != "travel":
        return Position(s, joint, attribute)
    if track := track_of(s, joint):
        return TrackTravel(s, track)
    raise InputError(f'only a track has a travel; write "{joint}.x" or "{joint}.y"')


def _angle(s: Structure, joints: list[str]) -> Coordinate:
    if len(joints) == 2:
        if s.has_line(*joints):
            return LinkAngle(s, s.line(*joints), Line(s.frame))
        return Bearing(s, *joints)
    line, against = s.line(*joints[:2]), s.line(*joints[2:])
    if line.body is against.body:
        raise InputError(
            "both angles are of one link, so their difference cannot change; name two links"
        )
    return LinkAngle(s, line, against)
