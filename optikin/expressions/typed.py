"""Typed expressions: formulas whose dimensions are known, and their values for a batch."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal

import numpy as np

from optikin._batch import Designs, drawing_of
from optikin.cycle.parts import MetricParts
from optikin.symbolic.graph import NUMPY_FUNCTIONS
from optikin.units.dimensions import NUMBER, Dimension

OPERATIONS: dict[str, Callable[..., Any]] = NUMPY_FUNCTIONS | {
    "hypot": np.hypot,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}


@dataclass(frozen=True)
class Expression:
    """A node of a checked formula.

    `op` is "constant", "value" (one for each design), "drawn" (a parameter's value on the drawing),
    "curve" (over the cycle) or an operation. Values are in SI units and radians. `stage` counts the
    passes over the cycle that must come before it can be worked out.
    """

    op: str
    dimension: Dimension = NUMBER
    args: tuple["Expression", ...] = ()
    name: str = ""
    value: float = 0.0
    stage: int = 0
    varies: bool = False  # over the cycle
    bare: bool = False  # made of numbers without units, so it takes its neighbour's
    unitless: bool = False  # made of such numbers and parameters; used as a length, it is metres
    # For a product: the powers of pi and of angles among its factors. A multiple of pi counts as
    # radians, which is why the two together need care.
    pis: int = 0
    angles: float = 0
    # For a rate: whether it was written in pieces or cycles, or as a bare "1/min" or in Hz; and
    # the power of the counts in it. A count whose dimension has an angle is held as a revolution.
    written_as: Literal["", "count", "per minute", "hertz"] = ""
    counts: float = 0
    per_angle: bool = False  # written as in "mm/rev" or "N m/rad", which its dimension hides
    # With the same value it may also be this, since radius * angle / pitch is a plain number and
    # length * angle / length an angle. Where that is what is wanted, it is taken so.
    or_else: Dimension | None = None

    def nodes(self) -> Iterator["Expression"]:
        yield self
        for arg in self.args:
            yield from arg.nodes()

    def uses(self, *ops: str) -> bool:
        return any(node.op in ops for node in self.nodes())

    @property
    def angle_power(self) -> float:
        """The power of angles in it, even if a length has absorbed them, as in radius * speed."""
        return self.angles or self.dimension.angle

    def leaves(self, *ops: str) -> set[str]:
        own = {self.name} if self.op in ops else set()
        return own.union(*(arg.leaves(*ops) for arg in self.args))


def constant(value: float, dimension: Dimension = NUMBER) -> Expression:
    return Expression("constant", dimension, value=value)


def like(expression: Expression, *sources: Expression) -> Expression:
    """`expression` with the `written_as`, `counts` and `or_else` of `sources`, if they agree."""
    traits = {(x.written_as, x.counts, x.or_else) for x in sources}
    if len(traits) != 1:
        return expression
    written_as, counts, or_else = traits.pop()
    return replace(expression, written_as=written_as, counts=counts, or_else=or_else)


def applied(op: str, dimension: Dimension, *args: Expression) -> Expression:
    """`op` on `args`, worked out now if they are all constants."""
    bare = dimension == NUMBER and all(arg.bare for arg in args)
    unitless = dimension == NUMBER and all(arg.bare or arg.unitless for arg in args)
    if op in ("sin", "cos", "tan"):
        bare, unitless = False, True
    keeps_pi = op in ("+", "-", "neg") and any(a.pis == 1 for a in args) and not dimension.angle
    pis, angles = int(keeps_pi), 0.0
    if op in ("*", "/"):
        way, (a, b) = 1 if op == "*" else -1, args
        pis, angles = a.pis + way * b.pis, a.angle_power + way * b.angle_power
    expression = Expression(op, dimension, args, unitless=unitless, pis=pis, angles=angles)
    if op in ("+", "-", "neg", "abs", "min", "max"):
        expression = like(expression, *(x for x in args if x.op != "constant" or x.written_as))
    if all(arg.op == "constant" for arg in args):
        with np.errstate(all="ignore"):
            value = float(OPERATIONS[op](*(arg.value for arg in args)))
        return replace(expression, op="constant", args=(), value=value, bare=bare)
    return replace(expression, stage=max(a.stage for a in args), varies=any(a.varies for a in args))


def value_of(expression: Expression, values: Designs) -> Any:
    """Work `expression` out, looking its names up in `values`."""
    if expression.op == "constant":
        return expression.value
    if expression.op == "value":
        return values[expression.name]
    if expression.op == "drawn":
        return drawing_of(values)[expression.name]
    return OPERATIONS[expression.op](*(value_of(arg, values) for arg in expression.args))


_MOST_PARTS = 512  # a formula with more smooth parts is not split
_KINDS: dict[str, Any] = {"+": "squares", "max": "largest", "min": "smallest"}


def parts_of(
    expression: Expression, values: Designs, known: dict[str, MetricParts], count: int
) -> MetricParts | None:
    """The expression as a largest, a smallest or a sum of squares, if it is one."""
    if expression.op == "value":
        return known.get(expression.name)
    exponent = expression.args[1] if expression.op == "**" else None
    if exponent and exponent.op == "constant" and exponent.value == 2:
        return MetricParts("squares", _column(expression.args[0], values, count))
    if expression.op in ("*", "/"):
        inner_first = expression.op == "/" or expression.args[1].op == "constant"
        scaled, factor = expression.args if inner_first else expression.args[::-1]
        found = parts_of(scaled, values, known, count) if factor.op == "constant" else None
        if found and found.kind != "squares" and factor.value > 0:
            return MetricParts(found.kind, OPERATIONS[expression.op](found.values, factor.value))
    if expression.op not in _KINDS:
        return None
    inner = [parts_of(arg, values, known, count) for arg in expression.args]
    kind = _KINDS[expression.op]
    alike = [part.values if part and part.kind == kind else None for part in inner]
    if expression.op == "+" and any(part is None for part in alike):
        return None
    blocks = [
        _column(arg, values, count) if part is None else part
        for arg, part in zip(expression.args, alike, strict=True)
    ]
    if sum(block.shape[1] for block in blocks) > _MOST_PARTS:
        return None
    return MetricParts(kind, np.hstack(blocks))


def _column(expression: Expression, values: Designs, count: int) -> Any:
    return np.broadcast_to(value_of(expression, values), (count,))[:, None]
