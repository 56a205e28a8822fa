"""A motor, with its gearbox. It turns a link or the main shaft, or feeds by a screw or a belt."""

from collections.abc import Mapping
from typing import Any, Self

from optikin._errors import InputError
from optikin.cycle.tracking import near_start
from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Lead
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.masses import Inertia, Spin
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.core.outputs import Condition, Formula, OutputCurve, unless_off
from optikin.mechanism.core.records import AppliedLoad, DiagramAxis, MotorRating, Role, Switches
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.drives import axes
from optikin.mechanism.elements.drives.motor_results import MotorResults, bus_metrics
from optikin.mechanism.elements.drives.servo_keys import ServoKeys
from optikin.mechanism.elements.joints.track import track_of
from optikin.mechanism.kinematics.dyad_conditions import apart
from optikin.symbolic.functions import minimum
from optikin.symbolic.graph import Real, constant_of
from optikin.symbolic.vectors import Vector

_FOR_TORQUE = ("efficiency", "rotor_inertia", "rated_torque", "envelope", "resistance", "bus")


class Servo(ServoKeys):
    kind = "servo"

    def placed_joints(self, s: Structure) -> list[str]:
        return list(self.between or ())

    def axis(self, s: Structure) -> axes.Axis:
        if self.between:
            return axes.Strut(s, self.name, *self.between)
        if self.on is None:
            return axes.MainShaft(s, self.name)
        if not isinstance(self.on, str):
            return axes.turning(s, self.name, self.on, self.against)
        if track := track_of(s, self.on):
            return axes.TrackFeed(s, self.name, self.on, track.along)
        s.heading(self.on)
        return axes.Feed(s, self.name, s.slides[self.on])

    def results(self, s: Structure) -> MotorResults:
        return MotorResults(self, self.axis(s))

    def build(self, s: Structure) -> None:
        for name in self.given(*_FOR_TORQUE):
            s.need_loads(name)
        motor = self.results(s)
        axis, drive = motor.axis, motor.axis.drive()
        if drive:
            s.add(drive)
        elif rivals := [x.name for x in s.all_of(MotorRating) if x.turns_main_shaft]:
            raise InputError(f"{rivals[0]} turns the main shaft already; remove one of the two")
        rating = self.continuous_torque, self.envelope or ()
        s.add(motor, MotorRating(self.name, *rating, not drive, self.is_geared))
        s.add(Spin(motor.reaction_torque, is_shared=not drive))
        if not self.is_followed_in_time:  # such a shaft has no motion of its own to show
            s.add(DiagramAxis(Role.MOTOR, self.name, not self.is_linear, self._shown_position))
        if not axis.housing.is_frame:  # what turns in the motor also turns with its housing
            moment = motor.inertia + self.output_inertia
            s.add(Inertia(self.place, axis.housing, axis.mount, 0.0, moment))
            s.add(AppliedLoad(motor.reaction))
        if self.efficiency is not None and s.is_loaded:  # the losses change sides at these zeros
            s.add(Switches(lambda m: [motor.output_speed(m), motor.output_torque(m)]))

    def _shown_position(self, m: State) -> Real:
        """The position for the timing diagram; for a crank, its own angle and not the shaft's."""
        axis = self.axis(m.structure)
        if isinstance(axis, axes.MainShaft) and self.on:
            return m.pose.angle(m.structure.line(*self.on))
        return axis.position(m.pose)

    def _bus(self, s: Structure) -> list[MotorResults]:
        return [
            motor for motor in s.all_of(MotorResults) if self.bus and motor.servo.bus == self.bus
        ]

    def follow(self, s: Structure, drawn: State, twin: Self) -> Lead | None:
        """The motion in a build. The table holds motor turns, so a lead error scales the travel."""
        scale = twin.output_turn * twin.ratio / (self.output_turn * self.ratio)
        table = twin.axis(drawn.structure).position(drawn.pose)
        first = near_start([table])[0]
        motion = self.axis(s).held_at(first + (table - first) * scale)
        return Lead(motion) if motion else None

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        return self.results(s).curves()

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        found = list(self.results(s).metrics())
        if self.bus and self._bus(s)[0].servo is self:
            found += bus_metrics(self.bus, self._bus(s))
        return found if s.is_loaded else []

    def conditions(self, m: State) -> dict[str, Condition]:
        s, found = m.structure, {}
        if self.shaft and not any(drive.gearing for drive in s.drives):
            raise InputError(
                f"{self.place}: no crank or cam is on a main shaft; use the key on in place of "
                "shaft"
            )
        if len(self._bus(s)) == 1:
            raise InputError(
                f"{self.place}: is alone on the bus '{self.bus}'; put a second servo on it, or "
                "remove bus"
            )
        on_shaft = [isinstance(x.axis, axes.MainShaft) for x in self._bus(s)]
        if any(on_shaft) and constant_of(m.schedule.heads) != 1:
            raise InputError(
                f"{self.place}: the motor of all the heads cannot share a bus with the servo of "
                "one head; remove bus from the main shaft's motor"
            )
        if any(motor.name == self.bus for motor in s.all_of(MotorRating)):
            raise InputError(f"{self.place}: its bus has the name of a servo; choose another")
        if self.between:
            length = self.axis(s).position(m.pose)
            found["no_direction"] = apart(self.name, self.between, length**2)
        if self.efficiency is not None and constant_of(self.efficiency) is None:
            margin = unless_off(1.0, minimum(1 - self.efficiency, 0))
            found["bad_efficiency"] = Condition(f"the efficiency of {self.name} is above 1", margin)
        if self.envelope and constant_of(order := self.envelope_order()) is None:
            found["bad_envelope"] = Condition(
                f"the speeds in {self.name}'s envelope are not in rising order", order
            )
        return found

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        seat = self.axis(m.structure).seat(m.pose)
        return {} if seat is None else {"axis": seat}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        motor = [shapes.disc(own.axis, 0.9 * frames.size)] if vars(own) else []
        if not self.between:
            return motor
        first, second = (frames.at[joint] for joint in self.between)
        return shapes.cylinder(first, second, frames.size) + motor
