"""How far a design misses its target paths, poses and outputs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optikin._batch import rows_of
from optikin.advice.building.tolerances import Design
from optikin.cycle.parts import MetricParts, value_of_metric
from optikin.evaluation.evaluator import Evaluator
from optikin.evaluation.measures.targets import ERROR, LARGEST, RMS, figure_of
from optikin.study.study import Study
from optikin.units.dimensions import ANGLE


class PathMiss(NamedTuple):
    """The `largest` and the `rms` miss of a `joint`, or of an output if that is "".

    They are in m, or in rad if the target `is_an_angle`. For poses they are of the position.
    """

    joint: str
    target: str
    largest: float
    rms: float
    has_poses: bool
    is_an_angle: bool
    is_weighted: bool


def path_misses(study: Study, design: Design) -> Iterator[PathMiss]:
    """One for each error in the study's formulas, in the case where it is largest."""
    machine = study.model._machine
    if not isinstance(machine, Evaluator):
        return
    description = machine.description
    if not (errors := {k: x for k, x in description.reductions.items() if x.kind == ERROR}):
        return
    designs = (study.any_design(design, case) for case in study.problem.cases or [""])
    with np.errstate(all="ignore"):
        by_case = [study.model.evaluate(rows_of(d)) for d in designs]
    for name, error in errors.items():
        parts = (x for results in by_case if isinstance(x := results[name], MetricParts))
        worst, (joint, own) = max(parts, key=lambda x: x.combined()[0]), error.subject
        target = description.targets[own]
        largest, rms = (value_of_metric(figure_of(k, worst.values, target)) for k in (LARGEST, RMS))
        yield PathMiss(
            joint,
            own,
            float(largest[0]),
            float(rms[0]),
            has_poses=bool(joint and target.values),
            is_an_angle=not joint and error.expressions[0].dimension.matches(ANGLE),
            is_weighted=len(set(target.weights)) > 1,
        )
