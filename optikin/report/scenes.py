"""The motion of a few designs as plain data. The run keeps it, so a report needs no model."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from optikin._batch import Array, Designs
from optikin._errors import InputError
from optikin.advice.recommendation import Recommendation
from optikin.geometry.shapes import Shape
from optikin.report.diagrams import diagrams_of, short
from optikin.report.outline import choices_of
from optikin.report.speeds import speed_panels
from optikin.report.wording import with_unit
from optikin.runs.files import to_json, write_file
from optikin.runs.folder import MOTION
from optikin.runs.pareto import thinned
from optikin.runs.records import DamagedFile
from optikin.runs.run import Run
from optikin.runs.trade_offs import worthwhile
from optikin.study.study import Study

FRAMES = 73  # of an animation: one every 5 degrees, with both ends of the cycle
_ALONG_THE_FRONT = 16  # about how many designs of the front are animated
_MOST_BYTES = 2_500_000  # no further design is added once the scenes are larger than this

# {"scenes": [scene], "speeds": [panel]}. A scene has a "design" ("pick", "baseline" or a row of the
# front), a "case", "shapes", and its diagrams. The panels are those of `speed_panels`.
Motion = dict[str, Any]


def shapes_of(study: Study, design: Any, case: str | None, times: Array) -> list[Shape]:
    if not study.model.draw:
        return []
    with np.errstate(all="ignore"):
        return list(study.model.draw(study.working_design(design, case), times[None]))


def scene_of(study: Study, d: Designs) -> dict[str, Any]:
    """The shapes and diagrams of one design. Where it does not assemble, its numbers are NaN."""
    times = np.linspace(0, 1, FRAMES)[None]
    with np.errstate(all="ignore"):
        shapes = study.model.draw(d, times) if study.model.draw else ()
        diagrams = diagrams_of(study, d, 5 * (FRAMES - 1) + 1)
    return {"shapes": list(map(shape_data, shapes)), **diagrams}


def motion_of(run: Run, advice: Recommendation | None) -> Motion:
    """The scenes of the recommended design, the baseline, and a spread along the front."""
    study, problem = run.study, run.problem
    designs: dict[str | int, Any] = {"pick": advice.parameters} if advice else {}
    if problem.has_baseline:
        designs["baseline"] = {}
    # A design with each set of choices, such as a motor and a gearbox, comes first, and the
    # coarsest spread before the finer ones, in case `_MOST_BYTES` is reached.
    plotted = worthwhile(run.objectives)
    choices = [tuple(run.table[name][row] for name in choices_of(problem)) for row in plotted]
    with_each = [choices.index(each) for each in dict.fromkeys(choices)][:_ALONG_THE_FRONT]
    spreads = (thinned(run.objectives[plotted], count) for count in (3, 6, _ALONG_THE_FRONT))
    rows = dict.fromkeys(plotted[np.concatenate([with_each, *spreads])].tolist())
    for row in list(rows)[: _ALONG_THE_FRONT + 4]:
        designs[row] = {given.name: run.table[given.name][row] for given in problem.varied}

    scenes, size = [], 0
    for key, design in designs.items() if study.model.trace or study.model.draw else ():
        for case in problem.cases or (None,):
            with suppress(InputError):  # a baseline that does not work has no motion
                scene = scene_of(study, study.working_design(design, case))
                text = to_json({"design": key, "case": case, **scene}, None)
                size += len(text)
                scenes.append(json.loads(text))
        if size > _MOST_BYTES:
            break
    panels = speed_panels(study, advice) if advice else []
    return {"scenes": scenes, "speeds": json.loads(to_json(panels, None))}


def shape_data(shape: Shape) -> dict[str, Any]:
    carried = None if shape.carried is None else shape.carried.round(6)
    points = short(shape.points)
    found = {"kind": shape.kind, "label": shape.label, "points": points, "carried": carried}
    return found | {"isCentreLine": True} if shape._is_centre_line else found


def shapes_in(scene: dict[str, Any]) -> list[Shape]:
    def array(values: Any) -> Any:
        return None if values is None else np.array(values, dtype=float)

    return [
        Shape(
            s["kind"],
            array(s["points"]),
            s["label"],
            array(s["carried"]),
            _is_centre_line="isCentreLine" in s,
        )
        for s in scene["shapes"]
    ]


def scene_for(motion: Motion, design: str | int, case: str) -> dict[str, Any] | None:
    own = (x for x in motion["scenes"] if x["design"] == design and (x["case"] or "") == case)
    return next(own, None)


def store_motion(run: Run, motion: Motion) -> None:
    write_file(run.path / MOTION, to_json(motion, None))


def stored_motion(run: Run) -> Motion | None:
    path = run.path / MOTION
    try:
        stored = json.loads(path.read_bytes()) if path.exists() else None
        if stored and "curves" in stored:
            return _with_panels(stored)
        if not stored:
            return None
        motion = {"scenes": stored["scenes"], "speeds": stored.get("speeds", [])}
        # An earlier release did not say on which side of the gearbox a motor's curves are.
        lacks_sides = any(x["motors"] and "sides" not in x for x in stored["scenes"])
        return motion | ({"is_old": True} if lacks_sides else {})
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DamagedFile(str(error)) from None


def _with_panels(stored: dict[str, Any]) -> Motion:
    """Convert the file's first layout, which had named curves and no timing diagram."""

    def title(curve: dict[str, Any]) -> str:
        return with_unit(curve["name"], curve["unit"])

    along = stored["along"]
    for scene in stored["scenes"]:
        values = scene.pop("curves")
        scene["along"] = along and {"title": title(along), "values": values[along["name"]]}
        scene["motors"], scene["panels"] = [], []
        for curve in stored["curves"]:
            panel = {"title": title(curve), "name": "", "unbounded": curve["unbounded"]}
            scene["panels"].append(panel | {"lines": {"": values[curve["name"]]}})
    return {"scenes": stored["scenes"], "is_old": True}
