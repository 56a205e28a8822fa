"""What lays out the cycle: [cycle], or the one crank or cam that has a speed."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import tau
from typing import NamedTuple

from optikin._errors import InputError
from optikin.motion.laws import Law
from optikin.motion.segments import in_cycles
from optikin.symbolic.functions import minimum, sign
from optikin.symbolic.graph import ONE, TIME, Real, scalar

MOST_TURNS = 100


class Timing(NamedTuple):
    """What one element says about the cycle."""

    on_shaft: bool = True  # it turns with the main shaft
    speed: Real | None = None  # of a shaft that turns through the sweep in a cycle, in rad/s
    sweep: Real | None = None  # the angle that the shaft turns through, if not a full turn
    law: Law | None = None  # by which it does so, if not steadily
    is_geared: bool = False  # it has a ratio to the shaft
    must_be_steady: bool = False  # it needs a shaft that turns fully and steadily
    repeats: bool = True  # False for a single pass
    moves: bool = True  # it prescribes a motion, and does not only drive one
    indexes: bool = False  # it moves on by a pitch in each cycle
    only_dwells: bool = False  # it holds its coordinate still throughout
    cycle_rate: Real | None = None  # cycles in a second
    turns: int | None = None  # cycles until everything is back, where the study states that
    lobes: Real | None = None  # of a cam: the cycles in one of its turns
    is_fixed: bool = False  # a cam that stands still, whose turret is the main shaft
    heads: Real | None = None  # copies of the mechanism on the shaft, where the study states that
    idle_speed: Real | None = None  # of the main shaft in rad/s, under a motor that slows with load

    @property
    def sets_the_shaft(self) -> bool:
        return any(x is not None for x in (self.speed, self.sweep, self.law))


# What a joint says that moves on in each cycle, whatever it is that moves it.
INDEXES = Timing(on_shaft=False, moves=False, indexes=True)


@dataclass(frozen=True)
class Schedule:
    """In a cycle the shaft turns through the signed `sweep`, by `law` or else steadily.

    `stated_rate` is in cycles a second, and None if nothing gives a speed; only the clock is made
    from it. `turns` is the number of cycles that the study says it takes to repeat, if it does.

    If a motor that slows under load drives the shaft, `stated_rate` is the rate with no load, and
    `written_rate` any other that the study gives.
    """

    stated_rate: Real | None
    sweep: Real
    law: Law | None
    repeats: bool
    has_shaft: bool
    turns: int | None
    lead: str = ""  # the crank that has the law
    indexes: bool = False  # something moves on by a pitch in each cycle
    lobes: Real = 1.0  # the cycles in one turn of the main shaft, under cams with several lobes
    must_repeat: bool = False  # it has a cam or several heads, and so cannot be made one pass
    heads: Real = 1.0  # so many of the mechanism share the shaft, evenly phased
    written_rate: Real | None = None

    @property
    def is_timed(self) -> bool:
        return self.stated_rate is not None

    @property
    def progress(self) -> Real:
        """How far the shaft has turned, in sweeps."""
        done, phase = in_cycles()
        return done + self.law.rise(phase) if self.law else TIME

    @property
    def shaft_angle(self) -> Real:
        """The shaft's angle from the start, in radians and counter-clockwise."""
        return self.sweep / self.lobes * self.progress


