"""Planar linkages as joints that are solved one after another, for a batch of designs.

Dimensions are numbers or arrays with one entry for each design. A position at which a joint
cannot close is NaN for that joint and for all that hang on it; links are never stretched.
"""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from optikin.motion.laws import Travel
from optikin.numerics.batch import Array, Value

LEFT = AHEAD = 1.0
RIGHT = BEHIND = -1.0

MOTION = "x y vx vy ax ay"

# A `closure` under this, a transmission angle of 0.06 degrees, counts as a singular position.
SINGULAR = 1e-6

_CHANNELS = (
    *("x", "y", "vx", "vy", "ax", "ay", "jx", "jy"),
    *("closure", "lean", "speed", "acceleration", "jerk"),
)
_ORDERS = (0, 0, 1, 1, 2, 2, 3, 3, 0, 0, 1, 2, 3)


class Ground(NamedTuple):
    x: Value
    y: Value


class Crank(NamedTuple):
    """At the angle `start` + `turn`, counter-clockwise from +x.

    `turn` is differentiated by a variable that advances at `rate` a second, so that designs of
    different speeds can share one table of angles.
    """

    pivot: str
    length: Value
    turn: Travel
    start: Value = 0.0
    rate: Value = 1.0


class Follower(NamedTuple):
    """Driven by `travel` from the point `through`, in the direction `angle`."""

    through: tuple[Value, Value]
    angle: Value
    travel: Travel


class Pin(NamedTuple):
    """Joined by two bars to two joints, on the stated `side` of the line from first to second."""

    ends: tuple[str, str]
    lengths: tuple[Value, Value]
    side: float


class Slider(NamedTuple):
    """On a fixed straight guide, joined by a rod to `end`, and `side` of it along the guide."""

    end: str
    length: Value
    through: tuple[Value, Value]
    angle: Value
    side: float


class Point(NamedTuple):
    """`along` the line from the first joint towards the second, then `across` to its left."""

    on: tuple[str, str]
    along: Value
    across: Value = 0.0


Joint = Ground | Crank | Follower | Pin | Slider | Point
Pose = dict[str, SimpleNamespace]


def solve(joints: Mapping[str, Joint], wanted: Mapping[str, str]) -> Pose:
    """Solve `joints`, each listed after those it hangs on, for the channels in `wanted`.

    `solve(joints, {"B": "x vx"})["B"].vx` has the shape (designs, positions). The channels are
    x y vx vy ax ay jx jy, the magnitudes speed acceleration jerk, and two that stay finite where
    the joint itself fails to close:

    lean: the cosine of the angle between a pin's bars, or the sine of a rod's tilt to its guide.
    closure: 1 - lean^2, negative where the joint cannot close. For a point, the squared distance
        between its two joints.
    """
    from optikin.kinematics._joint_kernel import solve_joints

    index = {name: number for number, name in enumerate(joints)}
    tables: list[tuple[Array, ...]] = []
    encoded = [_encode(joint, index, tables) for joint in joints.values()]
    rows, positions = np.broadcast_shapes((1, 1), *(a.shape for table in tables for a in table))
    counts = {np.size(value) for _, sizes in encoded for value in sizes} | {rows}
    designs = max(counts - {1}, default=1)

    sizes = np.empty((designs, len(joints), 6))
    for number, (_, values) in enumerate(encoded):
        for slot, value in enumerate(values):
            sizes[:, number, slot] = value.ravel() if isinstance(value, np.ndarray) else value
    drives = np.empty((rows, len(tables), 5, positions))
    for number, table in enumerate(tables):
        for slot, values_by_position in enumerate(table):
            drives[:, number, slot] = values_by_position

    named = [(name, channel) for name, text in wanted.items() for channel in text.split()]
    taps = [(index[name], _CHANNELS.index(channel)) for name, channel in named]
    order = max((_ORDERS[channel] for _, channel in taps), default=0)
    out = np.empty((len(taps), designs, positions))
    program = np.array([(*step, number) for number, (step, _) in enumerate(encoded)], np.int64)
    solve_joints(program, sizes, drives, order, np.array(taps, np.int64).reshape(-1, 2), out)

    pose = {name: SimpleNamespace() for name in wanted}
    for (name, channel), result in zip(named, out, strict=True):
        setattr(pose[name], channel, result)
    return pose


def _encode(
    joint: Joint, index: Mapping[str, int], tables: list[tuple[Array, ...]]
) -> tuple[tuple[int, int, int], tuple[Value, ...]]:
    """The kernel's program line and sizes for a joint. A driven one adds its table."""
    from optikin.kinematics import _joint_kernel as kernel

    match joint:
        case Ground(x, y):
            return (kernel.GROUND, 0, 0), (x, y)
        case Crank(pivot, length, turn, start, rate):
            tables.append((np.cos(turn.position), np.sin(turn.position), *turn[1:]))
            arm = length * np.cos(start), length * np.sin(start)
            return (kernel.CRANK, index[pivot], len(tables) - 1), (*arm, rate)
        case Follower(through, angle, travel):
            tables.append(travel)
            return (kernel.FOLLOWER, 0, len(tables) - 1), (*through, np.cos(angle), np.sin(angle))
        case Pin((first, second), lengths, side):
            return (kernel.PIN, index[first], index[second]), (*lengths, side)
        case Slider(end, length, through, angle, side):
            guide = *through, np.cos(angle), np.sin(angle)
            return (kernel.SLIDER, index[end], 0), (*guide, length, side)
        case Point((first, second), along, across):
            return (kernel.POINT, index[first], index[second]), (along, across)


def link_angle(a: SimpleNamespace, b: SimpleNamespace) -> Array:
    """The direction from joint `a` to joint `b`, from -pi to pi."""
    return np.arctan2(b.y - a.y, b.x - a.x)


def link_speed(a: SimpleNamespace, b: SimpleNamespace) -> Array:
    """The angular speed of the line from `a` to `b`, whether or not its length is fixed."""
    dx, dy = b.x - a.x, b.y - a.y
    return (dx * (b.vy - a.vy) - dy * (b.vx - a.vx)) / (dx * dx + dy * dy)


def link_acceleration(a: SimpleNamespace, b: SimpleNamespace) -> Array:
    """The angular acceleration of the line from `a` to `b`."""
    dx, dy = b.x - a.x, b.y - a.y
    stretching = dx * (b.vx - a.vx) + dy * (b.vy - a.vy)
    turning = dx * (b.ay - a.ay) - dy * (b.ax - a.ax)
    return (turning - 2 * stretching * link_speed(a, b)) / (dx * dx + dy * dy)
