"""The motion of a few designs as plain data. The run keeps it, so a report needs no model."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin.advice.recommendation import Recommendation
from optikin.advice.scales import worth_showing
from optikin.mechanism.shapes import Shape
from optikin.numerics.batch import Array
from optikin.runs.files import to_json, write_file
from optikin.runs.folder import MOTION
from optikin.runs.pareto import thinned
from optikin.runs.records import DamagedFile
from optikin.runs.run import Run
from optikin.study.study import Study

FRAMES = 73
_ALONG_THE_FRONT = 10
_MOST_BYTES = 2_500_000

# {"along": curve, "curves": [curve], "scenes": [scene]}. A scene's "design" is "pick", "baseline"
# or a row of the front.
Motion = dict[str, Any]


def shapes_of(study: Study, design: Any, case: str | None, times: Array) -> list[Shape]:
    if not study.model.draw:
        return []
    with np.errstate(all="ignore"):
        return list(study.model.draw(study.working_design(design, case), times[None]))


def short(values: Array, digits: int = 5) -> Array:
    """Rounded to what a screen can show, to keep the report small."""
    size = np.abs(values[np.isfinite(values)]).max(initial=0)
    return np.round(values, digits - int(np.ceil(np.log10(size)))) if size > 1e-200 else values


def motion_of(run: Run, advice: Recommendation | None) -> Motion:
    study, problem = run.study, run.problem
    declared = study.model.curves if study.model.trace else ()
    shown = [curve for curve in declared[1:] if curve.plotted] or list(declared[1:5])
    designs: dict[str | int, Any] = {"pick": advice.parameters} if advice else {}
    if problem.has_baseline:
        designs["baseline"] = {}
    # The first row is where the keyboard starts.
    plotted = worth_showing(run.objectives)
    for row in plotted[[0, *thinned(run.objectives[plotted], _ALONG_THE_FRONT)]].tolist():
        designs[row] = {given.name: run.table[given.name][row] for given in problem.varied}

    scenes, size = [], 0
    for key, design in designs.items() if declared or study.model.draw else ():
        for case in problem.cases or (None,):
            with suppress(InputError):  # a baseline that does not work has no motion
                traced = (
                    study.curves(design, points=5 * (FRAMES - 1) + 1, case=case) if declared else {}
                )
                curves = {c.name: short(traced[c.name].to_numpy()) for c in (*declared[:1], *shown)}
                shapes = [
                    _shape(shape)
                    for shape in shapes_of(study, design, case, np.linspace(0, 1, FRAMES))
                ]
                scene = to_json(
                    {"design": key, "case": case, "curves": curves, "shapes": shapes}, None
                )
                size += len(scene)
                scenes.append(json.loads(scene))
            if size > _MOST_BYTES:
                break
        if size > _MOST_BYTES:
            break
    described = [
        {"name": c.name, "unit": c.unit, "unbounded": c._unbounded} for c in (*declared[:1], *shown)
    ]
    return {"along": next(iter(described), None), "curves": described[1:], "scenes": scenes}


def _shape(shape: Shape) -> dict[str, Any]:
    carried = None if shape.carried is None else shape.carried.round(6)
    return {
        "kind": shape.kind,
        "label": shape.label,
        "points": short(shape.points),
        "carried": carried,
    }


def shapes_in(scene: dict[str, Any]) -> list[Shape]:
    def array(values: Any) -> Any:
        return None if values is None else np.array(values, dtype=float)

    return [
        Shape(s["kind"], array(s["points"]), s["label"], array(s["carried"]))
        for s in scene["shapes"]
    ]


def scene_for(motion: Motion, design: str | int) -> dict[str, Any] | None:
    return next((scene for scene in motion["scenes"] if scene["design"] == design), None)


def store_motion(run: Run, motion: Motion) -> None:
    write_file(run.path / MOTION, to_json(motion, None))


def stored_motion(run: Run) -> Motion | None:
    path = run.path / MOTION
    try:
        stored = json.loads(path.read_bytes()) if path.exists() else None
        return stored and {key: stored[key] for key in ("along", "curves", "scenes")}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DamagedFile(str(error)) from None
