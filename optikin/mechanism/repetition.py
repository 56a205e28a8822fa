"""How many turns bring a mechanism back to where it started."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm, tau

from optikin._errors import InputError
from optikin.mechanism.element import Condition, Element
from optikin.mechanism.mobility import listed
from optikin.mechanism.plan import Solution
from optikin.mechanism.pose import Body
from optikin.mechanism.structure import Structure
from optikin.mechanism.timing import MOST_TURNS
from optikin.numerics.symbolic import ZERO, Real, constant_of, maximum, where
from optikin.numerics.tracking import at_end, at_start


def as_fraction(value: Real) -> Fraction | None:
    """None unless it is a constant, and the ratio of two modest whole numbers."""
    number = constant_of(value)
    if number is None or not abs(number) < 1e9:
        return None
    fraction = Fraction(number).limit_denominator(10_000)
    return fraction if abs(fraction - number) <= 1e-9 * abs(number) else None


def plain_wheels(s: Structure, elements: Sequence[Element]) -> set[Body]:
    """The bodies on one axis with nothing off it, which are the same at every angle."""
    placed = {joint for element in elements for joint in element.placed_joints(s)}
    placed |= {joint for joint in s.drawn if len(s.bodies_at(joint)) > 1}
    blocks = {slide.block for slide in s.slides.values()}
    return {b for b in s.bodies[1:] if len(placed & set(b.points)) < 2 and b not in blocks}


def turns_to_repeat(s: Structure, wheels: set[Body]) -> int:
    if s.clock.turns or not s.clock.repeats:
        return s.clock.turns or 1
    turns = dict(s.turns)
    for _ in s.gearings:  # each is a sum of turns, with these factors, that stays zero
        for gearing in s.gearings:
            unknown = [(body, factor) for body, factor in gearing if body not in turns]
            if len(unknown) == 1 and unknown[0][1]:
                rest = sum(turns[body] * factor for body, factor in gearing if body in turns)
                turns[unknown[0][0]] = -rest / unknown[0][1]
    uneven = {b: x for b, x in turns.items() if b not in wheels and x.denominator > 1}
    count = lcm(*(x.denominator for x in uneven.values()))
    if count > MOST_TURNS:
        raise InputError(
            f"joints: it takes {count} turns to bring {listed([body.name for body in uneven])} "
            f'back; the limit is {MOST_TURNS}; choose a simpler ratio, and write a third as "1/3"'
        )
    return count


def repeat_condition(s: Structure, solution: Solution, wheels: set[Body], turns: int) -> Condition:
    """Peaks over a cycle that does not repeat would say nothing of the next one.

    Dyads come back when what they hang on does. Geared links and larger groups need not.
    """
    pose, gaps = solution.pose, [ZERO]
    for body in dict.fromkeys(body for gearing in s.gearings for body, _ in gearing):
        if body not in wheels:
            way = pose.directions[body]
            gaps += [abs(at_end(x, turns) - at_start(x)) for x in (way.x, way.y)]
    for slide in (slide for slide in s.slides.values() if slide.owner in s.racks):
        travel = slide.travel(pose)
        gaps.append(abs(at_end(travel, turns) - at_start(travel)))
    gap = maximum(*gaps, *solution.gaps)
    return Condition(
        "the mechanism is not back at its start after a cycle; if it comes back after several, "
        "give their number as turns under [cycle]",
        where(gap < 1e-6, 1.0, -gap / (tau + gap)),
    )
