"""The functions of symbolic numbers. Given plain numbers or arrays, each gives NumPy's result."""

from collections.abc import Callable
from math import tau

from optikin.symbolic.graph import Real, apply


def _function(op: str) -> Callable[..., Real]:
    return lambda *values: apply(op, *values)


sqrt, sign, floor, rint = map(_function, ("sqrt", "sign", "floor", "rint"))
sin, cos, tan = map(_function, ("sin", "cos", "tan"))
asin, acos, atan, atan2 = map(_function, ("asin", "acos", "atan", "atan2"))
where = _function("where")  # where(test, if_so, otherwise), since `if` cannot test a symbol


def minimum(first: Real, *others: Real) -> Real:
    """The least of the values. Like `maximum`, it is NaN if any of them is."""
    for other in others:
        first = apply("min", first, other)
    return first


def maximum(first: Real, *others: Real) -> Real:
    for other in others:
        first = apply("max", first, other)
    return first


def clip(value: Real, low: Real, high: Real) -> Real:
    return minimum(maximum(value, low), high)


def within_half_a_turn(angle: Real, near: Real) -> Real:
    """The angle in radians, plus the full turns that bring it within half a turn of `near`."""
    return angle + tau * rint((near - angle) / tau)
