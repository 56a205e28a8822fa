"""The edges between which the curves of a cycle are smooth, and the samples of each piece.

A design's `timing` is the rows of its table after the uniform inputs: the turns of its fastest
part, the cycle's start and end, and then whatever the kernel at hand takes.
"""

import math

import numpy as np
from numba import float64, int32, uint64

from optikin._batch import Array
from optikin.cycle.passes._sampling_kernel import (
    MOST_SAMPLES,
    load_design,
    most_samples,
    new_buffers,
    room_for,
    run_at,
)
from optikin.cycle.passes.job import Buffers, Job
from optikin.symbolic._jit import helper, kernel

# A piece's ends are sampled this share of the cycle inside it, to take a jump from both sides.
INSET = 1e-12
_SAME_EDGE = 10 * INSET  # nearer edges are one, since no piece fits between them
_ZERO_FOUND = 1e-14  # cycles: the search for a zero ends once it moves less


@helper
def insert_edge(edges: Array, count: int, time: float) -> int:
    """Insert `time` among the first `count` sorted `edges`, and return the new count.

    A time that is NaN, outside the cycle or already an edge is left out.
    """
    near = _SAME_EDGE * (edges[count - 1] - edges[0])
    if not edges[0] < time < edges[count - 1]:
        return count
    place = count - 1
    while edges[place - 1] > time:
        place -= 1
    if time - edges[place - 1] < near or edges[place] - time < near:
        return count
    for k in range(count, place, -1):
        edges[k] = edges[k - 1]
    edges[place] = time
    return count + 1


@helper
def sorted_edges(table: Array, first: int, design: int, edges: Array) -> int:
    """Fill `edges` from the timing rows that start at `first`, and return their count."""
    edges[0], edges[1], count = table[first + 1, design], table[first + 2, design], 2
    for row in range(first + 3, len(table)):
        count = insert_edge(edges, count, table[row, design])
    return count


@helper
def stored_edges(stored: Array, design: int, edges: Array) -> int:
    """Copy a design's edges from the result of `find_edges`, and return their count."""
    count = int(stored[design, 0])
    for k in range(count):
        edges[k] = stored[design, k + 1]
    return count


@helper
def lay_out(edges: Array, count: int, samples: float, starts: Array, times: Array) -> int:
    """Sample each piece evenly, with both its ends. `starts` gets where each begins in `times`."""
    span, total = edges[count - 1] - edges[0], 0
    for piece in range(count - 1):
        width = edges[piece + 1] - edges[piece]
        gaps = 4 * max(4, int(samples * max(width / span, 0.5 / (count - 1)) / 4 + 0.5))
        first, step = edges[piece] + INSET * span, (width - 2 * INSET * span) / gaps
        for k in range(uint64(gaps + 1)):
            times[uint64(total) + k] = first + step * float64(int32(k))
        starts[piece] = total
        total += gaps + 1
    starts[count - 1] = total
    return total


@helper
def _brackets(y: Array, curves: int, stride: int, total: int, times: Array, found: Array) -> int:
    """Fill `found` with (curve, t, y, t, y) round each change of sign."""
    count = 0
    for curve in range(curves):
        most = count + len(found) // curves
        for k in range(total - 1):
            a, b = y[uint64(curve * stride + k)], y[uint64(curve * stride + k + 1)]
            if (a > 0) != (b > 0) and count < most:
                found[count, 0], found[count, 1], found[count, 2] = curve, times[k], a
                found[count, 3], found[count, 4] = times[k + 1], b
                count += 1
    return count


@helper
def close_in(address: int, job: Job, design: int, buffers: Buffers, zeros: Array, n: int) -> None:
    """Find the zeros in `n` brackets at once, by the Illinois variant of false position.

    Each row of `zeros` is (curve, t, y, t, y). The zero ends up as the second t.
    """
    _, times, out = buffers
    for _ in range(40):
        moved = 0.0
        for k in range(n):
            a, ya, b, yb = zeros[k, 1], zeros[k, 2], zeros[k, 3], zeros[k, 4]
            t = a + (b - a) * ya / (ya - yb)
            times[k] = t if (t - a) * (t - b) <= 0 else b
            moved = max(moved, abs(times[k] - b))
        if moved < _ZERO_FOUND:
            break
        stride = run_at(address, job, design, buffers, n)
        for k in range(n):
            y = out[int(zeros[k, 0]) * stride + k]
            if (y > 0) == (zeros[k, 4] > 0):
                zeros[k, 2] *= 0.5
            else:
                zeros[k, 1], zeros[k, 2] = zeros[k, 3], zeros[k, 4]
            zeros[k, 3], zeros[k, 4] = times[k], y


@kernel
def find_edges(
    address: int, switches: int, rounds: int, job: Job, samples: float, designs: int
) -> Array:
    """A row for each design: how many edges it has, or 0 if it cannot be sampled, and their times.

    A load that acts between two samples would go unseen without the zeros of its `switches`.
    """
    table, uniforms, most = job.table, job.uniforms, most_samples(job, samples, designs)
    zeros = np.empty((int(switches * (8 + most / 16)), 5))
    edges = np.empty(len(table) - uniforms + rounds * len(zeros))
    starts, stored = np.empty(len(edges), np.int64), np.empty((designs, 1 + len(edges)))
    buffers, widest = new_buffers(job, switches, room_for(most, len(edges))), 0
    for design in range(designs):
        wanted = samples * table[uniforms, design]
        count = sorted_edges(table, uniforms, design, edges)
        if not (wanted <= MOST_SAMPLES and 0 < edges[count - 1] - edges[0] < math.inf):
            count = 0
        for _ in range(rounds if count else 0):
            load_design(job, design, buffers.uniform)
            total = lay_out(edges, count, wanted, starts, buffers.varying)
            stride = run_at(address, job, design, buffers, total)
            own = zeros[: int(switches * (8 + wanted / 16))]
            found = _brackets(buffers.out, switches, stride, total, buffers.varying, own)
            close_in(address, job, design, buffers, zeros, found)
            for k in range(found):
                count = insert_edge(edges, count, zeros[k, 3])
        stored[design, 0], widest = count, max(widest, count)
        for k in range(count):
            stored[design, k + 1] = edges[k]
    return stored[:, : 1 + widest].copy()


@helper
def place_in_window(time: float, start: float, span: float) -> float:
    """The time from a window's `start` to `time`, modulo the cycle's `span`."""
    return time - start - span * math.floor((time - start) / span)
