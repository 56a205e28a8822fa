"""Several copies of a mechanism on one shaft, spaced evenly round it, as on a capper's turret."""

from optikin.cycle.phases import phased_sum
from optikin.mechanism.core.state import State
from optikin.symbolic.functions import floor, rint, where
from optikin.symbolic.graph import Real, constant_of, scalar

MOST_HEADS = 200
_EUCLIDS_STEPS = 12  # which are enough for numbers up to 233, the 13th Fibonacci number


def over_all_heads(m: State, curve: Real) -> Real:
    """The sum of one head's `curve` over all the heads.

    They are spaced evenly over one turn of the shaft, which takes a cycle for each of its cams'
    lobes. If the mechanism repeats within that turn, some heads may be in step with each other.
    """
    heads, lobes, turns = rint(scalar(m.schedule.heads)), m.schedule.lobes, m.clock.turns
    if not are_evenly_phased(m):
        return phased_sum(curve, heads, lobes / heads, turns)
    in_step = _common_divisor(heads, _repeats_in_a_turn(m))
    distinct = heads / in_step
    return in_step * phased_sum(curve, distinct, turns / distinct, turns)


def has_several_heads(m: State) -> bool:
    """Whether any design of the study may have them."""
    return constant_of(m.structure.settled(m.schedule.heads)) != 1


def _repeats_in_a_turn(m: State) -> Real:
    lobes, turns = m.schedule.lobes, m.clock.turns
    return lobes if turns == 1 else m.structure.settled(lobes) / turns


def are_evenly_phased(m: State) -> bool:
    """Whether the heads are spread evenly over the whole cycle, and not only over one turn."""
    count = constant_of(_repeats_in_a_turn(m))
    return m.clock.turns == 1 or (count is not None and not count % 1)


def _common_divisor(first: Real, second: Real) -> Real:
    """The greatest common divisor of two whole numbers, by Euclid's algorithm."""
    if 1 in (constant_of(first), constant_of(second)):
        return 1.0
    a, b = rint(scalar(first)), rint(scalar(second))
    for _ in range(_EUCLIDS_STEPS):
        a, b = where(b > 0, b, a), where(b > 0, a - b * floor(a / b), 0.0)
    return a
