"""What a change in each objective counts as: a share of that objective's size."""

import numpy as np

from optikin.numerics.batch import Array
from optikin.runs.pareto import normalised

NEGLIGIBLE = 1e-3  # of an objective's size
_LEAST_TRADE = 0.02


def sizes_of(points: Array) -> Array:
    """The objectives' magnitudes in the middle of a front.

    One that is near zero there has the size of its distance from its best, or of part of its range.
    """
    middle = points[(normalised(points) ** 2).sum(axis=1).argmin()]
    sizes = np.max(
        [np.abs(middle), middle - points.min(axis=0), 0.05 * np.ptp(points, axis=0)], axis=0
    )
    return np.where(sizes > 1e-100, sizes, 1.0)


def worth_showing(points: Array) -> Array:
    """The rows of a front but those that gain under a fiftieth of what they cost."""
    import moocore

    shares = points / sizes_of(points)
    tilted = shares + _LEAST_TRADE * shares.sum(axis=1, keepdims=True)
    return (
        np.flatnonzero(moocore.is_nondominated(tilted, keep_weakly=True))
        if len(points) > 1
        else np.arange(1)
    )
