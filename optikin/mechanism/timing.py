"""What sets the cycle: [cycle], or the one crank or cam that has a speed."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import tau
from typing import NamedTuple, cast

from optikin._errors import InputError
from optikin.mechanism.element import Element
from optikin.mechanism.keys import Plain, Size, key
from optikin.motion.laws import Law
from optikin.motion.segments import in_cycles
from optikin.motion.splines import from_rest_to_rest
from optikin.numerics.symbolic import TIME, Real, minimum, scalar, sign

MOST_TURNS = 100


@dataclass(frozen=True, eq=False)
class Cycle(Element):
    section = "cycle"

    rate: Real | None = key(Size("rpm", "positive"), 'Cycles in a time, as in "120 1/min"', None)
    time: Real | None = key(Size("s", "positive"), "Or the time of one cycle", None)
    turns: int | None = key(Plain(int), "Turns until all is back, if that is not found", None)

    @property
    def place(self) -> str:
        return self.section

    def check(self) -> None:
        if len(self.given("rate", "time")) > 1:
            raise InputError("give either rate or time")
        if self.turns is not None and not 1 <= self.turns <= MOST_TURNS:
            raise InputError(f"turns is a whole number from 1 to {MOST_TURNS}")

    @property
    def per_second(self) -> Real | None:
        if self.time is not None:
            return 1 / scalar(self.time)
        return None if self.rate is None else scalar(self.rate) / tau


class Timing(NamedTuple):
    """An element's part in the cycle. Those `on_shaft` turn together; a drive `moves` nothing."""

    on_shaft: bool = True
    speed: Real | None = None
    sweep: Real | None = None
    law: Law | None = None
    is_geared: bool = False
    must_be_steady: bool = False
    repeats: bool = True
    moves: bool = True
    indexes: bool = False
    only_dwells: bool = False


@dataclass(frozen=True)
class Clock:
    """In a cycle the shaft turns through the signed `sweep`, by `law` or else steadily.

    `rate` is in cycles a second, and None if nothing gives a speed.
    """

    rate: Real
    sweep: Real
    law: Law | None
    repeats: bool
    has_shaft: bool
    turns: int | None
    lead: str = ""  # the crank that has the law
    indexes: bool = False  # something moves on by part of a turn in each cycle

    @property
    def is_timed(self) -> bool:
        return self.rate is not None

    @property
    def progress(self) -> Real:
        """Of the shaft, in sweeps."""
        done, phase = in_cycles()
        return done + self.law.rise(phase) if self.law else TIME


def clock_of(elements: Sequence[Element]) -> Clock:
    """Raises an InputError that starts with its place."""
    cycle = next((each for each in elements if isinstance(each, Cycle)), Cycle("cycle"))
    every = [(each.name, timing) for each in elements if (timing := each.timing())]
    shaft = {name: timing for name, timing in every if timing.on_shaft}
    leads = [name for name, t in shaft.items() if any(x is not None for x in t[1:4])]
    free = [name for name, timing in shaft.items() if not timing.is_geared]
    name = next(iter(leads or free), "")
    lead, rate = shaft.get(name, Timing()), cycle.per_second
    repeats = lead.sweep is None and all(timing.repeats for _, timing in every)

    problem = ""
    if not (
        name or (shaft and rate is not None) or any(t.moves and not t.on_shaft for _, t in every)
    ):
        problem = "joints: nothing drives the joints; add a crank, a cam or [motions]"
    elif len(leads) > 1:
        problem = (
            f"joints: {' and '.join(leads)} each have a speed, sweep or law; keep those on one, "
            "and the others turn with it (a crank may have a ratio)"
        )
    elif lead.is_geared:
        problem = f"joints: {name} sets the speed, so it has no ratio; remove that"
    elif rate is not None and lead.speed is not None:
        problem = f"cycle: the speed of {name} sets the cycle already; remove one of the two"
    elif cycle.turns and not repeats:
        problem = "cycle: the motion is one pass, so it has no turns; remove them"
    elif any(timing.must_be_steady for _, timing in every) and (lead.law or not repeats):
        fix = "let every motion repeat"
        if lead.law or lead.sweep is not None:
            fix = f"remove the sweep and law of {name}"
        problem = f"joints: a cam turns fully and steadily; {fix}"
    if problem:
        raise InputError(problem)

    sweep: Real = scalar(tau if lead.sweep is None else lead.sweep)
    if lead.speed is not None:
        rate = abs(lead.speed / sweep)
        sweep = abs(sweep) * minimum(sign(sweep), sign(scalar(lead.speed)))
    is_at_rest = all(timing.only_dwells or not timing.moves for _, timing in every)
    if rate is None and is_at_rest and any(each.section == "loads" for each in elements):
        rate = scalar(1)  # no force depends on it
    indexes = any(timing.indexes for _, timing in every)
    law = lead.law and from_rest_to_rest(lead.law, f"{name}_shape")
    return Clock(cast(Real, rate), sweep, law, repeats, bool(shaft), cycle.turns, name, indexes)
