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
    """`residuals` are zero where it holds, and `reactions` hold it without doing work.

    A motion is a constraint that moves. Its reaction only tells which freedom it takes, and its
    `coordinate` equals that of a drive at the same place. With `distance` (two joints and a
    length), that is what it holds.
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
        """Of the block, to the left of the guide. It is linear in the direction, and in places."""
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

    def constraint(self) -> Constraint:
        reactions = self.across, lambda pose: twist(self.block, self.guide.body)
        return Constraint(self.owner, lambda pose: [self.offset(pose)], reactions)


class Drive(NamedTuple):
    """What pushes. Its power is its effort times the rate of a coordinate, `speed`.

    On the main shaft, `speed` is None and `gearing` is the shaft's torque for a unit of effort.
    """

    owner: str
    effort: Reaction
    coordinate: Hashable = None
    speed: Callable[[Pose], Real] | None = None
    gearing: Callable[[Pose], Real] | None = None
    is_torque: bool = False


class Lead(NamedTuple):
    """The `motion` that a drive gives a built machine, and how a cam's is timed in it."""

    motion: Constraint
    retiming: Retiming | None = None


class Drag(NamedTuple):
    """A load of `coefficient` times the magnitude of some `reactions`, as friction is.

    With a `slip`, the rate of what `actions` push along, it acts against that; `reason` then says
    what it means if it locks the mechanism.
    """

    owner: str
    reactions: Sequence[Hashable]
    coefficient: Real
    actions: Reaction
    slip: Callable[[Pose], Real] | None = None
    reason: str = ""
