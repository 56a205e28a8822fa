"""Extremes and integrals of a design's curves, found while its samples are still in the cache."""

import math
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.cycle.passes._edge_kernel import insert_edge, lay_out, place_in_window, stored_edges
from optikin.cycle.passes._sampling_kernel import (
    MOST_SAMPLES,
    load_design,
    most_samples,
    new_buffers,
    room_for,
    run_at,
)
from optikin.cycle.passes._stretch_kernel import (
    Scratch,
    add_area,
    bounds_of_finite,
    mean_size,
    raise_peak,
)
from optikin.cycle.passes.job import Buffers, Job
from optikin.symbolic._jit import fused, helper, inlined, kernel

PEAK, AREA = range(2)  # each with a sign: see `cycle.CycleReduction`

_ZOOM = 29  # samples in a rough place: seven times finer, where it spans four gaps
_LEVELS = 8  # of ever finer samples, which end at a ten-millionth of the first spacing
_SERVED = -1  # in place of the level, for an entry of the queue that has had its samples
_LOOK_AHEAD = 64  # entries of the queue that are searched for the same rough place
_WINDOWS = 160  # for each curve and 360 samples; only rounding noise is rough in more places

# What all reductions of a curve share of each piece: its mean magnitude; and for the curve and its
# negative, the highest sample and the most that may be reached between the samples.
_SIZE, _HIGHEST, _REACH, _HIGHEST_OF_NEGATIVE, _REACH_OF_NEGATIVE = range(5)
# The tally of a reduction: its value so far; the curve's usual size; how many rough places it may
# still queue; its value before the finest level; and where its curve's row starts.
_VALUE, _SCALE, _PLACES_LEFT, _BEFORE_FINEST, _ROW = range(5)
_POLE = 1e-3  # of its size: a result that changes by more at the finest level has a pole
_CLEAR_LEAD = 2.0  # times the possible rise: a curve that climbs so steeply to an end peaks there


class _Work(NamedTuple):
    """The arrays that are used again for each design."""

    buffers: Buffers
    starts: Array  # where each piece begins among the samples
    inside: Array  # the pieces of one window
    summaries: Array  # (curves, pieces, 5)
    tallies: Array  # (reductions, 5)
    scratch: Scratch
    queue: Array  # rough places to be sampled again: each a reduction, a level, a start and a width


@inlined
def _highest_and_reach(first: float, inner: float, last: float, rise: float) -> tuple[float, float]:
    """The highest sample, and a bound on the curve between samples.

    `first` and `last` are the end samples, and `inner` is the highest of the others.
    """
    end, rest = max(first, last), max(inner, min(first, last))
    highest = max(end, rest)
    return highest, highest if end - rest > _CLEAR_LEAD * rise else highest + rise


@helper
def _summarise(y: Array, at: int, count: int, summary: Array) -> None:
    summary[_SIZE] = mean_size(y, at, count)
    if math.isfinite(summary[_SIZE]):
        (high, low, rise), first, last = bounds_of_finite(y, at, count), y[at], y[at + count - 1]
        summary[_HIGHEST], summary[_REACH] = _highest_and_reach(first, high, last, rise)
        of_negative = _highest_and_reach(-first, low, -last, rise)
        summary[_HIGHEST_OF_NEGATIVE], summary[_REACH_OF_NEGATIVE] = of_negative


@helper
def _highest(summary: Array, sign: float) -> float:
    return summary[_HIGHEST if sign > 0 else _HIGHEST_OF_NEGATIVE]


@helper
def _note_samples(summary: Array, kind: int, sign: float, tally: Array) -> None:
    """Update a `tally` from the samples alone: raise a peak, or set NaN if any is not finite."""
    if not math.isfinite(summary[_SIZE]):
        tally[_VALUE] = math.nan
    elif kind == PEAK and not math.isnan(tally[_VALUE]):
        tally[_VALUE] = max(tally[_VALUE], _highest(summary, sign))


