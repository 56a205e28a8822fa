"""The exceptions to the rules in `products`: formulas that keep the value they had in release 0.2.

`radius * rate` has the same form as `pack * rate`, and `radius * 36 deg / pitch` has the same form
as `length * 36 deg / pitch`. Release 0.2 read the first of each pair correctly and the second
wrongly. Dimensions cannot tell them apart, so the evidence is the names of the lengths and the
units of the study's limits on the result. Each exception gives a warning, which shows how to write
the formula unambiguously.
"""

from collections.abc import Callable, Sequence
from math import isclose, tau
from typing import NamedTuple

from optikin.expressions.textbook import Factors, is_a_travel, is_a_written_angle, is_round, name_of
from optikin.expressions.typed import Expression
from optikin.units.dimensions import INERTIA, LENGTH, TORQUE
from optikin.units.parsing import Unit


class Evidence(NamedTuple):
    """`bounds` holds the unit of each limit on the formula's result, or None for a limit that is a
    bare number. `note` is called with each warning."""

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
    """Whether each count of a rate that is also a shaft's speed should stay a revolution of 2 pi,
    as in `earlier`, and not become the number 1, as in `now`."""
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
    """For a product whose lengths cancel: whether its angle made an arc with one of them and is
    dropped, as in `earlier`, and does not stay an angle, as in `now`."""
    radii = [k for x, k in factors if is_round(x)]
    is_a_share_of_a_turn = any(is_a_written_angle(x) and isclose(x.value, tau) for x, _ in factors)
    if sum(radii) <= 0 and not evidence.favours(earlier, now):
        if None not in evidence.bounds:
            return False
        if radii or is_a_share_of_a_turn or not any(x.dimension == LENGTH for x, _ in factors):
            evidence.note(
                f"is {now.dimension.noun}, so a limit without a unit is in {now.dimension.unit}"
            )
            return False
    evidence.note(
        f"a length times an angle is taken here as an arc, so this is {earlier.dimension.noun}; "
        f"if that is meant divide by 1 rad, and for {now.dimension.noun} put the ratio in "
        "brackets, as in 360 deg * (a / b)"
    )
    return True
