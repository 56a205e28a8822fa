"""Takes the best linkages of a search to their optimum, and inside every limit."""

from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from optikin._batch import Array
from optikin.synthesis.search.archive import distinct
from optikin.synthesis.search.fitting import FINE, MARGIN, Fitter
from optikin.synthesis.search.rounds import STIFFNESS

# The steps and the stiffness of each pass. The excess falls with the square of the stiffness.
_PASSES = ((60, 3 * STIFFNESS), (30, 15 * STIFFNESS), (30, 150 * STIFFNESS))
_FIRST_STEPS, _FIRST_STEPS_AS_BUILT = 1000, 60
_MOST, _MOST_ALIKE = 32, 3
_POLISHED, _POLISHED_AS_BUILT = 24, 10


def is_within_limits(linkages: Array) -> Array:
    """Whether each has used up less than half the margin by which the search keeps inside."""
    return linkages["excess"] < MARGIN / 2


def polished(linkages: Array, coarse: Fitter, parallel: Parallel) -> Array:
    """The best of these, fitted to all targets, with their `scatter`, and sorted by their cost."""
    fine = replace(coarse, resolution=FINE)
    steps, count = (
        (_FIRST_STEPS_AS_BUILT, _POLISHED_AS_BUILT)
        if coarse.as_built
        else (_FIRST_STEPS, _POLISHED)
    )
    linkages = distinct(linkages, _MOST, _MOST_ALIKE)
    linkages = _fitted(linkages, coarse, ((steps, STIFFNESS),), parallel)
    linkages = fine.taken_over(distinct(linkages, count, _MOST_ALIKE), coarse)
    return distinct(finished(linkages, fine, parallel), count, _MOST_ALIKE)


def finished(linkages: Array, fine: Fitter, parallel: Parallel) -> Array:
    """Copies of linkages that are near their optimum, taken to it, and given their `scatter`."""
    linkages = _fitted(linkages, fine, _PASSES, parallel)
    with_scatter = linkages.copy()
    replace(fine, as_built=True).fit(with_scatter, 0, STIFFNESS)
    linkages["scatter"] = with_scatter["scatter"]
    return linkages


def _fitted(
    linkages: Array, fitter: Fitter, passes: tuple[tuple[int, float], ...], parallel: Parallel
) -> Array:
    def fitted(own: Array) -> Array:
        for steps, stiffness in passes:
            fitter.fit(own, steps, stiffness)
        return own

    each = (delayed(fitted)(linkages[[row]]) for row in range(len(linkages)))
    return np.concatenate([linkages[:0], *parallel(each)])
