"""Finds a shaft's periodic steady state by Newton's method, and stores it for later samples.

The program has the trials and outputs of `steady_state.Equations`. The first of the n states is
u = p^2 / 2, and its rate a is implicit: it makes the surplus torque zero. Cells in which that does
not hold between the nodes are split. The timing goes on with the guessed p, the number of copies
and the time from one to the next.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from optikin._batch import Array
from optikin.cycle.passes._collocation_kernel import periodic_correction
from optikin.cycle.passes._edge_kernel import stored_edges
from optikin.cycle.passes._grid_kernel import (
    Grid,
    interpolate,
    lay_out_cells,
    new_grid,
    split_cells,
    store_rows,
)
from optikin.cycle.passes._sampling_kernel import (
    MOST_PHASES,
    lengthened,
    load_design,
    most_samples,
    room_for,
    run_at,
    varying_rows,
    whole_lanes,
)
from optikin.cycle.passes.job import Buffers, Job
from optikin.cycle.steady_state import Outcome
from optikin.symbolic._jit import fused, helper, inlined, kernel

_FOUND, _STOPS, _NO_INERTIA, _NOT_FOUND = map(int, Outcome)

_ITERATIONS = 60
_SETTLED = 1e-10  # the relative change of u and a at which Newton's method ends
_NOISE = 1e-7  # a change under this that no longer shrinks is rounding, as with a huge flywheel
_SLOW = 0.02  # the derivatives are taken anew if a change is over this share of the one before
_NUDGE = 1e-6  # the relative step of those finite differences
_MOST_FALL = 0.75  # the share by which u may fall in one iteration
_STANDING = 1e-6  # of the guessed u, so a thousandth of the speed

_TOLERANCE = 6e-4  # of the largest acceleration: the error that a cell may have between its nodes
_LEAST_ACCELERATION = 1e-6  # times u: the scale for that, if the shaft runs steadily
_ROUNDS = 8  # of splitting, after which a cell is too narrow to matter, even at a step
_UNRESOLVED = 1e-4  # the share of the cycle that may still be over the tolerance after those
_SPARE_NODES = 6000
_MOST_NODES = 4e5


class _Work(NamedTuple):
    outputs: Array  # (nodes, n): the surplus torque, and the rates of the states after the first
    nudged: Array  # the same, with one trial nudged
    slopes: Array  # (nodes, n, n + 1): of those outputs by the trials
    linear: Array
    corrections: Array
    errors: Array  # of each cell, as a multiple of the tolerance


class _Program(NamedTuple):
    """What it takes to run the program for one design."""

    address: int
    design: int
    copies: int
    step: float


@helper
def _run(
    program: _Program, job: Job, buffers: Buffers, grid: Grid, count: int, outputs: Array
) -> None:
    """The `outputs` at the first `count` nodes. The loads of the other copies are summed first."""
    n, stride, varying, out = outputs.shape[1], whole_lanes(count), buffers.varying, buffers.out
    first = varying_rows(job) * stride
    others = first + (n + 1) * stride
    for i in range(n + 1):
        row = uint64(first + i * stride)
        for k in range(uint64(count)):
            varying[row + k] = grid.trials[k, i]
        for k in range(uint64(count), uint64(stride)):
            varying[row + k] = varying[row]
    for k in range(uint64(others), uint64(others + stride)):
        varying[k] = 0.0
    for copy in range(program.copies - 1, -1, -1):
        for k in range(uint64(count)):
            varying[k] = grid.times[k] + copy * program.step
        run_at(program.address, job, program.design, buffers, count)
        for k in range(count if copy else 0):
            varying[others + k] += out[n * stride + k]
    for i in range(n):
        for k in range(uint64(count)):
            outputs[k, i] = out[uint64(i * stride) + k]


@helper
def _differentiate(
    program: _Program, job: Job, buffers: Buffers, grid: Grid, count: int, work: _Work
) -> None:
    """Fill the slopes. The outputs are linear in a vibration, so any step suits its states."""
    n = work.outputs.shape[1]
    for j in range(n + 1):
        step = _NUDGE * (grid.trials[0, 0] if j in (0, n) else 1.0)
        for k in range(uint64(count)):
            work.corrections[k, 0] = grid.trials[k, j]
            grid.trials[k, j] += step
        _run(program, job, buffers, grid, count, work.nudged)
        for k in range(uint64(count)):
            grid.trials[k, j] = work.corrections[k, 0]
        for i in range(n):
            for k in range(uint64(count)):
                work.slopes[k, i, j] = (work.nudged[k, i] - work.outputs[k, i]) * (1 / step)


@fused
def _linearise(n: int, grid: Grid, count: int, work: _Work) -> int:
    """Fill `work.linear`, with the a that makes the linearised surplus zero. Gives an outcome."""
    slopes, linear = work.slopes, work.linear
    for k in range(uint64(count)):
        if not slopes[k, 0, n] < 0:
            return _NO_INERTIA if slopes[k, 0, n] >= 0 else _NOT_FOUND
        inverse = -1 / slopes[k, 0, n]
        for j in range(n + 1):
            change = (work.outputs[k, 0] if j == n else slopes[k, 0, j]) * inverse
            linear[k, 0, j] = change + (grid.trials[k, n] if j == n else 0.0)
            for i in range(1, n):
                own = work.outputs[k, i] if j == n else slopes[k, i, j]
                linear[k, i, j] = own + slopes[k, i, n] * change
    return _FOUND


@fused
def _apply(n: int, grid: Grid, count: int, work: _Work) -> tuple[float, float]:
    """Add the corrections, or the share of them that keeps u positive.

    Gives that share, and the size of the whole correction.
    """
    trials, corrections = grid.trials, work.corrections
    share, moved, largest, accelerated = 1.0, 0.0, 0.0, 0.0
    for k in range(uint64(count)):
        moved = max(moved, abs(corrections[k, 0]))
        if -share * corrections[k, 0] > _MOST_FALL * trials[k, 0]:
            share = -_MOST_FALL * trials[k, 0] / corrections[k, 0]
    for k in range(uint64(count)):
        for i in range(n):
            grid.rates[k, i] = work.linear[k, i, n]
            for j in range(n):
                grid.rates[k, i] += work.linear[k, i, j] * corrections[k, j]
            trials[k, i] += share * corrections[k, i]
        change = grid.rates[k, 0] - trials[k, n]
        trials[k, n] += share * change
        largest, accelerated = max(largest, abs(trials[k, n])), max(accelerated, abs(change))
    return share, max(moved / trials[0, 0], accelerated / (largest + trials[0, 0]))


@helper
def _newton(
    program: _Program,
    job: Job,
    buffers: Buffers,
    grid: Grid,
    cells: int,
    work: _Work,
    room: tuple[Array, Array, Array],
    lowest: float,
) -> int:
    """Iterate on the grid's trials, and give the outcome. u may not fall under `lowest`."""
    count, n = grid.cells[cells - 1] + 3, work.outputs.shape[1]
    change, is_slow, share = math.inf, True, 1.0
    for _ in range(_ITERATIONS):
        _run(program, job, buffers, grid, count, work.outputs)
        if is_slow:
            _differentiate(program, job, buffers, grid, count, work)
        # With a literal 1, the compiler removes the loops over the states.
        outcome = _linearise(1, grid, count, work) if n == 1 else _linearise(n, grid, count, work)
        if outcome != _FOUND:
            return outcome
        is_stable = periodic_correction(
            grid.times, grid.cells[:cells], grid.trials, work.linear, room, work.corrections
        )
        before = change
        share, change = _apply(1, grid, count, work) if n == 1 else _apply(n, grid, count, work)
        if not math.isfinite(grid.trials[0, 0] + grid.trials[0, n]):
            return _NOT_FOUND
        for k in range(count if share < 1 else 0):
            if grid.trials[k, 0] < lowest:
                return _STOPS
        is_slow = change > _SLOW * min(before, 1.0)
        # The next change would be smaller by about the factor by which this one was.
        coming = change * min(change / before, 1.0) if before < math.inf else change
        if coming < _SETTLED or before / 2 < change < _NOISE:
            return _FOUND if is_stable else _NOT_FOUND
    return _STOPS if share < 1 else _NOT_FOUND


