"""Where a custom mechanism is at a share of its cycle: its joints as the solver takes them."""

from typing import Any, NamedTuple

import numpy as np
from numpy import cos, pi, sin

from optikin.components.cams import Segment, follower_travel, segment_breaks
from optikin.kinematics import linkage
from optikin.kinematics.forces import Bodies
from optikin.motion.laws import LAWS, Law, Travel, steady
from optikin.numerics.batch import Array, Designs, Value, shared
from optikin.study.custom.mechanism import Mechanism, Part


class Shaft(NamedTuple):
    """The drive turns through the signed `sweep`, by `law`, `rate` times a second."""

    sweep: Array
    law: Law
    rate: Value

    def turn(self, t: Array) -> Travel:
        return (steady if self.law.end_speed else self.law)(t).scaled(self.sweep)


def shaft_of(mechanism: Mechanism, d: Designs) -> Shaft:
    drive = mechanism.shaft
    sweep, speed = drive.size("sweep", d, 2 * pi), drive.size("speed", d, 2 * pi)
    law = LAWS[drive.word("law", d, "constant")]
    return Shaft(
        shared(np.abs(sweep) * np.where((sweep < 0) | (speed < 0), -1, 1)),
        law,
        np.abs(speed / sweep),
    )


def time_at(mechanism: Mechanism, d: Designs, angle: Value) -> Array:
    """The share of the cycle at which the drive has turned `angle`; NaN outside its sweep."""
    shaft = shaft_of(mechanism, d)
    share = angle / np.abs(shaft.sweep)
    inside = (share >= -1e-12) & (share <= 1 + 1e-12)
    share = np.where(inside, share, share % 1 if mechanism.turns_fully else np.nan)
    return share if shaft.law.end_speed else shaft.law.time_at(share)


def cam_segments(cam: Part, d: Designs) -> list[Segment]:
    stated = sum(segment.size("angle", d) for segment in cam.segments)
    segments, height = [], 0.0
    for segment in cam.segments:
        share = segment.size("angle", d, 2 * pi - stated) / (2 * pi)
        lift = (
            -segment.size("lift", d, height) if segment.kind == "fall" else segment.size("lift", d)
        )
        law = None if segment.kind == "dwell" else LAWS[segment.word("law", d)]
        segments.append(Segment(shared(share), shared(lift), law))
        height = height + lift
    return segments


def breaks(mechanism: Mechanism, d: Designs, *more: Array) -> Array:
    """The shares of the cycle between which the motion is smooth."""
    times: list[Value] = [*shaft_of(mechanism, d).law.breaks, *more]
    for cam in mechanism.of_kind("cam").values():
        times += segment_breaks(cam_segments(cam, d))[1:-1]
    return np.sort(np.column_stack(np.broadcast_arrays(*times)).clip(0, 1))


def ground(mechanism: Mechanism, name: str, d: Designs) -> tuple[Any, Any]:
    return mechanism.joints[name].pair("at", d)


def arm_at_rest(mechanism: Mechanism, cam: Part, d: Designs) -> tuple[Array, Array]:
    """The direction from an arm's pivot to the cam's, and the cosine of the arm's angle from it."""
    (ox, oy), (qx, qy) = (ground(mechanism, name, d) for name in cam.joints)
    distance, arm = np.hypot(ox - qx, oy - qy), cam.size("arm_length", d)
    cosine = (distance**2 + arm**2 - cam.size("prime_radius", d) ** 2) / (2 * distance * arm)
    return np.arctan2(oy - qy, ox - qx), cosine


def solver_joints(
    mechanism: Mechanism, d: Designs, t: Array, shaft: Shaft
) -> dict[str, linkage.Joint]:
    joints: dict[str, linkage.Joint] = {}
    for name, part in mechanism.joints.items():
        on: Any = part.joints
        match part.kind:
            case "ground":
                joints[name] = linkage.Ground(*part.pair("at", d))
            case "crank":
                turn = shaft._replace(sweep=shaft.sweep * part.ratio).turn(t)
                length, start = part.size("length", d), part.size("start", d)
                joints[name] = linkage.Crank(on[0], length, turn, start, shaft.rate)
            case "pin":
                joints[name] = linkage.Pin(on, part.pair("lengths", d), part.side(d))
            case "point":
                joints[name] = linkage.Point(on, part.size("along", d), part.size("across", d))
            case "slider":
                guide = part.pair("through", d), part.size("angle", d)
                joints[name] = linkage.Slider(on[0], part.size("length", d), *guide, part.side(d))
            case "cam":
                joints[name] = _follower(mechanism, part, d, t, shaft)
    return joints


def _follower(mechanism: Mechanism, cam: Part, d: Designs, t: Array, shaft: Shaft) -> linkage.Joint:
    lift = follower_travel(cam_segments(cam, d), t)
    if cam.swings:
        towards, cosine = arm_at_rest(mechanism, cam, d)
        away = -cam.side(d)  # the way that the arm turns to leave the cam
        start = towards + away * np.arccos(cosine)
        arm = cam.size("arm_length", d)
        return linkage.Crank(cam.joints[1], arm, lift.scaled(away), start, shaft.rate)
    x, y = ground(mechanism, cam.joints[0], d)
    angle, offset = cam.size("angle", d, pi / 2), cam.size("offset", d)
    rest = np.sqrt(cam.size("prime_radius", d) ** 2 - offset**2)
    through = (
        x + rest * cos(angle) + offset * sin(angle),
        y + rest * sin(angle) - offset * cos(angle),
    )
    return linkage.Follower(through, angle, lift.scaled(1.0, 1 / shared(shaft.rate)))


def bodies_of(mechanism: Mechanism) -> Bodies:
    """The rigid bodies, which follow from what hangs on what, whatever the dimensions."""
    any_size: Any = None
    joints: dict[str, linkage.Joint] = {}
    for name, part in mechanism.joints.items():
        on: Any = part.joints
        if part.kind == "ground":
            joints[name] = linkage.Ground(0, 0)
        elif part.kind == "crank" or (part.kind == "cam" and part.swings):
            joints[name] = linkage.Crank(on[-1], 0, any_size)
        elif part.kind == "cam":
            joints[name] = linkage.Follower(any_size, 0, any_size)
        elif part.kind == "pin":
            joints[name] = linkage.Pin(on, any_size, 0)
        elif part.kind == "point":
            joints[name] = linkage.Point(on, 0)
        else:
            joints[name] = linkage.Slider(on[0], 0, any_size, 0, 0)
    return Bodies(joints)
