"""Runs a compiled program for one design at given times."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types, uint64
from numba.extending import intrinsic

from optikin._batch import Array
from optikin.cycle.passes.job import Buffers, Job
from optikin.symbolic._jit import fused, helper, inlined, kernel
from optikin.symbolic._lanes import (
    any_below,
    largest_of_finite,
    load_from,
    spread,
    store_from,
    where_below,
)
from optikin.symbolic.program import LANES

MOST_SAMPLES = 4e6  # for one design; one that needs more gives NaN
_BLOCK = 256  # positions for each run of a program, so that its rows stay in the cache

MOST_PHASES = 1000  # in a phased sum, which is NaN with more
NODES = 16  # in a cell of such a sum, and so the number of its polynomial's coefficients
# A cell's row: its times; the size under which a sum counts as zero; and the coefficients of the
# powers of a variable that runs from -1 to 1 over the cell.
START, WIDTH, NEGLIGIBLE, COEFFICIENTS = range(4)
CELL_ROW = COEFFICIENTS + NODES


@intrinsic
def run(_: Any, address: Any, uniform: Any, varying: Any, out: Any, count: Any, stride: Any) -> Any:
    """Call the program at `address`."""

    def call(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointers = [
            context.make_array(signature.args[k])(context, builder, args[k]).data for k in (1, 2, 3)
        ]
        given = [*pointers, *args[4:]]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), given)

    return types.void(types.int64, uniform, varying, out, types.int64, types.int64), call


@helper
def whole_lanes(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@helper
def load_design(job: Job, design: int, uniform: Array) -> None:
    for row in range(job.uniforms):
        uniform[row] = job.table[row, design]


@helper
def varying_rows(job: Job) -> int:
    return 1 + len(job.seed_columns) + 2 * len(job.response_offsets) + len(job.cell_offsets)


@helper
def most_samples(job: Job, samples: float, designs: int) -> float:
    """The most samples that any design needs, ignoring designs over `MOST_SAMPLES`."""
    most = 0.0
    for design in range(designs):
        wanted = samples * job.table[job.uniforms, design]
        most = wanted if most < wanted <= MOST_SAMPLES else most
    return most


@helper
def room_for(samples: float, edges: int) -> int:
    """The length of a row that `lay_out` fills, with some to spare for vector loops.

    Short pieces together get up to half the samples again, and each piece has its ends and at least
    sixteen gaps.
    """
    return int(1.5 * samples) + 24 * edges + 128


@inlined
def lengthened(rows: Array, used: int, length: int) -> Array:
    """A new table of `length` rows that starts with the first `used` of `rows`."""
    longer = np.empty((length, rows.shape[1]))
    for row in range(used):
        for column in range(rows.shape[1]):
            longer[row, column] = rows[row, column]
    return longer


@inlined
def _aligned(size: int) -> Array:
    """An array that starts on a cache line."""
    spare = np.zeros(size + 8)
    return spare[(64 - np.int64(spare.ctypes.data) % 64) // 8 :]


@kernel
def new_buffers(job: Job, outputs: int, size: int) -> Buffers:
    varying = _aligned(varying_rows(job) * size)
    return Buffers(np.empty(job.uniforms + 1), varying, _aligned(outputs * size))


@inlined
def _row_before(stored: Array, first: int, last: int, row: int, t: float) -> int:
    """The last row, from `first` to `last`, whose time is at most `t`; or else `first`.

    Times mostly come in order, so it scans on from `row` if `t` is near, and otherwise bisects.
    """
    if t < stored[row, 0] or t > stored[min(row + 6, last), 0]:
        row, high = first, last
        while row < high:
            middle = (row + high + 1) // 2
            row, high = (row, middle - 1) if stored[middle, 0] > t else (middle, high)
    while row < last and stored[row + 1, 0] <= t:
        row += 1
    return row


@helper
def _interpolate_response(
    rows: Array, first: int, end: int, varying: Array, at: int, stride: int
) -> None:
    """Fill two rows of `varying` with a stored response, by cubic Hermite interpolation."""
    row = first
    for k in range(stride):
        row = _row_before(rows, first, end - 2, row, varying[k])
        width = rows[row + 1, 0] - rows[row, 0]
        u = (varying[k] - rows[row, 0]) / width
        for part in range(2):
            a, b = rows[row, 1 + part], rows[row + 1, 1 + part]
            lead = width * rows[row, 3 + part] - (b - a)
            lag = width * rows[row + 1, 3 + part] - (b - a)
            varying[at + part * stride + k] = a + u * (b - a + (1 - u) * ((1 - u) * lead - u * lag))


@fused
def _in_cell(cells: Array, row: int, times: Any) -> Any:
    """A cell's polynomial at the times of all lanes."""
    x, value = (times - cells[row, START]) * (2 / cells[row, WIDTH]) - 1.0, spread(0.0)
    for n in range(NODES):
        value = value * x + cells[row, CELL_ROW - 1 - n]
    return value


