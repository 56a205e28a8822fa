"""A motor, with its gearbox. It turns a link or the main shaft, or feeds by a screw or a belt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import tau
from typing import TYPE_CHECKING, Any, Self

from optikin._errors import InputError
from optikin.mechanism import axes, shapes
from optikin.mechanism.constraints import Lead
from optikin.mechanism.dyad_conditions import apart
from optikin.mechanism.element import Condition, Element, Formula, OutputCurve, unless_off
from optikin.mechanism.keys import BAR, JOINT, TWO_JOINTS, Pairs, Plain, Size, key
from optikin.mechanism.metrics import Metric
from optikin.mechanism.motor_results import Motor, bus_metrics
from optikin.mechanism.pose import Action
from optikin.mechanism.scene import Frames
from optikin.mechanism.shapes import Shape
from optikin.mechanism.structure import Structure
from optikin.numerics.symbolic import Real, constant_of, minimum, where
from optikin.numerics.tracking import near_start
from optikin.numerics.vectors import Vector

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism

_INERTIA, _ABOVE_ZERO = Size("kg m^2", "not negative"), Size("", "positive")
_ENVELOPE = Pairs(Size("rpm", "not negative"), Size("N m", "not negative"), 32)
_FOR_TORQUE = ("efficiency", "rotor_inertia", "rated_torque", "envelope", "resistance", "bus")


@dataclass(frozen=True, eq=False)
class Servo(Element):
    section, kind = "drives", "servo"

    on: Sequence[str] | str | None = key(
        (TWO_JOINTS, JOINT), "Two joints of the link that it turns, or a slider that it feeds", None
    )
    against: Sequence[str] | None = key(TWO_JOINTS, "Of the link that holds it, if unclear", None)
    between: Sequence[str] | None = key(TWO_JOINTS, "Or the ends of an electric cylinder", None)
    shaft: bool = key(Plain(bool), "Or true: it turns the main shaft's cranks and cams", False)
    lead: Real | None = key(
        Size("m", "positive", is_lead=True), "Travel for one turn of a screw", None
    )
    pulley_radius: Real | None = key(BAR, "Or the pitch radius of a belt's pulley", None)
    ratio: Real = key(_ABOVE_ZERO, "Turns of the motor for one of the gearbox's output", 1.0)
    efficiency: Real | None = key(_ABOVE_ZERO, "Of the gearbox, with any screw or belt", None)
    rotor_inertia: Real | None = key(Size("kg m^2", "positive"), "Of the motor", None)
    gear_inertia: Real = key(_INERTIA, "Of gearbox and coupling, at the motor's shaft", 0.0)
    output_inertia: Real = key(_INERTIA, "Of the screw or the pulleys, at the output", 0.0)
    rated_torque: Real | None = key(Size("N m", "positive"), "The motor's continuous torque", None)
    envelope: Sequence[Sequence[Real]] | None = key(_ENVELOPE, "[speed, peak torque] pairs", None)
    torque_constant: Real | None = key(Size("N m/A", "positive"), "For an rms ampere", None)
    resistance: Real | None = key(
        Size("ohm", "not negative"), "Of one phase, line to neutral", None
    )
    bus: str | None = key(Plain(str), "Names a DC bus that it shares with other servos", None)

    @property
    def is_linear(self) -> bool:
        return isinstance(self.on, str) or self.between is not None

    @property
    def is_geared(self) -> bool:
        return self.is_linear or constant_of(self.ratio) != 1 or self.rotor_inertia is not None

    @property
    def output_turn(self) -> Real:
        """Radians of the gearbox's output for a unit of the axis."""
        if self.lead is not None:
            return tau / self.lead
        return 1.0 if self.pulley_radius is None else 1 / self.pulley_radius

    def check(self) -> None:
        if len(self.given("on", "between")) + self.shaft != 1:
            raise InputError(
                'give one of: on = ["O", "A"] for a link; on = "S" for a slider; between; '
                "shaft = true"
            )
        if len(self.given("lead", "pulley_radius")) != self.is_linear:
            raise InputError(
                "a linear axis takes either lead or pulley_radius, and a rotary one neither; for "
                'a link write on = ["O", "A"]'
            )
        if self.against and (self.is_linear or self.shaft):
            raise InputError("against belongs to a servo on a link; remove it")
        if len(self.given("torque_constant", "resistance")) == 1:
            raise InputError("torque_constant and resistance give the copper loss; give both")
        if self.efficiency is not None and (constant_of(self.efficiency) or 0) > 1:
            raise InputError('efficiency is at most 1; write 0.9 or "90 %"')
        if self.envelope and constant_of(self._envelope_order()) == -1:
            raise InputError(
                "the envelope's speeds must rise, to a top speed above zero, from a torque above "
                'zero; write [[0, "9 N m"], ["2000 rpm", "9 N m"], ["4000 rpm", "3 N m"]]'
            )
        if self.bus is not None and not (self.bus.isidentifier() and self.bus[0] != "_"):
            raise InputError('the name of a bus is one word, as in bus = "main"')

    def check_names(self) -> None:
        """Its two links share a joint."""
        if self.between:
            super().check_names()

    def _envelope_order(self) -> Real:
        assert self.envelope
        rises = (fast - slow + 1e-12 for (slow, _), (fast, _) in pairwise(self.envelope))
        return where(minimum(self.envelope[-1][0], self.envelope[0][1], *rises) > 0, 1.0, -1.0)

    def placed_joints(self, s: Structure) -> list[str]:
        return list(self.between or ())

    def axis(self, s: Structure) -> axes.Axis:
        if self.between:
            return axes.Strut(s, self.name, *self.between)
        if self.on is None:
            return axes.MainShaft(s, self.name)
        if not isinstance(self.on, str):
            return axes.turning(s, self.name, self.on, self.against)
        if self.on in s.tracks:
            return axes.TrackFeed(s, self.name, self.on)
        s.heading(self.on)
        return axes.Feed(s, self.name, s.slides[self.on])

    def build(self, s: Structure) -> None:
        for name in self.given(*_FOR_TORQUE):
            s.need_loads(name)
        if drive := self.axis(s).drive():
            s.drives.append(drive)
        elif s.shaft_motor:
            raise InputError(f"{s.shaft_motor} turns the main shaft already; remove one of the two")
        else:
            s.shaft_motor = self.name
        if self.bus:
            s.buses.setdefault(self.bus, []).append(self)

    def follow(self, s: Structure, drawn: "Mechanism", twin: Self) -> Lead | None:
        """The table is in turns of the motor, so an error of the lead is one of the travel."""
        scale = twin.output_turn * twin.ratio / (self.output_turn * self.ratio)
        table = twin.axis(drawn.structure).position(drawn.pose)
        first = near_start([table])[0]
        motion = self.axis(s).held_at(first + (table - first) * scale)
        return Lead(motion) if motion else None

    def loads(self, m: "Mechanism") -> list[Action]:
        housing = self.axis(m.structure).housing
        return [] if housing.is_frame else [Action(housing, torque=Motor(self).reaction(m))]

    def inertias(self, m: "Mechanism") -> list[tuple[Real, Action]]:
        housing, inertia = self.axis(m.structure).housing, Motor(self).inertia + self.output_inertia
        return [] if housing.is_frame else [(inertia, Action(housing, torque=1.0))]

    def switches(self, m: "Mechanism") -> list[Real]:
        if self.efficiency is None or not m.structure.is_loaded:
            return []
        return [Motor(self).output_speed(m), Motor(self).output_torque(m)]

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        return Motor(self).curves(s)

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        found = list(Motor(self).metrics(s))
        if self.bus and s.buses[self.bus][0] is self:
            found += bus_metrics(self.bus, list(map(Motor, s.buses[self.bus])))
        return found if s.is_loaded else []

    def conditions(self, m: "Mechanism") -> dict[str, Condition]:
        s, found = m.structure, {}
        if self.shaft and not any(drive.gearing for drive in s.drives):
            raise InputError(f"{self.place}: no crank or cam is on a main shaft; give on instead")
        if self.bus and len(s.buses[self.bus]) == 1:
            raise InputError(f"{self.place}: is alone on the bus '{self.bus}'; put another on it")
        if any(isinstance(each, Servo) and each.name == self.bus for each in m.elements):
            raise InputError(f"{self.place}: its bus has the name of a servo; choose another")
        if self.between:
            found["no_direction"] = apart(
                self.name, self.between, self.axis(s).position(m.pose) ** 2
            )
        if self.efficiency is not None and constant_of(self.efficiency) is None:
            margin, reason = unless_off(1.0, minimum(1 - self.efficiency, 0)), "is above 1"
            found["bad_efficiency"] = Condition(f"the efficiency of {self.name} {reason}", margin)
        if self.envelope and constant_of(order := self._envelope_order()) is None:
            found["bad_envelope"] = Condition(f"the speeds of {self.name}'s envelope fall", order)
        return found

    def to_draw(self, m: "Mechanism") -> Mapping[str, Real | Vector]:
        seat = self.axis(m.structure).seat(m.pose)
        return {} if seat is None else {"axis": seat}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        drawn = (
            shapes.cylinder(frames.at[self.between[0]], frames.at[self.between[1]], frames.size)
            if self.between
            else []
        )
        return drawn + ([shapes.disc(own.axis, 0.9 * frames.size)] if vars(own) else [])
