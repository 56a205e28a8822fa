"""What all kinds of load share, and the part of the cycle in which one acts."""

from collections.abc import Sequence
from math import pi, tau
from typing import NamedTuple

from optikin._errors import InputError
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Size, key, required
from optikin.mechanism.core.outputs import Condition, of_dimensions
from optikin.mechanism.core.records import Switches
from optikin.mechanism.core.schedule import Schedule
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.functions import floor, maximum, minimum, sin, where
from optikin.symbolic.graph import TIME, Real, scalar
from optikin.symbolic.rounding import ROUNDING


class Load(Element):
    section = "loads"

    def build(self, s: Structure) -> None:
        if not s.schedule.is_timed:
            raise InputError(
                "needs the drive's speed; give the crank or cam a speed, or add a rate under "
                "[cycle]"
            )
        for joint in self.named_joints():
            s.carrier(joint)
            s.loaded_joints.add(joint)
        for pair in filter(None, (getattr(self, name, None) for name in ("on", "against"))):
            s.loaded_links.add(s.line(*pair).body)


class Stretch(NamedTuple):
    """A stretch of time that comes again after each `period`. All three are in cycles."""

    start: Real
    width: Real
    period: Real


class SwitchedLoad(Load):
    """A load that may act for only part of the cycle."""

    during: Sequence[Real] | None = key(
        Size("deg", count=2), "The two machine angles between which the load acts", None
    )

    @property
    def is_drawn(self) -> bool:  # type: ignore[override]
        return self.during is not None

    def stretch(self, schedule: Schedule) -> Stretch:
        """The load acts in every 360 deg, unless its angles reach into a later turn."""
        first, last = (scalar(angle) / tau for angle in required(self.during))
        period = where(maximum(first, last) > 1 + ROUNDING, schedule.turns or 1, 1.0)
        return Stretch(first, where(last < first, last + period, last) - first, period)

    def acting(self, schedule: Schedule) -> Real:
        """The curve that is 1 while the load acts, and otherwise 0."""
        if self.during is None:
            return 1.0
        start, width, period = self.stretch(schedule)
        since = TIME - start - period * floor((TIME - start) / period)
        return where(since > width, 0.0, 1.0)

    def build(self, s: Structure) -> None:
        super().build(s)
        if self.during is not None:
            start, width, period = self.stretch(s.schedule)
            ends = [sin(pi * (TIME - time) / period) for time in (start, start + width)]
            s.add(Switches(lambda m: ends))

    def conditions(self, m: State) -> dict[str, Condition]:
        if self.during is None:
            return {}
        start, width, period = self.stretch(m.schedule)
        margin = minimum(width - ROUNDING, period - width + ROUNDING)
        reason = f"the angles between which {self.name} acts are equal, or over a cycle apart"
        fix = 'give two such as ["300 deg", "60 deg"]'
        if not m.schedule.repeats:
            margin = minimum(margin, start + ROUNDING, 1 + ROUNDING - start - width)
            reason = (
                f"the angles between which {self.name} acts do not lie in order in the one pass"
            )
            fix = "give the earlier first, and both from 0 to 360 deg"
        elif m.clock.turns > (m.schedule.turns or 1):
            margin = minimum(margin, 1 + ROUNDING - maximum(*self.during) / tau)
            reason = f"the angles between which {self.name} acts are equal, or beyond 360 deg"
            turns = m.clock.turns
            fix = f"to let it act once in all {turns} turns, write turns = {turns} under [cycle]"
        return {"bad_during": of_dimensions(reason, margin, fix)}
