"""True extremes and integrals of curves over a cycle, as symbolic numbers.

A search exploits any gap between samples. So each smooth piece is sampled with both its ends, a
peak is read from the polynomial through its neighbours, and wherever the samples do not resolve
the curve (a corner, a jump, the spike near a toggle) it is sampled again, seven times finer. A
result is NaN if its curve is anywhere undefined, or has a pole.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from optikin.symbolic.functions import maximum, minimum
from optikin.symbolic.graph import Real, Scalar, apply, interned, scalar, walk

KINDS = ("peak", "area", "jump", "when", "at", "approach")  # as the kernels number them


class Window(NamedTuple):
    """A stretch of time, which may run past the cycle's end into its start."""

    start: Real
    width: Real


@dataclass(frozen=True)
class Timeline:
    """`TIME` runs from 0 to `end`, while the fastest part makes `turns` turns of `samples` each.

    Curves are smooth between the `breaks` and the zeros of the `switches`. A corner or jump that
    is left out of both costs time, not accuracy, unless a whole feature lies between two samples;
    but `jump` looks nowhere else. In each of the `windows` a curve may have a peak of its own.
    `windows_cover` says that they leave no part of the cycle out.
    Breaks that are read from a curve are not known from the start, but lie near the `expected`.
    """

    breaks: Sequence[Real] = ()
    switches: Sequence[Real] = ()
    end: Real = 1.0
    turns: Real = 1.0
    samples: int = 180
    windows: Sequence[Window] = ()
    expected: Sequence[Real] = ()
    windows_cover: bool = False


class CycleReduction(NamedTuple):
    """A reduction of `curves` over the cycle or a `window`. What `sign` means depends on `kind`.

    peak: 1 for the curve's maximum, -1 for its minimum.
    approach: the least of a clearance, which has a search of its own.
    area: with a sign, only the part on that side of zero counts.
    jump, when: 1 if the cycle goes round, -1 if it starts from rest and ends there, or else 0.
    """

    kind: str
    sign: int
    curves: tuple[Scalar, ...]
    window: Window | None

    @property
    def is_event(self) -> bool:
        return self.kind in ("jump", "when", "at")


def _node(kind: str, sign: int, curves: Sequence[Real], window: Window | None) -> Real:
    window = window and Window(*map(scalar, window))
    reduction = CycleReduction(kind, sign, tuple(map(scalar, curves)), window)
    parts = (*reduction.curves, *map(scalar, window or ()))
    node = interned("reduction", (), (kind, sign, *map(id, parts)), payload=reduction)
    node.order = hash((KINDS.index(kind), sign + 1, *(part.order for part in parts)))
    return node


def within(reduction: Scalar, window: Window) -> Real:
    kind, sign, curves, _ = reduction.payload
    return _node(kind, sign, curves, window)


def _reduced(kind: str, sign: int, curve: Real, window: Window | None = None) -> Real:
    if not scalar(curve).varies:
        return maximum(sign * scalar(curve), 0) if kind == "area" and sign else scalar(curve)
    return _node(kind, sign, [curve], window)


def highest(curve: Real, window: Window | None = None) -> Real:
    """The curve's maximum. An outer abs, max or root is applied afterwards, to keep it smooth."""
    node = scalar(curve)
    if node.op == "abs":
        return peak(node.args[0], window)
    if node.op == "max":
        return maximum(*(highest(arg, window) for arg in node.args))
    if node.op == "sqrt" and _never_negative(node.args[0]):
        return apply("sqrt", highest(node.args[0], window))
    if node.op in ("asin", "atan") and _never_negative(node.args[0]):
        return maximum(*(apply(node.op, x) for x in _rivals(highest(node.args[0], window))))
    return _reduced("peak", 1, node, window)


def lowest(curve: Real, window: Window | None = None) -> Real:
    node = scalar(curve)
    if node.op == "clearance":
        return _node("approach", -1, [node], window)
    if _is_clearance(node):
        return apply(node.op, *(lowest(arg, window) for arg in node.args))
    if node.op == "acos" and _never_negative(node.args[0]):
        return minimum(*(apply("acos", x) for x in _rivals(highest(node.args[0], window))))
    return _reduced("peak", -1, node, window)


def _is_clearance(node: Scalar) -> bool:
    """Whether `node` is a clearance or a minimum of clearances, each with any fixed offset."""
    if node.op in ("+", "-"):
        first, second = node.args[::-1] if node.op == "+" and node.args[1].varies else node.args
        return not second.varies and _is_clearance(first)
    return node.op == "clearance" or (node.op == "min" and all(map(_is_clearance, node.args)))


def _rivals(value: Real) -> tuple[Scalar, ...]:
    """The two sides of a peak magnitude, max(highest, -lowest); otherwise the value alone."""
    largest = scalar(value)
    return largest.args if largest.op == "max" and largest.args[1].op == "neg" else (largest,)


def _never_negative(node: Scalar) -> bool:
    if node.op in ("+", "max", "asin", "atan"):
        return all(map(_never_negative, node.args))
    return node.op in ("abs", "sqrt", "acos") or (node.op == "*" and node.args[0] is node.args[1])


def peak(curve: Real, window: Window | None = None) -> Real:
    """The largest magnitude."""
    if _never_negative(scalar(curve)):
        return highest(curve, window)
    return maximum(highest(curve, window), -lowest(curve, window))


def shifted(extreme: Real, by: Real) -> Real:
    """`extreme + by`, with `by` added inside any max or min so that its parts stay separate."""
    node = scalar(extreme)
    if node.op in ("max", "min"):
        return apply(node.op, *(shifted(arg, by) for arg in node.args))
    return node + by


def span(curve: Real, window: Window | None = None) -> Real:
    return highest(curve, window) - lowest(curve, window)


def mean(curve: Real, window: Window | None = None, *, side: int = 0) -> Real:
    """The mean over `TIME`. With a `side` of 1 or -1, the mean of max(side * curve, 0).

    The kernel finds where that crosses zero, so its corners need no finer samples.
    """
    return _reduced("area", side, curve, window)


def jump(x: Real, y: Real, ends: int, window: Window | None = None) -> Real:
    """The largest step of the vector (x, y) at an edge. `ends` is a reduction's `sign`."""
    if ends >= 0 and not (scalar(x).varies or scalar(y).varies):
        return scalar(0)
    return _node("jump", ends, [x, y], window)


def first_rise(curve: Real, window: Window | None = None, *, goes_round: bool = False) -> Real:
    """The first time that the curve passes from zero or below to above; NaN if it never does."""
    return _node("when", int(goes_round), [curve], window)


def value_at(curve: Real, time: Real) -> Real:
    return _node("at", 0, [curve], Window(time, 0))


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
