"""A study's formulas on top of a model that knows nothing of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from optikin._batch import (
    Array,
    Designs,
    Value,
    extended,
    refining,
    rows_of,
    values_in,
    with_refining,
)
from optikin.cycle.parts import MetricParts, value_of_metric
from optikin.evaluation.declaration import Model, Results
from optikin.evaluation.description import MACHINE_CURVE, Reduction
from optikin.evaluation.formulas import behind, work_out
from optikin.evaluation.sampled_curves import SampledDesign
from optikin.expressions.typed import Expression


@dataclass(frozen=True)
class WithFormulas:
    """Evaluates a `model`, if there is one, and then a study's formulas of its results.

    Any `reductions` and `curves` are worked out from samples of the model's `trace`.
    """

    model: Model | None
    steps: Mapping[str, Expression]
    reductions: Mapping[str, Reduction] = field(default_factory=dict)
    curves: Mapping[str, Expression] = field(default_factory=dict)

    def __call__(self, d: Designs) -> Results:
        d, parts = self._worked_out(d)
        return {**values_in(d), **parts}

    def _worked_out(self, d: Designs) -> tuple[Designs, dict[str, MetricParts]]:
        parts, works = dict[str, MetricParts](), np.ones(len(d), bool)
        if model := self.model:
            found = model.evaluate(with_refining(d, behind(refining(d), self.steps)))
            margins = [model._machine.margin_prefix + name for name in model.conditions]
            own = {name: found[name] for name in (*(x.name for x in model.metrics), *margins)}
            parts = {name: x for name, x in own.items() if isinstance(x, MetricParts)}
            d = extended(d, **{name: _column(x, len(d)) for name, x in own.items()})
            for name in margins if self.reductions else ():
                works &= d[name] >= 0
        stages = [x.stage for x in self.steps.values()] + [
            x.stage for x in self.reductions.values()
        ]
        for stage in range(1 + max(stages, default=0)):
            if wanted := {name: x for name, x in self.reductions.items() if x.stage == stage}:
                d = extended(d, **self._reduced(wanted, d, works))
            d = work_out(self.steps, d, parts, stage)
        return d, parts

    def _reduced(
        self, wanted: Mapping[str, Reduction], d: Designs, works: Array
    ) -> dict[str, Array]:
        """The model is asked for the curves only of the designs that work."""
        assert self.model
        table = np.full((len(wanted), len(d)), np.nan)
        used = _curves_in([x for each in wanted.values() for x in each.expressions])
        for row in np.flatnonzero(works).tolist():
            design = SampledDesign(self.model, d, row, used)
            table[:, row] = [design.reduced(reduction) for reduction in wanted.values()]
        return dict(zip(wanted, table, strict=True))

    def trace(self, d: Designs, t: Array) -> Mapping[str, Value]:
        """The model's curves and the study's own, for one design."""
        assert self.model and self.model.trace
        sized, _ = self._worked_out(rows_of(d))
        design = SampledDesign(self.model, sized, 0, _curves_in(list(self.curves.values())))
        own = {name: design.at(curve, t[0])[None] for name, curve in self.curves.items()}
        return {**self.model.trace(d, t), **own}


def _column(result: Value | MetricParts, count: int) -> Array:
    value = value_of_metric(result)
    return value if value.ndim else np.full(count, value)


def _curves_in(formulas: list[Expression]) -> set[str]:
    """The model's curves that these need."""
    used = {name for x in formulas for name in x.leaves("curve") if name != "machine_angle"}
    needs_time = any(x.uses("integral", "vibration") for x in formulas)
    return used | {MACHINE_CURVE + "time"} if needs_time else used
