"""A design's scene for the live page, with its segments, its forces and any joint that fails."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optikin._batch import Array, Designs
from optikin.geometry.shapes import columns_of
from optikin.live.designs.failures import has_lost_joints, joints_in, with_failure
from optikin.report.diagrams import short
from optikin.report.scenes import FRAMES, scene_of
from optikin.report.wording import typeset
from optikin.study.evaluation import Evaluation
from optikin.study.operating_points import point_of
from optikin.study.reading.shown_units import users_unit
from optikin.study.study import Study

_SAME_PLACE = 1e-3  # as a share of the drawing's extent, whose points are rounded
_NO_FORCE = 1e-9  # as a share of the largest force


def failing_case(study: Study, evaluation: Evaluation, case: str | None) -> str | None:
    """The case in which the design does not work. It is `case` if that does not assemble either."""
    broken = point_of(evaluation.broken).case
    if not broken or broken == case:
        return case
    scene = scene_of(study, study.any_design(evaluation.parameters, case))
    return case if has_lost_joints(scene) else broken


def picture_of(
    study: Study, evaluation: Evaluation, case: str | None, *, with_forces: bool
) -> dict[str, Any]:
    d = study.any_design(evaluation.parameters, case)
    scene = scene_of(study, d)
    scene["programs"] = [x._asdict() for x in study.model._machine.programs(d)]
    if evaluation.broken:
        is_own = point_of(evaluation.broken).case in ("", case)
        return with_failure(scene, study.problem.conditions[evaluation.broken] if is_own else "")
    if with_forces:
        unit, size = users_unit(study.problem, "N")
        scene["forces"] = {"unit": typeset(unit), "arrows": list(_arrows(study, d, scene, size))}
    return scene


def _arrows(study: Study, d: Designs, scene: dict[str, Any], size: float) -> Iterator[Any]:
    """The forces that act at a joint of the drawing, in units of `size` newtons.

    A machine's picture may leave out a joint of its mechanism, or show two parts where the
    mechanism has one that stands for both. No arrow is drawn there.
    """
    joints = [x["points"][:, 0] @ (1, 1j) for x in joints_in(scene)]
    with np.errstate(all="ignore"):
        arrows = study.model._machine.arrows(d, np.linspace(0, 1, FRAMES)[None])
    extent, largest = _largest(joints), _largest([x.force for x in arrows])
    for on, place, force in arrows:
        is_drawn = any(np.abs(place - joint).max() < _SAME_PLACE * extent for joint in joints)
        if is_drawn and _largest([force]) > _NO_FORCE * largest:
            vectors = columns_of(force / size)
            yield {"on": on, "places": short(columns_of(place)), "forces": short(vectors)}


def _largest(vectors: list[Array]) -> float:
    return max((float(np.abs(x[np.isfinite(x)]).max(initial=0)) for x in vectors), default=0.0)
