"""The few things that every element is made of, and that the solver and the forces work on."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from optikin.cycle.retiming import Retiming
from optikin.mechanism.core.pose import Action, Body, Line, Pose, push, twist
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector

# The actions of a unit force or torque whose size is to be found.
Reaction = Callable[[Pose], list[Action]]


@dataclass(frozen=True, eq=False)
class Constraint:
    """A constraint: its `residuals` are zero where it holds, and its `reactions` do no work.

    A motion is a constraint that depends on time. Its reaction only tells which degree of freedom
    it takes, and its `coordinate` equals that of a drive at the same place. `distance` is set, as
    two joints and a length, if the constraint keeps those joints that far apart.
    """

    owner: str
    residuals: Callable[[Pose], list[Real]]
    reactions: Sequence[Reaction]
    coordinate: Hashable = None
    distance: tuple[str, str, Real] | None = None


@dataclass(frozen=True, eq=False)
class Slide:
    """A prismatic pair. The block's x axis lies along the guide, and its origin on it."""

    owner: str
    block: Body
    guide: Line

    def offset(self, pose: Pose) -> Real:
        """The block's distance to the left of the guide; linear in direction and in positions."""
        (on_block, own), (on_guide, other) = pose.base(self.block), pose.base(self.guide.body)
        fixed = self.guide.direction.cross(other - self.guide.origin) - own.y
        return pose.direction(self.guide).cross(on_block - on_guide) + fixed

    def travel(self, pose: Pose) -> Real:
        (on_block, own), (on_guide, other) = pose.base(self.block), pose.base(self.guide.body)
        fixed = self.guide.direction.dot(other - self.guide.origin) - own.x
        return pose.direction(self.guide).dot(on_block - on_guide) + fixed

    def to_draw(self, pose: Pose) -> dict[str, Real | Vector]:
        return {
            "origin": pose.point(self.guide.body, self.guide.origin),
            "way": pose.direction(self.guide),
            "travel": self.travel(pose),
        }

    def _push(self, pose: Pose, force: Vector) -> list[Action]:
        return push(self.block, self.guide.body, force, pose.places[next(iter(self.block.points))])

    def along(self, pose: Pose) -> list[Action]:
        return self._push(pose, pose.direction(self.guide))

    def across(self, pose: Pose) -> list[Action]:
        return self._push(pose, pose.direction(self.guide).left)

    def _tilt(self, pose: Pose) -> list[Action]:
        at = pose.places[next(iter(self.block.points))]
        return [action._replace(at=at) for action in twist(self.block, self.guide.body)]

    def constraint(self) -> Constraint:
        return Constraint(self.owner, lambda pose: [self.offset(pose)], (self.across, self._tilt))


class Drive(NamedTuple):
    """An actuator. Its power is its effort (a force or a torque) times its coordinate's `speed`.

    On the main shaft, `speed` is None and `gearing` is the shaft's torque for a unit of effort.
    `own_torque` is the same for a crank's or a cam's own shaft, which turns about the joint
    `pivot` and may be geared to the main one.
    """

    owner: str
    effort: Reaction
    coordinate: Hashable = None
    speed: Callable[[Pose], Real] | None = None
    gearing: Callable[[Pose], Real] | None = None
    is_torque: bool = False
    own_torque: Callable[[Pose], Real] | None = None
    pivot: str = ""


class Lead(NamedTuple):
    """The `motion` that a drive imposes on a built machine, and a cam's shift in timing."""

    motion: Constraint
    retiming: Retiming | None = None


class Drag(NamedTuple):
    """A load of `coefficient` times the magnitude of some `reactions`, such as Coulomb friction.

    `slip` is the sliding speed along `actions`; if it is given, the load opposes it. `reason` is
    the message for a design that this friction locks.
    """

    owner: str
    reactions: Sequence[Hashable]
    coefficient: Real
    actions: Reaction
    slip: Callable[[Pose], Real] | None = None
    reason: str = ""
