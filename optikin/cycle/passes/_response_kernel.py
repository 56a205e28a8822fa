"""Integrates w' = p w + f over a cycle, for a complex pole p, and stores w for later samples.

With p = 0 that is a running integral. The program gives f, and a curve and its rate whose steps
kick w. A corner of that curve between two samples is found from the samples, since its impulse is
missing from f. The timing goes on with p's real and imaginary parts.

If the shaft's speed varies, a fourth output q is the time that passes in a unit of the cycle. The
equation is then w' = q p w + f, and the curve's rate is by that time.
"""

import cmath
import math

import numpy as np

from optikin._batch import Array
from optikin.cycle.passes._edge_kernel import lay_out, stored_edges
from optikin.cycle.passes._sampling_kernel import (
    load_design,
    most_samples,
    new_buffers,
    room_for,
    run_at,
)
from optikin.cycle.passes.job import Job
from optikin.symbolic._jit import helper, kernel
from optikin.symbolic.rounding import ROUNDING

# A curve has a corner between samples if its rate changes by more than its acceleration explains,
# by over this share of the acceleration's integral.
_UNEXPLAINED = 1e-3
_MOMENT = 1e-12  # cycles: how far apart the two rows at a corner lie


@helper
def _kick(pole: complex, step: float, speed_step: float) -> complex:
    """The jump in w = z' - conj(p) z when the curve jumps by `step` and its rate by `speed_step`.

    z is the lag behind that curve, and p the `pole`.
    """
    return -speed_step - 2 * pole.real * step + pole.conjugate() * step


@helper
def _store(rows: Array, row: int, time: float, w: complex, rate: complex) -> None:
    rows[row, 0], rows[row, 1], rows[row, 2] = time, w.real, w.imag
    rows[row, 3], rows[row, 4] = rate.real, rate.imag


@helper
def _has_a_corner(y: Array, k: int, rate: int, step: float) -> bool:
    """Whether it has one from sample `k` to `k + 2`, where f is minus its acceleration."""
    unexplained = y[rate + k + 2] - y[rate + k] + step / 3 * (y[k] + 4 * y[k + 1] + y[k + 2])
    size = step / 3 * (abs(y[k]) + 4 * abs(y[k + 1]) + abs(y[k + 2]))
    return abs(unexplained) > _UNEXPLAINED * size + ROUNDING * abs(y[rate + k])


@helper
def _over_a_corner(y: Array, curve: int, rate: int, step: float, pole: complex) -> complex:
    """What two steps add to w, from the curve's samples that start at `curve` and at `rate`.

    Let g be the curve less its tangent at the first sample, and T the two steps. Integration by
    parts turns the integral of exp(p (T - t)) g'' into g'(T) + p g(T) + p^2 times that of
    exp(p (T - t)) g, which needs no acceleration.
    """
    middle = y[curve + 1] - y[curve] - step * y[rate]
    last = y[curve + 2] - y[curve] - 2 * step * y[rate]
    integral = step / 3 * (4 * cmath.exp(pole * step) * middle + last)
    return -(y[rate + 2] - y[rate] + pole * last + pole * pole * integral)


@helper
def _store_corner(
    rows: Array, row: int, y: Array, k: int, stride: int, step: float, pole: complex, w: complex
) -> int:
    """Store both sides of a corner after the last row, and return the number of rows added.

    `w` is for two steps later. The corner lies where the curve's two tangents meet.
    """
    curve, rate = stride + k, 2 * stride + k
    turn = y[rate] - y[rate + 2]
    since = (y[curve + 2] - y[curve] - 2 * step * y[rate + 2]) / turn if turn else 0.0
    until = 2 * step - since
    if not min(since, until) > 2 * _MOMENT:
        return 0
    # A sample that falls into a spike says nothing of f beside it, so f is held to the median.
    a, b, c = abs(y[k]), abs(y[k + 1]), abs(y[k + 2])
    most = max(min(a, b), min(max(a, b), c))
    before, after = min(max(y[k], -most), most), min(max(y[k + 2], -most), most)
    half, back = cmath.exp(pole * since / 2), cmath.exp(-pole * until / 2)
    early = half * (half * complex(rows[row - 1, 1], rows[row - 1, 2]) + since * before)
    late = back * (back * w - until * after)
    _store(rows, row, rows[row - 1, 0] + since - _MOMENT, early, pole * early + before)
    _store(rows, row + 1, rows[row - 1, 0] + since, late, pole * late + after)
    return 2


