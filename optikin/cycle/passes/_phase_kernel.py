"""Stores a curve as polynomials, for a phased sum, and finds the edges of such a sum.

Each smooth piece of the cycle is cut into *cells*. In each, the curve is the polynomial through its
values at the Chebyshev nodes. A cell is halved for as long as its last Chebyshev coefficients show
that this is not accurate enough.
"""

import math

import numpy as np

from optikin._batch import Array
from optikin.cycle.passes._edge_kernel import insert_edge, place_in_window, stored_edges
from optikin.cycle.passes._sampling_kernel import (
    CELL_ROW,
    COEFFICIENTS,
    MOST_PHASES,
    MOST_SAMPLES,
    NEGLIGIBLE,
    NODES,
    START,
    WIDTH,
    lengthened,
    load_design,
    most_samples,
    new_buffers,
    run_at,
)
from optikin.cycle.passes.job import Job
from optikin.symbolic._jit import helper, kernel

_TOLERANCE = 1e-7  # of the curve's peak
_CANCELLED = 1e-6  # of that peak: a smaller sum is only the error of the polynomials, and is zero
_LEVELS = 30  # of halving, after which a cell is too narrow to matter, even at a step
_SPARE_CELLS = 400  # for each 180 samples; only rounding noise needs more

_X = -np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)  # the nodes, from -1 to 1
# From the values at the nodes to the coefficients of the powers of x, and to the last two of the
# Chebyshev series. Each is stored by node, so that a loop over its columns is a vector loop.
_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(_X, NODES - 1))
_POWERS = [np.polynomial.chebyshev.cheb2poly(row) for row in np.eye(NODES)]
_TO_POWERS = np.array([np.pad(row, (0, NODES - len(row))) for row in _POWERS])
_BY_NODE = np.ascontiguousarray(_TO_SERIES.T)


@helper
def _place_nodes(start: float, width: float, times: Array, at: int) -> None:
    for k in range(NODES):
        times[at + k] = start + width * (1 + _X[k]) / 2


@helper
def _fit(y: Array, at: int, series: Array) -> float:
    """Fill the Chebyshev `series` from the values at the nodes; gives the size of its error."""
    for n in range(NODES):
        series[n] = 0.0
    for k in range(NODES):
        for n in range(NODES):
            series[n] += _BY_NODE[k, n] * y[at + k]
    return abs(series[NODES - 1]) + abs(series[NODES - 2])


@helper
def _store(start: float, width: float, series: Array, negligible: float, row: Array) -> None:
    row[START], row[WIDTH], row[NEGLIGIBLE] = start, width, negligible
    for n in range(NODES):
        row[COEFFICIENTS + n] = 0.0
    for k in range(NODES):
        for n in range(NODES):
            row[COEFFICIENTS + n] += _TO_POWERS[k, n] * series[k]


@helper
def _lay_out_cells(edges: Array, count: int, samples: float, cells: Array, times: Array) -> int:
    """Cut the pieces into `cells` of a start and a width, with about `samples` nodes in all."""
    span, total = edges[count - 1] - edges[0], 0
    for piece in range(count - 1):
        length = edges[piece + 1] - edges[piece]
        parts = 1 + int(samples * length / (span * NODES))
        for part in range(parts):
            cells[total, 0], cells[total, 1] = edges[piece] + length * part / parts, length / parts
            _place_nodes(cells[total, 0], cells[total, 1], times, total * NODES)
            total += 1
    return total


@kernel
def store_cells(address: int, job: Job, samples: float, stored: Array) -> tuple[Array, Array]:
    """The offsets and the rows of each design's cells, in the order of their times."""
    designs, edges = len(stored), np.empty(stored.shape[1])
    first_cells = np.empty((len(edges) + int(most_samples(job, samples, designs) / NODES), 2))
    buffers, finer = new_buffers(job, 1, len(first_cells) * NODES), new_buffers(job, 1, NODES)
    waiting, series = np.empty((_LEVELS + 1, 2)), np.empty(NODES)
    offsets, rows = (
        np.zeros(designs + 1, np.int64),
        np.empty((designs * len(first_cells), CELL_ROW)),
    )
    for design in range(designs):
        count, row = stored_edges(stored, design, edges), offsets[design]
        wanted, cells, peak = samples * job.table[job.uniforms, design], 0, 0.0
        if count and wanted <= MOST_SAMPLES:
            load_design(job, design, buffers.uniform)
            load_design(job, design, finer.uniform)
            cells = _lay_out_cells(edges, count, wanted, first_cells, buffers.varying)
            run_at(address, job, design, buffers, cells * NODES)
            for k in range(cells * NODES):
                peak = max(peak, abs(buffers.out[k]) if math.isfinite(buffers.out[k]) else 0.0)
        spare = _SPARE_CELLS * (1 + int(wanted) // 180) if cells else 0
        if len(rows) < row + cells + spare:
            rows = lengthened(rows, row, 2 * len(rows) + cells + spare)
        for cell in range(cells):
            start, width, depth = first_cells[cell, 0], first_cells[cell, 1], 0
            error, narrowest = _fit(buffers.out, cell * NODES, series), width * 0.5**_LEVELS
            while True:
                if error > _TOLERANCE * peak and width > 1.5 * narrowest and spare:
                    width, spare = width / 2, spare - 1
                    waiting[depth, 0], waiting[depth, 1] = start + width, width
                    depth += 1
                else:
                    _store(start, width, series, _CANCELLED * peak, rows[row])
                    row += 1
                    if not depth:
                        break
                    depth -= 1
                    start, width = waiting[depth, 0], waiting[depth, 1]
                _place_nodes(start, width, finer.varying, 0)
                run_at(address, job, design, finer, NODES)
                error = _fit(finer.out, 0, series)
        offsets[design + 1] = row
    return offsets, rows[: offsets[designs]]


@kernel
def edges_of_sums(stored: Array, phases: Array, one_step: bool) -> Array:
    """The edges of phased sums, from those of one copy, in the form that `find_edges` gives.

    With `one_step`, they cover only the time from one copy to the next.
    """
    most = 1
    for count in phases[0]:
        most = max(most, int(count) if count <= MOST_PHASES and not one_step else 1)
    found = np.zeros((len(stored), 1 + stored.shape[1] * most))
    for design in range(len(stored)):
        own, count, edges = int(stored[design, 0]), phases[0, design], found[design, 1:]
        if not (own and 1 <= count <= MOST_PHASES):
            continue
        step, total = phases[1, design], 2
        edges[0], edges[1] = 0.0, step if one_step else phases[2, design]
        span = edges[1]
        for number in range(1 if one_step else int(count)):
            for time in stored[design, 1:own]:
                total = insert_edge(edges, total, place_in_window(time, number * step, span))
        found[design, 0] = total
    return found
