"""One design in full: its values, its margin to each limit, and whatever rules it out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optikin._errors import InputError, warn
from optikin.study.batches import Settings
from optikin.study.definition import Limit, Setting
from optikin.study.given_designs import doubts_in
from optikin.study.running.worst_points import WorstPoint, worst_points_of
from optikin.study.scoring import Scores
from optikin.study.study import Study

# A denser sweep of the running range overrules the search's points if it finds a result that is
# worse by this share. Smaller differences only come from locating the same peak twice.
_MISSED_PEAK = 1e-4


@dataclass(frozen=True)
class Evaluation:
    """`violations` is by condition or limit: a condition's graded size, or the amount by which a
    limit is missed, in its unit. `faults` says the same in words.

    `broken` names the first condition that the design breaks, and is empty if it works. `limited`
    has each limit's result and bound where it is tightest. `needs_more_points` says that the
    search's points in the running range missed the worst, which a denser sweep has found.
    """

    parameters: dict[str, Setting]
    metrics: dict[str, float]
    margins: dict[str, float]
    violations: dict[str, float]
    faults: list[str]
    broken: str
    limited: dict[Limit, dict[str, float]]
    worst_points: list[WorstPoint]
    needs_more_points: bool

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def values(self) -> dict[str, Any]:
        return {**self.parameters, **self.metrics}


def evaluate_design(
    study: Study, design: Mapping[str, Any], *, is_quick: bool = False
) -> Evaluation:
    """If it `is_quick`, the running range is searched only as densely as a search does."""
    problem, (settings, _) = study.problem, study.settings(design)
    scores = study.score(settings, 1)
    if denser := None if is_quick else _worse_on_a_denser_sweep(study, settings, scores):
        study, scores = study._with_more_points(), denser
    values = {name: column[:1].tolist()[0] for name, column in scores.values.items()}
    limited = {
        x: {k: float(scores.values_for(x)[k][0]) for k in (x.name, x.against) if k}
        for x in problem.limits
    }
    margins = {limit.key: limit.shown_margin(limited[limit]) for limit in problem.limits}
    violations, faults, worst_points = {}, [], []
    broken = ""
    if (number := scores.broken[0]) >= 0:
        broken, size = list(problem.conditions)[number], -float(scores.margins[0, number])
        violations[broken] = size if math.isfinite(size) else 1.0
        faults.append(study.why_broken(settings, number))
    else:
        worst_points = list(worst_points_of(scores.ranges))
        places = {f"{x.name}.{x.side}": f" {x.text(problem)}" for x in worst_points}
        for limit, excess in zip(problem.limits, scores.excess[0], strict=True):
            if not excess <= 0:
                violations[limit.key] = -margins[limit.key] if math.isfinite(excess) else 1.0
                faults.append(
                    problem.limit_fault(limit, limited[limit]) + places.get(limit.key, "")
                )
        for name in problem.objectives:
            if not math.isfinite(values[name]):
                violations[f"{name}.not_finite"] = 1.0
                faults.append(f"the objective {name} is {problem.columns[name].text(values[name])}")
    parameters = {
        g.name: int(values[g.name]) if g.whole else values[g.name] for g in problem.inputs
    }
    metrics = {name: values[name] for name in problem.metrics}
    return Evaluation(
        parameters,
        metrics,
        margins,
        violations,
        faults,
        broken,
        limited,
        worst_points,
        bool(denser),
    )


def _worse_on_a_denser_sweep(study: Study, settings: Settings, scores: Scores) -> Scores | None:
    """The design's scores from many more points of its running range, if those are worse."""
    if not study.problem.has_running_range or scores.broken[0] >= 0:
        return None
    denser = study._with_more_points().score(settings, 1)
    allowed = scores.objectives + _MISSED_PEAK * abs(scores.objectives)
    pairs = (denser.excess, scores.excess + _MISSED_PEAK), (denser.objectives, allowed)
    # An undefined result is worse than any number.
    is_worse = any((~(found <= most) & ~np.isnan(most)).any() for found, most in pairs)
    return denser if is_worse or denser.broken[0] >= 0 else None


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
