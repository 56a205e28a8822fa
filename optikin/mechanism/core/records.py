"""What elements register with `Structure.add`, to be read once the mechanism is solved.

The records that the solver itself works on are in `constraints`, and the masses in `masses`.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from optikin._batch import Array, Designs
from optikin.components.cams import CamProfile
from optikin.mechanism.core.outputs import Formula
from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.state import LoadCase, State
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


class ShaftMotor(NamedTuple):
    """A motor that slows under load, so that the main shaft's speed is a result.

    `surplus` is its torque less that which the motion needs, in N m. `power` is what it puts into
    the mechanism and its flywheel, in W.
    """

    surplus: Formula
    power: Formula


class Journal(NamedTuple):
    """A `part` that is no body turns on the pin at `joint`, by `angle` radians in a cycle."""

    joint: str
    part: str
    angle: Real


class Spring(NamedTuple):
    """One way in which a part gives: its `compliance`, and the force in it under each load case."""

    compliance: Real
    forces: Sequence[Real]


class Compliance(NamedTuple):
    """An elastic part, as springs whose strain energies add up."""

    springs: Callable[[State, Sequence[LoadCase]], list[Spring]]


class Play(NamedTuple):
    """A clearance of this `size`, from end to end. `forces` are those that take it up.

    A part has several where several links turn on its pin. `subject` names it in a sentence.
    """

    subject: str
    size: Real
    forces: Callable[[State, LoadCase], list[Vector]]


class Orbit(NamedTuple):
    """A body that the main shaft carries round, out of the plane of the drawing.

    `arm` is the distance in m that it travels for each radian of the shaft.
    """

    body: Body
    arm: Real


class AppliedLoad(NamedTuple):
    """Known forces and torques, and the power in W that they turn into heat, if any."""

    actions: Callable[[State], list[Action]]
    lost_power: Formula = lambda m: 0.0


class ShaftGears(NamedTuple):
    """Gears of this `efficiency` between the main shaft and one crank or cam on it, the `drive`."""

    drive: str
    efficiency: Real


class Switches(NamedTuple):
    """Curves at whose zeros the motion or the forces have a corner or a step."""

    curves: Callable[[State], list[Real]]


class MustReturn(NamedTuple):
    """A coordinate in m that has to end the cycle where it started, but is not sure to.

    If it is the travel of a `block` that moves on in each cycle, it need not.
    """

    position: Callable[[Pose], Real]
    block: Body | None = None


class Cautions(NamedTuple):
    """Finds what is worth a warning in one design, and shows in no metric."""

    find: Callable[[State, Designs], list[str]]


class Doubts(NamedTuple):
    """Finds what looks like a slip in the study file, judging by its baseline design."""

    find: Callable[[State, Designs], list[str]]


class CamsToCut(NamedTuple):
    """The profiles of an element's cams, at some angles of their shaft.

    `profiles` also takes a function that gives the element's `to_draw` at any times.
    """

    owner: str
    profiles: Callable[[Callable[[Array], Any], Array], list[CamProfile]]


class RadialSlots(NamedTuple):
    """A link that is a wheel with evenly spaced slots, the first running to its second joint."""

    body: Body
    number: int


class EndlessRow(NamedTuple):
    """A solid that repeats along a straight guide, without end."""

    name: str


class Role(IntEnum):
    """The timing diagram shows what drives first, and then what is moved by it."""

    MOTOR = 1
    MAIN_SHAFT = 2
    PRESCRIBED = 3
    FOLLOWER = 4
    DRIVEN = 5


class DiagramAxis(NamedTuple):
    """A coordinate that the timing diagram shows."""

    role: Role
    name: str
    is_angle: bool
    position: Formula


class Segments(NamedTuple):
    """The segments of a motion program, each of a kind such as "rise" or "dwell".

    `ends` has the start of the first segment and then the end of each, in cycles.
    """

    owner: str
    kinds: Sequence[str]
    ends: Sequence[Real]


class MotorRating(NamedTuple):
    """A motor, whose curves `name.speed` and `name.torque` are drawn beside its ratings.

    The `envelope` has pairs of a speed in rad/s and the peak torque in N m at that speed.
    """

    name: str
    rated_torque: Real | None
    envelope: Sequence[Sequence[Real]]
    turns_main_shaft: bool
    is_geared: bool  # the motor's speed or torque differs from that at its load
