"""A mechanism's axes over its cycle, and its motors' torque against their speed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optikin.mechanism.axes import MainShaft, Strut
from optikin.mechanism.drives.cylinder import Cylinder
from optikin.mechanism.drives.servo import Servo
from optikin.mechanism.mechanism import Mechanism
from optikin.mechanism.motions import Motion
from optikin.numerics.batch import Array, Designs
from optikin.numerics.calculation import Calculation
from optikin.numerics.calculus import rate
from optikin.numerics.symbolic import Real


@dataclass(frozen=True)
class AxisMotion:
    """`rates` are its position and as many time derivatives as are known, in SI and radians."""

    name: str
    is_angle: bool
    rates: list[Array]
    is_servo: bool = False


@dataclass(frozen=True)
class MotorLoop:
    """`envelope` is (points, 2): speeds in rad/s and peak torques. `rated` may be NaN."""

    name: str
    speed: Array
    torque: Array
    envelope: Array
    rated: float


@dataclass(frozen=True)
class Diagram:
    """Over `turns` cycles of `seconds` each. Where nothing gives a speed, a cycle counts as 1 s."""

    axes: list[AxisMotion]
    turns: int = 1
    seconds: float | None = None
    motors: list[MotorLoop] = field(default_factory=list)


class _Coordinate(NamedTuple):
    name: str
    is_angle: bool
    position: Real
    is_servo: bool = False


def _coordinates(m: Mechanism, tool: str) -> Iterator[_Coordinate]:
    """What is driven comes first, and then what that moves. Several may be one motion."""
    s, drives = m.structure, [x for x in m.elements if x.section == "drives"]
    for servo in (x for x in drives if isinstance(x, Servo)):
        position = (axis := servo.axis(s)).position(m.pose)
        if isinstance(axis, MainShaft) and servo.on:  # which counts from its start
            position = m.pose.angle(s.line(*servo.on))
        yield _Coordinate(servo.name, not servo.is_linear, position, True)
    if m.clock.law:
        yield _Coordinate(
            m.clock.lead, True, m.pose.angles[s.carrier(m.clock.lead)], not s.shaft_motor
        )
    for each in m.elements:
        if isinstance(each, Motion):
            yield _Coordinate(each.name, each.of.startswith("angle:"), m[each.of])
        elif isinstance(each, Cylinder):
            yield _Coordinate(each.name, False, Strut(s, "", *each.between).position(m.pose))
    for name, output in m.output_curves.items():
        if name.endswith(".lift"):
            yield _Coordinate(name.partition(".")[0], output.unit == "deg", m[name])
    for name, joint in m.joints.items():
        if joint.kind == "slider":
            yield _Coordinate(name, False, s.slides[name].travel(m.pose))
        elif joint.kind == "geneva":
            yield _Coordinate(name, True, m.pose.angles[s.carrier(name)])
    yield from (_Coordinate(f"{tool}.{axis}", False, m[f"{tool}.{axis}"]) for axis in "xy")


class Diagrammer:
    """`tool` is the joint whose motion the study is about."""

    def __init__(self, m: Mechanism, tool: str) -> None:
        self._m, self._coordinates = m, list(_coordinates(m, tool))
        self._motors = [x for x in m.elements if isinstance(x, Servo) and m.structure.is_loaded]
        curves = {
            f"{number} {order}": rate(x.position, order) if order else x.position
            for number, x in enumerate(self._coordinates)
            for order in range(3)
        }
        numbers = {"rate": m.clock.rate if m.clock.is_timed else 1.0}
        for motor in self._motors:
            curves |= {k: m[k] for k in (f"{motor.name}.speed", f"{motor.name}.torque")}
            sizes = [motor.rated_torque, *(x for pair in motor.envelope or () for x in pair)]
            numbers |= {f"{motor.name} {k}": x for k, x in enumerate(sizes) if x is not None}
        self._calculation = Calculation(m.timeline(), numbers, curves)

    def __call__(self, d: Designs, t: Array) -> Diagram:
        """Of one design, at the shares `t` of the whole cycle."""
        m, batch = self._m, self._calculation(d)
        at = {name: x[0] for name, x in batch.at(t * m.turns).items()}
        numbers = {name: float(x[0]) for name, x in batch.numbers.items()}
        axes = [
            AxisMotion(
                x.name,
                x.is_angle,
                [at[f"{number} {order}"] * numbers["rate"] ** order for order in range(3)],
                x.is_servo,
            )
            for number, x in enumerate(self._coordinates)
        ]
        motors = [
            MotorLoop(
                x.name,
                at[f"{x.name}.speed"],
                at[f"{x.name}.torque"],
                np.reshape(
                    [numbers[f"{x.name} {k + 1}"] for k in range(2 * len(x.envelope or ()))],
                    (-1, 2),
                ),
                numbers.get(f"{x.name} 0", np.nan),
            )
            for x in self._motors
        ]
        seconds = 1 / np.float64(numbers["rate"]) if m.clock.is_timed else None
        return Diagram(axes, m.turns, seconds, motors)
