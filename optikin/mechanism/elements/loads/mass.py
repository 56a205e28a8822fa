"""A mass at a joint, or on a link with its moment of inertia."""

from collections.abc import Sequence
from functools import partial
from math import tau

from optikin._batch import Designs
from optikin._errors import InputError
from optikin.cycle.reductions import highest, value_at
from optikin.mechanism.core.keys import JOINT, LENGTH, TWO_JOINTS, Size, key, required
from optikin.mechanism.core.masses import Inertia, Suspension
from optikin.mechanism.core.outputs import Condition, OutputCurve, of_dimensions
from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.records import Cautions
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.loads.load import SwitchedLoad
from optikin.symbolic.functions import floor, maximum
from optikin.symbolic.graph import Real, constant_of, is_zero
from optikin.symbolic.rounding import ROUNDING
from optikin.symbolic.vectors import Vector

_AT_REST = 1e-3  # of its top speed: a mass that is picked up more slowly is taken to be at rest
_NEAR_RESONANCE = 3.0  # a ratio of frequencies, which takes in the motion's second harmonic


class Mass(SwitchedLoad):
    kind = "mass"

    mass: Real = key(Size("kg", "not negative"), "The mass")
    at: str | None = key(JOINT, "The joint that carries the mass", None)
    on: Sequence[str] | None = key(
        TWO_JOINTS, "Two joints of the link that carries the mass, in place of at", None
    )
    along: Real | None = key(
        LENGTH, "Distance of the centre of mass from the first joint; midway by default", None
    )
    across: Real | None = key(
        LENGTH, "Distance of the centre of mass to the left of the line between the joints", None
    )
    inertia: Real | None = key(
        Size("kg m^2", "not negative"), "Moment of inertia about the centre of mass", None
    )

    frequency: Real | None = key(
        Size("Hz", "positive", is_frequency=True),
        'Natural frequency of a spring by which the mass follows its place, such as "45 Hz"',
        None,
    )
    damping: Real | None = key(
        Size("", "not negative"), "Damping ratio of that spring, such as 0.03", None
    )

    @property
    def is_followed_in_time(self) -> bool:
        return self.frequency is not None

    def check(self) -> None:
        if len(self.given("frequency", "damping")) == 1:
            raise InputError(
                'a mass on a spring needs both keys, as in frequency = "45 Hz", damping = 0.03'
            )
        if self.damping is not None and (constant_of(self.damping) or 0) >= 1:
            raise InputError("damping is a ratio from 0 to under 1; write one such as 0.03")
        if len(self.given("frequency", "during")) == 2:
            raise InputError("a mass on a spring is there all the time; remove during or frequency")
        if len(self.given("at", "on")) != 1:
            raise InputError('give either at = "joint" or on = ["joint", "joint"]')
        if self.at and self.given("along", "across", "inertia"):
            raise InputError('along, across and inertia need a link; write on = ["joint", "joint"]')

    def _centre(self, s: Structure) -> tuple[Body, Vector]:
        """The body that carries the mass, and the centre of mass in that body's axes."""
        if not self.on:
            return s.carrier(str(self.at)), s.carrier(str(self.at)).points[str(self.at)]
        line, along = s.line(*self.on), self.along
        if along is None:
            if self.on[1] not in line.body.points:
                raise InputError("is on a slotted lever, which has no middle; give along")
            along = (line.body.points[self.on[1]] - line.origin).length / 2
        return line.body, line.point(along, 0 if self.across is None else self.across)

    def placed_joints(self, s: Structure) -> list[str]:
        body, centre = self._centre(s)
        exactly_at = [joint for joint, at in body.points.items() if (at - centre).is_zero]
        return [] if is_zero(self.mass) else exactly_at[:1] or self.named_joints()

    def build(self, s: Structure) -> None:
        super().build(s)
        body, centre = self._centre(s)
        spring = (
            None if self.frequency is None else Suspension(self.frequency, required(self.damping))
        )
        carried = self.acting(s.schedule)
        mass, moment = carried * self.mass, 0.0 if self.inertia is None else carried * self.inertia
        joints = tuple(self.placed_joints(s))
        inertia = Inertia(self.place, body, centre, mass, moment, joints, self.at or "", spring)
        s.add(inertia)
        if spring:
            s.add(Cautions(self._resonance_cautions))
        if self.during is not None:
            s.add(Cautions(partial(self._pick_up_cautions, inertia)))

    def _lag(self, axis: str, m: State) -> Real:
        (own,) = (x for x in m.structure.all_of(Inertia) if x.owner == self.place)
        return getattr(own.lag(m), axis)

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        axes = "" if self.frequency is None else "xy"
        return {f"lag_{k}": OutputCurve("m", partial(self._lag, k), "loads", True) for k in axes}

    def conditions(self, m: State) -> dict[str, Condition]:
        found = super().conditions(m)
        if self.damping is not None and constant_of(self.damping) is None:
            reason = f"the damping ratio of {self.name} is not under 1"
            found["bad_damping"] = of_dimensions(reason, 1 - ROUNDING - self.damping, "lower it")
        return found

    def _resonance_cautions(self, m: State, d: Designs) -> list[str]:
        ratio = required(self.frequency) / (tau * m.clock.mean_rate)
        ((times,),) = m.calculation({"ratio": ratio})(d).table
        if not (m.schedule.repeats and 1 / _NEAR_RESONANCE < times < _NEAR_RESONANCE):
            return []
        return [
            f"the natural frequency of {self.name} is {times:.3g} times the running speed, so near "
            "to resonance that its forces depend strongly on the frequency and the damping; give "
            "the frequency a range with anywhere_within"
        ]

    def _pick_up_cautions(self, inertia: Inertia, m: State, d: Designs) -> list[str]:
        """Warn of a mass that is not at rest as it is picked up, since that impact is left out."""
        speeds = {"m/s": m.clock.vector_rate(inertia.centre(m.pose)).length}
        if self.inertia is not None:
            speeds["rad/s"] = abs(m.clock.rate(m.pose.angles[inertia.body]))
        start, _, period = self.stretch(m.schedule)
        end = m.clock.turns
        times = [start + period * turn for turn in range(end)]
        times = [time - end * floor(time / end) for time in times]
        for unit, speed in speeds.items():
            at_pick_up = maximum(*(value_at(speed, time) for time in times))
            numbers = {"speed": at_pick_up, "top": highest(speed), "mass": self.mass}
            first, top, mass = m.calculation(numbers)(d).table[:, 0]
            if mass > 0 and first > max(_AT_REST * top, ROUNDING):
                return [
                    f"the mass {self.name} is picked up at a speed of {first:.3g} {unit}; unless "
                    "it arrives at that speed, this is an impact, which the forces and energies "
                    "leave out"
                ]
        return []
