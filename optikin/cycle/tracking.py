"""Values that depend on the way the cycle has gone so far: roots, and angles that count turns.

Each is worked out from a *seed*, a guess near it. For each design the seeds are first followed
from the drawn position round the cycle. Any later time takes its seed from that stored cycle, so
no sample, however it is placed, can land on another root.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import nan, prod

from optikin.symbolic.calculus import implicit, jacobian, rated
from optikin.symbolic.functions import maximum, where, within_half_a_turn
from optikin.symbolic.graph import (
    ONE,
    PARAMETER_LEAVES,
    TIME,
    Real,
    Scalar,
    leaves_of,
    scalar,
    substitute,
)
from optikin.symbolic.linear import solve
from optikin.symbolic.rounding import CONVERGED

LEAST_GAUGE = 1e-3  # under it, a group counts as singular
# A step of the continuation is rejected if Newton's first or last correction is over these shares
# of the unknowns' sizes, or if an angle is this many radians from its seed.
_MOST_FIRST_MOVE, _MOST_LAST_MOVE, _MOST_TURN = 1 / 30, 1e-8, 0.3
# 1 at the drawn position, where the equations are offset so that it solves them; 0 once assembled.
SLACK = Scalar("slack")


@dataclass(eq=False)
class Tracked:
    """A group of `values` that are found from `seeds`, and followed round the cycle.

    A step is taken only if its `misfit` is at most 1. `gauge` is 1 as drawn, and nears 0 where the
    values stop being determined. `reached` is the share of the cycle that they could be followed
    for: 1 if all, and negative if not even to its start. `first` and `last` are the values at the
    ends of the cycle.
    """

    drawn: Sequence[Real]
    seeds: list[Scalar] = field(init=False)
    values: Sequence[Real] = field(init=False)
    misfit: Real = field(init=False)
    gauge: Real = ONE
    reached: Scalar = field(init=False)
    first: list[Scalar] = field(init=False)
    last: list[Scalar] = field(init=False)

    def __post_init__(self) -> None:
        self.seeds = [Scalar("seed", payload=self, varies=True) for _ in self.drawn]
        self.reached = Scalar("tracked", payload=self)
        self.first = [Scalar("tracked", payload=self) for _ in self.drawn]
        self.last = [Scalar("tracked", payload=self) for _ in self.drawn]


def groups_behind(values: Sequence[Real]) -> list[Tracked]:
    """The groups that `values` need, each after those that it needs itself."""
    found: dict[Tracked, None] = {}

    def add(values: Sequence[Real], inside: Tracked | None) -> None:
        for leaf in leaves_of(values, "seed", "tracked"):
            if leaf.payload is not inside and leaf.payload not in found:
                add(leaf.payload.values, leaf.payload)
                found[leaf.payload] = None

    add(values, None)
    return list(found)


def at_start(curve: Real) -> Real:
    seeds = {s: x for g in groups_behind([curve]) for s, x in zip(g.seeds, g.first, strict=True)}
    return substitute([curve], {TIME: 0} | seeds)[0]


def at_end(curve: Real, end: Real) -> Real:
    seeds = {s: x for g in groups_behind([curve]) for s, x in zip(g.seeds, g.last, strict=True)}
    return substitute([curve], {TIME: end} | seeds)[0]


def symbols_behind(value: Real) -> set[str]:
    """The names of the symbols that a number without reductions depends on."""
    groups = groups_behind([value])
    values = [value, *(x for group in groups for x in (*group.values, *group.drawn))]
    return {
        x.payload[0] if x.op == "word" else x.payload for x in leaves_of(values, *PARAMETER_LEAVES)
    }


def near_start(values: Sequence[Real], more: dict[Scalar, Real] | None = None) -> list[Scalar]:
    """`values` at time 0, with the tracked groups at their drawn positions and not yet solved."""
    seeds = {s: x for g in groups_behind(values) for s, x in zip(g.seeds, g.drawn, strict=True)}
    return substitute(values, {TIME: 0, SLACK: 1} | seeds | (more or {}))


def unwrapped(angle: Real, drawn: Real, its_rate: Callable[[], Real]) -> Real:
    """`angle` with the whole turns that keep it continuous, starting near `drawn`."""
    if not scalar(angle).varies:
        return within_half_a_turn(angle, drawn)
    group = Tracked([drawn])
    (seed,) = group.seeds
    value = within_half_a_turn(angle, seed)
    group.values, group.misfit = [value], ((value - seed) / _MOST_TURN) ** 4
    return rated(value, its_rate)


def newton(
    unknowns: Sequence[Scalar],
    residuals: Sequence[Real],
    drawn: Sequence[Real],
    scales: Sequence[Real],
) -> tuple[list[Scalar], Tracked]:
    """Newton's method, for the root that is reached from `drawn` without a singular Jacobian.

    `scales` are the unknowns' typical sizes. The gauge is the determinant over that as drawn. A
    root that three iterations do not settle is NaN.
    """
    start = dict(zip(unknowns, drawn, strict=True))
    offsets, matrix = near_start(residuals, start), jacobian(residuals, unknowns)
    group = Tracked(drawn)
    roots, moves = list[Real](group.seeds), list[Real]()
    for _ in range(3):
        at = dict(zip(unknowns, roots, strict=True))
        misses = [f - SLACK * f0 for f, f0 in zip(substitute(residuals, at), offsets, strict=True)]
        (steps,), determinants = solve([substitute(row, at) for row in matrix], [misses])
        if not moves:
            first_determinant = prod(determinants, start=ONE)
        roots = [x - step for x, step in zip(roots, steps, strict=True)]
        moves.append(maximum(*(abs(x) * (1 / s) for x, s in zip(steps, scales, strict=True))))
    group.values = roots
    group.misfit = maximum(
        moves[2] * (1 / _MOST_LAST_MOVE), (moves[0] * (1 / _MOST_FIRST_MOVE)) ** 4
    )
    determinant = prod(determinants, start=ONE)
    group.gauge = determinant * (1 / near_start([first_determinant])[0])
    settled = [where(moves[2] < CONVERGED, x, nan) for x in roots]
    return implicit(unknowns, residuals, settled), group
