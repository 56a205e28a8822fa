"""A disc cam that turns counter-clockwise at a steady speed under a roller."""

from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from optikin.motion.laws import Law, Travel
from optikin.numerics.batch import Array, Value


class Segment(NamedTuple):
    """A share of the turn over which the follower moves by `lift`. A dwell has no law."""

    share: Value
    lift: Value
    law: Law | None


def follower_travel(segments: Sequence[Segment], t: Array) -> Travel:
    """The lift at the share `t` of the turn, and its derivatives by that share."""
    shape = np.broadcast_shapes(t.shape, *(np.shape(x) for each in segments for x in each[:2]))
    travel, start = np.zeros((4, *shape)), np.zeros(())
    for number, (share, lift, law) in enumerate(segments, 1):
        # By the same sums on both sides of a boundary, so that each time is in just one segment.
        end = start + share
        passed = np.broadcast_to((t >= end) & (number < len(segments)), shape)
        if law:
            inside = (t >= start) & ~passed
            u, own_lift, own_share = (
                np.broadcast_to(x, shape)[inside] for x in ((t - start) / share, lift, share)
            )
            for total, part in zip(
                travel, law(u.clip(0, 1)).scaled(own_lift, own_share), strict=True
            ):
                total[inside] += part
            travel[0] += lift * passed
        start = end
    return Travel(*travel)


def segment_breaks(segments: Sequence[Segment]) -> list[Value]:
    """The shares of the turn between which the follower's motion is smooth."""
    breaks: list[Value] = [0.0]
    for share, _, law in segments:
        start = breaks[-1]
        breaks += [start + share * u for u in (law.breaks[1:] if law else (1.0,))]
    return breaks


class Contact(NamedTuple):
    """The unit normal from the cam to the roller, and the pitch curve's curvature, convex +."""

    nx: Array
    ny: Array
    curvature: Array

    def slope(self, ex: Value, ey: Value) -> Array:
        """The tangent of the pressure angle, for a roller that can move along (ex, ey)."""
        return (ex * self.ny - ey * self.nx) / (ex * self.nx + ey * self.ny)


def contact(roller: SimpleNamespace, speed: Value, axis: tuple[Value, Value] = (0, 0)) -> Contact:
    """From the roller's motion in the fixed frame, as seen from the cam."""
    x, y = roller.x - axis[0], roller.y - axis[1]
    vx, vy = roller.vx + speed * y, roller.vy - speed * x
    ax = roller.ax + speed * (roller.vy + vy)
    ay = roller.ay - speed * (roller.vx + vx)
    inverse = 1 / np.sqrt(vx * vx + vy * vy)
    nx, ny = -vy * inverse, vx * inverse
    return Contact(nx, ny, -(ax * nx + ay * ny) * inverse * inverse)


@dataclass(frozen=True)
class CamProfile:
    """One design's cam by shaft angle, in the cam's own frame as it stands at angle zero.

    `pitch` is the path of the roller's centre and `surface` the metal, both (angles, 2).
    """

    name: str
    angle: Array
    pitch: Array
    surface: Array
    lift: Array
    lift_is_angle: bool
    pressure_angle: Array
    roller_radius: float
    undercut: bool


def cam_frame(x: Array, y: Array, angle: Array) -> Array:
    """Points relative to the axis, met when the shaft is at `angle`, as points of the cam."""
    turned = np.ravel((x + 1j * y) * np.exp(-1j * angle))
    return np.column_stack([turned.real, turned.imag])


def cam_profile(
    name: str,
    angle: Array,
    centre: tuple[Array, Array],
    touch: Contact,
    *,
    roller_radius: Array,
    lift: Array,
    slope: Array,
    lift_is_angle: bool = False,
) -> CamProfile:
    """The cam that holds the roller's `centre`, relative to the axis, at each shaft `angle`."""
    x, y = centre
    return CamProfile(
        name=name,
        angle=angle.ravel(),
        pitch=cam_frame(x, y, angle),
        surface=cam_frame(x - roller_radius * touch.nx, y - roller_radius * touch.ny, angle),
        lift=lift.ravel(),
        lift_is_angle=lift_is_angle,
        pressure_angle=np.arctan(slope).ravel(),
        roller_radius=float(roller_radius.item()),
        undercut=bool((touch.curvature * roller_radius >= 1).any()),
    )