def schedule_of(timings: Sequence[tuple[str, Timing]], *, is_loaded: bool) -> Schedule:
    """The schedule that the elements' timings give. An InputError starts with its place."""
    every = [timing for _, timing in timings]
    shaft = {name: timing for name, timing in timings if timing.on_shaft}
    leads = [name for name, timing in shaft.items() if timing.sets_the_shaft]
    ungeared = [name for name, timing in shaft.items() if not timing.is_geared]
    name = next(iter(leads or ungeared), "")
    lead = shaft.get(name, Timing())
    rate = next((x.cycle_rate for x in every if x.cycle_rate is not None), None)
    turns = next((x.turns for x in every if x.turns), None)
    repeats = lead.sweep is None and all(x.repeats for x in every)

    if not (name or (shaft and rate is not None) or any(x.moves and not x.on_shaft for x in every)):
        raise InputError("joints: nothing drives the joints; add a crank, a cam or [motions]")
    if len(leads) > 1:
        raise InputError(
            f"joints: {' and '.join(leads)} each have a speed, sweep or law; give these keys to "
            "one of them only; the others turn with it, and a crank may have a ratio"
        )
    if lead.is_geared:
        raise InputError(f"joints: {name} sets the speed, so it has no ratio; remove that")
    if rate is not None and lead.speed is not None:
        raise InputError(
            f"cycle: the speed of {name} sets the cycle already; remove one of the two"
        )
    if turns and not repeats:
        raise InputError("cycle: the motion is one pass and does not repeat; remove the key turns")
    must_repeat = any(x.must_be_steady for x in every)
    if must_repeat and (lead.law or not repeats):
        fix = (
            "remove repeats = false, and write index = true on a motion that moves on in each cycle"
        )
        if lead.law or lead.sweep is not None:
            fix = f"remove the sweep and law of {name}"
        raise InputError(f"joints: a cam must make full turns at a steady speed; {fix}")

    lobes = _shared_lobes(every)
    sweep: Real = scalar(tau if lead.sweep is None else lead.sweep)
    if lead.speed is not None:
        rate = abs(lead.speed * (lobes if lead.lobes is None else 1) / sweep)
        sweep = abs(sweep) * minimum(sign(sweep), sign(scalar(lead.speed)))
    if rate is None and is_loaded and all(x.only_dwells or not x.moves for x in every):
        rate = scalar(1)  # nothing moves, so no force depends on it
    written = None
    for motor, idle_speed in ((k, x.idle_speed) for k, x in timings if x.idle_speed is not None):
        _check_the_shaft_of(motor, lead, has_shaft=_has_a_crank_or_cam(every), repeats=repeats)
        written, rate = rate, idle_speed * lobes / tau
    indexes = any(x.indexes for x in every)
    heads = _heads(every, lead, repeats=repeats)
    return Schedule(
        rate,
        sweep,
        lead.law,
        repeats,
        bool(shaft),
        turns,
        name,
        indexes,
        lobes,
        must_repeat or heads is not ONE,
        heads,
        written,
    )


def _check_the_shaft_of(motor: str, lead: Timing, *, has_shaft: bool, repeats: bool) -> None:
    if not has_shaft:
        raise InputError(
            f"drives.{motor}: a motor turns the main shaft, but there is no crank or cam; add one, "
            'or use type = "servo"'
        )
    if lead.law or not repeats:
        raise InputError(
            f"drives.{motor}: a motor's shaft makes full turns at a speed that is a result; remove "
            'any law, sweep or repeats = false, or use type = "servo"'
        )


def _has_a_crank_or_cam(timings: Sequence[Timing]) -> bool:
    return any(x.on_shaft or x.lobes is not None for x in timings)


def _heads(timings: Sequence[Timing], lead: Timing, *, repeats: bool) -> Real:
    heads = next((scalar(x.heads) for x in timings if x.heads is not None), ONE)
    if heads is not ONE and not _has_a_crank_or_cam(timings):
        raise InputError(
            "cycle: heads share a main shaft, but there is no crank or cam; remove heads"
        )
    if heads is not ONE and (lead.law or not repeats):
        raise InputError(
            "cycle: heads need a shaft that makes full turns at a steady speed; remove either "
            "heads, or any law, sweep or repeats = false that changes that"
        )
    return heads


def _shared_lobes(timings: Sequence[Timing]) -> Real:
    """The lobes of the cams, if they all have the same number and no crank turns with them.

    Their shaft is then the main shaft. Otherwise the main shaft turns once in a cycle, and each cam
    with several lobes is geared down from it. But the turret of a fixed cam is always the main
    shaft, and any cranks turn with it.
    """
    for lobes in (x.lobes for x in timings if x.is_fixed and x.lobes is not None):
        return lobes
    turning = (x for x in timings if x.on_shaft or x.lobes is not None)
    first, *others = [scalar(1 if x.lobes is None else x.lobes) for x in turning] or [scalar(1)]
    return first if all(x is first for x in others) else 1.0
