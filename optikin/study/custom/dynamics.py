"""Puts a custom mechanism's loads on its bodies, and sums up what the drive and frame feel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optikin.expressions.typed import value_of
from optikin.kinematics.energy import power_curves
from optikin.kinematics.forces import FreeBodies
from optikin.kinematics.linkage import Joint, Pose, link_acceleration
from optikin.numerics.batch import Array, Designs
from optikin.study.custom.mechanism import Mechanism, Part


def centre_of(name: str, mass: Part) -> str:
    """The joint at a mass's centre: one added for it, if it is on a link."""
    return f"#{name}" if len(mass.joints) == 2 else mass.joints[0]


class Dynamics:
    """`motion` gives the curves that forces may depend on, and `normals` each cam's contact."""

    def __init__(
        self,
        mechanism: Mechanism,
        d: Designs,
        joints: Mapping[str, Joint],
        pose: Pose,
        motion: Any,
        normals: Mapping[str, tuple[Array, Array]],
        shaft_speed: Array,
    ) -> None:
        self._d, self._pose, self._free = d, pose, FreeBodies(joints, pose)
        self.bodies = self._free.bodies
        self._lost: Any = 0.0
        self._shake: Any = 0j
        gravity = sum(load.size("acceleration", d) for load in mechanism.loads.values())
        for name, load in mechanism.loads.items():
            match load.kind:
                case "mass":
                    self._add_mass(centre_of(name, load), load, gravity)
                case "spring":
                    self._add_spring(name, load)
                case "force":
                    self._free.push(
                        load.joints[0], *(value_of(load.sizes[k], d, motion) for k in "xy")
                    )
                case "torque":
                    self._twist(load, value_of(load.sizes["torque"], d, motion))
        friction = {name: part.size("friction", d) for name, part in mechanism.joints.items()}
        self.reactions = self._free.balance(friction, normals)

        pushes = self.reactions.drive
        torque = sum(part.ratio * pushes[name] for name, part in mechanism.of_kind("crank").items())
        for name, (nx, ny) in normals.items():
            pivot = mechanism.joints[name].joints[0]
            axis, roller = pose[pivot], pose[name]
            self._free.bear(pivot, name, pushes[name] * nx, pushes[name] * ny)
            torque = torque + pushes[name] * ((roller.x - axis.x) * ny - (roller.y - axis.y) * nx)
        power = torque * shaft_speed
        self.curves = power_curves(power, self._lost + self.reactions.friction_power) | {
            "drive_torque": torque,
            "drive_power": power,
            "shaking_force": np.abs(self._shake),
            "shaking_force_x": np.real(self._shake),
            "shaking_force_y": np.imag(self._shake),
        }

    def _twist(self, load: Part, torque: Array) -> None:
        link = self.bodies.holding(*load.joints)
        assert link is not None
        self._free.twist(link, torque)

    def _add_mass(self, centre: str, load: Part, gravity: Any) -> None:
        mass, at = load.size("mass", self._d), self._pose[centre]
        self._free.carry(centre, mass, gravity)
        self._shake = self._shake - mass * (at.ax + 1j * at.ay)
        if "inertia" in load.sizes:
            turning = link_acceleration(*(self._pose[end] for end in load.joints))
            self._twist(load, -load.size("inertia", self._d) * turning)

    def _add_spring(self, name: str, spring: Part) -> None:
        d, (a, b) = self._d, (self._pose[end] for end in spring.joints)
        length = np.hypot(b.x - a.x, b.y - a.y)
        ux, uy = (b.x - a.x) / length, (b.y - a.y) / length
        stretching = ux * (b.vx - a.vx) + uy * (b.vy - a.vy)
        rest = spring.size("free_length", d, d[f"#{name}"])
        drag = spring.size("damping", d) * stretching
        tension = spring.size("rate", d) * (length - rest) - spring.size("preload", d) + drag
        self._free.push(spring.joints[0], tension * ux, tension * uy)
        self._free.push(spring.joints[1], -tension * ux, -tension * uy)
        self._lost = self._lost + drag * stretching
