"""A study's varied parameters as normalised variables, between 0 and 1."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin.runs.records import Records
from optikin.study.definition import Input
from optikin.study.reading.catalogues import MOST_ROWS
from optikin.study.scoring import Scores
from optikin.study.study import Study

_ROUNDING = 1e-14  # an optimiser may leave a variable this far short of the top of its range


def _levels(given: Input) -> int:
    return len(given.choices) or (int(given.ends[1] - given.ends[0]) + 1 if given.whole else 0)


class Space:
    """Maps normalised variables to a study's varied parameters, and back.

    A continuous range maps linearly. A choice or a whole number has `levels` options, and each
    option gets an equal slice of 0 to 1. A continuous variable has 0 levels.

    These attributes hold the indices of variables:

        free       the continuous ones
        discrete   those with more than one option
        texts      the choices whose options are text
        words      the `texts` other than catalogues; one call of a model takes one set of these
        lists      the catalogues and other discrete variables that sweeps go through
        shapes     the coefficients of free motion laws
    """

    def __init__(self, study: Study) -> None:
        self.study, self.inputs = study, study.problem.varied
        self.size = len(self.inputs)
        self.levels = np.array([_levels(given) for given in self.inputs], dtype=int)
        self._top = np.maximum(self.levels - 1, 0)
        self.free = np.flatnonzero(self.levels == 0)
        self.discrete = np.flatnonzero(self.levels > 1)
        self.texts = np.flatnonzero([given.is_text for given in self.inputs])
        declared = {parameter.name: parameter for parameter in study.model.parameters}
        self._declared = [declared[given.parameter] for given in self.inputs]
        rows = [k for k in self.discrete if self._declared[k]._catalogue]
        self.words = np.setdiff1d(self.texts, rows)
        # If the study has a catalogue, other discrete numbers are swept as lists too.
        listed = (k for k in self.discrete if k not in self.words and self.levels[k] <= MOST_ROWS)
        self.lists = list(map(int, listed)) if rows else []
        self.shapes = np.flatnonzero([given.shape and not given.choices for given in self.inputs])
        self.combinations = math.prod(int(count) for count in self.levels[self.discrete])
        ends = [(given.low or 0, given.high or 0) for given in self.inputs]
        self._ends = np.array(ends, float).reshape(-1, 2).T
        self._metrics = study.problem.metrics

    def alike(self, place: int, level: Array, rank: Array) -> Array | None:
        """For each catalogue row in `level`, the row that is the `rank`-th most similar to it.

        `place` is the index of the variable; returns None if that is not a catalogue with values.
        The distance between two rows is the sum, over the columns, of how far apart they are in
        sorted order.
        """
        declared, given = self._declared[place], self.inputs[place]
        if not (declared._catalogue and declared._catalogue.values):
            return None
        row_of = {name: row for row, name in enumerate(declared.choices)}
        table = np.array(list(declared._catalogue.values.values()))
        table = table[:, [row_of[str(name)] for name in given.choices]]
        places = np.array([np.searchsorted(np.sort(column), column) for column in table])
        apart = np.abs(places[:, level, None] - places[:, None]).sum(axis=0)
        return apart.argsort(axis=1, kind="stable")[np.arange(len(level)), rank]

    def level(self, variables: Array) -> Array:
        """The index of the option that each variable selects, or 0 for a continuous variable."""
        return np.minimum(np.maximum(variables * self.levels, 0).astype(int), self._top)

    def variable(self, level: Array) -> Array:
        """The middle of each option's slice: the inverse of `level`."""
        return (level + 0.5) / np.maximum(self.levels, 1)

    def canonical(self, variables: Array) -> Array:
        """Clip continuous variables to 0 to 1, and centre discrete ones in their slices."""
        middles = self.variable(self.level(variables))
        return np.where(self.levels > 0, middles, np.clip(variables, 0, 1))

    def settings(self, variables: Array) -> dict[str, Array]:
        """The parameters' values for a batch of designs, by name."""
        settings, levels, (low, high) = {}, self.level(variables), self._ends
        inside = np.minimum(low + variables * (high - low), high)
        ranged = np.where(variables < 1 - _ROUNDING, inside, high)
        for given, value, level in zip(self.inputs, ranged.T.copy(), levels.T, strict=True):
            if given.choices:
                settings[given.name] = np.array(given.choices)[level]
            elif given.whole:
                settings[given.name] = given.ends[0] + level
            else:
                settings[given.name] = value
        return settings

    def variables(self, settings: Mapping[str, Any], count: int = 1) -> Array:
        """The normalised variables that come nearest to these parameters' values."""
        variables = np.empty((count, self.size))
        for place, given in enumerate(self.inputs):
            values = np.broadcast_to(settings[given.name], count)
            if given.choices:
                level = (values[:, None] == np.array(given.choices)).argmax(axis=1)
                variables[:, place] = (level + 0.5) / self.levels[place]
            elif given.whole:
                variables[:, place] = (values - given.ends[0] + 0.5) / self.levels[place]
            else:
                variables[:, place] = (values - given.ends[0]) / (given.ends[1] - given.ends[0])
        return self.canonical(variables)

    def score(self, variables: Array, *, with_parts: bool = False) -> Scores:
        return self.study.score(self.settings(variables), len(variables), with_parts=with_parts)

    def records(self, variables: Array, scores: Scores) -> Records:
        levels = self.level(variables).T
        varied = (
            level if given.is_text else scores.values[given.name]
            for given, level in zip(self.inputs, levels, strict=True)
        )
        values = np.array([*varied, *(scores.values[name] for name in self._metrics)], dtype=float)
        values = values.reshape(-1, len(variables)).T
        return Records(
            variables, values, scores.objectives, scores.excess, scores.broken, scores.violation
        )
