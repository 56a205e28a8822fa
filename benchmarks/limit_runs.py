"""Runs that hold all objectives but one as limits: the epsilon-constraint method.

They start from nothing, with a seed of their own, and never see the front's designs. So they give
designs that a true front must match.
"""

import tempfile
import warnings
from dataclasses import replace

import numpy as np

import optikin
from optikin._batch import Array
from optikin.runs.pareto import thinned
from optikin.runs.trade_offs import sizes_of
from optikin.study.definition import Limit

_LEVELS = 6
_SEED = 100
_EVALUATIONS = 12_000
_LOOSENED = 0.01  # of the front's range, so that no level is one of its own designs


def with_limits(study: optikin.Study, kept: int, level: Array) -> optikin.Study:
    """The study with one objective. The others may be no worse than in `level`."""
    problem = study.problem
    names = list(problem.objectives)
    limits = [
        Limit(source, "max" if sign > 0 else "min", float(sign * bound))
        for name, sign, bound in zip(names, problem.signs, level, strict=True)
        if name != names[kept]
        for source in problem.sources(name)
    ]
    objectives = {names[kept]: problem.objectives[names[kept]]}
    # The worst of several cases is a column only while it is an objective.
    gone = {name for name in names if name != names[kept] and problem.sources(name) != [name]}
    columns = {name: column for name, column in problem.columns.items() if name not in gone}
    limits = [*problem.limits, *limits]
    problem = replace(problem, objectives=objectives, columns=columns, limits=tuple(limits))
    return replace(study, problem=problem)


def limit_run_designs(study: optikin.Study, front: Array) -> Array:
    """The objectives of each run's best design. The limits are spread along the `front`, and the
    objectives take turns at being the one that is kept."""
    levels = front[thinned(front, _LEVELS)] + _LOOSENED * np.ptp(front, axis=0)
    found = []
    for number, level in enumerate(levels):
        limited = with_limits(study, number % front.shape[1], level)
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            run = optikin.run(
                limited, folder, seed=_SEED, evaluations=_EVALUATIONS, workers=1, report=False
            )
        if len(run.objectives):
            design = {given.name: run.table[given.name] for given in study.problem.varied}
            found.append(study.score(design, 1).objectives[0])
    return np.array(found)


def gap(front: Array, designs: Array) -> float:
    """The share by which the front would have to improve in every objective to match or beat all
    of the `designs` (the epsilon indicator). A value near zero counts as the front's middle."""
    if not len(front):
        return np.inf
    sizes = np.maximum(np.abs(designs), sizes_of(front))
    behind = (front[None] - designs[:, None]) / sizes[:, None]
    return max(float(behind.max(axis=2).min(axis=1).max()), 0.0)
