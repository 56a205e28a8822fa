"""The store of all that a search of the running range has evaluated."""

import numpy as np

from optikin._batch import Array
from optikin.cycle.parts import MetricParts
from optikin.study.running.goals import Goal
from optikin.study.running.sampler import Sampler


class Samples:
    """All that has been evaluated for a batch of designs. Each sample is known by its number."""

    def __init__(self, sampler: Sampler) -> None:
        self.sampler = sampler
        self.table = np.empty((len(sampler.lines), 0))
        self.rows, self.places = np.empty(0, int), np.empty((0, len(sampler.axes)))
        self._parts: list[dict[str, MetricParts]] = []

    def add(self, rows: Array, places: Array) -> Array:
        """Evaluate these designs, each at its place, and give the numbers of the new samples."""
        table, parts = self.sampler(rows, places)
        self.table, self.places = np.hstack([self.table, table]), np.vstack([self.places, places])
        self.rows = np.r_[self.rows, rows]
        self._parts.append(parts)
        return np.arange(len(self.places) - len(rows), len(self.places))

    def along(self, numbers: Array, axes: Array, coordinates: Array) -> Array:
        """Evaluate these samples' designs again, each with one axis at another coordinate."""
        places = self.places[numbers]
        places[np.arange(len(numbers)), axes] = coordinates
        return self.add(self.rows[numbers], places)

    def heights(self, goal: Goal, numbers: Array) -> Array:
        """An undefined result is worse than any other."""
        heights = self.sampler.heights(goal, self.table)[numbers]
        return np.where(np.isnan(heights), np.inf, heights)

    def parts(self, name: str) -> MetricParts | None:
        if name not in self._parts[0]:
            return None
        values = np.vstack([each[name].values for each in self._parts])
        return MetricParts(self._parts[0][name].kind, values)