@helper
def _pieces_in(
    start: float, width: float, span: float, times: Array, starts: Array, pieces: int, inside: Array
) -> int:
    """List the pieces of a window in `inside`, and give how many they are."""
    found = 0
    for piece in range(pieces):
        if width >= span or place_in_window(times[starts[piece] + 1], start, span) < width:
            inside[found] = piece
            found += 1
    return found


@fused  # as a call, it would pass all of `work` on the stack for each piece
def _settle(work: _Work, stretch: tuple[int, int, int, int], reductions: Array, queued: int) -> int:
    """Add a stretch (reduction, level, first sample, samples) to its tally; queue rough places."""
    (_, times, y), _, _, _, tallies, scratch, queue = work
    number, level, first, count = stretch
    kind, sign, tally = reductions[number, 0], float(reductions[number, 1]), tallies[number]
    if math.isnan(tally[_VALUE]):
        return queued
    at, step = int(tally[_ROW]) + first, (times[first + count - 1] - times[first]) / (count - 1)
    room, rough = int(tally[_PLACES_LEFT]) if level < _LEVELS else 0, scratch[3]
    if kind == PEAK:
        tally[_VALUE], found = raise_peak(y, at, count, sign, tally[_VALUE], tally[_SCALE], scratch)
    else:
        area, found = add_area(y, at, count, sign, step, tally[_SCALE], room, rough)
        tally[_VALUE] += area
    for k in range(min(found, room)):
        queue[queued, 0], queue[queued, 1] = number, level + 1
        queue[queued, 2] = times[first] + rough[2 * k] * step
        queue[queued, 3] = (rough[2 * k + 1] - rough[2 * k]) * step
        queued += 1
        tally[_PLACES_LEFT] -= 1
    return queued


@helper
def _reduce(
    address: int, job: Job, design: int, work: _Work, pieces: int, reductions: Array, room: int
) -> None:
    """Fill the `tallies` of one design: from its first samples, and then from finer ones."""
    buffers, starts, inside, summaries, tallies, _, queue = work
    (_, times, y), total, queued = buffers, starts[pieces], 0
    stride, span = run_at(address, job, design, buffers, total), job.table[job.uniforms + 2, design]
    for curve in range(len(summaries)):
        for piece in range(pieces):
            first, count = starts[piece], starts[piece + 1] - starts[piece]
            _summarise(y, curve * stride + first, count, summaries[curve, piece])
    found = 0
    for number in range(len(reductions)):
        kind, sign, tally = reductions[number, 0], float(reductions[number, 1]), tallies[number]
        row, own = reductions[number, 2] * stride, summaries[reductions[number, 2]]
        tally[_VALUE], tally[_SCALE] = -math.inf if kind == PEAK else 0.0, 0.0
        tally[_PLACES_LEFT], tally[_BEFORE_FINEST], tally[_ROW] = room, math.nan, row
        window = job.uniforms + reductions[number, 4]
        start, width, covered = job.table[window, design], job.table[window + 1, design], 0.0
        if not number or reductions[number, 4] != reductions[number - 1, 4]:
            found = _pieces_in(start, width, span, times, starts, pieces, inside)
        for k in range(found):
            piece = inside[k]
            length = times[starts[piece + 1] - 1] - times[starts[piece]]
            _note_samples(own[piece], kind, sign, tally)
            tally[_SCALE] += length * own[piece, _SIZE]
            covered += length
        if not covered or math.isnan(start):
            tally[_VALUE] = math.nan
        elif kind == PEAK:
            tally[_SCALE] /= covered
        for k in range(found):
            piece = inside[k]
            if (
                kind == AREA
                or own[piece, _REACH if sign > 0 else _REACH_OF_NEGATIVE] > tally[_VALUE]
            ):
                stretch = number, 0, starts[piece], starts[piece + 1] - starts[piece]
                queued = _settle(work, stretch, reductions, queued)

    head, zoomed = -1, summaries[0, 0]  # the pieces' summaries are no longer needed
    while head + 1 < queued:
        head += 1
        start, width = queue[head, 2], queue[head, 3]
        if queue[head, 1] == _SERVED or math.isnan(tallies[int(queue[head, 0]), _VALUE]):
            continue
        for k in range(_ZOOM):
            times[k] = start + width * (k / (_ZOOM - 1))
        stride = run_at(address, job, design, buffers, _ZOOM)
        # Curves are often rough in the same place, and that one run has the samples of them all.
        for entry in range(head, min(head + _LOOK_AHEAD, queued)):
            number, level = int(queue[entry, 0]), int(queue[entry, 1])
            if level == _SERVED or queue[entry, 2] != start or queue[entry, 3] != width:
                continue
            queue[entry, 1], tally = _SERVED, tallies[number]
            if math.isnan(tally[_VALUE]):
                continue
            tally[_ROW] = row = reductions[number, 2] * stride
            if level == _LEVELS and math.isnan(tally[_BEFORE_FINEST]):
                tally[_BEFORE_FINEST] = tally[_VALUE]
            _summarise(y, row, _ZOOM, zoomed)
            _note_samples(zoomed, reductions[number, 0], float(reductions[number, 1]), tally)
            stretch = number, level, 0, _ZOOM
            queued = _settle(work, stretch, reductions, queued)
    for number in range(len(reductions)):
        tally = tallies[number]
        # Still growing at a ten-millionth of the first spacing: a pole.
        if abs(tally[_VALUE] - tally[_BEFORE_FINEST]) > _POLE * (
            abs(tally[_BEFORE_FINEST]) + tally[_SCALE]
        ):
            tally[_VALUE] = math.nan


