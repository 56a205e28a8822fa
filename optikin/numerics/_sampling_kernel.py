"""Runs a compiled program for one design at given times.

A `job` is what that takes: (table, uniforms, offsets, stored, columns). `table` has a column for
each design, whose first `uniforms` rows are the program's uniform inputs. Its varying inputs are
the time and then the seeds: the `columns` of the design's stored cycle, which is the rows of
`stored` from its offset to the next, each a time and the tracked values.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types, uint64
from numba.extending import intrinsic

from optikin.numerics._jit import helper, kernel
from optikin.numerics.batch import Array
from optikin.numerics.program import LANES

Job = tuple[Array, int, Array, Array, Array]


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
    for row in range(job[1]):
        uniform[row] = job[0][row, design]


@helper
def run_at(
    address: int, job: Job, design: int, buffers: tuple[Array, Array, Array], count: int
) -> int:
    """Run at the first `count` times in the varying buffer. Gives the stride of the rows."""
    _, _, offsets, stored, columns = job
    uniform, varying, out = buffers
    stride = whole_lanes(count)
    for k in range(count, stride):
        varying[k] = varying[0]
    if len(columns):
        row = first = offsets[design]
        last = offsets[design + 1] - 2
        for k in range(stride):
            t = varying[k]
            if t < stored[row, 0] or t > stored[min(row + 4, last), 0]:
                row, high = first, last
                while row < high:
                    middle = (row + high + 1) // 2
                    row, high = (row, middle - 1) if stored[middle, 0] > t else (middle, high)
            while row < last and stored[row + 1, 0] < t:
                row += 1
            a, b = uint64(row), uint64(row + 1)
            share = (t - stored[a, 0]) / (stored[b, 0] - stored[a, 0])
            for n in range(len(columns)):
                left, right = stored[a, uint64(columns[n])], stored[b, uint64(columns[n])]
                varying[uint64((n + 1) * stride + k)] = left + share * (right - left)
    run(address, uniform, varying, out, stride, stride)
    return stride


@kernel
def run_across(address: int, varying: Array, out: Array) -> None:
    """A program whose positions are designs. Both tables are a whole number of lanes wide."""
    run(address, varying, varying, out, out.shape[1], out.shape[1])


@kernel
def sample(address: int, job: Job, rows: Array, times: Array, found: Array) -> None:
    """Fill `found` (curves, designs, positions) for the designs in `rows`, at `times`."""
    curves, designs, positions = found.shape
    block = 256
    uniform, varying = np.empty(job[1] + 1), np.empty((1 + len(job[4])) * block)
    out = np.empty(curves * block + 1)
    for place in range(designs):
        design = rows[place]
        load_design(job, design, uniform)
        own = place if len(times) > 1 else 0
        for first in range(0, positions, block):
            count = min(block, positions - first)
            for k in range(uint64(count)):
                varying[k] = times[own, uint64(first) + k]
            stride = run_at(address, job, design, (uniform, varying, out), count)
            for curve in range(curves):
                for k in range(uint64(count)):
                    found[curve, place, uint64(first) + k] = out[uint64(curve * stride) + k]


@helper
def sorted_edges(table: Array, first: int, design: int, edges: Array) -> int:
    """Fill `edges` with the cycle's start, the breaks inside it in order, and its end.

    In `table`, the rows from `first` are the turns, the start, the end and the breaks.
    """
    edges[0], edges[1], count = table[first + 1, design], table[first + 2, design], 2
    for row in range(first + 3, len(table)):
        count = insert_edge(edges, count, table[row, design])
    return count


@helper
def insert_edge(edges: Array, count: int, time: float) -> int:
    """Unless it is NaN, outside the cycle, or there already."""
    near = 1e-11 * (edges[count - 1] - edges[0])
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