@helper
def _add_up_phases(cells: Array, phases: Array, varying: Array, at: int, stride: int) -> None:
    """Fill a row of `varying` with a phased sum, from the `cells` of one design."""
    count, step, period = phases[0], phases[1], phases[2]
    is_known, last, row = len(cells) > 0 and 1 <= count <= MOST_PHASES, len(cells) - 1, 0
    for k in range(0, stride, LANES):
        store_from(varying, at + k, spread(0.0 if is_known else np.nan))
    for phase in range(int(count) if is_known else 0):
        shift = phase * step - period * np.floor(phase * step / period)
        for k in range(0, stride, LANES):
            times = load_from(varying, k) + shift
            times = where_below(period, times, times - period, times)
            start, value = cells[row, START], _in_cell(cells, row, times)
            if any_below(times, start) or any_below(start + cells[row, WIDTH], times):
                # Going from the latest lane's cell to the earliest's, each takes over the lanes
                # that lie before its end.
                row = _row_before(cells, 0, last, row, largest_of_finite(times))
                value, own = _in_cell(cells, row, times), row
                while own > 0 and any_below(times, cells[own, START]):
                    earlier = where_below(times, cells[own, START], times, -1.0)
                    own = _row_before(cells, 0, own - 1, own - 1, largest_of_finite(earlier))
                    end = cells[own + 1, START]
                    value = where_below(times, end, _in_cell(cells, own, times), value)
            store_from(varying, at + k, load_from(varying, at + k) + value)
    for k in range(stride if is_known else 0):
        if abs(varying[at + k]) < cells[0, NEGLIGIBLE]:
            varying[at + k] = 0.0


@helper
def run_at(address: int, job: Job, design: int, buffers: Buffers, count: int) -> int:
    """Run at the first `count` times in the varying buffer. Gives the stride of the rows."""
    offsets, stored, columns = job.cycle_offsets, job.cycles, job.seed_columns
    responses = job.response_offsets
    uniform, varying, out = buffers
    stride = whole_lanes(count)
    for k in range(count, stride):
        varying[k] = varying[0]
    if len(columns):
        row = first = offsets[design]
        for k in range(stride):
            t = varying[k]
            row = _row_before(stored, first, offsets[design + 1] - 2, row, t)
            a, b = uint64(row), uint64(row + 1)
            share = (t - stored[a, 0]) / (stored[b, 0] - stored[a, 0])
            for n in range(len(columns)):
                left, right = stored[a, uint64(columns[n])], stored[b, uint64(columns[n])]
                varying[uint64((n + 1) * stride + k)] = left + share * (right - left)
    for n in range(len(responses)):
        first, end, at = responses[n, design], responses[n, design + 1], 1 + len(columns) + 2 * n
        _interpolate_response(job.responses, first, end, varying, at * stride, stride)
    for n in range(len(job.cell_offsets)):
        cells = job.cells[job.cell_offsets[n, design] : job.cell_offsets[n, design + 1]]
        at = (1 + len(columns) + 2 * len(responses) + n) * stride
        _add_up_phases(cells, job.phases[:, design], varying, at, stride)
    run(address, uniform, varying, out, stride, stride)
    return stride


@kernel
def run_across(address: int, varying: Array, out: Array) -> None:
    """Run a program with a design at each position. Both tables are whole lanes wide."""
    run(address, varying, varying, out, out.shape[1], out.shape[1])


@kernel
def sample(address: int, job: Job, rows: Array, times: Array, found: Array) -> None:
    """Fill `found` (curves, designs, positions) for the designs in `rows`, at `times`."""
    curves, designs, positions = found.shape
    uniform, varying = np.empty(job.uniforms + 1), np.empty(varying_rows(job) * _BLOCK)
    out = np.empty(curves * _BLOCK + 1)
    for place in range(designs):
        design = rows[place]
        load_design(job, design, uniform)
        own = place if len(times) > 1 else 0
        for first in range(0, positions, _BLOCK):
            count = min(_BLOCK, positions - first)
            for k in range(uint64(count)):
                varying[k] = times[own, uint64(first) + k]
            stride = run_at(address, job, design, Buffers(uniform, varying, out), count)
            for curve in range(curves):
                for k in range(uint64(count)):
                    found[curve, place, uint64(first) + k] = out[uint64(curve * stride) + k]
