"""Chooses the local optima from which a single-objective search starts basin hopping."""

import numpy as np

from optikin._batch import Array

# Two optima share a basin if no variable differs by more than this share of its range.
_BASIN_RADIUS = 0.15


class Basins:
    """A tabu list of the basins that hops have started from, so that each is used only once.

    Without it, one wide family of good designs would get every hop.
    """

    def __init__(self, size: int) -> None:
        self._taken = np.empty((0, size))

    def take_new(self, optima: Array, count: int) -> Array:
        """Return the variables of the best `optima` in new basins, and mark those basins as used.

        At most `count` are returned. A row of `optima` holds a design's variables and then its
        objective.
        """
        before = len(self._taken)
        for variables in optima[np.argsort(optima[:, -1], kind="stable"), :-1]:
            is_new = (np.abs(self._taken - variables).max(axis=1) > _BASIN_RADIUS).all()
            if is_new and len(self._taken) < before + count:
                self._taken = np.vstack([self._taken, variables])
        return self._taken[before:]
