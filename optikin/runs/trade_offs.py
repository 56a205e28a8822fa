"""Which designs of a front are worth having. Points are rows of objectives, all minimised.

A design can be non-dominated and still be of no use, if it doubles the frame to save a thousandth
of the energy. So gains and losses are compared in percent, and their ratio is bounded, as in
Geoffrion's proper efficiency (J. Math. Anal. Appl. 22, 1968).
"""

import moocore
import numpy as np

from optikin._batch import Array
from optikin.runs.pareto import normalised

NEGLIGIBLE = 1e-3  # of an objective's size: a smaller change does not count
LEAST_TRADE = 0.02  # a design must gain at least this share of what it loses in other objectives
# A front has no trade-off if no design gains more than a threshold over its best compromise. The
# threshold is `_LOPSIDED` times the front's widest range, kept between `_NOISE` and `SMALL_GAIN`.
# Gains and ranges are shares of an objective's size.
SMALL_GAIN = 0.005
_LOPSIDED = 0.1
_NOISE = 1e-4
# The middle of a front is the mean of the designs whose squared distance from the ideal point is
# within this factor of the least.
_NEAR_THE_MIDDLE = 1.02
_FAR_BEYOND = 0.5  # of the range of the other designs
_LEAST_SIZE = 0.05  # an objective's size is at least this share of its range on the front


def sizes_of(points: Array) -> Array:
    """Each objective's *size*: its magnitude in the middle of the front.

    Gains and losses are measured as shares of it. So that an objective near zero still has a size,
    it is at least the middle's distance from the best value, and at least `_LEAST_SIZE` of the
    range.
    """
    # Many designs are almost equally near the ideal point, so the nearest alone is a noisy choice.
    squared_distances = (normalised(points) ** 2).sum(axis=1)
    middle = points[squared_distances <= _NEAR_THE_MIDDLE * squared_distances.min()].mean(axis=0)
    sizes = np.max(
        [np.abs(middle), middle - points.min(axis=0), _LEAST_SIZE * np.ptp(points, axis=0)], axis=0
    )
    return np.where(sizes > 1e-100, sizes, 1.0)


def _gains(points: Array, rivals: Array, sizes: Array) -> Array:
    """The largest share by which each point is better than its rival in one objective.

    Halving a small error is a large gain, so near zero the share is of the value itself.
    """
    magnitudes = np.minimum(np.maximum(np.abs(points), np.abs(rivals)), sizes)
    return ((rivals - points) / np.maximum(magnitudes, 1e-300)).max(axis=-1)


def worthwhile(points: Array) -> Array:
    """The rows of a front, without the poor trades.

    A design is a poor trade if, against some design that is kept, its largest gain is under
    `LEAST_TRADE` times the sum of its losses.
    """
    if len(points) < 2:
        return np.arange(len(points))
    sizes = sizes_of(points)
    shares = points / sizes
    # In these coordinates, plain dominance finds every design that may be a poor trade.
    tilted = shares + LEAST_TRADE * shares.sum(axis=1, keepdims=True)
    is_kept = moocore.is_nondominated(tilted, keep_weakly=True)
    doubtful, rivals = points[~is_kept][:, None], points[is_kept][None]
    losses = (doubtful - rivals).clip(0) / np.maximum(np.abs(rivals), sizes)
    is_fair = _gains(doubtful, rivals, sizes) >= LEAST_TRADE * losses.sum(axis=-1)
    is_kept[~is_kept] = is_fair.all(axis=1)
    return np.flatnonzero(is_kept)


def outliers(fronts: list[Array]) -> list[Array]:
    """For each front, a mask of the poor trades that lie far beyond all fronts' other designs.

    They would set the scale of a comparison. If most designs are such, they are what is being
    compared, as where an objective has a large constant part, and none counts as an outlier.
    """
    is_poor = [~np.isin(np.arange(len(front)), worthwhile(front)) for front in fronts]
    others = np.vstack([front[~poor] for front, poor in zip(fronts, is_poor, strict=True)])
    edge = others.max(axis=0) + _FAR_BEYOND * np.ptp(others, axis=0)
    found = [poor & (front > edge).any(axis=1) for front, poor in zip(fronts, is_poor, strict=True)]
    is_a_minority = 2 * sum(each.sum() for each in found) < sum(map(len, fronts))
    return [each & is_a_minority for each in found]


def designs_that_matter(points: Array) -> Array:
    """The `worthwhile` rows; or one alone, if the others gain next to nothing over it."""
    rows = worthwhile(points)
    return rows[one_if_no_trade_off(points[rows])]


def one_if_no_trade_off(points: Array) -> Array:
    """All rows of a `worthwhile` front, or the one over which the others gain almost nothing."""
    rows = np.arange(len(points))
    if len(rows) < 2:
        return rows
    sizes = sizes_of(points)
    best = (points / sizes).sum(axis=1).argmin()
    gain, widest = _gains(points, points[best], sizes).max(), (np.ptp(points, axis=0) / sizes).max()
    return rows[[best]] if gain <= np.clip(_LOPSIDED * widest, _NOISE, SMALL_GAIN) else rows
