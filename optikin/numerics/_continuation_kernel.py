"""Follows tracked values round the cycle by predictor and corrector, a lane for each design.

The corrector is a program. Its inputs are the time, the slack, the seeds and then the rows of the
design's `table`; its outputs are the values, then each group's misfit and gauge. Times from -1 to 0
stand for the homotopy from the drawn position: the time is then 0, and the slack falls from 1 to 0.
"""

import math

import numpy as np

from optikin.numerics._edge_kernel import sorted_edges
from optikin.numerics._jit import helper, kernel
from optikin.numerics._sampling_kernel import run
from optikin.numerics.batch import Array
from optikin.numerics.program import LANES
from optikin.numerics.tracking import LEAST_GAUGE

_STEPS = 48  # at least, for each turn
_LEAST_STEP = 1e-9
_MOST_STEPS = 400_000
_MOST_GAUGE_CHANGE = 1.4


@helper
def _first_misfit(out: Array, lane: int, gauges: Array, states: int) -> tuple[int, float]:
    """The first living group that rejects this step, or -1; and the largest misfit."""
    worst = 1e-30
    for group in range(len(gauges)):
        if not math.isnan(gauges[group]):
            misfit, gauge = out[states + 2 * group, lane], out[states + 2 * group + 1, lane]
            change = gauge / gauges[group]
            if not (misfit <= 1 and 1 / _MOST_GAUGE_CHANGE < change < _MOST_GAUGE_CHANGE):
                return group, worst
            worst = max(worst, misfit, (abs(change - 1) / 0.3) ** 8)
    return -1, worst


@helper
def _next_time(edges: Array, turns: float, now: float, step: float) -> float:
    """A step never passes a break, and each piece takes several: a dwell predicts nothing."""
    if now < 0:
        return min(now + step, 0.0)
    piece = 0
    while edges[piece + 1] <= now:
        piece += 1
    end = edges[piece + 1]
    step = min(step, (end - edges[piece]) / 8, 1 / (_STEPS * turns))
    return end if now + 1.2 * step > end else now + step


@kernel
def follow(
    address: int, table: Array, uniforms: int, group_of: Array, reached: Array
) -> tuple[Array, Array]:
    """The offsets and rows of each design's stored cycle; see `_sampling_kernel`.

    The first rows of `table` are the drawn values. `reached` (groups, designs) gets the share of
    the cycle that each group could be followed for, down to -1 if it does not close at the start.
    A group's values are NaN from there on.
    """
    (groups, designs), states = reached.shape, len(group_of)
    given, out = np.zeros((2 + uniforms, LANES)), np.empty((states + 2 * groups, LANES))
    edges, ends = np.empty((LANES, len(table) - uniforms)), np.empty(LANES)
    gauges, steps, aims = np.empty((LANES, groups)), np.empty(LANES), np.empty(LANES)
    own, counts = np.empty((128, LANES, 1 + states)), np.empty(LANES, np.int64)
    offsets, stored = np.zeros(designs + 1, np.int64), np.empty((64 * designs, 1 + states))

    for first in range(0, designs, LANES):
        lanes = busy = min(LANES, designs - first)
        for lane in range(lanes):
            for row in range(uniforms):
                given[2 + row, lane] = table[row, first + lane]
            ends[lane] = edges[lane, sorted_edges(table, uniforms, first + lane, edges[lane]) - 1]
            counts[lane], steps[lane], aims[lane] = 0, 0.5, -1.0
            for group in range(groups):
                gauges[lane, group], reached[group, first + lane] = 1.0, 1.0

        while busy:
            for lane in range(lanes):
                given[0, lane], given[1, lane] = max(aims[lane], 0.0), max(-aims[lane], 0.0)
            run(address, given, given, out, LANES, LANES)
            for lane in range(lanes):
                if not steps[lane]:
                    continue
                design, count, aim = first + lane, counts[lane], aims[lane]
                now = own[count - 1, lane, 0] if count else -1.0
                group, misfit = -1, 1e-30
                if count:
                    group, misfit = _first_misfit(out, lane, gauges[lane], states)
                if group >= 0 and aim - now > _LEAST_STEP:
                    steps[lane] = (aim - now) / 3
                elif group >= 0:
                    gauges[lane, group], steps[lane] = math.nan, 0.5
                    reached[group, design] = now / ends[lane] if now > 0 else now
                else:
                    if count + 1 >= len(own):
                        own = _doubled(own.reshape(len(own), -1)).reshape(-1, LANES, 1 + states)
                    for k in range(groups):
                        if count and not math.isnan(gauges[lane, k]):
                            gauges[lane, k] = out[states + 2 * k + 1, lane]
                            if gauges[lane, k] < LEAST_GAUGE or count > _MOST_STEPS:
                                gauges[lane, k] = math.nan
                                reached[k, design] = now / ends[lane] if now > 0 else now
                    own[count, lane, 0] = aim
                    for k in range(states):
                        alive = not math.isnan(gauges[lane, group_of[k]])
                        own[count, lane, 1 + k] = out[k, lane] if alive else math.nan
                    growth = min(0.85 / math.sqrt(math.sqrt(math.sqrt(misfit))), 3.0)
                    if count:
                        steps[lane] = max((aim - now) * growth, _LEAST_STEP) if aim else 1e-3
                    now, count = aim, count + 1
                    counts[lane] = count
                    if not now < ends[lane] or count > _MOST_STEPS + 1:
                        steps[lane], busy = 0.0, busy - 1
                        continue
                aim = aims[lane] = _next_time(
                    edges[lane], table[uniforms, design] / ends[lane], now, steps[lane]
                )
                # The secant predicts, except across the end of the homotopy.
                before = count - 2 if count > 1 and now else count - 1
                reach = (aim - now) / (now - own[before, lane, 0]) if before < count - 1 else 0.0
                for k in range(states):
                    last = own[count - 1, lane, 1 + k]
                    given[2 + k, lane] = last + reach * (last - own[before, lane, 1 + k])

        for lane in range(lanes):
            at = offsets[first + lane]
            while at + counts[lane] > len(stored):
                stored = _doubled(stored)
            for row in range(counts[lane]):
                if own[row, lane, 0] >= 0:
                    for k in range(1 + states):
                        stored[at, k] = own[row, lane, k]
                    at += 1
            offsets[first + lane + 1] = at
    return offsets, stored


@kernel
def _doubled(rows: Array) -> Array:
    more = np.empty((2 * len(rows), rows.shape[1]))
    for row in range(len(rows)):
        for k in range(rows.shape[1]):
            more[row, k] = rows[row, k]
    return more
