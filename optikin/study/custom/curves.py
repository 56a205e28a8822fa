"""A custom mechanism's curves over its cycle, each worked out when it is first asked for.

A curve's name is "joint.attribute", "function:joint:joint", or a plain one such as "drive_torque".
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy import cos, pi, sin

from optikin.components.cams import Contact, contact, follower_travel
from optikin.expressions.typed import Expression
from optikin.kinematics import linkage
from optikin.numerics.batch import Array, Designs, columns, extended
from optikin.study.custom.dynamics import Dynamics, centre_of
from optikin.study.custom.mechanism import Mechanism, Part
from optikin.study.custom.motion import cam_segments, ground, shaft_of, solver_joints

_MOTION = linkage.MOTION.split()
_LINK_CHANNELS = {
    "angle": _MOTION[:2],
    "angular_speed": _MOTION[:4],
    "angular_acceleration": _MOTION,
}
_FROM_CONTACT = ("pressure_angle", "curvature", "slope")
_FROM_FORCES = ("force", "contact_force", "side_force", "push_slope")
_TABLE = np.linspace(0, 1, 181)[None]


def needs_forces(name: str) -> bool:
    if "." in name:
        return name.partition(".")[2] in _FROM_FORCES
    return name.partition(":")[0] not in (*_LINK_CHANNELS, "crank_angle", "time")


def load_terms(mechanism: Mechanism) -> list[Expression]:
    return [term for load in mechanism.loads.values() for term in load.sizes.values()]


def _load_curves(mechanism: Mechanism) -> set[str]:
    return set().union(*(term.leaves("curve") for term in load_terms(mechanism)))


def channels_for(mechanism: Mechanism, names: Iterable[str]) -> dict[str, str]:
    """What the solver must give for these curves, and no more."""
    names, channels = set(names), defaultdict(set)
    if any(map(needs_forces, names)):
        names |= _load_curves(mechanism)
        centres = (centre_of(k, load) for k, load in mechanism.loads.items() if load.kind == "mass")
        for joint in (*mechanism.joints, *centres):
            channels[joint].update(_MOTION)
    for name in names:
        function, *ends = name.split(":")
        joint, _, attribute = name.partition(".")
        if function in _LINK_CHANNELS:
            for end in ends:
                channels[end].update(_LINK_CHANNELS[function])
        elif attribute in ("transmission_angle", *_FROM_CONTACT):
            channels[joint].update(_MOTION if mechanism.joints[joint].kind == "cam" else ["lean"])
        elif attribute and attribute not in ("lift", *_FROM_FORCES):
            channels[joint].add(attribute)
    return {joint: " ".join(sorted(wanted)) for joint, wanted in channels.items()}


def prepared(mechanism: Mechanism, d: Designs, names: Iterable[str]) -> Designs:
    """`d` with what these curves need to know of the whole cycle or of its start."""
    more = {}
    for name in {*names, *_load_curves(mechanism)}:
        if name.startswith("angle:"):
            # A link's angle runs on past 180 degrees; a table over the cycle says by how much.
            a, b = name.split(":")[1:]
            pose = Curves(mechanism, columns(d), _TABLE, {a: "x y", b: "x y"}).pose
            angles = np.unwrap(linkage.link_angle(pose[a], pose[b]))
            more[f"#{name}"] = np.broadcast_to(angles, (len(d), _TABLE.size))
    for name, load in mechanism.loads.items():
        if len(load.joints) == 2:  # their distance at the start
            wanted = dict.fromkeys(load.joints, "x y")
            p, q = Curves(mechanism, columns(d), _TABLE[:, :1], wanted).pose.values()
            more[f"#{name}"] = np.hypot(q.x - p.x, q.y - p.y)[:, 0] + np.zeros(len(d))
    return extended(d, **more) if more else d


class Curves:
    """The curves at times `t`, for designs as columns. `channels` comes from `channels_for`."""

    def __init__(
        self, mechanism: Mechanism, d: Designs, t: Array, channels: dict[str, str]
    ) -> None:
        self._mechanism, self._d, self._t = mechanism, d, t
        self._shaft = shaft_of(mechanism, d)
        self._joints = solver_joints(mechanism, d, t, self._shaft)
        for name, load in mechanism.loads.items():
            if f"#{name}" in channels:
                on: Any = load.joints
                along = load.size("along", d, d[f"#{name}"] / 2)
                self._joints[f"#{name}"] = linkage.Point(on, along, load.size("across", d))
        self.pose = linkage.solve(self._joints, channels)

    def __getitem__(self, name: str) -> Any:
        if "." in name:
            return self._of_joint(*name.split("."))
        if ":" in name:
            return self._of_link(name, *name.split(":"))
        if name == "crank_angle":
            return np.abs(self._shaft.turn(self._t).position)
        if name == "time":
            return self._t / self._shaft.rate
        return self._dynamics.curves[name]

    def _of_joint(self, joint: str, attribute: str) -> Array:
        part = self._mechanism.joints[joint]
        match attribute:
            case "transmission_angle":
                return np.arccos(np.abs(self.pose[joint].lean))
            case "pressure_angle" if part.kind != "cam":
                return np.arcsin(np.abs(self.pose[joint].lean))
            case "pressure_angle":
                return np.arctan(np.abs(self._of_joint(joint, "slope")))
            case "slope":
                return self.contact(joint).slope(*self._rising_direction(joint, part))
            case "curvature":
                return self.contact(joint).curvature
            case "lift":
                return follower_travel(cam_segments(part, self._d), self._t).position
            case "contact_force":
                return self._dynamics.reactions.drive[joint]
            case "side_force":
                return self._dynamics.reactions.side[joint]
            case "push_slope":
                return self._dynamics.reactions.slope[joint]
            case "force":
                forces = self._dynamics.reactions.pins.get(joint, {}).values()
                return np.max(
                    np.broadcast_arrays(0 * self._t, *(np.hypot(*f) for f in forces)), axis=0
                )
        return getattr(self.pose[joint], attribute)

    def _of_link(self, name: str, function: str, first: str, second: str) -> Array:
        a, b = self.pose[first], self.pose[second]
        if function == "angular_speed":
            return linkage.link_speed(a, b)
        if function == "angular_acceleration":
            return linkage.link_acceleration(a, b)
        if function == "angle":
            table = self._d[f"#{name}"][:, 0]
            place = np.rint(np.nan_to_num(self._t) * (_TABLE.size - 1)).astype(int)
            near, angle = np.take_along_axis(table, place, axis=1), linkage.link_angle(a, b)
            return angle + 2 * pi * np.rint((near - angle) / (2 * pi))
        body = self._dynamics.bodies.joining(first, second)
        assert body is not None
        fx, fy = self._dynamics.reactions.pins.get(first, {}).get(body, (0 * a.x, 0 * a.x))
        return np.hypot(fx, fy) if function == "pin_force" else fx if function.endswith("x") else fy

    def contact(self, cam: str) -> Contact:
        axis = ground(self._mechanism, self._mechanism.joints[cam].joints[0], self._d)
        return contact(self.pose[cam], 2 * pi * self._shaft.rate, axis)

    def _rising_direction(self, name: str, cam: Part) -> tuple[Any, Any]:
        if not cam.swings:
            angle = cam.size("angle", self._d, pi / 2)
            return cos(angle), sin(angle)
        (x, y), roller = ground(self._mechanism, cam.joints[1], self._d), self.pose[name]
        return cam.side(self._d) * (roller.y - y), cam.side(self._d) * (x - roller.x)

    @cached_property
    def _dynamics(self) -> Dynamics:
        normals = {name: self.contact(name)[:2] for name in self._mechanism.of_kind("cam")}
        speed = self._shaft.turn(self._t).speed * self._shaft.rate
        return Dynamics(self._mechanism, self._d, self._joints, self.pose, self, normals, speed)
