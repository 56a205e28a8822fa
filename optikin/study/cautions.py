"""What a model warns of in one design, whatever the study's limits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optikin._batch import Designs
from optikin.components.cams import CamProfile
from optikin.study.evaluation import Evaluation
from optikin.study.lower_speeds import vibration_at_lower_speeds
from optikin.study.study import Study

_CAM_POINTS = 3600  # chords then lie within a micron of a cam of a metre's radius


def cams_of(
    study: Study, design: Mapping[str, Any], case: str | None, points: int = _CAM_POINTS
) -> list[CamProfile]:
    if not study.model._machine.has_cams:
        return []
    return cams_in(study, study.working_design(design, case), points)


def cams_in(study: Study, d: Designs, points: int = _CAM_POINTS) -> list[CamProfile]:
    """As `cams_of`, for a design that is known to work and so need not be scored again."""
    if not study.model._machine.has_cams:
        return []
    angles = np.linspace(0, 2 * np.pi, points, endpoint=False)[None]
    with np.errstate(all="ignore"):
        return study.model._machine.cams(d, angles)


def cautions_of(study: Study, evaluation: Evaluation) -> list[str]:
    problem, design = study.problem, evaluation.parameters
    found = problem.cautions(evaluation.metrics)
    if evaluation.broken:
        return found
    for point in problem.points:
        d = study.any_design(design, point.case)
        own = [f"cam {x.name} {x.fault}" for x in cams_in(study, d) if x.crosses_itself]
        own += study.model._machine.cautions(d)
        found += map(point.where, own)
    return [*found, *vibration_at_lower_speeds(study, evaluation)]
