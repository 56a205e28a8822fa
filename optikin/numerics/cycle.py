"""True extremes and integrals of curves over a cycle, as symbolic numbers.

A search exploits any gap between samples. So each smooth piece is sampled with both its ends, a
peak is read from the polynomial through its neighbours, and wherever the samples do not resolve
the curve (a corner, a jump, the spike near a toggle) it is sampled again, seven times finer. A
result is NaN if its curve is anywhere undefined, or has a pole.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from optikin.numerics.symbolic import (
    Real,
    Scalar,
    apply,
    interned,
    maximum,
    minimum,
    scalar,
    walk,
)


@dataclass(frozen=True)
class Timeline:
    """`TIME` runs from 0 to `end`, while the fastest part makes `turns` turns of `samples` each.

    Curves are smooth between the `breaks` and the zeros of the `switches`. A corner or jump that
    is left out of both costs time, not accuracy, unless a whole feature lies between two samples.
    """

    breaks: Sequence[Real] = ()
    switches: Sequence[Real] = ()
    end: Real = 1.0
    turns: Real = 1.0
    samples: int = 180


class Reduction(NamedTuple):
    """`kind` is "peak", of `sign` times the curve, or "area": of all of it, or with a sign of the
    part on that side of zero."""

    kind: str
    sign: int
    curve: Scalar


def _reduced(kind: str, sign: int, curve: Real) -> Real:
    curve = scalar(curve)
    if not curve.varies:
        return maximum(sign * curve, 0) if kind == "area" and sign else curve
    node = interned("reduction", (), (kind, sign, id(curve)), payload=Reduction(kind, sign, curve))
    node.order = hash((len(kind), kind == "area", sign + 1, curve.order))
    return node


def highest(curve: Real) -> Real:
    """A corner or a root on the outside is moved out of the search, which is then smooth."""
    node = scalar(curve)
    if node.op == "abs":
        return peak(node.args[0])
    if node.op == "max":
        return maximum(*map(highest, node.args))
    if node.op == "sqrt" and _never_negative(node.args[0]):
        return apply("sqrt", highest(node.args[0]))
    if node.op in ("asin", "atan") and _never_negative(node.args[0]):
        return maximum(*(apply(node.op, x) for x in _rivals(highest(node.args[0]))))
    return _reduced("peak", 1, node)


def lowest(curve: Real) -> Real:
    node = scalar(curve)
    if node.op == "acos" and _never_negative(node.args[0]):
        return minimum(*(apply("acos", x) for x in _rivals(highest(node.args[0]))))
    return _reduced("peak", -1, node)


def _rivals(largest: Scalar) -> tuple[Scalar, ...]:
    return largest.args if largest.op == "max" and largest.args[1].op == "neg" else (largest,)


def _never_negative(node: Scalar) -> bool:
    if node.op in ("+", "max", "asin", "atan"):
        return all(map(_never_negative, node.args))
    return node.op in ("abs", "sqrt", "acos") or (node.op == "*" and node.args[0] is node.args[1])


def peak(curve: Real) -> Real:
    """The largest magnitude."""
    if _never_negative(scalar(curve)):
        return highest(curve)
    return maximum(highest(curve), -lowest(curve))


def span(curve: Real) -> Real:
    return highest(curve) - lowest(curve)


def mean(curve: Real) -> Real:
    return _reduced("area", 0, curve)


def mean_above_zero(curve: Real) -> Real:
    """The mean of max(curve, 0), whose corners then need no finer samples."""
    return _reduced("area", 1, curve)


def mean_below_zero(curve: Real) -> Real:
    """The mean of max(-curve, 0)."""
    return _reduced("area", -1, curve)


def switches_in(formulas: Iterable[Real]) -> list[Real]:
    """The curves at whose zeros these formulas jump or turn a corner.

    An `abs` counts only inside another switch, where it can make a narrow window.
    """
    found: list[Scalar] = []
    for node in walk(formulas, lambda node: node.varies):
        if node.varies and node.op in ("sign", "min", "max", ">"):
            found += [x.args[0] for x in walk(node.args) if x.op == "abs"]
            # A sign's own zeros are those of its argument, which are listed already.
            if not any(arg.op == "sign" for arg in node.args):
                found.append(node.args[0] if node.op == "sign" else node.args[0] - node.args[1])
    return [curve for curve in dict.fromkeys(found) if curve.varies]
