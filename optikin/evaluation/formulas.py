"""Works out a study's checked formulas: for batches of designs, or as symbolic numbers."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from optikin._batch import Array, Designs, extended
from optikin.cycle.parts import MetricParts
from optikin.evaluation.declaration import Model, Parameter
from optikin.expressions.typed import Expression, parts_of, value_of
from optikin.mechanism.core.outputs import named_curve
from optikin.symbolic.functions import maximum, minimum, sqrt
from optikin.symbolic.graph import (
    PARAMETER_LEAVES,
    Real,
    Scalar,
    apply,
    drawn_symbol,
    parameter_value,
    scalar,
    symbol,
    walk,
)
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING
from optikin.units.dimensions import inner_size

_LEAVES = {"value": symbol, "drawn": drawn_symbol, "curve": named_curve}


def work_out(
    steps: Mapping[str, Expression], d: Designs, parts: dict[str, MetricParts], stage: int
) -> Designs:
    """`d`, extended by the formulas of one stage. Their smooth parts are added to `parts`."""
    zeros = np.zeros(len(d))
    for name, expression in steps.items():
        if expression.stage == stage:
            value = value_of(expression, d) + zeros
            if found := parts_of(expression, d, parts, len(zeros)):
                parts[name] = MetricParts(found.kind, found.values, whole=value)
            d = extended(d, **{name: value})
    return d


def with_derived_parameters(model: Model, d: Designs, case: str) -> Designs:
    """`d`, extended by the parameters that have formulas, and by the margin of each to its bounds.

    A value that is not valid breaks its condition. The model is given the nearest valid value in
    its place, since a user's Python model may raise for any other.
    """
    if not model._formulas:
        return d
    declared = {parameter.name: parameter for parameter in model._formulas.parameters}
    for name, expression in model._formulas.steps[case].items():
        with np.errstate(all="ignore"):
            value = value_of(expression, d) + np.zeros(len(d))
            if name in declared:
                value, margin = _made_valid(declared[name], value)
                d = extended(d, **{model._machine.margin_prefix + validity_of(name): margin})
        d = extended(d, **{name: value})
    return d


def validity_of(parameter: str) -> str:
    """The name of the condition that a parameter's formula gives a valid value."""
    return f"{parameter}_not_valid"


def _made_valid(parameter: Parameter, value: Array) -> tuple[Array, Array]:
    """The nearest valid values, and margins that are negative where those differ from `value`."""
    size, (low, high) = inner_size(parameter.unit), parameter.bounds()
    usual = abs(float(parameter.default or 1.0)) * size
    finite = np.where(np.isfinite(value), value, usual)
    valid = np.clip(finite.round() if parameter.whole else finite, low * size, high * size)
    is_excluded = np.zeros(len(value), bool)
    for edge, way in ((parameter.above, 1), (parameter.below, -1)):
        if edge is not None:  # the edge itself is not valid, and a model may divide by it
            is_beyond = way * (value - edge * size) <= 0
            valid = np.where(is_beyond, edge * size + way * ROUNDING * usual, valid)
            is_excluded |= is_beyond
    error = np.abs(value - valid) / usual
    return valid, np.where((error <= LAST_DIGITS) & ~is_excluded, 1.0, -error)


def behind(names: Iterable[str], steps: Mapping[str, Expression]) -> set[str]:
    """These names, and all that their formulas use."""
    found = set(names)
    for name, expression in reversed(list(steps.items())):
        if name in found:
            found |= expression.leaves("value")
    return found


def as_symbolic(expression: Expression) -> Real:
    """The formula as a symbolic number. Its curves stay names, for `Mechanism.resolved`."""
    if expression.op == "constant":
        return scalar(expression.value)
    if expression.op in _LEAVES:
        return _LEAVES[expression.op](expression.name)
    return combined(expression, list(map(as_symbolic, expression.args)))


def number_of(value: Real, d: Designs) -> Array:
    """A symbolic number of parameters and formulas alone, worked out without being compiled."""
    found: dict[Scalar, Any] = {}
    for node in walk([value]):
        if node.op in PARAMETER_LEAVES:
            found[node] = parameter_value(node, d)
        else:
            found[node] = (
                apply(node.op, *(found[x] for x in node.args)) if node.args else node.payload
            )
    return np.asarray(found[scalar(value)])


def combined(expression: Expression, args: list[Real]) -> Real:
    """Apply the operation at the top of `expression` to the symbolic `args`."""
    if expression.op in ("integral", "vibration"):  # which are smooth wherever their curve is
        return args[0]
    if expression.op == "hypot":
        return sqrt(args[0] ** 2 + args[1] ** 2)
    if expression.op in ("min", "max"):
        return minimum(*args) if expression.op == "min" else maximum(*args)
    return apply(expression.op, *args)
