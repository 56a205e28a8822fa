"""A study and one of its designs, as the data that the live page draws."""

from collections.abc import Mapping
from typing import Any

from optikin.live.as_toml import design_as_toml
from optikin.live.designs.checks import size_cautions, tolerance_cautions, worst_margins
from optikin.live.designs.pictures import picture_of
from optikin.live.designs.steps import step_of
from optikin.report.outline import outline_of
from optikin.report.wording import typeset
from optikin.study.cautions import cautions_of
from optikin.study.definition import Column, Input, Setting
from optikin.study.evaluation import Evaluation
from optikin.study.study import Study


def study_view(study: Study, start: Mapping[str, Setting]) -> dict[str, Any]:
    problem = study.problem
    bounds = {x.against for x in problem.limits}
    metrics = [*problem.objectives, *(x for x in problem.metrics if x not in bounds)]
    listed = (x for x in problem.inputs if not x.shape)
    return outline_of(problem, problem.columns) | {
        "name": problem.name,
        "label": study.label,
        "start": dict(start),
        "baseline": problem.baseline,
        "inputs": [given.name for given in problem.varied],
        "metrics": list(dict.fromkeys(metrics)),
        "controls": [_control(x, problem.columns[x.name], start[x.name]) for x in listed],
        "hasForces": study.model._machine.has_loads,
    }


def _control(given: Input, column: Column, start: Setting) -> dict[str, Any]:
    """A parameter's control: a list of choices, a slider over a range, or only its value."""
    control: dict[str, Any] = {"name": given.name, "isVaried": given.varies}
    if given.choices:
        control["choices"] = list(dict.fromkeys([*given.choices, given.baseline, start]))
    elif given.varies:
        low, high = given.ends
        control["range"] = {"low": low, "high": high, "step": step_of(given, column, high - low)}
    return control


def quick_view(
    study: Study, evaluation: Evaluation, case: str | None, *, with_forces: bool
) -> dict[str, Any]:
    """What follows a drag at once: the values, the margins and the picture."""
    verdict = "This design is feasible." if evaluation.feasible else "This design is infeasible."
    return {
        "case": case,
        "values": evaluation.values,
        "isFeasible": evaluation.feasible,
        "verdict": "This design does not work." if evaluation.broken else verdict,
        "faults": list(map(typeset, evaluation.faults)),
        "cautions": [],
        "margins": _margins(study, evaluation, {}),
        "scene": picture_of(study, evaluation, case, with_forces=with_forces),
    }


def slower_additions(study: Study, evaluation: Evaluation) -> dict[str, Any]:
    """What is added to the view once the design is left alone: cautions, builds and its TOML."""
    worst = worst_margins(study, evaluation)
    cautions = [*size_cautions(study, evaluation), *cautions_of(study, evaluation)]
    if evaluation.feasible:
        cautions += tolerance_cautions(study, worst)
    return {
        "cautions": [f"Caution: {typeset(x)}" for x in cautions],
        "margins": _margins(study, evaluation, worst),
        "toml": design_as_toml(study, evaluation.parameters),
    }


def _margins(study: Study, evaluation: Evaluation, worst: Mapping[str, float]) -> list[Any]:
    """For each of the study's limits in turn, its margin as drawn and in the worst build tried."""
    return [
        {
            "value": evaluation.limited[limit][limit.name],
            "bound": limit.bound_in(evaluation.limited[limit]),
            "margin": evaluation.margins[limit.key],
            "isMet": not (evaluation.broken or limit.key in evaluation.violations),
            "worst": worst.get(limit.key),
        }
        for limit in study.problem.limits
    ]
