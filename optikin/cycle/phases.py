"""The sum of a curve over several copies of a machine that run evenly phased.

One copy's curve is stored as polynomials, and the sampler adds those up. So neither the compiled
program nor the number of its samples grows with the number of copies.
"""

from collections.abc import Iterable
from typing import NamedTuple

from optikin.symbolic.calculus import rate, rated
from optikin.symbolic.graph import Real, Scalar, constant_of, interned, leaves_of, scalar


class Phases(NamedTuple):
    """So many `copies` of a `curve`, each a `step` after the last. It repeats after `period`."""

    curve: Scalar
    copies: Scalar
    step: Scalar
    period: Scalar

    @property
    def fill_the_period(self) -> bool:
        return self.step is self.period / self.copies

    def sum_of(self, curve: Real) -> Real:
        """The sum of another curve over the same copies."""
        return phased_sum(curve, self.copies, self.step, self.period)


def phased_sum(curve: Real, copies: Real, step: Real, period: Real) -> Real:
    """The sum of curve(TIME + k step) for k from 0 to copies - 1."""
    phases = Phases(*map(scalar, (curve, copies, step, period)))
    if constant_of(copies) == 1 or not phases.curve.varies:
        return curve * copies
    total = interned("phased_sum", (), tuple(map(id, phases)), payload=phases, varies=True)
    total.order = hash(tuple(part.order for part in phases))
    return rated(total, lambda: phased_sum(rate(curve), copies, step, period))


def sums_in(curves: Iterable[Real]) -> list[Scalar]:
    return leaves_of(curves, "phased_sum")


def shorter_period(curve: Real) -> Real | None:
    """The time from one copy to the next, if the curve repeats after that.

    It does if it varies only through phased sums whose copies fill their period. Then its
    extremes and its mean can be found within that time.
    """
    varying = [leaf for leaf in scalar(curve).leaves if leaf.varies]
    if not varying or any(leaf.op != "phased_sum" for leaf in varying):
        return None
    phases = sums_in([curve])[0].payload
    return phases.step if phases.fill_the_period else None
