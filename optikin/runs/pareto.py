"""Dominance, thinning and indicators. Points are rows of finite objectives, all minimised."""

import moocore
import numpy as np

from optikin._batch import Array

# A gain of less than this share of what it costs elsewhere is rounding, not a trade-off.
_LEAST_TRADE = 1e-7
# Designs that are nearer each other than this share of the front's range count as one design.
_TWIN_DISTANCE = 5e-4


def non_dominated(points: Array) -> Array:
    """The rows that no other dominates, in order. Of equal rows, the first is kept."""
    if not len(points) or points.shape[1] == 1:
        return np.argsort(points[:, 0], kind="stable")[:1]
    rows = np.flatnonzero(moocore.is_nondominated(points, keep_weakly=True))
    return np.sort(rows[np.unique(points[rows], axis=0, return_index=True)[1]])


def real_trade_offs(points: Array) -> Array:
    """`non_dominated`, less the rows that lead only by a rounding error in some objective."""
    rows = non_dominated(points)
    if len(rows) < 2:
        return rows
    # Compare again with each value rounded to about ten significant digits.
    mantissas, exponents = np.frexp(points[rows])
    rows = rows[non_dominated(np.ldexp(np.round(mantissas, 10), exponents))]
    if points.shape[1] < 3:
        return rows
    # With three objectives or more, a poor design on the front's rim can survive by a vanishing
    # lead in one of them. Adding a little of every objective to each removes it. The ends always
    # stay.
    scaled = normalised(points[rows])
    fair = non_dominated(scaled + _LEAST_TRADE * scaled.sum(axis=1, keepdims=True))
    return rows[np.union1d(fair, ends_of(points[rows]))]


def normalised(points: Array, reference: Array | None = None) -> Array:
    """The points, scaled so that `reference` spans 0 to 1 in each objective.

    By default the points are their own reference.
    """
    reference = points if reference is None else reference
    low, spread = reference.min(axis=0), np.ptp(reference, axis=0)
    # Where the reference has no range, a difference counts as a share of its size.
    size = np.where(low != 0, np.abs(low), 1)
    return (points - low) / np.where(spread > 1e-12 * size, spread, size)


def spread_out(
    points: Array, count: int, taken: Array, *, by_lead: bool = False, at_least: float = 0.0
) -> Array:
    """Farthest-point sampling: up to `count` rows, each the farthest from all taken so far.

    `taken` holds the points that count as taken from the start. With `by_lead`, only the
    coordinates in which a row is lower count towards its distance. The sampling ends early when no
    row is farther than `at_least`.
    """
    columns, nearest = np.ascontiguousarray(points.T), np.full(len(points), np.inf)

    def take(point: Array) -> None:
        apart = columns - point[:, None]
        apart = np.minimum(apart, 0, out=apart) if by_lead else apart
        np.minimum(nearest, np.einsum("ij,ij->j", apart, apart), out=nearest)

    for point in taken:
        take(point)
    chosen: list[int] = []
    while len(chosen) < count and len(points):
        if nearest[row := int(nearest.argmax())] <= at_least**2:
            break
        chosen.append(row)
        take(points[row])
    return np.array(chosen, dtype=int)


def ends_of(points: Array) -> Array:
    """The best row for each objective; of equals, the one that is best in the others."""
    order = np.argsort(normalised(points).sum(axis=1), kind="stable")
    return order[points[order].argmin(axis=0)]


def thinned(points: Array, count: int) -> Array:
    """At most `count` rows, evenly spread, with the best for each objective among them."""
    if len(points) <= count:
        return np.arange(len(points))
    scaled, ends = normalised(points), np.unique(ends_of(points))[:count]
    # With three objectives or more, few designs are dominated, and plain distance would favour
    # those that lag behind the front.
    others = spread_out(scaled, count - len(ends), scaled[ends], by_lead=points.shape[1] > 2)
    return np.sort(np.r_[ends, others])


def without_twins(points: Array) -> Array:
    """The rows, without those that almost equal another. The best for each objective stays.

    The designs of a finite-difference gradient lie very close to the design that they belong to,
    and would otherwise pass for separate designs.
    """
    scaled, ends = normalised(points), np.unique(ends_of(points))
    others = spread_out(scaled, len(points), scaled[ends], at_least=_TWIN_DISTANCE)
    return np.sort(np.r_[ends, others])


def hypervolume(points: Array, reference: Array | float, *, exact: bool = True) -> float:
    """The volume that the points dominate, up to the `reference` point.

    Its unit is the product of the objectives' units. If it need not be `exact`, it is estimated by
    sampling for five objectives or more.
    """
    corner = np.broadcast_to(reference, points.shape[1])
    inside = points[(points < corner).all(axis=1)]
    if not len(inside):
        return 0.0
    if points.shape[1] == 1:
        return float(corner[0] - inside.min())
    if not exact and points.shape[1] > 4:
        return float(moocore.hv_approx(inside, ref=corner, nsamples=4096))
    return float(moocore.hypervolume(inside, ref=corner))


def shortfall(points: Array, targets: Array) -> Array:
    """For each target, how far the nearest of `points` is from dominating it.

    This is the distance of IGD+: the Euclidean length of the amounts by which a point is worse.
    """
    distances = np.empty(len(targets))
    # Targets are taken in blocks, to bound the size of the table of distances.
    block = max(1, 200_000 // len(points))
    for at in range(0, len(targets), block):
        columns = zip(points.T, targets[at : at + block].T, strict=True)
        behind = (np.maximum(p - t[:, None], 0) ** 2 for p, t in columns)
        distances[at : at + block] = np.sqrt(sum(behind, np.zeros(())).min(axis=1))
    return distances
