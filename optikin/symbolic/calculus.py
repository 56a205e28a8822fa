"""Exact derivatives of symbolic numbers: by time, by an unknown, and of implicit functions."""

from collections.abc import Callable, Sequence
from functools import cache
from math import nan

from optikin.symbolic.functions import cos, sign, sin, sqrt, where
from optikin.symbolic.graph import ONE, ZERO, Lookup, Real, Scalar, apply, scalar, substitute, walk
from optikin.symbolic.linear import solve


def unknown(name: str) -> Scalar:
    """A new function of time that is still to be solved for."""
    return Scalar("unknown", payload=name, varies=True)


def rated(value: Real, its_rate: Callable[[], Real]) -> Scalar:
    """`value`, with a better formula for its rate than the chain rule would give."""
    node = scalar(value)
    return Scalar("rated", (node,), its_rate) if node.varies else node


def rate(value: Real, order: int = 1) -> Scalar:
    """The derivative by `TIME`."""
    root = scalar(value)
    for node in walk([root], lambda x: x.varies and x.rate is None and x.op != "rated"):
        if node.rate is not None:
            continue
        if not node.varies:
            node.rate = ZERO
        elif node.op == "rated":
            node.rate = scalar(node.payload())
        elif node.op == "time":
            node.rate = ONE
        elif node.op == "unknown":
            node.rate = unknown(f"{node.payload}'")
        else:
            node.rate = scalar(_chain_rule(node, *map(_known_rate, node.args)))
    return _known_rate(root) if order == 1 else rate(_known_rate(root), order - 1)


def _known_rate(node: Scalar) -> Scalar:
    assert node.rate is not None
    return node.rate


def jacobian(values: Sequence[Real], unknowns: Sequence[Scalar]) -> list[list[Scalar]]:
    columns = [_partials(values, x) for x in unknowns]
    return [list(row) for row in zip(*columns, strict=True)]


def _partials(values: Sequence[Real], by: Scalar) -> list[Scalar]:
    found = {by: ONE}
    for node in walk(values, lambda x: by in x.leaves):
        if node.args and by in node.leaves:
            found[node] = scalar(_chain_rule(node, *(found.get(x, ZERO) for x in node.args)))
    return [found.get(scalar(value), ZERO) for value in values]


def _chain_rule(node: Scalar, *changes: Real) -> Real:
    (a, b), (da, db) = (node.args[0], node.args[-1]), (changes[0], changes[-1])
    match node.op:
        case Lookup():
            return ZERO
        case "+" | "-":
            return apply(node.op, da, db)
        case "*":
            return da * b + a * db
        case "/":
            return (da - node * db) / b
        case "**":
            return b * a ** (b - 1) * da + node * apply("log", a) * db
        case "atan2":
            return (b * da - a * db) / (a * a + b * b)
        # These have corners wherever another pair of points, or another mode, takes over.
        case "clearance" | "spectral_norm":
            return scalar(nan)
        case "where":
            return where(a, changes[1], db)
        case "min":
            return where(a < b, da, db)
        case "max":
            return where(a > b, da, db)
    return _SLOPES[node.op](a, node) * da


# The derivative of each function of one argument x, whose value is y.
_SLOPES: dict[str, Callable[[Real, Real], Real]] = {
    **dict.fromkeys((">", "sign", "floor", "rint"), lambda x, y: ZERO),
    "rated": lambda x, y: ONE,
    "neg": lambda x, y: -ONE,
    "abs": lambda x, y: sign(x),
    "sqrt": lambda x, y: 0.5 / y,
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "sin": lambda x, y: cos(x),
    "cos": lambda x, y: -sin(x),
    "tan": lambda x, y: 1 + y * y,
    "asin": lambda x, y: 1 / sqrt(1 - x * x),
    "acos": lambda x, y: -1 / sqrt(1 - x * x),
    "atan": lambda x, y: 1 / (1 + x * x),
}


def implicit(
    unknowns: Sequence[Scalar], residuals: Sequence[Real], roots: Sequence[Real]
) -> list[Scalar]:
    """`roots`, at which the `residuals` are zero, with rates by implicit differentiation.

    The k-th derivative of F(x, t) = 0 is linear in that of x: J x_k + (the rest) = 0.
    """

    @cache
    def derivatives(order: int) -> list[Scalar]:
        values = roots
        if order:
            known = dict.fromkeys((rate(x, order) for x in unknowns), ZERO)
            for lower in range(order):
                symbols = (rate(x, lower) if lower else x for x in unknowns)
                known |= zip(symbols, derivatives(lower), strict=True)
            rest = substitute((-rate(f, order) for f in residuals), known)
            matrix = [substitute(row, known) for row in jacobian(residuals, unknowns)]
            (values,) = solve(matrix, [rest]).solutions
        return [
            rated(value, lambda k=k: derivatives(order + 1)[k])  # type: ignore[misc]
            for k, value in enumerate(values)
        ]

    return derivatives(0)
