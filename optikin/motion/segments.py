"""A motion program: a cycle of strokes that each follow a law."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

from optikin.cycle import reductions as cycle
from optikin.cycle.reductions import Window
from optikin.cycle.tracking import at_start
from optikin.motion import splines
from optikin.motion.junctions import ends_of, stated_ends
from optikin.motion.laws import Law, Travel
from optikin.motion.splines import Ends
from optikin.motion.strokes import Stroke
from optikin.symbolic.calculus import rated
from optikin.symbolic.functions import clip, floor, maximum, minimum, where
from optikin.symbolic.graph import ONE, TIME, ZERO, Real, is_zero, scalar


def in_cycles(delay: Real = ZERO) -> tuple[Real, Real]:
    """The number of earlier cycles, and the share of the current one, which is 1 at its end."""
    time = TIME - delay
    done = where(TIME > 0, -floor(-time) - 1, floor(time))
    return done, time - done


class _Shaped(NamedTuple):
    """A stroke as a weighted sum of laws (`terms`), with its two end `speeds` in lift per cycle.

    `left` is the share of the lift that remains for a free law once its ends are met.
    """

    terms: dict[Law, Real]
    speeds: tuple[Real, Real]
    left: Real


@dataclass(frozen=True)
class MotionProgram:
    """A cycle of strokes, the first of which starts at the share `delay` of the cycle."""

    strokes: Sequence[Stroke]
    delay: Real = ZERO
    repeats: bool = True

    @cached_property
    def _shaped(self) -> list[_Shaped]:
        has_splines = any(not is_zero(stroke.free + stroke.blend) for stroke in self.strokes)
        ends = ends_of(self.strokes, repeats=self.repeats) if has_splines else []
        return [_shape(x, ends[k] if ends else Ends()) for k, x in enumerate(self.strokes)]

    @cached_property
    def displacement(self) -> Real:
        """The displacement from the first stroke's start. It accumulates from cycle to cycle."""
        laws = list(dict.fromkeys(law for shaped in self._shaped for law in shaped.terms))
        (done, phase), start, height = in_cycles(self.delay), ZERO, ZERO
        chosen: list[Real] = []
        for stroke, shaped in zip(self.strokes, self._shaped, strict=True):
            pace = 1 / scalar(stroke.share) if shaped.terms else ZERO
            own = [start, height, pace, *(shaped.terms.get(law, ZERO) for law in laws)]
            begins = where(scalar(stroke.share) > 0, start, inf) if stroke.may_vanish else start
            pairs = zip(chosen or own, own, strict=True)
            chosen = [where(begins > phase, *pair) for pair in pairs]
            start, height = start + stroke.share, height + stroke.lift
        begun, base, own_pace, *factors = chosen
        u = rated(clip((phase - begun) * own_pace, 0, 1), lambda: own_pace)
        return (
            done * height
            + base
            + sum(x * law.rise(u) for x, law in zip(factors, laws, strict=True))
        )

    def law_of(self, number: int) -> Law:
        """The displacement within one stroke, against the share of its time."""
        terms = self._shaped[number].terms

        def travel(u: Real) -> Travel:
            parts = [[factor * x for x in law(u)] for law, factor in terms.items()]
            return Travel(*map(sum, zip([ZERO] * 4, *parts, strict=True)))

        knots = next((law.knots for law in terms if law.knots), ())
        return Law(travel, (0.0, *self._inner_breaks(number), 1.0), knots=knots)

    @cached_property
    def heights(self) -> list[Real]:
        """The displacement at the end of each stroke."""
        return list(accumulate(scalar(stroke.lift) for stroke in self.strokes))

    @property
    def least(self) -> Real:
        """The least displacement. Like `most`, it ignores the overshoot of a blend."""
        return minimum(ZERO, *self.heights, *(x.table.least for x in self.strokes if x.table))

    @property
    def most(self) -> Real:
        return maximum(ZERO, *self.heights, *(x.table.most for x in self.strokes if x.table))

    @property
    def first(self) -> Real:
        """The displacement at the cycle's start."""
        return ZERO if is_zero(self.delay) else at_start(self.displacement)

    @property
    def moved(self) -> Real:
        """The displacement since the cycle's start."""
        return self.displacement - self.first

    @property
    def has_blends(self) -> bool:
        return any(not is_zero(stroke.blend) for stroke in self.strokes)

    @property
    def lowest(self) -> Real:
        """The least displacement, including the overshoot of a blend."""
        return cycle.lowest(self.displacement) if self.has_blends else self.least

    def _times(self, number: int, shares: Sequence[Real]) -> list[Real]:
        start = self.delay + sum(stroke.share for stroke in self.strokes[:number])
        times = [start + self.strokes[number].share * u for u in shares]
        return times if is_zero(self.delay) else [time - floor(time) for time in times]

    @property
    def breaks(self) -> list[Real]:
        """The shares of the cycle between which the motion is smooth."""
        numbers = range(len(self.strokes))
        return [time for k in numbers for time in self._times(k, [0.0, *self._inner_breaks(k)])]

    def _inner_breaks(self, number: int) -> list[Real]:
        # A spline's knots fall back to the stroke's start where another law is chosen.
        return [
            u * (1 if law is self.strokes[number].law else factor)
            for law, factor in self._shaped[number].terms.items()
            for u in law.breaks[1:-1]
        ]

    @property
    def windows(self) -> list[Window]:
        """The pieces of the free laws, in each of which a curve may have a peak of its own."""
        found: list[Window] = []
        for number, (stroke, shaped) in enumerate(zip(self.strokes, self._shaped, strict=True)):
            for law in (law for law in shaped.terms if law.knots):
                starts = self._times(number, law.knots[:-1])
                widths = (stroke.share * (b - a) for a, b in pairwise(law.knots))
                found += map(Window, starts, widths)
            if found and stroke.may_vanish:  # a window of its own might be empty
                found[-1] = Window(found[-1].start, found[-1].width + stroke.share)
        return found

    @property
    def has_windows_throughout(self) -> bool:
        pairs = zip(self.strokes, self._shaped, strict=True)
        return all(x.may_vanish or any(law.knots for law in shaped.terms) for x, shaped in pairs)

    @property
    def speed_step(self) -> Real:
        """The largest jump in speed, in lift for each cycle, where one stroke meets the next."""
        speeds = [shaped.speeds for shaped in self._shaped]
        steps = [abs(after[0] - speeds[k - 1][1]) for k, after in enumerate(speeds)]
        return maximum(ZERO, *steps[0 if self.repeats else 1 :])

    @property
    def may_jump_in_speed(self) -> bool:
        return any(x.given or (x.law and not is_zero(x.law.end_speed)) for x in self.strokes)

    @property
    def least_left(self) -> Real:
        """Negative if a free law would have to run backwards between its neighbours' speeds."""
        return minimum(*(shaped.left for shaped in self._shaped))


def _shape(stroke: Stroke, ends: Ends) -> _Shaped:
    if stroke.table:
        return _Shaped({stroke.table.law: ONE}, (ZERO, ZERO), ONE)
    stated = stated_ends(stroke)
    left: Real = ONE
    terms: dict[Law, Real] = {stroke.law: stroke.lift} if stroke.law else {}
    if stroke.given:
        terms[stroke.given.law] = ONE
    first, last = stated.first_speed, stated.last_speed
    options = []
    if not is_zero(stroke.blend):
        options.append((stroke.blend, splines.blend(stroke.lift, ends), ends))
    if stroke.shape and not is_zero(stroke.free):
        law, met, share = splines.free(stroke.lift, ends, stroke.shape)
        options.append((stroke.free, law, met))
        left = where(stroke.free > 0, share, 1.0)
    for used, law, met in options:
        terms[law] = used
        first += used * met.first_speed / stroke.share
        last += used * met.last_speed / stroke.share
    return _Shaped(terms, (first, last), left)
