"""Matching target points to a polyline in order, by dynamic programming."""

import numpy as np

from optikin._batch import Array
from optikin.symbolic._jit import kernel
from optikin.symbolic.rounding import NEARLY_ZERO


@kernel
def _best_between(cost: Array, low: Array, high: Array, total: Array, match: Array) -> float:
    """Fill `match` with rising cells, each within its `low` and `high`, of least summed cost."""
    targets = len(match)
    for j in range(targets):
        least = np.inf
        for cell in range(low[j], high[j] + 1):
            before = 0.0
            if j:
                before = total[j - 1, min(cell, high[j - 1])] if cell >= low[j - 1] else np.inf
            least = min(least, before + cost[j, cell])
            total[j, cell] = least
    cell = high[-1]
    for j in range(targets - 1, -1, -1):
        cell = min(cell, high[j])
        while cell > low[j] and total[j, cell - 1] <= total[j, cell]:
            cell -= 1
        match[j] = cell
    return total[targets - 1, high[-1]]


@kernel
def coarse_match(curve: Array, points: Array, weights: Array, closed: bool) -> Array:
    """For each of the `points`, the share along the polyline `curve`; past 1 means the next lap.

    Both are (axes, designs, points). The `weights` multiply the squared distances.
    """
    axes, cells, targets = len(curve), curve.shape[2] - 1, points.shape[2]
    shares = np.full(points.shape[1:], np.nan)
    cost, total = np.empty((targets, 2 * cells + 1)), np.empty((targets, 2 * cells + 1))
    foot, lengths = np.empty((targets, cells)), np.empty(cells)
    match = np.empty((cells + 1, targets), np.int64)
    low, high = np.empty(targets, np.int64), np.empty(targets, np.int64)
    for design in range(len(shares)):
        if np.isnan(curve[:, design].sum() + points[:, design].sum()):
            continue
        lengths[:], foot[:], cost[:] = NEARLY_ZERO, 0.0, 0.0
        for axis in range(axes):
            line = curve[axis, design]
            for cell in range(cells):
                lengths[cell] += (line[cell + 1] - line[cell]) ** 2
            for j in range(targets):
                for cell in range(cells):
                    off = points[axis, design, j] - line[cell]
                    foot[j, cell] += off * (line[cell + 1] - line[cell])
                    cost[j, cell] += off * off
        for j in range(targets):
            for cell in range(cells):
                along = min(max(foot[j, cell] / lengths[cell], 0.0), 1.0)
                square = cost[j, cell] + along * (along * lengths[cell] - 2 * foot[j, cell])
                cost[j, cell] = cost[j, cell + cells] = weights[j] * square
                foot[j, cell] = along

        for j in range(targets):
            low[j], high[j] = 0, cells if closed and j else 0 if closed else cells - 1
        best, least = 0, _best_between(cost, low, high, total, match[0])
        if closed:
            # Best matches from different first cells never cross, so each bounds the next.
            for j in range(targets):
                match[cells, j] = match[0, j] + cells
            # Divide and conquer over the first cell; this reaches them all if cells <= 512.
            stride = 256
            while stride:
                for first in range(stride, cells, 2 * stride):
                    for j in range(targets):
                        low[j] = max(match[first - stride, j], first)
                        high[j] = min(match[min(first + stride, cells), j], first + cells)
                    low[0] = high[0] = first
                    summed = _best_between(cost, low, high, total, match[first])
                    if summed < least:
                        best, least = first, summed
                stride //= 2
        for j in range(targets):
            shares[design, j] = (match[best, j] + foot[j, match[best, j] % cells]) / cells
    return shares


@kernel
def put_in_order(t: Array, weight: Array) -> Array:
    """Make each row of `t` non-decreasing, by isotonic regression (pool adjacent violators)."""
    ordered = np.empty_like(t)
    mean, mass, first = np.empty(t.shape[1]), np.empty(t.shape[1]), np.empty(t.shape[1], np.int64)
    for design in range(len(t)):
        pools = 0
        for j in range(t.shape[1]):
            mean[pools], mass[pools], first[pools] = t[design, j], weight[design, j], j
            while pools and mean[pools - 1] > mean[pools]:
                both = mass[pools - 1] + mass[pools]
                mean[pools - 1] += (mean[pools] - mean[pools - 1]) * mass[pools] / both
                mass[pools - 1] = both
                pools -= 1
            for member in range(first[pools], j + 1):
                ordered[design, member] = mean[pools]
            pools += 1
    return ordered
