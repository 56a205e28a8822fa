"""What is read from single moments of a cycle: a curve's jumps, its value, and when it rises."""

import math

import numpy as np

from optikin._batch import Array
from optikin.cycle.passes._edge_kernel import close_in, lay_out, place_in_window, stored_edges
from optikin.cycle.passes._sampling_kernel import (
    load_design,
    most_samples,
    new_buffers,
    room_for,
    run_at,
)
from optikin.cycle.passes.job import Buffers, Job
from optikin.symbolic._jit import helper, kernel
from optikin.symbolic.program import LANES

JUMP, WHEN, AT = range(2, 5)  # see `cycle.CycleReduction`

_NEAR = 1e-9  # of the cycle, on each side of an edge
_SAME_TIME = 1e-10  # cycles: an edge or a zero this near a window counts as inside it
_NO_STEP = 1e-10  # of the curve's summed samples: a smaller step is rounding
_FOR_SCALE = 7  # further samples, which tell a curve's usual size


@helper
def _round_the_edges(edges: Array, count: int, times: Array) -> int:
    """Four times for each edge: well before, just before, just after, well after."""
    span = edges[count - 1] - edges[0]
    for edge in range(count - 1):
        before = edges[edge] if edge else edges[count - 1]
        times[4 * edge], times[4 * edge + 1] = before - 4 * _NEAR * span, before - _NEAR * span
        times[4 * edge + 2] = edges[edge] + _NEAR * span
        times[4 * edge + 3] = edges[edge] + 4 * _NEAR * span
    for k in range(_FOR_SCALE):
        times[4 * (count - 1) + k] = edges[0] + span * (k + 0.6) / _FOR_SCALE
    return 4 * (count - 1) + _FOR_SCALE


@helper
def _step(y: Array, x_row: int, y_row: int, k: int, before: float, after: float) -> float:
    """The jump across the edge whose samples start at `k`. A side of weight 0 is taken as 0."""
    near = math.hypot(
        after * y[x_row + k + 2] - before * y[x_row + k + 1],
        after * y[y_row + k + 2] - before * y[y_row + k + 1],
    )
    far = math.hypot(
        after * y[x_row + k + 3] - before * y[x_row + k],
        after * y[y_row + k + 3] - before * y[y_row + k],
    )
    # A smooth curve changes four times as much over four times the time; a step does not.
    return 0.0 if near <= 0.5 * far else near


@helper
def _largest_jump(
    y: Array, rows: tuple[int, int], edges: Array, count: int, ends: int, start: float, width: float
) -> float:
    span, largest, scale = edges[count - 1] - edges[0], 0.0, 0.0
    for k in range(4 * (count - 1) + _FOR_SCALE):
        scale += abs(y[rows[0] + k]) + abs(y[rows[1] + k])
    for edge in range(count):
        if place_in_window(edges[edge] + _SAME_TIME, start, span) > width + 2 * _SAME_TIME:
            continue
        if 0 < edge < count - 1 or ends > 0:
            largest = max(largest, _step(y, rows[0], rows[1], 4 * (edge % (count - 1)), 1.0, 1.0))
        elif ends < 0 and start - _SAME_TIME <= edges[edge] <= start + width + _SAME_TIME:
            before = 1.0 if edge else 0.0
            largest = max(largest, _step(y, rows[0], rows[1], 0, before, 1 - before))
    return (largest if largest > _NO_STEP * scale else 0.0) + 0 * scale  # max() drops a NaN


@helper
def _first_rise(
    buffers: Buffers,
    row: int,
    total: int,
    goes_round: bool,
    start: float,
    width: float,
    zeros: Array,
) -> float:
    """Find the first rise through zero in the window, and put its bracket into `zeros`.

    Returns the time from `start` to the bracket's end, or infinity if the curve does not rise.
    """
    (_, times, y), first = buffers, math.inf
    span = times[total - 1] - times[0]
    for k in range(total if goes_round else total - 1):
        after = (k + 1) % total
        if y[row + k] <= 0 < y[row + after]:
            place = place_in_window(times[after], start, span)
            if place < first and place <= width + (times[after] - times[k] if after else 0):
                first = place
                zeros[0, 1], zeros[0, 2] = times[k] if after else times[0], y[row + k]
                zeros[0, 3], zeros[0, 4] = times[after], y[row + after]
    return first


@kernel
def read_events(
    address: int,
    outputs: int,
    job: Job,
    samples: float,
    stored: Array,
    events: Array,
    results: Array,
) -> None:
    """Fill `results` (events, designs). Each event is (kind, sign, two rows of the program, and the
    row of the timing at which its window's start and width stand). Neighbours of the same kind
    share their samples."""
    table, uniforms = job.table, job.uniforms
    edges, starts = np.empty(stored.shape[1]), np.empty(stored.shape[1], np.int64)
    size = room_for(most_samples(job, samples, len(stored)), len(edges))
    buffers, zeros = new_buffers(job, outputs, size), np.empty((1, 5))
    (_, times, y), single = buffers, new_buffers(job, outputs, LANES)
    for design in range(len(stored)):
        count, total, stride = stored_edges(stored, design, edges), 0, 0
        sampled_for = -1  # the kind of event whose samples `buffers` hold
        load_design(job, design, buffers.uniform)
        load_design(job, design, single.uniform)
        for number in range(len(events)):
            kind, sign, row, other, window = events[number]
            start, width = table[uniforms + window, design], table[uniforms + window + 1, design]
            result = math.nan
            if not count or math.isnan(start + width):
                pass
            elif kind == JUMP:
                if sampled_for != JUMP:
                    total = _round_the_edges(edges, count, times)
                    stride, sampled_for = run_at(address, job, design, buffers, total), JUMP
                rows = row * stride, other * stride
                result = _largest_jump(y, rows, edges, count, sign, start, width)
            elif kind == AT:
                single.varying[0] = start
                result = single.out[row * run_at(address, job, design, single, 1)]
            else:
                if sampled_for != WHEN:
                    total = lay_out(edges, count, samples * table[uniforms, design], starts, times)
                    times[0], times[total - 1] = edges[0], edges[count - 1]
                    stride, sampled_for = run_at(address, job, design, buffers, total), WHEN
                at, zeros[0, 0], span = row * stride, row, edges[count - 1] - edges[0]
                if _first_rise(buffers, at, total, sign > 0, start, width, zeros) < math.inf:
                    close_in(address, job, design, single, zeros, 1)
                    inside = (
                        place_in_window(zeros[0, 3] + _SAME_TIME, start, span)
                        <= width + 2 * _SAME_TIME
                    )
                    result = zeros[0, 3] if inside else math.nan
            results[number, design] = result
