"""A rotary spring and a viscous rotary damper, between a link and the frame or another link.

With a the link's angle on the other, in radians, the torque on the link is
T = -rate (a - free_angle) - damping da/dt, in N m and counter-clockwise. The other takes -T.
"""

from collections.abc import Sequence
from math import tau

from optikin._batch import Designs
from optikin._errors import InputError
from optikin.cycle.tracking import at_end, at_start
from optikin.mechanism.core.keys import ANGLE, TWO_JOINTS, Size, key, required
from optikin.mechanism.core.outputs import Condition, OutputCurve
from optikin.mechanism.core.pose import Line, twist
from optikin.mechanism.core.records import AppliedLoad, Doubts
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.loads.load import SwitchedLoad
from optikin.symbolic.functions import where, within_half_a_turn
from optikin.symbolic.graph import Real
from optikin.symbolic.rounding import CONVERGED

_SURELY_MEANT = 90  # degrees: wound the other way, the spring would have over 270


class TorsionSpring(SwitchedLoad):
    kind = "torsion_spring"

    on: Sequence[str] = key(TWO_JOINTS, "Two joints of the link that the spring turns")
    against: Sequence[str] | None = key(
        TWO_JOINTS, "Two joints of the link that holds the spring; the frame by default", None
    )
    rate: Real | None = key(
        Size("N m/rad", "not negative"), "Spring rate, as torque per angle", None
    )
    free_angle: Real | None = key(
        ANGLE, "Angle between the two links at which the spring has no torque", None
    )
    preload: Real | None = key(
        Size("N m"), "Counter-clockwise torque at the cycle's start, in place of free_angle", None
    )
    damping: Real | None = key(
        Size("N m s/rad", "not negative"), "Viscous damping, as torque per angular speed", None
    )

    def check(self) -> None:
        if not self.given("rate", "damping"):
            raise InputError("give a rate for a spring, a damping for a damper, or both")
        if len(self.given("free_angle", "preload")) != len(self.given("rate")):
            raise InputError("a rate goes with either free_angle or preload; a damper has neither")

    def check_names(self) -> None:
        """Its two links usually share a joint, so only each pair must differ."""
        if any(len(set(pair)) == 1 for pair in (self.on, self.against or ())):
            raise InputError("on and against each name two different joints of a link")

    def placed_joints(self, s: Structure) -> list[str]:
        return []

    def _lines(self, s: Structure) -> tuple[Line, Line]:
        return s.line(*self.on), s.line(*self.against) if self.against else Line(s.frame)

    def _angle(self, m: State) -> Real:
        link, other = self._lines(m.structure)
        return m.pose.angle(link) - m.pose.angle(other)

    def _wound_at_start(self, m: State) -> Real:
        """The spring is taken to start within half a turn of its free angle."""
        return within_half_a_turn(at_start(self._angle(m)) - required(self.free_angle), near=0)

    def _damper_torque(self, m: State) -> Real:
        return 0.0 if self.damping is None else -self.damping * m.clock.rate(self._angle(m))

    def _heat(self, m: State) -> Real:
        return -self._damper_torque(m) * m.clock.rate(self._angle(m)) * self.acting(m.schedule)

    def _torque(self, m: State) -> Real:
        return self._torque_while_acting(m) * self.acting(m.schedule)

    def _torque_while_acting(self, m: State) -> Real:
        if self.rate is None:
            return self._damper_torque(m)
        angle, preload = self._angle(m), self.preload
        if preload is None:
            preload = -self.rate * self._wound_at_start(m)
        return preload - self.rate * (angle - at_start(angle)) + self._damper_torque(m)

    def _doubt_of_winding(self, m: State, d: Designs) -> list[str]:
        """Two angles do not tell which way a spring is wound, or by how many turns."""
        degrees = 360 / tau * m.calculation({"wound": self._wound_at_start(m)})(d).table.item()
        doubt = (
            f"{self.place}: it starts {degrees:+.0f} deg from its free angle, the shorter way "
            "round; if it is wound the other way or further, give its preload instead"
        )
        return [doubt] if abs(degrees) > _SURELY_MEANT else []

    def build(self, s: Structure) -> None:
        super().build(s)
        link, other = (line.body for line in self._lines(s))
        if link is other:
            raise InputError("both its ends are on one link; name a link that turns on the other")
        unit_torque = twist(link, other)
        s.add(AppliedLoad(lambda m: [x.times(self._torque(m)) for x in unit_torque], self._heat))
        if self.free_angle is not None:
            s.add(Doubts(self._doubt_of_winding))

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        return {"torque": OutputCurve("N m", self._torque, "loads", traced=True)}

    def conditions(self, m: State) -> dict[str, Condition]:
        if self.rate is None or not m.schedule.repeats:
            return super().conditions(m)
        gained = at_end(self._angle(m), m.clock.turns) - at_start(self._angle(m))
        reason = f"the spring {self.name} winds up further in every cycle"
        winds_up = Condition(reason, where(abs(gained) > CONVERGED, -1.0, 1.0))
        return super().conditions(m) | {"winds_up": winds_up}
