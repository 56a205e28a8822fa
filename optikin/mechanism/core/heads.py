"""Several copies of a mechanism on one shaft, spaced evenly round it, as on a capper's turret."""

from optikin.cycle.phases import phased_sum
from optikin.mechanism.core.state import State
from optikin.symbolic.functions import floor, rint, where
from optikin.symbolic.graph import Real, constant_of, scalar

MOST_HEADS = 200
_EUCLIDS_STEPS = 12  # which are enough for numbers up to 233, the 13th Fibonacci number


def over_all_heads(m: State, curve: Real) -> Real:
    """The sum of one head's `curve` over all the heads.

    They are spaced evenly over the time that brings both the mechanism and its shaft back. Under a
    cam with several lobes, some heads are then in step with each other.
    """
    heads, lobes = rint(scalar(m.schedule.heads)), m.schedule.lobes
    in_step = _common_divisor(heads, lobes / _common_divisor(lobes, m.clock.turns))
    return in_step * phased_sum(curve, heads / in_step, m.clock.turns)


def _common_divisor(first: Real, second: Real) -> Real:
    """The greatest common divisor of two whole numbers, by Euclid's algorithm."""
    if 1 in (constant_of(first), constant_of(second)):
        return 1.0
    a, b = rint(scalar(first)), rint(scalar(second))
    for _ in range(_EUCLIDS_STEPS):
        a, b = where(b > 0, b, a), where(b > 0, a - b * floor(a / b), 0.0)
    return a