@kernel
def reduce_cycles(
    address: int,
    outputs: int,
    job: Job,
    samples: float,
    stored: Array,
    reductions: Array,
    results: Array,
) -> None:
    """Fill `results` (reductions, designs). Each reduction is (kind, sign, its row of the program
    twice, and the row of the timing at which its window's start and width stand). Neighbours with
    the same window share the list of its pieces."""
    table, uniforms, most = job.table, job.uniforms, most_samples(job, samples, len(stored))
    edges = np.empty(stored.shape[1] + len(table) - uniforms)
    starts, inside = np.empty(len(edges), np.int64), np.empty(len(edges), np.int64)
    size = room_for(most, len(edges))
    buffers, marks = new_buffers(job, outputs, size), np.zeros(size // 8 * 8, np.uint8)
    scratch = np.zeros(size), marks, marks.view(np.uint64), np.empty(2 * size, np.int64)
    tallies, summaries = np.empty((len(reductions), 5)), np.zeros((outputs, len(edges), 5))
    queue = np.empty((len(reductions) * _WINDOWS * (1 + int(most) // 360), 4))

    work = _Work(buffers, starts, inside, summaries, tallies, scratch, queue)
    for design in range(len(stored)):
        wanted, span = samples * table[uniforms, design], table[uniforms + 2, design]
        count = stored_edges(stored, design, edges)
        if not (count and wanted <= MOST_SAMPLES):
            for number in range(len(reductions)):
                results[number, design] = math.nan
            continue
        for row in range(uniforms + 5, len(table), 2):
            for time in (table[row, design], table[row, design] + table[row + 1, design]):
                count = insert_edge(edges, count, place_in_window(time, 0.0, span))
        load_design(job, design, buffers.uniform)
        lay_out(edges, count, wanted, starts, buffers.varying)
        room = _WINDOWS * (1 + int(wanted) // 360)
        _reduce(address, job, design, work, count - 1, reductions, room)
        for number in range(len(reductions)):
            kind, sign = reductions[number, 0], reductions[number, 1]
            width = min(table[uniforms + reductions[number, 4] + 1, design], span)
            results[number, design] = (sign if kind == PEAK else 1 / width) * tallies[
                number, _VALUE
            ]
