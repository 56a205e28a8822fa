"""Extremes and integrals of a design's curves, found while its samples are still in the cache."""

import math

import numpy as np
from numba import float64, int32, uint64

from optikin.numerics._jit import helper, inlined, kernel
from optikin.numerics._sampling_kernel import Job, insert_edge, load_design, run_at, sorted_edges
from optikin.numerics._stretch_kernel import (
    Scratch,
    add_area,
    highest_of_finite,
    mean_size,
    raise_peak,
)
from optikin.numerics.batch import Array

PEAK, AREA = range(2)  # each with a sign: see `cycle.Reduction`

_ZOOM = 29  # samples in a rough place: seven times finer, where it spans four gaps
_LEVELS = 8
_WINDOWS = 160  # for each curve and 360 samples; only rounding noise is rough in more places
_MOST_SAMPLES = 4e6
# A piece's ends are sampled this share of the cycle inside it, to take a jump from both sides.
_INSET = 1e-12

Buffers = tuple[Array, Array, Array]


@inlined
def _aligned(size: int) -> Array:
    """An array that starts on a cache line."""
    spare = np.zeros(size + 8)
    return spare[(64 - np.int64(spare.ctypes.data) % 64) // 8 :]


@helper
def _lay_out(edges: Array, count: int, samples: float, starts: Array, times: Array) -> int:
    """Sample each piece evenly, with both its ends. `starts` gets where each begins in `times`."""
    span, total = edges[count - 1] - edges[0], 0
    for piece in range(count - 1):
        width = edges[piece + 1] - edges[piece]
        gaps = 4 * max(4, int(samples * max(width / span, 0.5 / (count - 1)) / 4 + 0.5))
        first, step = edges[piece] + _INSET * span, (width - 2 * _INSET * span) / gaps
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
def _close_in(address: int, job: Job, design: int, buffers: Buffers, zeros: Array, n: int) -> None:
    """The Illinois variant of false position, on all brackets at once. The zero ends up second."""
    _, times, out = buffers
    for _ in range(7):
        for k in range(n):
            a, ya, b, yb = zeros[k, 1], zeros[k, 2], zeros[k, 3], zeros[k, 4]
            t = a + (b - a) * ya / (ya - yb)
            times[k] = t if (t - a) * (t - b) <= 0 else b
        stride = run_at(address, job, design, buffers, n)
        for k in range(n):
            y = out[int(zeros[k, 0]) * stride + k]
            if (y > 0) == (zeros[k, 4] > 0):
                zeros[k, 2] *= 0.5
            else:
                zeros[k, 1], zeros[k, 2] = zeros[k, 3], zeros[k, 4]
            zeros[k, 3], zeros[k, 4] = times[k], y


@helper
def _note_size(y: Array, at: int, count: int, kind: int, sign: float, tally: Array) -> float:
    """Take the samples themselves into a `tally`, and give their mean magnitude."""
    size = mean_size(y, at, count)
    if not math.isfinite(size):
        tally[0] = math.nan
    elif kind == PEAK and not math.isnan(tally[0]):
        tally[0] = max(tally[0], highest_of_finite(y, at, count, sign))
    return size


@helper
def _settle(
    buffers: Buffers,
    stretch: tuple[int, int, int, int],
    reductions: Array,
    tallies: Array,
    scratch: Scratch,
    queue: Array,
    queued: int,
) -> int:
    """Take in a stretch (reduction, level, first sample, samples), and queue its rough places."""
    (_, times, y), (number, level, first, count) = buffers, stretch
    kind, sign, tally = reductions[number, 0], float(reductions[number, 1]), tallies[number]
    if math.isnan(tally[0]):
        return queued
    at, step = int(tally[4]) + first, (times[first + count - 1] - times[first]) / (count - 1)
    room, rough = int(tally[2]) if level < _LEVELS else 0, scratch[3]
    if kind == PEAK:
        tally[0], found = raise_peak(y, at, count, sign, tally[0], tally[1], scratch)
    else:
        area, found = add_area(y, at, count, sign, step, tally[1], room, rough)
        tally[0] += area
    for k in range(min(found, room)):
        queue[queued, 0], queue[queued, 1] = number, level + 1
        queue[queued, 2] = times[first] + rough[2 * k] * step
        queue[queued, 3] = (rough[2 * k + 1] - rough[2 * k]) * step
        queued += 1
        tally[2] -= 1
    return queued


@helper
def _reduce(
    address: int,
    job: Job,
    design: int,
    buffers: Buffers,
    starts: Array,
    pieces: int,
    reductions: Array,
    tallies: Array,
    scratch: Scratch,
    queue: Array,
) -> None:
    """A tally is: value, scale, windows left, value before the finest level, place of its row."""
    (_, times, y), total, queued = buffers, starts[pieces], 0
    stride = run_at(address, job, design, buffers, total)
    for number in range(len(reductions)):
        kind, sign, tally = reductions[number, 0], float(reductions[number, 1]), tallies[number]
        row = reductions[number, 2] * stride
        tally[0], tally[1] = -math.inf if kind == PEAK else 0.0, 0.0
        tally[2], tally[3], tally[4] = len(queue) // len(reductions), math.nan, row
        for piece in range(pieces):
            first, count = starts[piece], starts[piece + 1] - starts[piece]
            size = _note_size(y, row + first, count, kind, sign, tally)
            tally[1] += size * (times[first + count - 1] - times[first])
        if kind == PEAK:
            tally[1] /= times[total - 1] - times[0]
        for piece in range(pieces):
            stretch = number, 0, starts[piece], starts[piece + 1] - starts[piece]
            queued = _settle(buffers, stretch, reductions, tallies, scratch, queue, queued)

    done = 0
    while done < queued:
        number, level = int(queue[done, 0]), int(queue[done, 1])
        kind, sign, tally = reductions[number, 0], float(reductions[number, 1]), tallies[number]
        for k in range(_ZOOM):
            times[k] = queue[done, 2] + queue[done, 3] * (k / (_ZOOM - 1))
        done += 1
        if math.isnan(tally[0]):
            continue
        tally[4] = row = reductions[number, 2] * run_at(address, job, design, buffers, _ZOOM)
        if level == _LEVELS and math.isnan(tally[3]):
            tally[3] = tally[0]
        _note_size(y, row, _ZOOM, kind, sign, tally)
        stretch = number, level, 0, _ZOOM
        queued = _settle(buffers, stretch, reductions, tallies, scratch, queue, queued)
    for number in range(len(reductions)):
        tally = tallies[number]
        # Still growing at a ten-millionth of the first spacing: a pole.
        if abs(tally[0] - tally[3]) > 1e-3 * (abs(tally[3]) + tally[1]):
            tally[0] = math.nan


@kernel
def reduce_cycles(
    programs: Array, job: Job, samples: int, reductions: Array, results: Array
) -> None:
    """Fill `results` (reductions, designs). Each reduction is (kind, sign, row of the program).

    `programs` is the address and the number of outputs of the curves, then of the switches,
    and then the rounds of looking for their zeros.
    """
    table, uniforms = job[0], job[1]
    most = 0.0
    for design in range(results.shape[1]):
        wanted = samples * table[uniforms, design]
        most = wanted if most < wanted <= _MOST_SAMPLES else most
    zeros = np.empty((int(programs[3] * (8 + most / 8)), 5))
    edges = np.empty(len(table) - uniforms + programs[4] * len(zeros))
    starts = np.empty(len(edges), np.int64)
    size = int(3 * most) + 24 * len(edges) + 128
    times = _aligned((1 + len(job[4])) * size)
    buffers = np.empty(uniforms + 1), times, _aligned(max(programs[1], programs[3]) * size)
    marks = np.zeros(size // 8 * 8, np.uint8)
    scratch = np.zeros(size), marks, marks.view(np.uint64), np.empty(2 * size, np.int64)
    tallies = np.empty((len(reductions), 5))
    spare = np.empty((len(reductions) * _WINDOWS * (1 + int(most) // 360), 4))

    for design in range(results.shape[1]):
        wanted = samples * table[uniforms, design]
        count = sorted_edges(table, uniforms, design, edges)
        span = edges[count - 1] - edges[0]
        if not (wanted <= _MOST_SAMPLES and 0 < span < math.inf):
            for number in range(len(reductions)):
                results[number, design] = math.nan
            continue
        load_design(job, design, buffers[0])
        # A load that acts between two samples would go unseen without its switches.
        for _ in range(programs[4]):
            total = _lay_out(edges, count, 2 * wanted, starts, times)
            stride = run_at(programs[2], job, design, buffers, total)
            own = zeros[: int(programs[3] * (8 + wanted / 8))]
            found = _brackets(buffers[2], programs[3], stride, total, times, own)
            if found:
                _close_in(programs[2], job, design, buffers, zeros, found)
            for k in range(found):
                count = insert_edge(edges, count, zeros[k, 3])
        _lay_out(edges, count, wanted, starts, times)
        queue = spare[: len(reductions) * _WINDOWS * (1 + int(wanted) // 360)]
        _reduce(
            programs[0],
            job,
            design,
            buffers,
            starts,
            count - 1,
            reductions,
            tallies,
            scratch,
            queue,
        )
        for number in range(len(reductions)):
            kind, sign = reductions[number, 0], reductions[number, 1]
            factor = sign if kind == PEAK else 1 / span
            results[number, design] = factor * tallies[number, 0]
