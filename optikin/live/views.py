"""A study and one of its designs, as the data that the live page draws."""

from collections.abc import Mapping
from typing import Any

from optikin.advice.building.size_grid import round_size
from optikin.live.as_toml import design_as_toml
from optikin.live.failures import with_failure
from optikin.report.scenes import scene_of
from optikin.report.templates import outline_of
from optikin.report.wording import typeset
from optikin.study.cautions import cautions_of
from optikin.study.definition import Column, Input, Setting
from optikin.study.evaluation import Evaluation, evaluate_design
from optikin.study.study import Study


def study_view(study: Study, start: Mapping[str, Setting]) -> dict[str, Any]:
    problem = study.problem
    bounds = {x.against for x in problem.limits}
    metrics = [*problem.objectives, *(x for x in problem.metrics if x not in bounds)]
    return outline_of(problem, problem.columns) | {
        "name": problem.name,
        "start": dict(start),
        "inputs": [given.name for given in problem.varied],
        "metrics": list(dict.fromkeys(metrics)),
        "sliders": [_slider(x, problem.columns[x.name], start[x.name]) for x in problem.dimensions],
    }


def _slider(given: Input, column: Column, start: Setting) -> dict[str, Any]:
    choices = list(dict.fromkeys([*given.choices, given.baseline, start])) if given.choices else []
    step = given.step or float(given.whole)
    if not (step or given.choices):
        width = (given.ends[1] - given.ends[0]) / column.shown_size
        step = round_size(width / 200 or 1) * column.shown_size
    return {
        "name": given.name,
        "low": given.low,
        "high": given.high,
        "step": step,
        "choices": choices,
    }


def design_view(study: Study, design: Mapping[str, Any], case: str | None) -> dict[str, Any]:
    problem, evaluation = study.problem, evaluate_design(study, design, is_quick=True)
    case = case if case in problem.cases else next(iter(problem.cases), None)
    scene = scene_of(study, study.any_design(study.settings(design)[0], case))
    broken = evaluation.broken
    verdict = "This design is feasible." if evaluation.feasible else "This design is infeasible:"
    return {
        "case": case,
        "values": evaluation.values,
        "verdict": "This design does not work:" if broken else verdict,
        "faults": list(map(typeset, evaluation.faults)),
        "cautions": [f"Caution: {typeset(x)}" for x in cautions_of(study, evaluation)],
        "margins": [] if broken else _margins(study, evaluation),
        "scene": with_failure(scene, problem.conditions[broken]) if broken else scene,
        "toml": design_as_toml(study, evaluation.parameters),
    }


def _margins(study: Study, evaluation: Evaluation) -> list[dict[str, Any]]:
    """A row for each limit. An exact limit has two sides but one row, which shows a side that
    fails, if any."""
    problem, rows = study.problem, {}
    for limit in problem.limits:
        text, is_met = typeset(problem.limit_text(limit)), limit.key not in evaluation.violations
        margin = typeset(problem.columns[limit.name].text(evaluation.margins[limit.key], 3))
        if text not in rows or not is_met:
            rows[text] = {"text": text, "margin": margin, "isMet": is_met}
    return list(rows.values())
