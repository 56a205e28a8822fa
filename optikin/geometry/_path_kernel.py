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
def coarse_match(cx: Array, cy: Array, x: Array, y: Array, closed: bool) -> Array:
    """For each target, the share along the polyline (cx, cy); past 1 means the next lap."""
    cells, targets = cx.shape[1] - 1, x.shape[1]
    shares = np.full(x.shape, np.nan)
    cost, total = np.empty((targets, 2 * cells + 1)), np.empty((targets, 2 * cells + 1))
    foot = np.empty((targets, cells))
    match = np.empty((cells + 1, targets), np.int64)
    low, high = np.empty(targets, np.int64), np.empty(targets, np.int64)
    for design in range(len(x)):
        if np.isnan(cx[design].sum() + x[design].sum() + y[design].sum()):
            continue
        for cell in range(cells):
            ex, ey = (
                cx[design, cell + 1] - cx[design, cell],
                cy[design, cell + 1] - cy[design, cell],
            )
            inverse = 1 / (ex * ex + ey * ey + NEARLY_ZERO)
            for j in range(targets):
                dx, dy = x[design, j] - cx[design, cell], y[design, j] - cy[design, cell]
                along = foot[j, cell] = min(max((dx * ex + dy * ey) * inverse, 0.0), 1.0)
                dx, dy = dx - along * ex, dy - along * ey
                cost[j, cell] = cost[j, cell + cells] = dx * dx + dy * dy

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
