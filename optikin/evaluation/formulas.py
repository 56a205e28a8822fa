"""Works out a study's checked formulas: for batches of designs, or as symbolic numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from optikin._batch import Designs, extended, refining, with_refining
from optikin.cycle.parts import MetricParts
from optikin.evaluation.declaration import Model, Results
from optikin.expressions.typed import Expression, parts_of, value_of
from optikin.mechanism.core.outputs import named_curve
from optikin.symbolic.functions import maximum, minimum, sqrt
from optikin.symbolic.graph import Real, apply, drawn_symbol, scalar, symbol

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


def combined(expression: Expression, args: list[Real]) -> Real:
    """Apply the operation at the top of `expression` to the symbolic `args`."""
    if expression.op in ("integral", "vibration"):  # which are smooth wherever their curve is
        return args[0]
    if expression.op == "hypot":
        return sqrt(args[0] ** 2 + args[1] ** 2)
    if expression.op in ("min", "max"):
        return minimum(*args) if expression.op == "min" else maximum(*args)
    return apply(expression.op, *args)


@dataclass(frozen=True)
class WithFormulas:
    """Evaluates a `model`, if there is one, and then a study's formulas of its metrics."""

    model: Model | None
    steps: Mapping[str, Expression]

    def __call__(self, d: Designs) -> Results:
        refined = with_refining(d, behind(refining(d), self.steps))
        found = self.model.evaluate(refined) if self.model else {}
        results = {name: x for name, x in found.items() if name not in self.steps}
        parts = {name: x for name, x in results.items() if isinstance(x, MetricParts)}
        plain = dict(results) | {name: x.combined() for name, x in parts.items()}
        d = work_out(self.steps, extended(d, **plain), parts, stage=0)
        return dict(results) | {name: parts.get(name, d[name]) for name in self.steps}
