"""The wind-up and the backlash between a drive and what it turns."""

from collections.abc import Sequence

from optikin._errors import InputError, suggest
from optikin.mechanism.core.keys import Plain, Size, key, required
from optikin.mechanism.core.records import Compliance, Play, Spring
from optikin.mechanism.core.state import LoadCase, State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.drives.axes import MainShaft
from optikin.mechanism.elements.drives.motor_results import MotorResults
from optikin.mechanism.elements.parts.part import Part
from optikin.symbolic.graph import Real, constant_of, scalar
from optikin.symbolic.vectors import Vector


class Shaft(Part):
    kind = "shaft"

    of: str = key(Plain(str), "The crank, cam, servo or motor whose shaft it is")
    stiffness: Real | None = key(
        Size("N m/rad", "positive"), "Torsional stiffness, as torque per angle", None
    )
    play: Real | None = key(Size("deg", "not negative"), "Backlash, from end to end", None)

    def check(self) -> None:
        if not self.given("stiffness", "play"):
            raise InputError("does nothing; give it a stiffness, a play or both")

    def _motor(self, s: Structure) -> MotorResults | None:
        return next((x for x in s.all_of(MotorResults) if x.servo.name == self.of), None)

    def _shared_by(self, s: Structure) -> Real:
        """The copies of the mechanism that all wind this one shaft up."""
        motor = self._motor(s)
        return s.copies if motor and isinstance(motor.axis, MainShaft) else 1.0

    def _torque(self, m: State, case: LoadCase) -> Real:
        """The torque in N m that one copy puts on it. A drive's is that of its gearbox's output."""
        if motor := self._motor(m.structure):
            return motor.axis.effort_among(case.size, m.pose) / motor.servo.output_turn
        (drive,) = (x for x in m.structure.drives if x.owner == self.of)
        return case.size[self.of] * required(drive.own_torque)(m.pose)

    def _springs(self, m: State, cases: Sequence[LoadCase]) -> list[Spring]:
        give = self._shared_by(m.structure) / scalar(required(self.stiffness))
        return [Spring(give, [self._torque(m, case) for case in cases])]

    def build(self, s: Structure) -> None:
        shafts = [x.owner for x in s.drives if x.own_torque]
        shafts += [x.servo.name for x in s.all_of(MotorResults)]
        if self.of not in shafts:
            raise InputError(
                f"'{self.of}' is not a crank, a turning cam, a servo or a motor; "
                f"{suggest(self.of, shafts)}"
            )
        motor = self._motor(s)
        if motor and isinstance(motor.axis, MainShaft) and constant_of(s.schedule.heads) != 1:
            raise InputError(
                "the shaft of all the heads is not modelled; name the crank or cam of one head"
            )
        if self.stiffness is not None:
            self.add_compliance(s, Compliance(self._springs))
        if self.play is not None:
            torques = lambda m, case: [Vector(self._torque(m, case), 0)]  # noqa: E731
            self.add_play(s, Play(f"the shaft of {self.of} ({self.name})", self.play, torques))
