"""A stroke that is stated in one coordinate of a mechanism, and turned into a law for another.

The stated coordinate is p = g(q, t), a function of the other one, q, and perhaps of time. Newton's
method solves that for q, starting from points that are found one after another along the stroke.
So it stays on the branch on which the stroke begins.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from optikin.motion.laws import Law, Travel
from optikin.motion.splines import Ends
from optikin.motion.strokes import GivenMotion
from optikin.symbolic.calculus import implicit, jacobian, rate, unknown
from optikin.symbolic.functions import clip, where
from optikin.symbolic.graph import TIME, Real, Scalar, scalar, substitute
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING

_STAGES = 6  # of a stroke, at whose ends the starting points are found
_ITERATIONS = 4
_LEAST_LEVERAGE = 1e-3  # of dp/dq at the stroke's start: with less, q is at a dead centre


class Relation(NamedTuple):
    """The stated coordinate's `value`, as a formula in the symbol `solved` and in `TIME`.

    No step of Newton's method is longer than `longest_step`, so that none jumps a dead centre.
    """

    value: Real
    solved: Scalar
    longest_step: float

    def at(self, solved: Real, time: Real = TIME) -> Scalar:
        return substitute([self.value], {self.solved: solved, TIME: time})[0]

    def slope_at(self, solved: Real, time: Real = TIME) -> Scalar:
        (slope,) = jacobian([self.value], [self.solved])[0]
        return self._replace(value=slope).at(solved, time)

    def root(self, wanted: Real, guess: Real, time: Real = TIME, rounds: int = 1) -> Real:
        """The solved coordinate near `guess` at which the stated one has the `wanted` value."""
        for _ in range(rounds * _ITERATIONS):
            step = (self.at(guess, time) - wanted) / self.slope_at(guess, time)
            guess = guess - clip(step, -self.longest_step, self.longest_step)
        return guess


class Followed(NamedTuple):
    """A stroke in the solved coordinate, which moves by `lift`.

    `margin(u)` is negative if the mechanism cannot follow at the share u of the stroke.
    """

    motion: GivenMotion
    lift: Real
    margin: Callable[[Real], Real]


def followed(relation: Relation, stated: Law, start: Real, begins: Real, share: Real) -> Followed:
    """The stroke in which the stated coordinate moves as `stated` says, from where it is.

    The stroke `begins` at that time and takes a `share` of the cycle. The solved coordinate is at
    `start` as it begins.
    """
    # From here on, TIME stands for the share of the stroke that has passed.
    own = relation._replace(value=relation.at(relation.solved, begins + share * TIME))
    wanted = own.at(start, 0.0) + stated.rise(TIME)

    def at(value: Real, u: Real) -> Scalar:
        return substitute([value], {TIME: u})[0]

    stages = [start]
    for u in (k / _STAGES for k in range(1, _STAGES + 1)):
        stages.append(own.root(at(wanted, u), stages[-1], u))
    pieces = enumerate(pairwise(stages))
    guess = start + sum((b - a) * clip(_STAGES * TIME - k, 0, 1) for k, (a, b) in pieces)
    root, symbol = own.root(wanted, guess), unknown("solved coordinate")
    (solved,) = implicit([symbol], [own.at(symbol) - wanted], [root])
    motion = [solved - start, *(rate(solved, order) for order in (1, 2, 3))]

    slope = own.slope_at(root)
    spare = slope / own.slope_at(start, 0.0) - _LEAST_LEVERAGE
    is_settled = abs((own.at(root) - wanted) / slope) < ROUNDING
    margin = where(is_settled, where(spare > -1, spare, -1.0), -1.0)

    # The ends are read just inside the stroke, where other motions may change segment too.
    ends = (at(x, u) for u in (LAST_DIGITS, 1 - LAST_DIGITS) for x in motion[1:3])
    law = Law(lambda u: Travel(*substitute(motion, {TIME: u})), stated.breaks, knots=stated.knots)
    lift = at(root, 1.0) - scalar(start)
    return Followed(GivenMotion(law, Ends(*ends)), lift, lambda u: at(margin, u))
