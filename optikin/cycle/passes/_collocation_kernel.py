"""The periodic solution of linear differential equations, by Hermite-Simpson collocation.

That is the fourth-order Lobatto IIIA method. A *cell* is three nodes: its start, middle and end.
At each node, the rates of the n states are b + A d, where d is the correction that is looked for.
`linear` is (nodes, n, n + 1), with A in its first n columns and b in its last.
"""

import math

from optikin._batch import Array
from optikin.symbolic._jit import fused, helper

# A solution is unstable if a disturbance grows this much in 2 ** _SQUARINGS cycles.
_SQUARINGS, _MOST_GROWTH = 12, 1e6


@fused
def _eliminate(n: int, table: Array, columns: int) -> float:
    """Gauss-Jordan elimination of the first `n` of the `columns`. Gives their determinant."""
    determinant = 1.0
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if abs(table[i, k]) > abs(table[best, k]) else best
        pivot = table[best, k]
        determinant *= pivot if best == k else -pivot
        inverse = 1 / pivot
        for j in range(k, columns):
            top = table[best, j] * inverse
            table[best, j] = table[k, j]
            table[k, j] = top
        for i in range(n):
            factor = table[i, k]
            for j in range(k, columns if i != k else 0):
                table[i, j] -= factor * table[k, j]
    return determinant


@fused
def _middle_miss(n: int, i: int, k: int, step: float, states: Array, linear: Array) -> float:
    """How far the cubic through the ends of the cell at node `k` lies above its middle state."""
    cubic = (states[k, i] + states[k + 2, i]) / 2
    return cubic + step / 8 * (linear[k, i, n] - linear[k + 2, i, n]) - states[k + 1, i]


@fused
def _map_of_cell(n: int, k: int, step: float, states: Array, linear: Array, work: Array) -> None:
    """Leave in `work[:, n:]` the affine map from the correction at node `k` to that at `k + 2`."""
    for i in range(n):
        simpson = linear[k, i, n] + 4 * linear[k + 1, i, n] + linear[k + 2, i, n]
        for j in range(n):
            simpson += 4 * linear[k + 1, i, j] * _middle_miss(n, j, k, step, states, linear)
            early = linear[k, i, j] + 2 * linear[k + 1, i, j]
            late = linear[k + 2, i, j] + 2 * linear[k + 1, i, j]
            for p in range(n):
                early += step / 2 * linear[k + 1, i, p] * linear[k, p, j]
                late -= step / 2 * linear[k + 1, i, p] * linear[k + 2, p, j]
            work[i, j], work[i, n + j] = (i == j) - step / 6 * late, (i == j) + step / 6 * early
        work[i, 2 * n] = step / 6 * simpson - (states[k + 2, i] - states[k, i])
    _eliminate(n, work, 2 * n + 1)


@fused
def _compose(n: int, later: Array, cell: int, whole: Array, work: Array) -> None:
    """Replace the affine map `whole` by the map `later[cell]` after it."""
    for i in range(n):
        for j in range(n + 1):
            value = later[cell, i, n] if j == n else 0.0
            for p in range(n):
                value += later[cell, i, p] * whole[p, j]
            work[i, j] = value
    for i in range(n):
        for j in range(n + 1):
            whole[i, j] = work[i, j]


@helper
def _grows(n: int, maps: Array, whole: Array, work: Array) -> bool:
    """Whether the powers of the monodromy matrix in `whole` grow. It overwrites all three."""
    first = last = 0.0
    for squaring in range(_SQUARINGS + 1):
        last = 0.0
        for i in range(n):
            whole[i, n] = maps[0, i, n] = 0.0
            for j in range(n):
                maps[0, i, j], last = whole[i, j], last + abs(whole[i, j])
        first = first if squaring else last
        _compose(n, maps, 0, whole, work)
    return not last <= _MOST_GROWTH * (1 + first)


@fused
def _correct(
    n: int,
    times: Array,
    cells: Array,
    states: Array,
    linear: Array,
    room: tuple[Array, Array, Array],
    found: Array,
) -> bool:
    maps, whole, work = room
    for i in range(n):
        for j in range(n + 1):
            whole[i, j] = i == j
    for cell in range(len(cells)):
        k = cells[cell]
        _map_of_cell(n, k, times[k + 2] - times[k], states, linear, work)
        for i in range(n):
            for j in range(n + 1):
                maps[cell, i, j] = work[i, n + j]
        _compose(n, maps, cell, whole, work)
    last = cells[len(cells) - 1] + 2
    for i in range(n):
        for j in range(n):
            work[i, j] = (i == j) - whole[i, j]
        work[i, n] = whole[i, n] + (states[last, i] - states[0, i])
    determinant, before = _eliminate(n, work, n + 1), 0
    for i in range(n):
        found[0, i] = work[i, n]
    for cell in range(len(cells)):
        k = cells[cell]
        for i in range(n):  # where two pieces meet, each has a node of its own
            found[k, i] = found[before, i] + (states[before, i] - states[k, i])
        for i in range(n):
            value = maps[cell, i, n]
            for j in range(n):
                value += maps[cell, i, j] * found[k, j]
            found[k + 2, i] = value
        step, before = times[k + 2] - times[k], k + 2
        for i in range(n):
            value = (found[k, i] + found[k + 2, i]) / 2
            for j in range(n):
                early, late = linear[k, i, j] * found[k, j], linear[k + 2, i, j] * found[k + 2, j]
                value += step / 8 * (early - late)
            found[k + 1, i] = value + _middle_miss(n, i, k, step, states, linear)
    return 0 < determinant < math.inf and not _grows(n, maps, whole, work)


@helper
def periodic_correction(
    times: Array,
    cells: Array,
    states: Array,
    linear: Array,
    room: tuple[Array, Array, Array],
    found: Array,
) -> bool:
    """Fill `found` (nodes, n) with the corrections to `states`; and say whether they are stable.

    `cells` has the first node of each cell. `room` is for the work: arrays of the shapes
    (cells, n, n + 1), (n, n + 1) and (n, 2 n + 1).
    """
    n = linear.shape[1]
    if n == 1:  # the same code, which the compiler then frees of its inner loops
        return _correct(1, times, cells, states, linear, room, found)
    return _correct(n, times, cells, states, linear, room, found)
