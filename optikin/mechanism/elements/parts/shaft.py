"""The wind-up and the backlash between a drive and what it turns."""

from collections.abc import Sequence
from functools import partial

from optikin._batch import Designs
from optikin._errors import InputError, suggest
from optikin._text import listed
from optikin.mechanism.core.constraints import Drive
from optikin.mechanism.core.heads import has_several_heads
from optikin.mechanism.core.keys import Plain, Size, key, required
from optikin.mechanism.core.outputs import Condition
from optikin.mechanism.core.records import Cautions, Compliance, Play, Spring
from optikin.mechanism.core.state import LoadCase, State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.drives.axes import MainShaft
from optikin.mechanism.elements.drives.motor_results import MotorResults
from optikin.mechanism.elements.parts.part import Part
from optikin.symbolic.graph import Real, scalar
from optikin.symbolic.vectors import Vector


class Shaft(Part):
    kind = "shaft"

    of: str = key(
        Plain(str), "The crank, cam, servo or motor whose shaft it is, or the pivot of several"
    )
    stiffness: Real | None = key(
        Size("N m/rad", "positive"), "Torsional stiffness, as torque per angle", None
    )
    play: Real | None = key(Size("deg", "not negative"), "Backlash, from end to end", None)

    def check(self) -> None:
        if not self.given("stiffness", "play"):
            raise InputError("does nothing; give it a stiffness, a play or both")

    def _motor(self, s: Structure) -> MotorResults | None:
        return next((x for x in s.all_of(MotorResults) if x.servo.name == self.of), None)

    def _drives(self, s: Structure) -> list[Drive]:
        """The crank or cam that it names, or else all those that turn about that pivot."""
        turning = [x for x in s.drives if x.own_torque]
        named = [x for x in turning if x.owner == self.of]
        return named or [x for x in turning if x.pivot == self.of]

    def _is_common(self, s: Structure) -> bool:
        """Whether all copies of the mechanism wind up this one shaft."""
        if motor := self._motor(s):
            return isinstance(motor.axis, MainShaft)
        return s.is_ground(self.of)

    def _torque(self, m: State, case: LoadCase) -> Real:
        """The torque in N m that one copy puts on it. A drive's is that of its gearbox's output."""
        if motor := self._motor(m.structure):
            return motor.axis.effort_among(case.size, m.pose) / motor.servo.output_turn
        drives = self._drives(m.structure)
        return sum(case.size[x.owner] * required(x.own_torque)(m.pose) for x in drives)

    def _springs(self, m: State, cases: Sequence[LoadCase]) -> list[Spring]:
        copies = m.structure.copies if self._is_common(m.structure) else 1.0
        give = copies / scalar(required(self.stiffness))
        return [Spring(give, [self._torque(m, case) for case in cases])]

    def _sharing_cautions(self, own: Drive, m: State, d: Designs) -> list[str]:
        drives = (x for x in m.structure.drives if x.own_torque and x is not own)
        if not (others := [x.owner for x in drives if x.pivot == own.pivot]):
            return []
        return [
            f"the shaft {self.name} carries the torque of {self.of} alone, and not that of "
            f'{listed(others)}; for the shaft that they share, write of = "{own.pivot}"'
        ]

    def build(self, s: Structure) -> None:
        if not (self._motor(s) or self._drives(s)):
            known = [k for x in s.drives if x.own_torque for k in (x.owner, x.pivot)]
            known += [x.servo.name for x in s.all_of(MotorResults)]
            fix = suggest(self.of, known) if known else "add a servo with shaft = true, and name it"
            raise InputError(
                f"'{self.of}' is not a crank, a turning cam, their pivot, a servo or a motor; {fix}"
            )
        for drive in (x for x in self._drives(s) if x.owner == self.of):
            s.add(Cautions(partial(self._sharing_cautions, drive)))
        if self.stiffness is not None:
            self.add_compliance(s, Compliance(self._springs))
        if self.play is not None:
            torques = lambda m, case: [Vector(self._torque(m, case), 0)]  # noqa: E731
            self.add_play(s, Play(f"the shaft of {self.of} ({self.name})", self.play, torques))

    def conditions(self, m: State) -> dict[str, Condition]:
        """It has none, but the number of heads is known only once the study's sizes are read."""
        if self._is_common(m.structure) and has_several_heads(m):
            raise InputError(
                f"{self.place}: the shaft of all the heads is not modelled; name the crank or cam "
                "of one head"
            )
        return {}
