"""Takes the best linkages of a search to their optimum, and inside every limit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from optikin._batch import Array
from optikin.symbolic.rounding import NEARLY_ZERO
from optikin.synthesis.search.archive import distinct
from optikin.synthesis.search.fitting import FINE, MARGIN, Fitter
from optikin.synthesis.search.rounds import STIFFNESS

# The steps and the stiffness of each pass. The excess falls with the square of the stiffness.
_PASSES = ((60, 3 * STIFFNESS), (30, 15 * STIFFNESS), (30, 150 * STIFFNESS))
_FIRST_STEPS, _FIRST_STEPS_AS_BUILT = 1000, 60
_REWEIGHTINGS, _STEPS_OF_A_REWEIGHTING = 10, 6
_MOST, _MOST_ALIKE = 32, 3
_POLISHED, _POLISHED_AS_BUILT = 24, 10


def is_within_limits(linkages: Array) -> Array:
    """Whether each has used up less than half the margin by which the search keeps inside."""
    return linkages["excess"] < MARGIN / 2


def polished(linkages: Array, coarse: Fitter, parallel: Parallel) -> Array:
    """The best of these, `finished`. As built, their largest miss is lowered too."""
    fine = replace(coarse, resolution=FINE)
    steps = _FIRST_STEPS_AS_BUILT if coarse.as_built else _FIRST_STEPS
    count = _POLISHED_AS_BUILT if coarse.as_built else _POLISHED
    linkages = distinct(linkages, _MOST, _MOST_ALIKE)
    linkages = _each(partial(_fit, coarse, ((steps, STIFFNESS),)), linkages, parallel)
    linkages = fine.taken_over(distinct(linkages, count, _MOST_ALIKE), coarse)
    if coarse.as_built:
        return _judged(_each(partial(_even_out, fine), linkages, parallel), fine)
    return finished(linkages, fine, parallel)


def finished(linkages: Array, fine: Fitter, parallel: Parallel) -> Array:
    """Copies of linkages that are near their optimum, taken to it and inside the limits.

    Their `cost` is then an estimate of the largest miss as built.
    """
    return _judged(_each(partial(_fit, fine, _PASSES), linkages, parallel), fine)


def _fit(fitter: Fitter, passes: tuple[tuple[int, float], ...], linkages: Array) -> None:
    for steps, stiffness in passes:
        fitter.fit(linkages, steps, stiffness)


def _even_out(fine: Fitter, one: Array) -> None:
    """Lower the largest miss by Lawson's algorithm: refit with more weight on the large misses.

    The scatter is added to each miss, so this changes little where the tolerances decide.
    """
    fitter, squares = fine, np.ones(len(fine.rows))
    for _ in range(_REWEIGHTINGS):
        fitter.fit(one, _STEPS_OF_A_REWEIGHTING, _PASSES[0][1])
        squares *= fine.misses_of(one[0]) + one["scatter"] + NEARLY_ZERO
        squares /= squares.max()
        fitter = replace(fine, emphasis=np.sqrt(squares))
    _fit(fitter, _PASSES, one)


def _judged(linkages: Array, fine: Fitter) -> Array:
    """Sets their `error` and their `scatter` by the task's own weights, and their `cost`."""
    as_built = linkages.copy()
    replace(fine, as_built=True).fit(as_built, 0, STIFFNESS)
    linkages["error"], linkages["scatter"] = as_built["error"], as_built["scatter"]
    largest = np.array([fine.misses_of(each).max() for each in linkages])
    # The scatter is linear, so it cannot tell that a linkage near a toggle position would lock.
    linkages["cost"] = np.where(is_within_limits(as_built), largest + linkages["scatter"], np.inf)
    return linkages


def _each(change: Callable[[Array], None], linkages: Array, parallel: Parallel) -> Array:
    """Copies of the linkages, each changed in place as an array of one."""
    copies = [linkages[[row]] for row in range(len(linkages))]
    list(parallel(map(delayed(change), copies)))
    return np.concatenate([linkages[:0], *copies])
