"""A cycle of motion, made of segments that each follow a law."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from optikin.motion.laws import Law
from optikin.numerics.calculus import rated
from optikin.numerics.symbolic import TIME, ZERO, Real, clip, floor, maximum, scalar, where

# The cycles that are over, and the share of the present one. A cycle's end belongs to it.
CYCLES_DONE = maximum(-floor(-TIME) - 1, 0)
PHASE = TIME - CYCLES_DONE


class Stroke(NamedTuple):
    """A `share` of the cycle over which the coordinate moves by `lift`. A dwell has no law."""

    share: Real
    lift: Real
    law: Law | None


def displacement(strokes: Sequence[Stroke]) -> Real:
    """From the start. Each cycle goes on from where the last one ended."""
    laws = list(dict.fromkeys(stroke.law for stroke in strokes if stroke.law))
    start, height, chosen = ZERO, ZERO, list[Real]()
    for share, lift, law in strokes:
        pace = 1 / scalar(share) if law else ZERO
        own = [start, height, pace, *(lift if law is each else ZERO for each in laws)]
        chosen = [where(start > PHASE, *pair) for pair in zip(chosen or own, own, strict=True)]
        start, height = start + share, height + lift
    begun, base, pace, *lifts = chosen
    u = rated(clip((PHASE - begun) * pace, 0, 1), lambda: pace)
    risen = sum(lift * law.rise(u) for lift, law in zip(lifts, laws, strict=True))
    return CYCLES_DONE * height + base + risen


def heights(strokes: Sequence[Stroke]) -> list[Real]:
    """At the end of each stroke."""
    return list(accumulate(scalar(stroke.lift) for stroke in strokes))


def breaks(strokes: Sequence[Stroke]) -> list[Real]:
    """The shares of the cycle between which the motion is smooth."""
    found: list[Real] = [ZERO]
    for share, _, law in strokes:
        start = found[-1]
        found += [start + share * u for u in (law.breaks[1:] if law else (1.0,))]
    return found[1:-1]


def speed_step(strokes: Sequence[Stroke]) -> Real:
    """The largest jump in speed, in lift for each cycle, where one stroke meets the next."""
    speeds = [law.end_speed * scalar(lift) / share if law else ZERO for share, lift, law in strokes]
    return maximum(*(abs(speed - speeds[k - 1]) for k, speed in enumerate(speeds)))