@helper
def _estimate_errors(
    program: _Program,
    job: Job,
    buffers: Buffers,
    grid: Grid,
    cells: int,
    spare: Grid,
    work: _Work,
) -> float:
    """Fill `work.errors` from the surplus at each cell's quarters. Gives the time that is over."""
    n, largest, over = work.outputs.shape[1], 0.0, 0.0
    for cell in range(cells):
        k = grid.cells[cell]
        interpolate(grid, k, 0.25, spare, 2 * cell)
        interpolate(grid, k, 0.75, spare, 2 * cell + 1)
        largest = max(largest, abs(grid.rates[k, 0]), abs(grid.rates[k + 2, 0]))
    _run(program, job, buffers, spare, 2 * cells, work.nudged)
    allowed = _TOLERANCE * (largest + _LEAST_ACCELERATION * grid.trials[0, 0])
    for cell in range(cells):
        k = grid.cells[cell]
        surplus = max(abs(work.nudged[2 * cell, 0]), abs(work.nudged[2 * cell + 1, 0]))
        work.errors[cell] = surplus / (allowed * abs(work.slopes[k + 1, 0, n]))
        over += 0.0 if work.errors[cell] <= 1 else grid.times[k + 2] - grid.times[k]
    return over


@inlined
def _new_work(size: int, n: int) -> _Work:
    vectors, matrices = np.empty((3, size, n)), np.empty((2, size, n, n + 1))
    return _Work(vectors[0], vectors[1], matrices[0], matrices[1], vectors[2], np.empty(size // 2))


@kernel
def settle(
    address: int, job: Job, n: int, samples: float, stored: Array, outcomes: Array
) -> tuple[Array, Array]:
    """The offsets and rows of each design, as those of a response; and its `outcomes`."""
    table, uniforms, designs = job.table, job.uniforms, len(stored)
    edges, starts = np.empty(stored.shape[1]), np.empty(stored.shape[1], np.int64)
    first_size = room_for(min(most_samples(job, samples, designs), _MOST_NODES), len(edges))
    size = whole_lanes(2 * first_size + _SPARE_NODES)
    varying = np.empty((varying_rows(job) + n + 2) * size)
    buffers = Buffers(np.empty(uniforms + 1), varying, np.empty((n + 1) * size))
    grid, spare, work = new_grid(size, n), new_grid(size, n), _new_work(size, n)
    room = np.empty((size // 2, n, n + 1)), np.empty((n, n + 1)), np.empty((n, 2 * n + 1))
    offsets, rows = np.zeros(designs + 1, np.int64), np.empty((designs * first_size, 5))
    for design in range(designs):
        count, wanted = stored_edges(stored, design, edges), samples * table[uniforms, design]
        u, copies = table[uniforms + 3, design] ** 2 / 2, table[uniforms + 4, design]
        outcome, cells, span, step = _NOT_FOUND, 0, 0.0, table[uniforms + 5, design]
        if count and wanted <= _MOST_NODES and 1 <= copies <= MOST_PHASES and u > 0:
            program, span = _Program(address, design, int(copies), step), edges[count - 1]
            load_design(job, design, buffers.uniform)
            cells = lay_out_cells(grid, edges, count, wanted, starts, u)
            # A design's room must not depend on the other designs of its batch.
            most = 2 * room_for(wanted, count) + _SPARE_NODES
            for splits in range(_ROUNDS + 1):
                outcome = _newton(program, job, buffers, grid, cells, work, room, _STANDING * u)
                if outcome:
                    break
                over = _estimate_errors(program, job, buffers, grid, cells, spare, work)
                finer = (
                    split_cells(grid, cells, work.errors, spare) if over and splits < _ROUNDS else 0
                )
                if not finer or 2 * finer + count >= most:
                    outcome = _FOUND if over <= _UNRESOLVED * span else _NOT_FOUND
                    break
                grid, spare, cells = spare, grid, finer
        first = offsets[design]
        end = offsets[design + 1] = first + (2 if outcome else 2 * cells * int(copies))
        if end > len(rows):
            rows = lengthened(rows, first, 2 * end)
        for copy in range(0 if outcome else int(copies)):
            store_rows(
                grid, cells, work.errors, span, copy * step, rows[first + 2 * cells * copy :]
            )
        for k in range(10 if outcome else 0):
            rows[first + k // 5, k % 5] = math.nan if k % 5 else k
        outcomes[design] = outcome
    return offsets, rows[: offsets[designs]]
