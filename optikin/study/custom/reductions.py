"""A study's curves and their extremes and means, as symbolic numbers of its mechanism."""

from functools import lru_cache
from math import inf, nan, tau

from optikin.expressions.typed import Expression
from optikin.mechanism.element import curve
from optikin.mechanism.mechanism import Mechanism
from optikin.mechanism.steps import steps_of
from optikin.numerics import cycle, responses
from optikin.numerics.cycle import Window
from optikin.numerics.symbolic import Real, floor, minimum, scalar, sign, substitute, where
from optikin.study.custom.dimensions import as_symbolic, combined
from optikin.study.custom.symbols import Reduction

_EXTREMES = {
    "highest": cycle.highest,
    "lowest": cycle.lowest,
    "peak": cycle.peak,
    "mean": cycle.mean,
}
COMPILED = (*_EXTREMES, "when")
_HUGE = 1e30  # a jerk that stands for an infinite one


@lru_cache(maxsize=256)  # so that a response is worked out once for all its uses
def curve_of(expression: Expression, m: Mechanism) -> Real:
    if not expression.uses("integral", "vibration"):
        return m.resolved(as_symbolic(expression))
    args = [curve_of(arg, m) for arg in expression.args]
    if expression.op == "integral":
        return responses.integral(args[0], m.turns) / m.clock.rate
    if expression.op == "vibration":
        speed = where(args[1] > 0, args[1] / m.clock.rate, nan)
        # Unless it is a switch, a curve that ends elsewhere than it starts has moved on.
        advances = not expression.args[0].uses("sign")
        return responses.vibration(
            args[0], speed, args[2], periodic=m.clock.repeats, advances=advances
        )
    return combined(expression, args)


def window_of(reduction: Reduction, m: Mechanism) -> Window | None:
    if len(reduction.expressions) < 3:
        return None
    first, last = (as_symbolic(angle) / tau for angle in reduction.expressions[1:])
    width = last - first
    if not m.clock.repeats:
        inside = minimum(first, width, 1 - last) > -1e-12
        return Window(where(inside, first, nan), scalar(width))
    width = where(width < 0, width - m.turns * floor(width / m.turns), minimum(width, m.turns))
    return Window(first - m.turns * floor(first / m.turns), width)


def reduced(reduction: Reduction, m: Mechanism) -> Real:
    expression, window = reduction.expressions[0], window_of(reduction, m)
    if reduction.kind == "when":
        return tau * cycle.first_rise(curve_of(expression, m), window, goes_round=m.clock.repeats)
    reduce = _EXTREMES[reduction.kind]
    found = reduce(curve_of(expression, m), window)
    for name in sorted(name for name in expression.leaves("curve") if name.endswith(".jerk")):
        # What the result would be with a huge jerk tells whether an infinite one shows in it.
        huge = substitute([as_symbolic(expression)], {curve(name): _HUGE})[0]
        probe = reduce(m.resolved(huge), window)
        size = {"highest": probe, "lowest": -probe}.get(reduction.kind, abs(probe))
        is_infinite = size > _HUGE ** (1.5 if reduction.kind == "mean" else 0.3)
        shift = where(is_infinite, sign(probe) * inf, nan if reduction.kind == "mean" else 0.0)
        found = cycle.shifted(found, where(steps_of(m, name[:-5], window) > 0, shift, 0.0))
    return found
