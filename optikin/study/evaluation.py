"""One design in full: its values, its margin to each limit, and whatever rules it out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from optikin._errors import InputError, warn
from optikin.study.definition import Setting
from optikin.study.given_designs import doubts_in
from optikin.study.study import Study


@dataclass(frozen=True)
class Evaluation:
    """`violations` is by condition or limit: a condition's graded size, or the amount by which a
    limit is missed, in its unit. `faults` says the same in words."""

    parameters: dict[str, Setting]
    metrics: dict[str, float]
    margins: dict[str, float]
    violations: dict[str, float]
    faults: list[str]

    @property
    def feasible(self) -> bool:
        return not self.violations


def evaluate_design(study: Study, design: Mapping[str, Any]) -> Evaluation:
    problem, (settings, _) = study.problem, study.settings(design)
    scores = study.score(settings, 1)
    values = {name: column[:1].tolist()[0] for name, column in scores.values.items()}
    margins = {limit.key: limit.shown_margin(values) for limit in problem.limits}
    violations, faults = {}, []
    if (broken := scores.broken[0]) >= 0:
        size = -float(scores.margins[0, broken])
        violations[list(problem.conditions)[broken]] = size if math.isfinite(size) else 1.0
        faults.append(study.why_broken(settings, broken))
    else:
        for limit, excess in zip(problem.limits, scores.excess[0], strict=True):
            if not excess <= 0:
                violations[limit.key] = -margins[limit.key] if math.isfinite(excess) else 1.0
                faults.append(problem.limit_fault(limit, values))
        for name in problem.objectives:
            if not math.isfinite(values[name]):
                violations[f"{name}.not_finite"] = 1.0
                faults.append(f"the objective {name} is {problem.columns[name].text(values[name])}")
    parameters = {
        g.name: int(values[g.name]) if g.whole else values[g.name] for g in problem.inputs
    }
    return Evaluation(
        parameters, {name: values[name] for name in problem.metrics}, margins, violations, faults
    )


def evaluate_settings(
    study: Study, settings: Mapping[str, Any], start: Mapping[str, Any] | None = None
) -> Evaluation:
    """Evaluate the design that the user typed after --set, and warn of doubtful values."""
    try:
        for name in settings.keys() & study.problem.metrics:
            inputs = ", ".join(given.name for given in study.problem.inputs)
            raise InputError(f"'{name}' is a result; set one of {inputs}")
        evaluation = evaluate_design(study, {**(start or {}), **settings})
    except InputError as error:
        raise InputError(f"--set {error}") from None
    parameters = {parameter.name: parameter for parameter in study.model.parameters}
    for doubt in doubts_in(settings, parameters):
        warn(f"--set {doubt}")
    return evaluation
