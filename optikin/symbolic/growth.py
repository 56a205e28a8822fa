"""How a formula behaves as one of its symbols grows without bound."""

from math import inf

from optikin.symbolic.functions import maximum, minimum, sign, where
from optikin.symbolic.graph import ONE, ZERO, Real, Scalar, apply, scalar, walk


def growth(formula: Real, x: Scalar) -> tuple[Real, Real]:
    """(p, a) such that the formula tends to a * x^p as x grows without bound."""
    found: dict[Scalar, tuple[Real, Real]] = {x: (1.0, ONE)}
    for node in walk([formula]):
        if node.args and x in node.leaves:
            (p, a), (q, b) = (found.get(k, (0.0, k)) for k in (node.args[0], node.args[-1]))
            found[node] = _growth_of(node.op, p, a, q, b)
    return found.get(scalar(formula), (0.0, formula))


def _growth_of(op: str, p: Real, a: Real, q: Real, b: Real) -> tuple[Real, Real]:
    """The growth (p, a) of `op` applied to a * x^p and, if it takes two values, to b * x^q."""
    first, second = where(p < q, ZERO, a), where(q < p, ZERO, b)  # the slower one vanishes
    match op:
        case "+" | "-":
            return maximum(p, q), apply(op, first, second)
        case "*" | "/":
            return p + q if op == "*" else p - q, apply(op, a, b)
        case "min" | "max":
            is_first = first < second if op == "min" else first > second
            return where(is_first, scalar(p), q), where(is_first, a, b)
        case "**":
            is_exponential, grows = scalar(q) > 0, where(scalar(p) > 0, b, b * (a - 1)) > 0
            power = where(is_exponential, where(grows, inf, 0.0), p * b)
            return power, where(is_exponential, ONE, apply(op, a, b))
        case "neg" | "abs" | "sqrt":
            return p / 2 if op == "sqrt" else p, apply(op, a)
        case "exp":  # faster than any power
            return where(p * a > 0, inf, 0.0), ONE
        case "log":  # slower than any power, but without bound; a root stands for it
            return minimum(abs(p), 0.5), sign(scalar(p))
    return 0.0, ONE  # the other functions are bounded
