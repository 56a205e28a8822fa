"""The page that shows the candidates moving over the target."""

from math import degrees
from typing import Any

import numpy as np

from optikin.report.diagrams import short
from optikin.report.scenes import FRAMES, shape_data, shapes_of
from optikin.report.templates import filled_page
from optikin.synthesis.candidates import sentences
from optikin.synthesis.candidates.choice import Choice
from optikin.synthesis.candidates.layout import TRACER
from optikin.synthesis.candidates.measuring import Measured
from optikin.synthesis.result import Synthesis
from optikin.synthesis.task import METRES


def _scenes(each: Measured) -> tuple[dict[str, Any], dict[str, Any]]:
    """The linkage without the paths of its other joints, and its tracer over the target alone."""
    shapes = shapes_of(each.study, {}, None, np.linspace(0, 1, FRAMES))
    others = [x.points[:, 0] for x in shapes if x.kind == "pin" and x.label != TRACER]
    whole, close_up = [], []
    for shape in shapes:
        if shape.kind == "path" and any(np.array_equal(shape.points[0], x) for x in others):
            continue
        # A long obstacle is cut off by the view, so that the linkage fills that.
        whole.append(shape_data(shape) | {"isBackdrop": shape.kind == "obstacle"})
        if shape.kind in ("path", "target") or shape.label == TRACER:
            close_up.append(whole[-1] | {"label": ""})
    return {"shapes": whole, "panels": []}, {"shapes": close_up, "panels": []}


def page_of(choice: Choice, result: Synthesis) -> str:
    task, goal = choice.task, choice.task.goal
    unit, size = (
        ("°", 1.0) if goal.kind == "angle" else (task.length_unit, METRES[task.length_unit])
    )
    timed = goal.crank_angles is not None
    along = (
        np.degrees(goal.crank_angles) if goal.crank_angles is not None else 1 + np.arange(len(goal))
    )

    def card(each: Measured) -> dict[str, Any]:
        whole, close_up = _scenes(each)
        return {
            "name": choice.names[each],
            "links": each.links,
            "isRecommended": each is choice.recommended,
            "drawn": each.max_error / size,
            "built": each.score / size,
            "misses": short(each.misses / size),
            "output": short(each.output[::2] / size) if goal.is_an_output else None,
            "scene": whole,
            "closeUp": None if goal.is_an_output else close_up,
        }

    values = goal.values * (degrees(1) if goal.kind == "angle" else 1 / size)
    data = {
        "candidates": list(map(card, choice.names)),
        "length": [task.length_unit, METRES[task.length_unit]],
        "unit": unit,
        "accuracy": choice.accuracy[0] / size if choice.has_accuracy else None,
        "along": {
            "title": "Crank angle [°]" if timed else "Target",
            "values": along,
            "isAngle": timed,
        },
        "values": values if goal.is_an_output else None,
        "missTitle": "Weighted miss" if np.ptp(goal.weights) else "Miss",
    }
    header, *rows = sentences.table(choice)
    return filled_page(
        "synthesis",
        data,
        title=task.name,
        result=result,
        header=header,
        rows=rows,
        recommended=choice.names.get(choice.recommended) if choice.recommended else None,
        notes=list(sentences.notes(task)),
    )
