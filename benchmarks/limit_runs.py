"""Each shipped front, against runs that hold all objectives but one as limits.

Those runs (the epsilon-constraint method) start from nothing and never see the front. They give
designs that a true front must match.
"""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np

import optikin
from benchmarks.common import CONFIGS, SEEDS, load, table
from optikin.numerics.batch import Array
from optikin.runs.pareto import thinned
from optikin.study.definition import Limit

_LEVELS = 7
_OTHER_SEED = 100
_LIMIT_RUN_EVALUATIONS = 15_000
_LOOSENED = 0.01  # of the front's range, so that no level is one of its own designs


def _run(study: optikin.Study, seed: int, evaluations: int | None = None) -> tuple[Array, Array]:
    """The front, and its recommendation if the study has several objectives."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        run = optikin.run(
            study, folder, seed=seed, evaluations=evaluations, workers=1, report=False
        )
        return run.objectives, run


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
