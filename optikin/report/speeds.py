"""The recommended design's limited results against speed, as panels of plain data."""

from typing import Any

import numpy as np

from optikin.advice.recommendation import Recommendation
from optikin.report.diagrams import short
from optikin.report.wording import with_unit, words_for
from optikin.study.operating_points import OperatingPoint
from optikin.study.running.by_speed import results_by_speed
from optikin.study.running.reading import with_speeds
from optikin.study.study import Study

_WIDE_SPAN = 100


def needs_a_log_axis(panel: dict[str, Any]) -> bool:
    """Whether the result falls with speed by a wide span, as a bearing's life does."""
    lines = panel["lines"]
    curves = [x for line in lines for x in (line["low"], line["high"], *line["bounds"])]
    values = np.concatenate([np.array(x, float) for x in curves])
    values = values[np.isfinite(values)]
    falls = all((np.diff(np.array(line["nominal"], float)) < 0).all() for line in lines)
    return bool(falls and len(values) and 0 < _WIDE_SPAN * values.min() < values.max())


def speed_panels(study: Study, advice: Recommendation) -> list[dict[str, Any]]:
    """A panel for each result, with its axes' titles and a line for each case, in shown units."""
    if not (study.model._speed and study.problem.limits):
        return []
    problem, panels = with_speeds(study.problem, study.model), dict[str, dict[str, Any]]()
    assert problem.speeds
    speed = problem.speeds.column
    for found in results_by_speed(problem, study.model, advice.parameters):
        name = OperatingPoint(found.case).column(found.name)
        column = problem.columns.get(name) or problem.columns[found.name]
        line: dict[str, Any] = {
            "case": found.case,
            "speeds": short(found.speeds / speed.shown_size),
        }
        for key in ("nominal", "low", "high"):
            line[key] = short(getattr(found, key) / column.shown_size)
        line["bounds"] = [short(bound / column.shown_size) for bound in found.bounds]
        line["worst"] = [
            [x.speed / speed.shown_size, x.value / column.shown_size]
            for x in advice.worst_points
            if x.name == name and x.speed is not None and x.value is not None
        ]
        titles: dict[str, Any] = {
            "x": with_unit("Speed", speed.shown_unit),
            "y": with_unit(words_for(found.name), column.shown_unit),
        }
        panels.setdefault(found.name, titles | {"lines": []})["lines"].append(line)
    return list(panels.values())
