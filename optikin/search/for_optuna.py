"""A study as the objective function of a user's own Optuna study."""

import math
import threading
from typing import Any

import numpy as np

from optikin._errors import InputError
from optikin.search.methods.optuna_samplers import named_constraints
from optikin.search.space import Space
from optikin.study.definition import Input, Setting
from optikin.study.study import Study
from optikin.tables.optuna_layouts import OBJECTIVE_NAMES

# Optuna's `n_jobs` are threads, and a model's first evaluation compiles, which is not thread-safe.
_ONE_AT_A_TIME = threading.Lock()


class OptunaObjective:
    """Call it with a trial. Create the Optuna study with its `directions`."""

    def __init__(self, study: Study) -> None:
        if not study.problem.objectives:
            raise InputError(
                f'{study.label}: nothing to search for; add [objectives] with name = "min" or "max"'
            )
        self._space = Space(study)
        self.directions = [f"{way}imize" for way in study.problem.objectives.values()]

    def __repr__(self) -> str:
        return f"<optikin objective of {self._space.study.name!r}>"

    def __call__(self, trial: Any) -> float | tuple[float, ...]:
        """The objectives in SI units, degrees and rpm. A design that does not work gets the worst
        possible ones, and its constraints say how far it is from working."""
        space, problem = self._space, self._space.study.problem
        if not hasattr(trial, "suggest_float"):
            raise InputError("this objective takes an Optuna trial; pass it to study.optimize")
        if hasattr(trial, "study"):
            self._introduce_to(trial.study)
        settings = {given.name: np.array([_suggested(trial, given)]) for given in space.inputs}
        with _ONE_AT_A_TIME:
            scores = space.study.score(settings, 1)
        records = space.records(space.variables(settings), scores)
        for name, value in named_constraints(problem, records, 0).items():
            trial.set_constraint(name, value)
        minimised = np.where(np.isfinite(scores.objectives[0]), scores.objectives[0], math.inf)
        values = tuple((minimised * problem.signs).tolist())
        return values if len(values) > 1 else values[0]

    def _introduce_to(self, theirs: Any) -> None:
        """Check the Optuna study's directions, and leave the objectives' names with it."""
        names = list(self._space.study.problem.objectives)
        if [direction.name.lower() for direction in theirs.directions] != self.directions:
            raise InputError(
                f"the objectives {', '.join(names)} need the directions {self.directions}; write "
                "optuna.create_study(directions=objective.directions)"
            )
        with _ONE_AT_A_TIME:
            if theirs.user_attrs.get(OBJECTIVE_NAMES) != names:
                theirs.set_user_attr(OBJECTIVE_NAMES, names)


def _suggested(trial: Any, given: Input) -> Setting:
    if given.choices:
        return trial.suggest_categorical(given.name, given.choices)
    if given.whole:
        return float(trial.suggest_int(given.name, *map(int, given.ends)))
    return trial.suggest_float(given.name, *given.ends)
