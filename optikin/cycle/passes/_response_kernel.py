"""Integrates w' = p w + f over a cycle, for a complex pole p, and stores w for later samples.

With p = 0 that is a running integral. The program gives f, and a curve and its rate whose steps
kick w. The timing goes on with p's real and imaginary parts.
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


@kernel
def respond(
    address: int, job: Job, samples: float, stored: Array, periodic: bool, advances: bool
) -> tuple[Array, Array]:
    """The offsets and rows (time, w, w') of each design, in real and imaginary parts.

    It starts from rest, unless it is `periodic`. A curve that `advances` from cycle to cycle does
    not jump back between them.
    """
    table, uniforms, designs = job.table, job.uniforms, len(stored)
    edges, starts = np.empty(stored.shape[1]), np.empty(stored.shape[1], np.int64)
    size = room_for(most_samples(job, samples, designs), len(edges))
    buffers = new_buffers(job, 3, size)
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
        rate, row = 2 * curve, first
        w = 0j if periodic else _kick(pole, 0.0, y[rate])
        for piece in range(count - 1):
            at, end = starts[piece], starts[piece + 1] - 1
            if piece:
                w += _kick(pole, y[curve + at] - y[curve + at - 1], y[rate + at] - y[rate + at - 1])
            step = (times[end] - times[at]) / (end - at)
            decay = cmath.exp(pole * step)
            for k in range(at, end + 1, 2):
                _store(rows, row, times[k], w, pole * w + y[k])
                row += 1
                if k < end:  # Simpson's rule, with the free motion taken exactly
                    w = decay * (decay * (w + step / 3 * y[k]) + 4 * step / 3 * y[k + 1])
                    w += step / 3 * y[k + 2]
        if periodic:
            back = 0.0 if advances else y[curve] - y[curve + total - 1]
            w += _kick(pole, back, y[rate] - y[rate + total - 1])
            left = 1 - cmath.exp(pole * (edges[count - 1] - edges[0]))
            start = w / left if abs(left) > ROUNDING else complex(math.nan, math.nan)  # resonance
            for k in range(first, row):
                free = start * cmath.exp(pole * (rows[k, 0] - edges[0]))
                rate_there = complex(rows[k, 3], rows[k, 4]) + pole * free
                _store(rows, k, rows[k, 0], complex(rows[k, 1], rows[k, 2]) + free, rate_there)
        offsets[design + 1] = row
    return offsets, rows[: offsets[designs]]
