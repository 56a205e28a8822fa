"""How far a design misses its target paths, as distances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optikin._batch import rows_of
from optikin.advice.building.tolerances import Design
from optikin.cycle.parts import MetricParts
from optikin.study.running.survey import formulas_of
from optikin.study.study import Study


class PathMiss(NamedTuple):
    """The `largest` and the `rms` distance in m from a path's points to a joint."""

    joint: str
    path: str
    largest: float
    rms: float


def path_misses(study: Study, design: Design) -> Iterator[PathMiss]:
    """One for each `path_error` in the study's formulas, in the case where it is largest."""
    reductions = formulas_of(study.model).reductions
    if not (errors := {k: x for k, x in reductions.items() if x.kind == "path_error"}):
        return
    designs = (study.any_design(design, case) for case in study.problem.cases or [""])
    with np.errstate(all="ignore"):
        by_case = [study.model.evaluate(rows_of(d)) for d in designs]
    for name, error in errors.items():
        # The parts are the differences in x of all the points, and then those in y.
        parts = (x for results in by_case if isinstance(x := results[name], MetricParts))
        squares = max(((x.values[0] ** 2).reshape(2, -1).sum(axis=0) for x in parts), key=sum)
        joint, path = error.subject
        yield PathMiss(joint, path, float(squares.max() ** 0.5), float(squares.mean() ** 0.5))