@helper
def _uneven_steps(
    y: Array, k: int, stride: int, step: float, pole: complex, w: complex
) -> tuple[complex, float]:
    """w two steps after the sample `k` if the shaft's speed varies, and the time that they take."""
    first, middle, last = y[3 * stride + k], y[3 * stride + k + 1], y[3 * stride + k + 2]
    early = step / 12 * (5 * first + 8 * middle - last)
    late = step / 12 * (5 * last + 8 * middle - first)
    if _has_a_corner(y, k, 2 * stride, step):
        added = _over_a_corner(y, stride + k, 2 * stride + k, (early + late) / 2, pole)
        return cmath.exp(pole * (early + late)) * w + added, early + late
    w = cmath.exp(pole * early) * (w + step / 3 * y[k]) + 4 * step / 3 * y[k + 1]
    return cmath.exp(pole * late) * w + step / 3 * y[k + 2], early + late


@kernel
def respond(
    address: int,
    outputs: int,
    job: Job,
    samples: float,
    stored: Array,
    periodic: bool,
    advances: bool,
) -> tuple[Array, Array]:
    """The offsets and rows (time, w, w') of each design, in real and imaginary parts.

    It starts from rest, unless it is `periodic`. A curve that `advances` from cycle to cycle does
    not jump back between them.
    """
    table, uniforms, designs = job.table, job.uniforms, len(stored)
    edges, starts = np.empty(stored.shape[1]), np.empty(stored.shape[1], np.int64)
    size = room_for(most_samples(job, samples, designs), len(edges))
    buffers, is_uneven = new_buffers(job, outputs, size), outputs > 3
    clock = np.empty((size // 2 + 2, 2))  # for each row, the time so far and q, if it is uneven
    _, times, y = buffers
    offsets, rows = np.zeros(designs + 1, np.int64), np.empty((designs * (size // 2 + 2), 5))
    for design in range(designs):
        count, first = stored_edges(stored, design, edges), offsets[design]
        wanted = samples * table[uniforms, design]
        if not count or room_for(wanted, len(edges)) > size or math.isnan(wanted):
            for k in range(2):
                _store(rows, first + k, k, complex(math.nan, math.nan), 0j)
            offsets[design + 1] = first + 2
            continue
        pole = complex(table[uniforms + 3, design], table[uniforms + 4, design])
        load_design(job, design, buffers.uniform)
        total = lay_out(edges, count, wanted, starts, times)
        curve = run_at(address, job, design, buffers, total)
        rate, row, elapsed = 2 * curve, first, 0.0
        w = 0j if periodic else _kick(pole, 0.0, y[rate])
        for piece in range(count - 1):
            at, end = starts[piece], starts[piece + 1] - 1
            if piece:
                w += _kick(pole, y[curve + at] - y[curve + at - 1], y[rate + at] - y[rate + at - 1])
            step = (times[end] - times[at]) / (end - at)
            decay = cmath.exp(pole * step)
            for k in range(at, end + 1, 2):
                tempo = y[3 * curve + k] if is_uneven else 1.0
                _store(rows, row, times[k], w, tempo * pole * w + y[k])
                row += 1
                if is_uneven:
                    clock[row - 1 - first, 0], clock[row - 1 - first, 1] = elapsed, tempo
                    w, taken = _uneven_steps(y, k, curve, step, pole, w) if k < end else (w, 0.0)
                    elapsed += taken
                elif k < end and pole != 0 and _has_a_corner(y, k, rate, step):
                    w = decay * decay * w + _over_a_corner(y, curve + k, rate + k, step, pole)
                    if row - first + (total - k) // 2 + count + 2 < size // 2:  # there is room
                        row += _store_corner(rows, row, y, k, curve, step, pole, w)
                elif k < end:  # Simpson's rule, with the free motion taken exactly
                    w = decay * (decay * (w + step / 3 * y[k]) + 4 * step / 3 * y[k + 1])
                    w += step / 3 * y[k + 2]
        if periodic:
            back = 0.0 if advances else y[curve] - y[curve + total - 1]
            w += _kick(pole, back, y[rate] - y[rate + total - 1])
            left = 1 - cmath.exp(pole * (elapsed if is_uneven else edges[count - 1] - edges[0]))
            start = w / left if abs(left) > ROUNDING else complex(math.nan, math.nan)  # resonance
            for k in range(first, row):
                since = clock[k - first, 0] if is_uneven else rows[k, 0] - edges[0]
                free = start * cmath.exp(pole * since)
                tempo = clock[k - first, 1] if is_uneven else 1.0
                rate_there = complex(rows[k, 3], rows[k, 4]) + tempo * pole * free
                _store(rows, k, rows[k, 0], complex(rows[k, 1], rows[k, 2]) + free, rate_there)
        offsets[design + 1] = row
    return offsets, rows[: offsets[designs]]
