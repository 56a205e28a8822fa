"""Forces in a solved linkage, from its last joint back to its drive (d'Alembert's principle)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np

from optikin.kinematics.friction import drive_slider
from optikin.kinematics.linkage import Crank, Follower, Ground, Joint, Pin, Point, Pose, Slider
from optikin.numerics.batch import Array, Value

# A link by the two joints that first define it, or a slider's block by its one joint.
Body = tuple[str, ...]
FRAME: Body = ()


class Bodies:
    """The rigid bodies that a list of joints implies, and the body that carries each joint."""

    def __init__(self, joints: Mapping[str, Joint]) -> None:
        self.members: dict[Body, list[str]] = {FRAME: []}
        self.carrier: dict[str, Body] = {}
        self.slotted: dict[str, Body] = {}  # levers with a slot, by the point that starts each
        for name, joint in joints.items():
            links = self._links(name, joint)
            self.carrier[name] = links[0]
            for link in links:
                self.members.setdefault(link, [end for end in link[:1] if end != name])
                self.members[link].append(name)

    def _links(self, name: str, joint: Joint) -> list[Body]:
        match joint:
            case Ground():
                return [FRAME]
            case Crank():
                return [(joint.pivot, name)]
            case Follower():
                return [(name,)]
            case Pin():
                return [(end, name) for end in joint.ends]
            case Slider():
                return [(name,), (joint.end, name)]
            case Point():
                body = self.holding(*joint.on)
                if body is None:
                    body = self.slotted[name] = joint.on
                return [body]

    def joining(self, first: str, second: str) -> Body | None:
        """The body that has a pin or a slot at each of the two."""
        return self.holding(first, second) or self.holding(second, first)

    def holding(self, first: str, second: str) -> Body | None:
        """The body on which the line from `first` to `second` is fixed, if there is one."""
        if (first, second) in self.members:
            return first, second
        return next((b for b, on in self.members.items() if first in on and second in on), None)


@dataclass
class Reactions:
    """`pins[joint][body]` is the force of the pin on the body. `drive` is by driven joint."""

    pins: dict[str, dict[Body, tuple[Array, Array]]] = field(default_factory=dict)
    drive: dict[str, Array] = field(default_factory=dict)  # a crank's torque, a cam's force
    side: dict[str, Array] = field(default_factory=dict)  # of each slider on its guide
    slope: dict[str, Array] = field(default_factory=dict)  # of the push on each slider
    friction_power: Value = 0.0


class FreeBodies:
    """Collects loads on the bodies of a linkage, then finds the forces that balance them."""

    def __init__(self, joints: Mapping[str, Joint], pose: Pose) -> None:
        self.bodies = Bodies(joints)
        self._joints, self._pose = joints, pose
        self._forces: dict[Body, list[tuple[SimpleNamespace, Value, Value]]] = defaultdict(list)
        self._torques: dict[Body, Any] = defaultdict(float)
        self._found = Reactions()

    def push(self, joint: str, fx: Value, fy: Value) -> None:
        """A force at `joint` on the body that carries it."""
        self._forces[self.bodies.carrier[joint]].append((self._pose[joint], fx, fy))

    def twist(self, body: Body, torque: Value) -> None:
        self._torques[body] = self._torques[body] + torque

    def carry(self, joint: str, mass: Value, gravity: Value = 0.0) -> None:
        """A mass centred on `joint`, with gravity along -y."""
        self.push(joint, -mass * self._pose[joint].ax, -mass * (self._pose[joint].ay + gravity))

    def balance(
        self,
        friction: Mapping[str, Value] | None = None,
        cams: Mapping[str, tuple[Array, Array]] | None = None,
    ) -> Reactions:
        """Solve once, with guide `friction` and the contact normals of `cams`, both by joint."""
        friction, cams = friction or {}, cams or {}
        for name, joint in reversed(list(self._joints.items())):
            match joint:
                case Pin():
                    self._balance_pin(name, joint)
                case Slider():
                    self._balance_slider(name, joint, friction.get(name, 0.0))
                case Crank():
                    self._balance_crank(name, joint, cams.get(name))
                case Follower():
                    nx, ny = cams[name]
                    push = self._slide(name, joint.angle, (nx, ny), friction.get(name, 0.0))
                    self._found.drive[name] = push
                    self._record(name, (name,), push * nx, push * ny)
                case Point() if name in self.bodies.slotted:
                    self._balance_slot(joint.on)
        return self._found

    def bear(self, pivot: str, cam: str, fx: Array, fy: Array) -> None:
        """After the balance: the bearing at `pivot` carries a cam that pushes with (fx, fy)."""
        self._record(pivot, (pivot, cam, "cam"), fx, fy)
        self._record(pivot, FRAME, -fx, -fy)

    def _balance_pin(self, name: str, joint: Pin) -> None:
        a, b = joint.ends
        (px, py), (qx, qy) = self._line(a, name), self._line(b, name)
        p, q = -self._moment((a, name), a), self._moment((b, name), b)
        cross = px * qy - py * qx
        fx, fy = (p * qx - q * px) / cross, (p * qy - q * py) / cross
        self._record(name, (a, name), fx, fy)
        self._record(name, (b, name), -fx, -fy)
        self._hang((a, name), a, fx, fy)
        self._hang((b, name), b, -fx, -fy)

    def _balance_slider(self, name: str, joint: Slider, friction: Value) -> None:
        rod, (dx, dy) = (joint.end, name), self._line(joint.end, name)
        fx, fy = self._square_force(rod, dx, dy)
        self.push(name, -fx, -fy)
        thrust = self._slide(name, joint.angle, (dx, dy), friction)
        fx, fy = fx - thrust * dx, fy - thrust * dy
        self._record(name, rod, fx, fy)
        self._record(name, (name,), -fx, -fy)
        self._hang(rod, joint.end, fx, fy)

    def _balance_crank(self, name: str, joint: Crank, normal: tuple[Array, Array] | None) -> None:
        arm = joint.pivot, name
        torque = -self._moment(arm, joint.pivot)
        if normal is None:
            self._found.drive[name] = torque
            self._hang(arm, joint.pivot, 0.0, 0.0)
            return
        (dx, dy), (nx, ny) = self._line(joint.pivot, name), normal
        push = self._found.drive[name] = torque / (dx * ny - dy * nx)
        self._record(name, arm, push * nx, push * ny)
        self._hang(arm, joint.pivot, push * nx, push * ny)

    def _balance_slot(self, lever: Body) -> None:
        pivot, sliding = lever
        fx, fy = self._square_force(lever, *self._line(pivot, sliding))
        self._connect(lever, sliding, fx, fy)
        self._hang(lever, pivot, fx, fy)

    def _square_force(self, link: Body, dx: Array, dy: Array) -> tuple[Array, Array]:
        """The force square to (dx, dy), at that far end of `link`, that stops it turning."""
        size = -self._moment(link, link[0]) / (dx * dx + dy * dy)
        return -size * dy, size * dx

    def _slide(self, name: str, angle: Value, line: tuple[Array, Array], friction: Value) -> Array:
        """The multiple of `line` that, as a force, moves the block of `name` on its guide."""
        ux, uy, at = np.cos(angle), np.sin(angle), self._pose[name]
        fx, fy = self._total((name,))
        along = line[0] * ux + line[1] * uy
        slope = (line[1] * ux - line[0] * uy) / along
        speed = at.vx * ux + at.vy * uy
        load = drive_slider(-fx * ux - fy * uy, fy * ux - fx * uy, slope, friction, np.sign(speed))
        self._found.side[name], self._found.slope[name] = load.side, slope
        self._found.friction_power = self._found.friction_power + load.drag * speed
        return load.push / along

    def _hang(self, body: Body, joint: str, fx: Value, fy: Value) -> None:
        """Hold `body`, which also feels (fx, fy), by the pin at `joint`."""
        rest_x, rest_y = self._total(body)
        self._connect(body, joint, -fx - rest_x, -fy - rest_y)

    def _connect(self, body: Body, joint: str, fx: Array, fy: Array) -> None:
        """The pin at `joint` pushes `body`, and the body that carries the pin the other way."""
        self._record(joint, body, fx, fy)
        self._record(joint, self.bodies.carrier[joint], -fx, -fy)
        self.push(joint, -fx, -fy)

    def _record(self, joint: str, body: Body, fx: Array, fy: Array) -> None:
        on = self._found.pins.setdefault(joint, {})
        on[body] = (on[body][0] + fx, on[body][1] + fy) if body in on else (fx, fy)

    def _line(self, start: str, end: str) -> tuple[Array, Array]:
        a, b = self._pose[start], self._pose[end]
        return b.x - a.x, b.y - a.y

    def _total(self, body: Body) -> tuple[Any, Any]:
        forces = self._forces[body]
        return sum(fx for _, fx, _ in forces), sum(fy for _, _, fy in forces)

    def _moment(self, body: Body, about: str) -> Any:
        o = self._pose[about]
        moments = ((at.x - o.x) * fy - (at.y - o.y) * fx for at, fx, fy in self._forces[body])
        return sum(moments, self._torques[body])
