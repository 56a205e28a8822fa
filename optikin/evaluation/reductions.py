"""A study's curves and their extremes and means, as symbolic numbers of its mechanism."""

from functools import lru_cache
from math import inf, nan, tau

from optikin.cycle import reductions as cycle
from optikin.cycle.reductions import Window
from optikin.evaluation.description import MACHINE_CURVE, Reduction
from optikin.evaluation.formulas import as_symbolic, combined
from optikin.expressions.typed import Expression
from optikin.mechanism.core.outputs import named_curve
from optikin.mechanism.mechanism import Mechanism
from optikin.mechanism.steps import steps_of
from optikin.symbolic.functions import floor, minimum, sign, where
from optikin.symbolic.graph import Real, is_zero, scalar
from optikin.symbolic.growth import growth
from optikin.symbolic.rounding import CONVERGED, LAST_DIGITS

_EXTREMES = {"highest": cycle.highest, "lowest": cycle.lowest, "peak": cycle.peak}
COMPILED = (*_EXTREMES, "mean", "when")
_RUNNING_ON = ("time", "crank_angle", "machine_angle", "position")  # the last, of an indexing drive
_ANY_TIME = 0.37  # of the cycle: a curve's value there tells its size, even if its ends are zero


@lru_cache(maxsize=256)  # so that a response is worked out once for all its uses
def curve_of(expression: Expression, m: Mechanism) -> Real:
    if not expression.uses("integral", "vibration"):
        return m.resolved(as_symbolic(expression))
    args = [curve_of(arg, m) for arg in expression.args]
    if expression.op == "integral":
        return m.clock.integral(args[0])
    if expression.op == "vibration":
        # A curve that ends away from its start carries on from there, unless it uses sign().
        advances = not expression.args[0].uses("sign")
        return m.clock.vibration(*args, periodic=m.schedule.repeats, advances=advances)
    return combined(expression, args)


def window_of(reduction: Reduction, m: Mechanism) -> Window | None:
    """The stretch between the two machine angles of a `during`, in cycles."""
    if len(reduction.expressions) < 3:
        return None
    first, last = (as_symbolic(angle) / tau for angle in reduction.expressions[1:])
    width = last - first
    if not m.schedule.repeats:
        inside = minimum(first, width, 1 - last) > -LAST_DIGITS
        return Window(where(inside, first, nan), width)
    width = where(width < 0, width - m.turns * floor(width / m.turns), minimum(width, m.turns))
    return Window(first - m.turns * floor(first / m.turns), width)


def _may_run_on(curve: str) -> bool:
    name = curve.removeprefix(MACHINE_CURVE)
    return name in _RUNNING_ON or name.startswith("angle:") or name.endswith(".travel")


def _runs_on(expression: Expression, m: Mechanism) -> Real:
    """1 if the curve ends the cycle elsewhere than it starts it, as a crank's angle does."""
    may_run_on = m.structure.moving_on or any(map(_may_run_on, expression.leaves("curve")))
    if not (may_run_on or expression.uses("integral")):
        return scalar(0)
    y = curve_of(expression, m)
    first, middle, last = (cycle.value_at(y, m.turns * x) for x in (0, _ANY_TIME, 1))
    return where(abs(last - first) > CONVERGED * (abs(first) + abs(middle)) + LAST_DIGITS, 1.0, 0.0)


def reduced(reduction: Reduction, m: Mechanism) -> Real:
    """The symbolic number for a reduction whose kind is in `COMPILED`."""
    expression, window = reduction.expressions[0], window_of(reduction, m)
    y, runs_on = curve_of(expression, m), _runs_on(expression, m)
    if window and not is_zero(runs_on):  # its next cycle is not known
        wraps = window.start + window.width > m.turns + LAST_DIGITS
        window = Window(
            where(runs_on * where(wraps, 1.0, 0.0) > 0, nan, window.start), window.width
        )
    if reduction.kind == "when":
        once, around = (
            cycle.first_rise(y, window, goes_round=x) for x in (False, m.schedule.repeats)
        )
        return tau * (around if is_zero(runs_on) else where(runs_on > 0, once, around))
    reduce = _EXTREMES.get(reduction.kind, m.clock.mean)
    found = reduce(y, window)
    for name in sorted(name for name in expression.leaves("curve") if name.endswith(".jerk")):
        jerk_is_infinite = steps_of(m, name.removesuffix(".jerk"), window) > 0
        power, factor = growth(as_symbolic(expression), named_curve(name))
        # An infinite jerk is an impulse. Its own mean is finite, but is missed by the samples; the
        # mean of any higher power of it is infinite.
        is_mean = reduction.kind == "mean"
        way = sign(reduce(m.resolved(where(power > int(is_mean), factor, 0.0)), window))
        shows = {"highest": way, "lowest": -way}.get(reduction.kind, abs(way)) > 0
        shift = where(shows, way * inf, nan if is_mean else 0.0)
        found = cycle.shifted(found, where(jerk_is_infinite, shift, 0.0))
    return found
