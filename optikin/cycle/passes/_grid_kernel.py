"""The collocation grid of a shaft's steady state: it is laid out, split, and stored as rows.

See `_steady_state_kernel` for u and a, and `_collocation_kernel` for cells and nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.cycle.passes._edge_kernel import INSET, lay_out
from optikin.symbolic._jit import fused, helper, inlined

_ROW_INSET = INSET / 10  # so that a piece's first and last samples lie between its own rows


class Grid(NamedTuple):
    """The `times` of the nodes, the first node of each of the `cells`, and the trials there."""

    times: Array
    cells: Array
    trials: Array  # (nodes, n + 1): the states, and then a
    rates: Array  # (nodes, n): of the states


@inlined
def new_grid(size: int, n: int) -> Grid:
    cells = np.empty(size // 2, np.int64)
    return Grid(np.empty(size), cells, np.empty((size, n + 1)), np.empty((size, n)))


@helper
def lay_out_cells(
    grid: Grid, edges: Array, count: int, samples: float, starts: Array, u: float
) -> int:
    """Lay out the cells, for a steady shaft with no vibration. Gives their number."""
    cells = 0
    for k in range(lay_out(edges, count, samples, starts, grid.times)):
        for i in range(grid.trials.shape[1]):
            grid.trials[k, i] = 0.0 if i else u
    for piece in range(count - 1):
        for k in range(starts[piece], starts[piece + 1] - 1, 2):
            grid.cells[cells], cells = k, cells + 1
    return cells


@helper
def interpolate(grid: Grid, k: int, x: float, onto: Grid, node: int) -> None:
    """Give a `node` the collocation polynomials' values at the share `x` of the cell at `k`."""
    n, step = grid.rates.shape[1], grid.times[k + 2] - grid.times[k]
    onto.times[node] = grid.times[k] + x * step
    for i in range(n):
        first, middle, last = grid.rates[k, i], grid.rates[k + 1, i], grid.rates[k + 2, i]
        slope, bend = 4 * middle - 3 * first - last, 2 * (first + last) - 4 * middle
        onto.rates[node, i] = first + x * (slope + x * bend)
        gained = step * x * (first + x * (slope / 2 + x * bend / 3))
        onto.trials[node, i] = grid.trials[k, i] + gained
    onto.trials[node, n] = onto.rates[node, 0]


@helper
def split_cells(grid: Grid, cells: int, errors: Array, finer: Grid) -> int:
    """Fill `finer` with the cells, split by their errors. Gives their number, or 0 if too many."""
    total = node = 0
    for cell in range(cells):
        k, error = grid.cells[cell], errors[cell]
        parts = 1 if error <= 1 else 2 if error <= 2 else 4 if error <= 4 else 8
        if node + 2 * parts + 2 > len(finer.times):
            return 0
        if not cell or grid.cells[cell - 1] + 2 != k:  # a piece starts here
            node += cell > 0
            interpolate(grid, k, 0.0, finer, node)
        for part in range(parts):
            finer.cells[total] = node
            interpolate(grid, k, (part + 0.5) / parts, finer, node + 1)
            interpolate(grid, k, (part + 1.0) / parts, finer, node + 2)
            total, node = total + 1, node + 2
    return total


@fused
def _curvature(grid: Grid, k: int) -> float:
    """The second derivative of a in the cell at node `k`."""
    second_difference = grid.rates[k, 0] - 2 * grid.rates[k + 1, 0] + grid.rates[k + 2, 0]
    return 4 * second_difference / (grid.times[k + 2] - grid.times[k]) ** 2


@fused
def _third_derivative(grid: Grid, k: int, has_before: bool, has_after: bool) -> float:
    """That of a in the cell at node `k`, from its neighbours in the same piece.

    Where they disagree, as beside a corner, it is the smaller of their two estimates, or zero.
    """
    own, before, after = _curvature(grid, k), math.nan, math.nan
    if has_before:
        before = (own - _curvature(grid, k - 2)) / (grid.times[k + 1] - grid.times[k - 1])
    if has_after:
        after = (_curvature(grid, k + 2) - own) / (grid.times[k + 3] - grid.times[k + 1])
    if not (has_before and has_after):
        return before if has_before else after
    least = min(abs(before + after) / 2, 2 * abs(before), 2 * abs(after))
    return math.copysign(least, before) if before * after > 0 else 0.0


@helper
def store_rows(
    grid: Grid, cells: int, errors: Array, span: float, shift: float, rows: Array
) -> None:
    """Store both ends of each cell, as (time, u, a, a, a's rate).

    Hermite interpolation of those passes through all three nodes. In a cell that holds a step, a
    follows a straight line instead, so that it does not overshoot.
    """
    for cell in range(cells):
        k = grid.cells[cell]
        first, middle, last = grid.rates[k, 0], grid.rates[k + 1, 0], grid.rates[k + 2, 0]
        step = grid.times[k + 2] - grid.times[k]
        starts_piece = not cell or grid.cells[cell - 1] + 2 != k
        ends_piece = cell == cells - 1 or grid.cells[cell + 1] != k + 2
        bend = 2 * (first + last) - 4 * middle
        cubic = _third_derivative(grid, k, not starts_piece, not ends_piece) * step**3 / 12
        if not errors[cell] <= 1:
            bend = cubic = 0.0
        elif (cell and errors[cell - 1] > 1) or (not ends_piece and errors[cell + 1] > 1):
            cubic = 0.0
        for end in range(2):
            node, way, row = k + 2 * end, 2 * end - 1, 2 * cell + end
            outwards = INSET * (ends_piece if end else starts_piece) - _ROW_INSET
            rows[row, 0] = grid.times[node] + way * outwards * span + shift
            rows[row, 1] = grid.trials[node, 0]
            rows[row, 2] = rows[row, 3] = grid.rates[node, 0]
            rows[row, 4] = (last - first + way * bend + cubic) / step
