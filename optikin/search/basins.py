"""Where a search for one objective hops from: good local optima, each basin only once."""

import numpy as np

from optikin.numerics.batch import Array

# Two optima share a basin if no variable differs by more than this share of its range.
_BASIN_RADIUS = 0.15


class Basins:
    """A tabu list. Without it, one wide family of good designs would get every hop."""

    def __init__(self, size: int) -> None:
        self._taken = np.empty((0, size))

    def take_new(self, optima: Array, count: int) -> Array:
        """The variables of at most `count` of the best `optima`, from basins not taken before.

        A row of `optima` holds a design's variables and then its objective.
        """
        before = len(self._taken)
        for variables in optima[np.argsort(optima[:, -1], kind="stable"), :-1]:
            is_new = (np.abs(self._taken - variables).max(axis=1) > _BASIN_RADIUS).all()
            if is_new and len(self._taken) < before + count:
                self._taken = np.vstack([self._taken, variables])
        return self._taken[before:]
