"""What a servo can move: a link on another, a slider, the distance of two joints, or the shaft."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from optikin._errors import InputError
from optikin.mechanism.core.constraints import Constraint, Drive, Reaction, Slide
from optikin.mechanism.core.curves import drive_torque
from optikin.mechanism.core.pose import Body, Line, Pose, twist
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.coordinates import Distance, pull_apart
from optikin.symbolic.calculus import rate
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import ORIGIN, Vector


@dataclass(frozen=True)
class Axis(ABC):
    s: Structure
    owner: str

    @abstractmethod
    def position(self, pose: Pose) -> Real: ...

    @abstractmethod
    def drive(self) -> Drive | None: ...

    @abstractmethod
    def seat(self, pose: Pose) -> Vector | None:
        """Where the motor is drawn."""

    @property
    def housing(self) -> Body:
        """The body whose turning the rotor shares. A screw lies in the plane, and shares none."""
        return self.s.frame

    @property
    def mount(self) -> Vector:
        """Where the motor sits on its housing, in that body's axes."""
        return ORIGIN

    def counter_clockwise(self, pose: Pose) -> Real:
        """The angle that the gearbox's output has turned in the plane, relative to its housing."""
        return 0.0

    def speed(self, pose: Pose) -> Real:
        return rate(self.position(pose))

    def effort(self, m: State) -> Real:
        return m.effort(self.owner)

    def effort_among(self, sizes: Mapping[Hashable, Real], pose: Pose) -> Real:
        """The axis's force or torque, from one load case of `State.under`."""
        return sizes[self.owner]

    def held_at(self, position: Real) -> Constraint | None:
        if (drive := self.drive()) is None:
            return None
        residuals = lambda pose: [self.position(pose) - position]  # noqa: E731
        return Constraint(self.owner, residuals, [drive.effort], drive.coordinate)


@dataclass(frozen=True)
class Turning(Axis):
    line: Line
    stator: Body
    joint: str

    @property
    def housing(self) -> Body:
        return self.stator

    @property
    def mount(self) -> Vector:
        return self.stator.points[self.joint]

    def counter_clockwise(self, pose: Pose) -> Real:
        return self.position(pose)

    def position(self, pose: Pose) -> Real:
        return pose.angle(self.line) - pose.angles[self.stator]

    def drive(self) -> Drive:
        rotor, stator = self.line.body, self.stator
        coordinate = rotor if stator.is_frame else (rotor, stator)
        return Drive(
            self.owner, lambda _: twist(rotor, stator), coordinate, self.speed, is_torque=True
        )

    def seat(self, pose: Pose) -> Vector:
        return pose.places[self.joint]


@dataclass(frozen=True)
class Feed(Axis):
    slide: Slide

    def position(self, pose: Pose) -> Real:
        return self.slide.travel(pose)

    def drive(self) -> Drive:
        return Drive(self.owner, self.slide.along, self.slide, self.speed)

    def seat(self, pose: Pose) -> None:
        return None


@dataclass(frozen=True)
class TrackFeed(Axis):
    """A belt or a chain that runs along the track of a `joint`."""

    joint: str
    along: Reaction

    def position(self, pose: Pose) -> Real:
        return pose.travels[self.joint]

    def drive(self) -> Drive:
        return Drive(self.owner, self.along, f"{self.joint}.travel", self.speed)

    def seat(self, pose: Pose) -> None:
        return None


@dataclass(frozen=True)
class Strut(Axis):
    first: str
    second: str

    def position(self, pose: Pose) -> Real:
        return (pose.places[self.second] - pose.places[self.first]).length

    def drive(self) -> Drive:
        ends = self.first, self.second
        for joint in ends:
            self.s.carrier(joint)
        return Drive(self.owner, partial(pull_apart, self.s, *ends), frozenset(ends), self.speed)

    def seat(self, pose: Pose) -> Vector:
        return pose.places[self.first]

    def held_at(self, position: Real) -> Constraint:
        return Distance(self.s, self.first, self.second).held_at(self.owner, position)


@dataclass(frozen=True)
class MainShaft(Axis):
    """The main shaft, which adds no drive to its cranks and cams. The motor turns at `ratio`.

    `sense` is -1 if its `position` counts clockwise.
    """

    ratio: Real = 1.0
    sense: Real = 1.0

    def position(self, pose: Pose) -> Real:
        return self.ratio * self.s.schedule.shaft_angle

    def counter_clockwise(self, pose: Pose) -> Real:
        return self.position(pose) * self.sense

    def drive(self) -> None:
        return None

    def seat(self, pose: Pose) -> None:
        return None

    def effort(self, m: State) -> Real:
        return drive_torque(m) / self.ratio

    def effort_among(self, sizes: Mapping[Hashable, Real], pose: Pose) -> Real:
        geared = (sizes[x.owner] * x.gearing(pose) for x in self.s.drives if x.gearing)
        return sum(geared) / self.ratio


def turning(s: Structure, owner: str, on: Sequence[str], against: Sequence[str] | None) -> Axis:
    """The axis of a servo that turns the link `on`.

    The motor sits on the link `against` if that is given, or on the frame if the link has a ground
    joint, or else on the other link at the first joint named.
    """
    line = s.line(*on)
    rotor = line.body
    for gearing in (x.gearing for x in s.drives if x.gearing and x.coordinate is rotor):
        if not against:
            return MainShaft(s, owner, gearing(s.as_drawn))
    axis = next(filter(s.is_ground, rotor.points), on[0])
    others = [body for body in s.bodies_at(axis) if body is not rotor]
    if against:
        stator = s.line(*against).body
        shared = [joint for joint in rotor.points if joint in stator.points]
        if stator is rotor or not shared:
            raise InputError("against must name another link, which is pinned to this one")
        return Turning(s, owner, line, stator, shared[0])
    if len(others) > 1 and not others[0].is_frame:
        raise InputError(
            f"several links meet at {axis}; name the one that holds the motor, as "
            f'against = ["{axis}", ...]'
        )
    if rotor.is_frame or not others:
        raise InputError(f"has nothing to turn at {axis}; name a moving link, its pivot first")
    return Turning(s, owner, line, others[0], axis)
