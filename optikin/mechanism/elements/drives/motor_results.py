"""The curves and metrics of a servo's motor, and of the DC bus that several share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

from optikin.components.motors import copper_power, envelope_share, through_gears
from optikin.cycle.reductions import highest
from optikin.mechanism.core.heads import over_all_heads
from optikin.mechanism.core.keys import required
from optikin.mechanism.core.masses import Inertia, ShaftFlywheel
from optikin.mechanism.core.metrics import Metric, benefit, cost
from optikin.mechanism.core.outputs import Formula, OutputCurve
from optikin.mechanism.core.pose import Action
from optikin.mechanism.core.records import Orbit
from optikin.mechanism.core.state import State
from optikin.mechanism.elements.drives.axes import Axis, MainShaft
from optikin.mechanism.elements.drives.servo_keys import ServoKeys
from optikin.symbolic.functions import sqrt
from optikin.symbolic.graph import Real, scalar
from optikin.symbolic.vectors import X_AXIS, Y_AXIS

_OVERHEATS = "the rms torque is above the rated torque, so the motor overheats"
_TOO_WEAK = "the motion needs more torque or speed than the motor's envelope allows"


@dataclass(frozen=True)
class MotorResults:
    """A servo's motor. "Output" means the gearbox's, which turns the link, screw or pulley."""

    servo: ServoKeys
    axis: Axis

    def _output_angle(self, m: State) -> Real:
        return self.axis.position(m.pose) * self.servo.output_turn

    def output_speed(self, m: State) -> Real:
        return m.clock.rate(self._output_angle(m))

    def output_torque(self, m: State) -> Real:
        return self.axis.effort(m) / self.servo.output_turn + self.spin_up(m)[0]

    def spin_up(self, m: State) -> tuple[Real, Real]:
        """The torques in N m that accelerate the output's inertia and the rotor's.

        Each is J times the absolute angular acceleration, which includes that of the motor's link.
        """
        servo = self.servo
        carried = m.clock.rate(m.pose.angles[self.axis.housing], 2)
        own = m.clock.rate(self._output_angle(m), 2)
        return self.output_inertia * (carried + own), self.inertia * (carried + servo.ratio * own)

    @property
    def output_inertia(self) -> Real:
        """The moment of inertia at the gearbox's output, in kg m^2."""
        wheels = self.axis.s.all_of(ShaftFlywheel) if isinstance(self.axis, MainShaft) else ()
        return self.servo.output_inertia + sum(wheel.inertia for wheel in wheels)

    @property
    def inertia(self) -> Real:
        """The moment of inertia of the rotor and all that turns with it, in kg m^2."""
        servo = self.servo
        return servo.gear_inertia + (0.0 if servo.rotor_inertia is None else servo.rotor_inertia)

    def reaction_torque(self, m: State) -> Real:
        """The counter-clockwise torque on the housing from accelerating what turns in it."""
        moment = self.output_inertia + self.servo.ratio * self.inertia
        return -moment * m.clock.rate(self.axis.counter_clockwise(m.pose), 2)

    def reaction(self, m: State) -> list[Action]:
        return [Action(self.axis.housing, torque=self.reaction_torque(m), seat=self.axis.mount)]

    def speed(self, m: State) -> Real:
        return self.servo.ratio * self.output_speed(m)

    def torque(self, m: State) -> Real:
        """The motor's torque in N m: the load through the gearbox, plus the rotor's inertia."""
        servo, load = self.servo, self.output_torque(m)
        if servo.efficiency is not None:
            load = through_gears(load, self.output_speed(m), servo.efficiency)
        return load / servo.ratio + self.spin_up(m)[1]

    def _copper(self, m: State) -> Real:
        servo = self.servo
        if servo.resistance is None:
            return 0.0
        return copper_power(self.torque(m), required(servo.torque_constant), servo.resistance)

    def electrical_power(self, m: State) -> Real:
        return self.torque(m) * self.speed(m) + self._copper(m)

    def _share(self, m: State) -> Real:
        assert self.servo.envelope
        return envelope_share(self.torque(m), self.speed(m), self.servo.envelope)

    def curves(self) -> dict[str, OutputCurve]:
        servo, has_windings = self.servo, self.servo.resistance is not None
        lacks = "" if servo.envelope else "needs the motor's envelope; give it one"
        effort = OutputCurve(
            "N" if servo.is_linear else "N m", self.axis.effort, "loads", servo.is_geared
        )
        own, other = ("force", "load_torque") if servo.is_linear else ("load_torque", "force")
        absent = f"does not exist for this kind of axis; its load is {servo.name}.{own}"
        return {
            "speed": OutputCurve("rpm", self.speed, "speed", True),
            "torque": OutputCurve("N m", self.torque, "loads", True),
            "power": OutputCurve("W", lambda m: self.torque(m) * self.speed(m), "loads", True),
            own: effort,
            other: OutputCurve(effort.unit, self.axis.effort, "loads", False, absent),
            "electrical_power": OutputCurve("W", self.electrical_power, "loads", has_windings),
            "envelope_share": OutputCurve("", self._share, "loads", not lacks, lacks),
        }

    def _rms(self, m: State) -> Real:
        return sqrt(scalar(m.clock.mean(self.torque(m) ** 2)))

    def _inertia_ratio(self, m: State) -> Real:
        """The load's largest inertia at the motor, over the rotor's.

        By equal kinetic energy, a mass counts by the square of its speed for a unit speed of the
        axis. By virtual work, that speed is the axis's effort under a unit force on the mass.
        """
        servo, freedoms = self.servo, list[tuple[Real, Action]]()
        for x in (x for x in m.structure.all_of(Inertia) if x.owner != servo.place):
            freedoms += [
                (x.mass, Action(x.body, way, x.centre(m.pose))) for way in (X_AXIS, Y_AXIS)
            ]
            freedoms.append((x.moment, Action(x.body, torque=1.0)))
        cases = m.under([[action] for _, action in freedoms])
        speeds = (self.axis.effort_among(case.size, m.pose) for case in cases)
        load = sum(size * speed**2 for (size, _), speed in zip(freedoms, speeds, strict=True))
        if isinstance(self.axis, MainShaft):
            load = over_all_heads(m, load + self._going_round(m) / self.axis.ratio**2)
        at_output = m.structure.copies * highest(load) / servo.output_turn**2 + self.output_inertia
        return (at_output / servo.ratio**2 + servo.gear_inertia) / required(servo.rotor_inertia)

    def _going_round(self, m: State) -> Real:
        """The inertia about the main shaft of masses that it carries round, out of the plane."""
        s = m.structure
        pairs = product(s.all_of(Inertia), s.all_of(Orbit))
        return sum(x.mass * orbit.arm**2 for x, orbit in pairs if x.body is orbit.body)

    def metrics(self) -> Iterator[tuple[Metric, Formula]]:
        servo, name = self.servo, self.servo.name
        meaning = "the motor's rms torque over the cycle"
        yield cost(f"{name}_rms_torque", "N m", meaning), self._rms
        if servo.continuous_torque is not None:
            meaning = "share of the rated torque that is left in reserve"
            margin = benefit(f"{name}_rms_margin", "", meaning, if_negative=_OVERHEATS)
            yield margin, lambda m: 1 - self._rms(m) / required(servo.continuous_torque)
        if servo.envelope:
            meaning = "largest share of the speed-torque envelope that is used"
            yield cost(f"{name}_envelope_share", "", meaning), lambda m: highest(self._share(m))
            margin = benefit(
                f"{name}_envelope_margin", "", "1 less that share", if_negative=_TOO_WEAK
            )
            yield margin, lambda m: 1 - highest(self._share(m))
        if servo.rotor_inertia is not None:
            meaning = "largest inertia of the load at the motor, over the rotor's"
            yield cost(f"{name}_inertia_ratio", "", meaning), self._inertia_ratio
        if servo.resistance is not None:
            loss = cost(f"{name}_copper_loss", "J", "heat in the windings in a cycle")
            yield loss, lambda m: m.clock.total(self._copper(m))
        yield from _energies(name, "the motor", [self])


def _energy_drawn(motors: Sequence[MotorResults], m: State) -> Real:
    return m.clock.total(sum(x.electrical_power(m) for x in motors), side=1)


def _energy_returned(motors: Sequence[MotorResults], m: State) -> Real:
    return m.clock.total(sum(x.electrical_power(m) for x in motors), side=-1)


def _energies(
    name: str, what: str, motors: Sequence[MotorResults]
) -> Iterator[tuple[Metric, Formula]]:
    meaning = f"energy that {what} draws in a cycle, with none recovered"
    yield cost(f"{name}_energy", "J", meaning), partial(_energy_drawn, motors)
    meaning = f"energy that {what} gives back in a cycle, to a resistor or the mains"
    yield cost(f"{name}_energy_returned", "J", meaning), partial(_energy_returned, motors)


def bus_metrics(name: str, motors: Sequence[MotorResults]) -> Iterator[tuple[Metric, Formula]]:
    """One axis's braking feeds another at the same instant; the bus stores nothing."""
    yield from _energies(name, "the bus", motors)
    saving = benefit(f"{name}_saving", "J", "energy saved in a cycle against separate supplies")
    yield saving, lambda m: sum(_energy_drawn([x], m) for x in motors) - _energy_drawn(motors, m)
