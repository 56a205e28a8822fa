"""The sum of a curve over several copies of a machine that run evenly phased.

The sampler works it out, by running the program of one copy at each phase in turn. So the program
is no longer for a hundred copies than for two.
"""

from collections.abc import Iterable

from optikin.symbolic.graph import PHASED_SUM, Real, Scalar, apply, constant_of, scalar, walk


def phased_sum(curve: Real, count: Real, period: Real) -> Real:
    """The sum of curve(TIME + k period / count) for k from 0 to count - 1.

    The `curve` must repeat after `period`, and must not itself contain such a sum.
    """
    if constant_of(count) == 1:
        return curve
    return apply(PHASED_SUM, scalar(curve), count, period)


def sums_in(curves: Iterable[Real]) -> list[Scalar]:
    nodes = walk(curves, lambda node: node.varies and node.op != PHASED_SUM)
    return [node for node in nodes if node.op == PHASED_SUM]


def shorter_period(curve: Real) -> Real | None:
    """The time from one copy to the next, if the curve varies only through phased sums.

    Such a curve repeats after that time, so its extremes and its mean can be found within it.
    """
    nodes = list(walk([curve], lambda node: node.varies and node.op != PHASED_SUM))
    sums = [node for node in nodes if node.op == PHASED_SUM]
    if not sums or any(node.varies and not node.args for node in nodes):
        return None
    _, count, period = sums[0].args
    return period / count
