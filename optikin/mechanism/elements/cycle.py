"""The section [cycle]: how fast the machine runs."""

from math import tau

from optikin._errors import InputError
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.heads import MOST_HEADS
from optikin.mechanism.core.keys import Plain, Size, key
from optikin.mechanism.core.outputs import Condition, of_dimensions, unless_off
from optikin.mechanism.core.schedule import MOST_TURNS, Timing
from optikin.mechanism.core.state import State
from optikin.symbolic.functions import rint, where
from optikin.symbolic.graph import Real, constant_of, scalar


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
    heads: Real | None = key(
        Size("", "positive"), "Number of copies of the mechanism on the shaft, evenly phased", None
    )

    @property
    def is_drawn(self) -> bool:  # type: ignore[override]
        return self.heads is not None

    @property
    def place(self) -> str:
        return self.section

    def check(self) -> None:
        if len(self.given("rate", "time")) > 1:
            raise InputError("give either rate or time")
        if self.turns is not None and not 1 <= self.turns <= MOST_TURNS:
            raise InputError(f"turns is a whole number from 1 to {MOST_TURNS}")
        heads = constant_of(1 if self.heads is None else self.heads)
        if heads is not None and (heads % 1 or heads > MOST_HEADS):
            raise InputError(f"heads is a whole number from 1 to {MOST_HEADS}")

    def timing(self) -> Timing:
        rate = None if self.rate is None else scalar(self.rate) / tau
        rate = rate if self.time is None else 1 / scalar(self.time)
        return Timing(
            on_shaft=False, moves=False, cycle_rate=rate, turns=self.turns, heads=self.heads
        )

    def conditions(self, m: State) -> dict[str, Condition]:
        if self.heads is None or constant_of(self.heads) is not None:
            return {}
        margin = unless_off(
            where(self.heads > MOST_HEADS, -1.0, 1.0), self.heads - rint(self.heads)
        )
        reason = f"the number of heads is not a whole number up to {MOST_HEADS}"
        return {"bad_heads": of_dimensions(reason, margin, "give its parameter whole = true")}
