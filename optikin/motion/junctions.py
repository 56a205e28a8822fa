"""The speed and acceleration where one stroke meets the next, which blends and free laws take on.

Beside a dwell, a cruise or a fixed law they are that neighbour's. Between two blends they are those
of least mean square jerk, but a reversal has no speed. Beside a free law the search chooses.
"""

from collections.abc import Sequence

from optikin.motion.splines import Ends, quintic
from optikin.motion.strokes import Stroke
from optikin.symbolic import linear
from optikin.symbolic.calculus import jacobian, unknown
from optikin.symbolic.functions import minimum, where
from optikin.symbolic.graph import ZERO, Real, is_zero, scalar, substitute

# The largest speed and acceleration that the search may choose, in lift / time and lift / time^2.
_MOST_SPEED, _MOST_ACCELERATION = 2.0, 16.0


def stated_ends(stroke: Stroke) -> Ends:
    """The end speeds and accelerations of any stroke but a spline, with time in cycles."""
    if stroke.given:
        pairs = zip(stroke.given.ends, (1, 2, 1, 2), strict=True)
        return Ends(*(value / stroke.share**order for value, order in pairs))
    if not stroke.law:
        return Ends()
    speed = stroke.law.end_speed * stroke.lift / stroke.share
    acceleration = stroke.law.first_acceleration * stroke.lift / stroke.share**2
    return Ends(speed, acceleration, speed, -acceleration)


def ends_of(strokes: Sequence[Stroke], *, repeats: bool) -> list[Ends]:
    """The end speeds and accelerations of each stroke, with its own duration as the unit of time.

    They solve one linear system. Between two blends, jerk and snap are continuous, which is the
    condition for least mean square jerk; at a reversal, zero speed replaces the condition on snap.
    A single pass starts and ends at rest.
    """
    if any(stroke.may_vanish for stroke in strokes):
        return _ends_beside_vanishing_dwells(strokes)
    count = len(strokes)
    states = [(unknown("speed"), unknown("acceleration")) for _ in strokes]  # before each stroke
    after = [*states[1:], states[0] if repeats else (ZERO, ZERO)]

    def own(stroke: Stroke, first: Sequence[Real], last: Sequence[Real]) -> Ends:
        share = stroke.share
        return Ends(first[0] * share, first[1] * share**2, last[0] * share, last[1] * share**2)

    ends = [own(*each) for each in zip(strokes, states, after, strict=True)]
    residuals: list[Real] = []
    for k, (speed, acceleration) in enumerate(states):
        before, stroke = strokes[k - 1], strokes[k]
        if not (k or repeats):
            residuals += [speed, acceleration]
            continue
        wanted, blends = _wanted(before, stroke), before.blend * stroke.blend
        steps: list[Real] = [ZERO, ZERO]
        if not is_zero(blends):
            jerk, snap = _at_end(before, ends[k - 1])
            next_jerk, next_snap = _at_start(stroke, ends[k])
            steps = [speed if before.way != stroke.way else next_snap - snap, next_jerk - jerk]
        pairs = zip(steps, (speed, acceleration), wanted, strict=True)
        residuals += [blends * step + (1 - blends) * (x - goal) for step, x, goal in pairs]
    unknowns = [x for state in states for x in state]
    rest = substitute((-x for x in residuals), dict.fromkeys(unknowns, 0))
    (found,) = linear.solve(jacobian(residuals, unknowns), [rest]).solutions
    values = dict(zip(unknowns, found, strict=True))
    return [Ends(*substitute(ends[k], values)) for k in range(count)]


def _ends_beside_vanishing_dwells(strokes: Sequence[Stroke]) -> list[Ends]:
    """The ends in a cycle without those dwells, but at rest beside each that takes any time."""
    others = iter(ends_of([x for x in strokes if not x.may_vanish], repeats=True))
    moving = [where(scalar(x.share) > 0, 0.0, 1.0) if x.may_vanish else 1.0 for x in strokes]
    found = []
    for k, stroke in enumerate(strokes):
        ends = Ends() if stroke.may_vanish else next(others)
        before, after = moving[k - 1], moving[(k + 1) % len(strokes)]
        found.append(Ends(*(x * before for x in ends[:2]), *(x * after for x in ends[2:])))
    return found


def _wanted(before: Stroke, after: Stroke) -> tuple[Real, Real]:
    """The speed and acceleration at a junction, unless both its strokes are blends.

    A stroke that is a spline states zero for its ends, so the sums are those of its neighbour.
    """
    ending, starting = stated_ends(before), stated_ends(after)
    speed = ending.last_speed + starting.first_speed
    acceleration = ending.last_acceleration + starting.first_acceleration
    chosen = ZERO
    if before.shape:
        chosen += before.free * (after.free + after.blend) * before.shape.end
    if after.shape:
        chosen += before.blend * after.free * after.shape.start
    if is_zero(chosen):
        return speed, acceleration
    if before.way == after.way:
        usual = minimum(*(abs(x.lift) / x.share for x in (before, after)))
        return speed + after.way * _MOST_SPEED * usual * chosen, acceleration
    usual = minimum(*(abs(x.lift) / x.share**2 for x in (before, after)))
    return speed, acceleration + after.way * _MOST_ACCELERATION * usual * chosen


def _at_start(stroke: Stroke, ends: Ends) -> tuple[Real, Real]:
    """The jerk and snap (fourth derivative) at the start of a blend, with time in cycles."""
    c = quintic(stroke.lift, ends)
    return 6 * c[3] / stroke.share**3, 24 * c[4] / stroke.share**4


def _at_end(stroke: Stroke, ends: Ends) -> tuple[Real, Real]:
    c = quintic(stroke.lift, ends)
    jerk = (6 * c[3] + 24 * c[4] + 60 * c[5]) / stroke.share**3
    return jerk, (24 * c[4] + 120 * c[5]) / stroke.share**4
