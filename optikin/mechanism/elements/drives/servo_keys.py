"""The keys of a servo: where it acts, and the data of its motor and its gearbox."""

from collections.abc import Sequence
from itertools import pairwise
from math import tau

from optikin._errors import InputError
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import BAR, JOINT, TWO_JOINTS, Pairs, Plain, Size, key
from optikin.symbolic.functions import minimum, where
from optikin.symbolic.graph import Real, constant_of
from optikin.symbolic.rounding import LAST_DIGITS

_INERTIA, _ABOVE_ZERO = Size("kg m^2", "not negative"), Size("", "positive")
SPEED_TORQUE_CURVE = Pairs(Size("rpm", "not negative"), Size("N m", "not negative"), 32)


class ServoKeys(Element):
    section = "drives"

    on: Sequence[str] | str | None = key(
        (TWO_JOINTS, JOINT),
        "Two joints of the link that the servo turns, or the slider that it moves",
        None,
    )
    against: Sequence[str] | None = key(
        TWO_JOINTS, "Two joints of the link that holds the motor, where several links meet", None
    )
    between: Sequence[str] | None = key(
        TWO_JOINTS, "The joints at the ends of an electric cylinder, in place of on", None
    )
    shaft: bool = key(
        Plain(bool), "True if the servo turns the main shaft, with its cranks and cams", False
    )
    lead: Real | None = key(
        Size("m", "positive", is_lead=True), "Travel for one turn of a screw", None
    )
    pulley_radius: Real | None = key(BAR, "Pitch radius of a belt's pulley, in place of lead", None)
    ratio: Real = key(
        _ABOVE_ZERO, "Gear ratio: turns of the motor for one turn of the gearbox's output", 1.0
    )
    efficiency: Real | None = key(
        _ABOVE_ZERO, "Efficiency of the gearbox, together with any screw or belt", None
    )
    rotor_inertia: Real | None = key(
        Size("kg m^2", "positive"), "Inertia of the motor's rotor", None
    )
    gear_inertia: Real = key(
        _INERTIA, "Inertia of the gearbox and the coupling, at the motor's shaft", 0.0
    )
    output_inertia: Real = key(
        _INERTIA, "Inertia of the screw or the pulleys, at the gearbox's output", 0.0
    )
    rated_torque: Real | None = key(Size("N m", "positive"), "The motor's continuous torque", None)
    envelope: Sequence[Sequence[Real]] | None = key(
        SPEED_TORQUE_CURVE, "The motor's speed-torque curve, as [speed, peak torque] pairs", None
    )
    torque_constant: Real | None = key(Size("N m/A", "positive"), "Torque per rms ampere", None)
    resistance: Real | None = key(
        Size("ohm", "not negative"), "Winding resistance of one phase, line to neutral", None
    )
    bus: str | None = key(
        Plain(str), "Name of a DC bus that the servo shares with other servos", None
    )

    @property
    def is_linear(self) -> bool:
        return isinstance(self.on, str) or self.between is not None

    @property
    def is_geared(self) -> bool:
        return self.is_linear or constant_of(self.ratio) != 1 or self.rotor_inertia is not None

    @property
    def continuous_torque(self) -> Real | None:
        return self.rated_torque

    @property
    def output_turn(self) -> Real:
        """The turn of the gearbox's output in radians, per metre or radian of the axis."""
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
            raise InputError("against applies only to a servo that turns a link; remove it")
        self.check_motor_data()

    def check_motor_data(self) -> None:
        if len(self.given("torque_constant", "resistance")) == 1:
            raise InputError("the copper loss needs both torque_constant and resistance; give both")
        if self.efficiency is not None and (constant_of(self.efficiency) or 0) > 1:
            raise InputError('efficiency is at most 1; write 0.9 or "90 %"')
        if self.envelope and constant_of(self.envelope_order()) == -1:
            raise InputError(
                "the envelope's speeds must rise, to a top speed above zero, from a torque above "
                'zero; write [[0, "9 N m"], ["2000 rpm", "9 N m"], ["4000 rpm", "3 N m"]]'
            )
        if self.bus is not None and not (self.bus.isidentifier() and self.bus[0] != "_"):
            raise InputError('the name of a bus is one word, as in bus = "main"')

    def check_names(self) -> None:
        """`on` and `against` may share a joint, so only `between` is checked for a repeat."""
        if self.between:
            super().check_names()

    def envelope_order(self) -> Real:
        """1 if the envelope's speeds rise and it has some speed and torque, or else -1."""
        assert self.envelope
        rises = (fast - slow + LAST_DIGITS for (slow, _), (fast, _) in pairwise(self.envelope))
        return where(minimum(self.envelope[-1][0], self.envelope[0][1], *rises) > 0, 1.0, -1.0)
