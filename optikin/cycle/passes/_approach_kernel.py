"""The least clearance over a cycle, from as few distances as will prove it.

A distance changes no faster than its outlines travel, so most samples need none. Its square sags
between two samples by no more than a quarter of that travel's square, which tells where a corner
could pass unseen. Those places, and each low sample, are sampled again more finely.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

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
from optikin.cycle.passes._stretch_kernel import polynomial_peak, roughness
from optikin.cycle.passes.job import Buffers, Job
from optikin.symbolic._jit import fused, helper, kernel

_STRIDES = (12, 4, 1)  # every twelfth sample is measured first, and may spare those between
_ARC_OVER_CHORD = 1.02  # the way between two samples is a little longer than the straight line
_ZOOM = 9  # samples in a place, with its two ends, which are known
_HIDDEN, _MICRON = 0.01, 1e-6  # of the least, or a micron: a dip that is no deeper may go unseen
_FINE = 1e-11  # m: the least is not searched for more closely than this
_PLACES = 2000  # the most that are sampled again, for one design


class Distances(NamedTuple):
    """The program that gives the clearance, ready to run for one design."""

    address: int
    job: Job
    design: int
    buffers: Buffers


@fused
def _step(out: Array, row: int, stride: int, k: int) -> float:
    """The length of the step to the sample after `k`, of the vector in this row and the next."""
    x, y, one = uint64(row * stride) + k, uint64((row + 1) * stride) + k, uint64(1)
    dx, dy = out[x + one] - out[x], out[y + one] - out[y]
    return math.sqrt(dx * dx + dy * dy)


@helper
def _note_travel(out: Array, stride: int, total: int, travel: Array, so_far: Array) -> None:
    """Bound the outlines' relative `travel` from each sample to the next, and sum it `so_far`.

    The smaller of two bounds is taken; see `clearance.probes`.
    """
    reach, other_reach = out[6 * stride], out[7 * stride]
    for k in range(uint64(total - 1)):
        turn = _step(out, 4, stride, k)
        a = _step(out, 0, stride, k) + turn * reach
        b = _step(out, 2, stride, k) + turn * other_reach
        travel[k + uint64(1)] = _ARC_OVER_CHORD * (b if b < a else a)
    travel[0] = travel[total] = whole = 0.0
    for k in range(uint64(total)):
        so_far[k] = whole = whole + travel[k]


@helper
def _sample_where_needed(
    distances: Distances, times: Array, travels: tuple[Array, Array], gaps: Array, rows: Array
) -> float:
    """Measure the `gaps` marked as infinite, except any that cannot be the least.

    Returns the least gap, or NaN if one is undefined.
    """
    (address, job, design, buffers), (travel, so_far), best = distances, travels, math.inf
    for stride in _STRIDES:
        count, waiting, behind = 0, 0, -math.inf
        for place in range(0, len(gaps), stride):
            k = uint64(place)
            if gaps[k] == math.inf:
                if behind - so_far[k] - travel[k + uint64(1)] < best:
                    rows[count], count = place, count + 1
            elif gaps[k] < math.inf:  # it bounds the samples on both its sides
                behind, ahead = gaps[k] + so_far[k], gaps[k] - so_far[k]
                listed, count = count, waiting
                for row in rows[waiting:listed]:
                    if ahead + so_far[row] - travel[row] < best:
                        rows[count], count = row, count + 1
                waiting = count
        for k in range(count):
            buffers.varying[k] = times[rows[k]]
        if count:
            run_at(address, job, design, buffers, count)
        for k in range(count):
            gaps[rows[k]] = gap = buffers.out[k]
            if math.isnan(gap):
                return gap
            best = min(best, gap)
    return best


@helper
def _may_hide(first: float, second: float, travel: float, best: float) -> bool:
    """Whether the clearance could dip notably below `best` between two neighbouring samples."""
    bar = best - max(_HIDDEN * best, _MICRON)
    if not (bar > -_MICRON and travel > _MICRON):
        return False
    u = min(max(0.5 + (first * first - second * second) / (2 * travel * travel), 0.0), 1.0)
    square = (1 - u) * first * first + u * second * second - travel * travel * u * (1 - u)
    return square < (bar * bar if bar > 0 else 0.0)


@helper
def _look_closer(
    times: Array, gaps: Array, travel: Array, best: float, places: Array, count: int, smooth: bool
) -> int:
    """Add the intervals that may hold a smaller gap to `places`, and return the new count.

    A row of `places` is: start time, end time, the gap at each of them, and the travel between.
    """
    last = len(gaps) - 1
    for k in range(last + 1):
        if not gaps[uint64(k)] < math.inf or count == len(places):
            continue
        left, right = max(k - 1, 0), min(k + 1, last)
        left, right = left if gaps[left] < math.inf else k, right if gaps[right] < math.inf else k
        rise = max(gaps[left], gaps[right]) - gaps[k]
        way = travel[k] * (k - left) + travel[right] * (right - k)
        is_low = gaps[k] <= min(gaps[left], gaps[right]) and not smooth and rise > _FINE
        if not (is_low and gaps[k] - way < best):
            left, way = k, travel[right]
            if right == k or not _may_hide(gaps[k], gaps[right], way, best):
                continue
        places[count, 0], places[count, 1], places[count, 4] = times[left], times[right], way
        places[count, 2], places[count, 3] = gaps[left], gaps[right]
        count += 1
    return count


@helper
def _zoom(distances: Distances, best: float, places: Array, count: int, scratch: Array) -> float:
    """Resample the `places` ever more finely, and return the least gap that is found."""
    (address, job, design, buffers), done = distances, 0
    times, gaps, travel = scratch[0], scratch[1], scratch[2]
    while done < count:
        place = places[done]
        done += 1
        if (place[2] + place[3] - place[4]) / 2 > best - _FINE:
            continue
        for k in range(_ZOOM):
            times[k] = place[0] + (place[1] - place[0]) * k / (_ZOOM - 1)
            buffers.varying[max(k - 1, 0)], travel[k] = times[k], 1.5 * place[4] / (_ZOOM - 1)
        run_at(address, job, design, buffers, _ZOOM - 2)
        for k in range(_ZOOM):
            gaps[k] = place[2] if k == 0 else place[3] if k == _ZOOM - 1 else buffers.out[k - 1]
            if math.isnan(gaps[k]):
                return math.nan
            best = min(best, gaps[k])
        smooth = roughness(gaps, 0) < 100 * _FINE
        for k in range((_ZOOM - 1) * smooth):
            if gaps[k] <= gaps[max(k - 1, 0)] and gaps[k + 1] <= gaps[min(k + 2, _ZOOM - 1)]:
                first = min(max(k - 3, 0), _ZOOM - 7)
                best = min(best, -polynomial_peak(gaps, first, -1.0, k - first - 3.0))
        count = _look_closer(times, gaps, travel, best, places, count, smooth)
    return best


@kernel
def least_clearance(
    probes: int, job: Job, address: int, own_job: Job, samples: float, stored: Array
) -> Array:
    """Each design's least clearance. The timing of `job` ends in the window's start and width."""
    table, uniforms, results = job.table, job.uniforms, np.full(len(stored), math.nan)
    edges = np.empty(stored.shape[1] + 2)
    starts = np.empty(len(edges), np.int64)
    size = room_for(most_samples(job, samples, len(stored)), len(edges))
    buffers, own = new_buffers(job, 8, size), new_buffers(own_job, 1, size)
    times, travel, gaps, so_far = buffers.varying, np.empty(size), np.empty(size), np.empty(size)
    rows, places, scratch = np.empty(size, np.int64), np.empty((_PLACES, 5)), np.empty((3, _ZOOM))
    for design in range(len(stored)):
        wanted, span = samples * table[uniforms, design], table[uniforms + 2, design]
        start, width = table[uniforms + 3, design], table[uniforms + 4, design]
        count = stored_edges(stored, design, edges)
        if not (count and wanted <= MOST_SAMPLES and math.isfinite(start + width)):
            continue
        for time in (start, start + width):
            count = insert_edge(edges, count, place_in_window(time, 0.0, span))
        load_design(job, design, buffers.uniform)
        load_design(own_job, design, own.uniform)
        total = lay_out(edges, count, wanted, starts, times)
        stride = run_at(probes, job, design, buffers, total)
        _note_travel(buffers.out, stride, total, travel, so_far)
        if not math.isfinite(so_far[total - 1]):
            continue
        for piece in range(count - 1):
            inside = width >= span or place_in_window(times[starts[piece] + 1], start, span) < width
            for k in range(starts[piece], starts[piece + 1]):
                gaps[k] = math.inf if inside else math.nan
        distances, found = Distances(address, own_job, design, own), 0
        best = _sample_where_needed(distances, times, (travel, so_far), gaps[:total], rows)
        for piece in range(count - 1):
            a, b = starts[piece], starts[piece + 1]
            found = _look_closer(times[a:b], gaps[a:b], travel[a:b], best, places, found, False)
        if math.isfinite(best):
            results[design] = _zoom(distances, best, places, found, scratch)
    return results
