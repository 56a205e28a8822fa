"""The exceptions to the rule in `products`: formulas that keep the value of release 0.2.

`radius * rate` has the form of `pack * rate`, and `radius * 36 deg / pitch` that of
`length * 36 deg / pitch`. In 0.2 the first of each pair was right and the second wrong. Dimensions
cannot tell them apart, so the evidence is the lengths' names and how the study limits the result.
Each exception is warned of, with a way to write the formula that needs none.
"""

from collections.abc import Callable, Sequence
from math import isclose, tau
from typing import NamedTuple

from optikin.expressions.textbook import Factors, is_a_travel, is_a_written_angle, is_round, name_of
from optikin.expressions.typed import Expression
from optikin.units.dimensions import INERTIA, LENGTH, TORQUE
from optikin.units.parsing import Unit


class Evidence(NamedTuple):
    """`bounds` are the units in which the formula's result is limited; None for a bare number."""

    bounds: Sequence[Unit | None]
    note: Callable[[str], None]

    def favours(self, earlier: Expression, now: Expression) -> bool:
        """Whether a limit is written in a unit that only the `earlier` reading has."""
        return any(x and _suits(x, earlier) and not _suits(x, now) for x in self.bounds)


def _suits(unit: Unit, reading: Expression) -> bool:
    own = reading.dimension
    return unit.dimension.matches(own) and unit.dimension.work == own.work


def keeps_revolutions(
    earlier: Expression, now: Expression, factors: Factors, evidence: Evidence
) -> bool:
    """For a rate that is also a shaft's speed: whether its counts stay revolutions of 2 pi."""
    rate = next((x for x, _ in factors if x.counts and x.dimension.angle), None)
    if rate is None:
        return False
    others = [(x, k) for x, k in factors if x.dimension.absorbs_angles]
    turns_something = any(
        is_round(x) or (k > 0 and x.dimension in (TORQUE, INERTIA)) for x, k in others
    )
    is_undecided = bool(others) and not any(is_a_travel(x) for x, _ in others)
    # "1/min" on a shaft is as often rpm as it is a count.
    is_doubtful = is_undecided and (None in evidence.bounds or rate.written_as != "count")
    if not (turns_something or is_doubtful or evidence.favours(earlier, now)):
        return False
    name = name_of(rate, "the rate")
    evidence.note(
        f"{name} is taken here as a shaft's speed, with 2 pi radians for each count; if that is "
        f"meant write ({name} * 1 rev) in its place, and for a plain count ({name} / (1 rev))"
    )
    return True


def keeps_an_arc(
    earlier: Expression, now: Expression, factors: Factors, evidence: Evidence
) -> bool:
    """For lengths that cancel: whether the angle made an arc with one of them, and is gone."""
    radii = [k for x, k in factors if is_round(x)]
    is_a_share_of_a_turn = any(is_a_written_angle(x) and isclose(x.value, tau) for x, _ in factors)
    if sum(radii) <= 0 and not evidence.favours(earlier, now):
        if None not in evidence.bounds:
            return False
        if radii or is_a_share_of_a_turn or not any(x.dimension == LENGTH for x, _ in factors):
            evidence.note(f"is {now.dimension.noun}, so its bare limit is in {now.dimension.unit}")
            return False
    evidence.note(
        f"a length times an angle is taken here as an arc, so this is {earlier.dimension.noun}; "
        f"if that is meant divide by 1 rad, and for {now.dimension.noun} put the ratio in "
        "brackets, as in 360 deg * (a / b)"
    )
    return True
