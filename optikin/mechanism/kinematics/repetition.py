"""How many turns bring a mechanism back to where it started."""

from fractions import Fraction
from math import lcm, tau

from optikin._errors import InputError
from optikin._text import listed
from optikin.cycle.tracking import at_end, at_start
from optikin.mechanism.core.outputs import Condition
from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.records import MustReturn
from optikin.mechanism.core.schedule import MOST_TURNS
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.kinematics.plan import Solution
from optikin.symbolic.functions import maximum, where
from optikin.symbolic.graph import ZERO, Real, constant_of
from optikin.symbolic.rounding import CONVERGED, ROUNDING

_MOST_TEETH = 10_000  # a ratio with a larger denominator is taken for no ratio of whole numbers


def as_fraction(value: Real) -> Fraction | None:
    """The value as a fraction, or None unless it is a constant ratio of modest whole numbers."""
    number = constant_of(value)
    if number is None or not abs(number) < 1 / ROUNDING:
        return None
    fraction = Fraction(number).limit_denominator(_MOST_TEETH)
    return fraction if abs(fraction - number) <= ROUNDING * abs(number) else None


def plain_wheels(s: Structure, placed: set[str]) -> set[Body]:
    """The bodies that only spin on one joint, so that their angle need not repeat.

    `placed` has the joints whose places some element depends on.
    """
    placed = placed | {joint for joint in s.drawn if len(s.bodies_at(joint)) > 1}
    blocks = s.blocks | {slide.guide.body for slide in s.slides.values()}
    return {b for b in s.bodies[1:] if len(placed & set(b.points)) < 2 and b not in blocks}


def turns_of_bodies(s: Structure) -> dict[Body, Fraction]:
    """The revolutions in one cycle of each body that fixed ratios tie to a crank or a motion."""
    # Each gearing is a sum of turns that stays zero. They are reduced together, as a planetary
    # train needs; the key None holds what is known of the sum.
    rows: list[dict[Body | None, Fraction]] = []
    for gearing in s.gearings:
        row: dict[Body | None, Fraction] = {None: Fraction(0)}
        for body, factor in gearing:
            key = None if body in s.turns else body
            row[key] = row.get(key, 0) + factor * s.turns.get(body, 1)
        rows.append(row)
    for row in rows:
        pivot = next((body for body, factor in row.items() if body and factor), None)
        for other in (x for x in rows if pivot and x is not row and x.get(pivot)):
            share = other[pivot] / row[pivot]
            other |= {key: other.get(key, 0) - share * factor for key, factor in row.items()}
    turns = dict(s.turns)
    for row in rows:
        left = [body for body, factor in row.items() if body and factor]
        if len(left) == 1:
            turns[left[0]] = -row[None] / row[left[0]]
    return turns


def left_behind(s: Structure, wheels: set[Body], turns: int) -> set[str]:
    """The joints on plain wheels that do not end the cycle where they start it."""
    known = turns_of_bodies(s)
    behind = (b for b in wheels if b in known and (known[b] * turns).denominator > 1)
    return {
        k for body in behind for k in body.points if s.schedule.repeats and len(s.bodies_at(k)) == 1
    }


def may_take_several_cycles(s: Structure, bodies: set[Body]) -> bool:
    """Whether any of these bodies may end a cycle elsewhere than it began it."""
    known, geared = turns_of_bodies(s), {body for gearing in s.gearings for body, _ in gearing}
    is_slow = (known[x].denominator > 1 if x in known else x in geared for x in bodies)
    return any(is_slow) or bool(bodies & s.moving_on)


def turns_to_repeat(s: Structure, wheels: set[Body]) -> int:
    if s.schedule.turns or not s.schedule.repeats:
        return s.schedule.turns or 1
    turns = turns_of_bodies(s)
    uneven = {b: x for b, x in turns.items() if b not in wheels and x.denominator > 1}
    count = lcm(*(x.denominator for x in uneven.values()))
    if count > MOST_TURNS:
        raise InputError(
            f"joints: it takes {count} turns to bring {listed([body.name for body in uneven])} "
            f'back; the limit is {MOST_TURNS}; choose a simpler ratio, and write a third as "1/3"'
        )
    return count


def repeat_condition(s: Structure, solution: Solution, wheels: set[Body], turns: int) -> Condition:
    """The condition that the cycle repeats; otherwise its peaks say nothing of the next one.

    Dyads return when the joints that they hang on do. Geared links and larger groups need not, and
    nor need anything that is linked to a block that moves on.
    """
    pose, gaps, returning = solution.pose, list[Real]([ZERO]), s.all_of(MustReturn)
    bodies = [body for gearing in s.gearings for body, _ in gearing]
    if s.moving_on:
        bodies += [body for body in s.bodies[1:] if body not in s.moving_on]
        returning += [MustReturn(slide.travel, slide.block) for slide in s.slides.values()]
    for body in dict.fromkeys(bodies):
        if body not in wheels:
            way = pose.directions[body]
            gaps += [abs(at_end(x, turns) - at_start(x)) for x in (way.x, way.y)]
    for travel in (each.position(pose) for each in returning if each.block not in s.moving_on):
        gaps.append(abs(at_end(travel, turns) - at_start(travel)))
    gap = maximum(*gaps, *(() if s.moving_on else solution.gaps))
    reason = (
        "the mechanism is not back at its start after a cycle; if it comes back after several, "
        "give their number as turns under [cycle]"
    )
    if s.moving_on:
        reason += "; a block that moves on cannot be tied to the frame by a link or a spring"
    elif not s.schedule.must_repeat:
        reason += ", and if it never does, make the cycle one pass"
    if any(each.block and each.block not in s.moving_on for each in s.all_of(MustReturn)):
        reason += "; for a rack that moves on in each cycle, give its slider index = true"
    return Condition(reason, where(gap < CONVERGED, 1.0, -gap / (tau + gap)))
