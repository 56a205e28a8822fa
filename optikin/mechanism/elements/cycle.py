"""The section [cycle]: how fast the machine runs."""

from math import tau

from optikin._errors import InputError
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Plain, Size, key
from optikin.mechanism.core.schedule import MOST_TURNS, Timing
from optikin.symbolic.graph import Real, scalar


class Cycle(Element):
    section = "cycle"

    rate: Real | None = key(
        Size("rpm", "positive"), 'Number of cycles per unit of time, as in "120 1/min"', None
    )
    time: Real | None = key(Size("s", "positive"), "Time of one cycle, in place of rate", None)
    # The study reads this for its running range, so an element never has it.
    slowest: Real | None = key(
        Size(""), 'The lowest speed at which the limits must hold, as in "30 %" or "40 1/min"', None
    )
    turns: int | None = key(
        Plain(int),
        "Number of turns after which the motion repeats, if optikin cannot work that out",
        None,
    )

    @property
    def place(self) -> str:
        return self.section

    def check(self) -> None:
        if len(self.given("rate", "time")) > 1:
            raise InputError("give either rate or time")
        if self.turns is not None and not 1 <= self.turns <= MOST_TURNS:
            raise InputError(f"turns is a whole number from 1 to {MOST_TURNS}")

    def timing(self) -> Timing:
        rate = None if self.rate is None else scalar(self.rate) / tau
        rate = rate if self.time is None else 1 / scalar(self.time)
        return Timing(on_shaft=False, moves=False, cycle_rate=rate, turns=self.turns)
