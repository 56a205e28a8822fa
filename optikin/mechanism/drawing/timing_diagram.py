"""A mechanism's axes over its cycle, and its motors' torque against their speed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from optikin._batch import Array, Designs
from optikin.mechanism.core.records import DiagramAxis, MotorRating, Role
from optikin.mechanism.core.state import State
from optikin.symbolic.calculus import rate


@dataclass(frozen=True)
class AxisMotion:
    """`rates` are its position and as many time derivatives as are known, in SI and radians.

    `by_cycle` has the same by the machine angle in cycles, as a servo's cam table holds them.
    """

    name: str
    is_angle: bool
    rates: list[Array]
    is_servo: bool = False
    by_cycle: Sequence[Array] = ()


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
    """A timing diagram over `turns` cycles of `seconds` each. Without a speed, a cycle is 1 s.

    `geared` names the motors that have a gearbox. Their axes are on its load side.
    """

    axes: list[AxisMotion]
    turns: int = 1
    seconds: float | None = None
    motors: list[MotorLoop] = field(default_factory=list)
    geared: tuple[str, ...] = ()


class Diagrammer:
    """Makes a mechanism's timing diagram. `tool` is the joint whose motion the study is about."""

    def __init__(self, m: State, tool: str) -> None:
        self._m, motors = m, m.structure.all_of(MotorRating)
        self._motors = motors if m.structure.is_loaded else []
        self._axes = sorted(m.structure.all_of(DiagramAxis), key=lambda axis: axis.role)
        for name in (f"{tool}.x", f"{tool}.y") if tool else ():
            self._axes.append(DiagramAxis(Role.DRIVEN, name, False, itemgetter(name)))
        # A shaft that turns by a law needs a servo, whether or not the study describes one.
        has_motor = any(motor.turns_main_shaft for motor in motors)
        self._servo_roles = (Role.MOTOR,) if has_motor else (Role.MOTOR, Role.MAIN_SHAFT)
        curves = {
            f"{number} {order}": rate(x.position(m), order) if order else x.position(m)
            for number, x in enumerate(self._axes)
            for order in range(3)
        }
        speed = m.clock.per_second(1.0)
        curves |= {"speed": speed, "acceleration": m.clock.rate(speed)}
        numbers = {"seconds": m.clock.cycle_seconds / m.clock.turns_in_a_cycle}
        for motor in self._motors:
            curves |= {k: m[k] for k in (f"{motor.name}.speed", f"{motor.name}.torque")}
            sizes = [motor.rated_torque, *(x for pair in motor.envelope for x in pair)]
            numbers |= {f"{motor.name} {k}": x for k, x in enumerate(sizes) if x is not None}
        self._calculation = m.calculation(numbers, curves)

    def __call__(self, d: Designs, t: Array) -> Diagram:
        """The diagram of one design, at the shares `t` of the whole cycle."""
        m, batch = self._m, self._calculation(d)
        at = {name: x[0] for name, x in batch.at(t * m.clock.turns).items()}
        numbers = {name: float(x[0]) for name, x in batch.numbers.items()}
        axes, motors = [], []
        for number, axis in enumerate(self._axes):
            x, slope, bend = by_cycle = [at[f"{number} {order}"] for order in range(3)]
            rates = [x, slope * at["speed"], bend * at["speed"] ** 2 + slope * at["acceleration"]]
            is_servo = axis.role in self._servo_roles
            axes.append(AxisMotion(axis.name, axis.is_angle, rates, is_servo, by_cycle))
        for name, _, points, *_ in self._motors:
            rated, *sizes = (numbers.get(f"{name} {k}", np.nan) for k in range(1 + 2 * len(points)))
            speed, torque = at[f"{name}.speed"], at[f"{name}.torque"]
            motors.append(MotorLoop(name, speed, torque, np.reshape(sizes, (-1, 2)), rated))
        seconds = numbers["seconds"] if m.schedule.is_timed else None
        geared = tuple(x.name for x in m.structure.all_of(MotorRating) if x.is_geared)
        return Diagram(axes, m.clock.turns, seconds, motors, geared)
