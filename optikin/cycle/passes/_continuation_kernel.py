"""Follows tracked values round the cycle by predictor and corrector, a lane for each design.

The corrector is a program. Its inputs are the time, the slack, the seeds and then the rows of the
design's `table`; its outputs are the values, then each group's misfit and gauge. Times from -1 to 0
stand for the homotopy from the drawn position: the time is then 0, and the slack falls from 1 to 0.
"""

import math
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.cycle.passes._edge_kernel import sorted_edges
from optikin.cycle.passes._sampling_kernel import run
from optikin.cycle.tracking import LEAST_GAUGE
from optikin.symbolic._jit import fused, helper, kernel
from optikin.symbolic.program import LANES

_STEPS = 48  # at least, for each turn
_STEPS_IN_A_PIECE = 8  # at least, between two breaks
_LEAST_STEP = 1e-9  # of a cycle: a group that rejects even this step has locked
_MOST_STEPS = 400_000  # for one design; its groups are then given up
_MOST_GAUGE_CHANGE = 1.4  # a step that changes the determinant by a larger factor is rejected
_USUAL_GAUGE_CHANGE = 0.3  # the share at which that change counts as a misfit of 1
_NO_MISFIT = 1e-30  # the least misfit, since the step's growth divides by its root

# The control of the step's size, as in an adaptive Runge-Kutta method. The misfit grows with about
# the eighth power of the step.
_SAFETY, _MOST_GROWTH, _SHRINKING = 0.85, 3.0, 3
_LARGE_STEP = 0.5  # tried first, and again once a group has been given up
_FIRST_STEP_IN_TIME = 1e-3  # the homotopy's steps tell nothing about those along the cycle


class _Lanes(NamedTuple):
    """The designs that are being followed side by side."""

    out: Array  # the corrector's outputs, with a column for each lane
    gauges: Array  # (lanes, groups); NaN for a group that has been given up
    ended: Array  # (lanes, groups): the time at which that happened, or the cycle's end
    group_of: Array  # each tracked value


@fused
def _first_misfit(state: _Lanes, lane: int) -> tuple[int, float]:
    """The first group still followed that rejects this step, or -1; and the largest misfit."""
    out, gauges, states, worst = state.out, state.gauges[lane], len(state.group_of), _NO_MISFIT
    for group in range(len(gauges)):
        if not math.isnan(gauges[group]):
            misfit, gauge = out[states + 2 * group, lane], out[states + 2 * group + 1, lane]
            change = gauge / gauges[group]
            if not (misfit <= 1 and 1 / _MOST_GAUGE_CHANGE < change < _MOST_GAUGE_CHANGE):
                return group, worst
            worst = max(worst, misfit, (abs(change - 1) / _USUAL_GAUGE_CHANGE) ** 8)
    return -1, worst


@helper
def _next_time(edges: Array, longest: float, now: float, step: float) -> float:
    """The time that the next step aims for.

    A step never passes a break, and one that would end just short of a break is stretched to it.
    Each piece takes several steps, since the secant through a dwell cannot predict a motion.
    """
    if now < 0:
        return min(now + step, 0.0)
    piece = 0
    while edges[piece + 1] <= now:
        piece += 1
    end = edges[piece + 1]
    step = min(step, (end - edges[piece]) / _STEPS_IN_A_PIECE, longest)
    return end if now + 1.2 * step > end else now + step


@fused
def _accept(state: _Lanes, rows: Array, lane: int, count: int, now: float, aim: float) -> None:
    """Take the corrector's values at the time `aim` as the next of a lane's `count` rows.

    A group that has come too near a singular position is given up at the time `now`:
    its values are NaN from then on.
    """
    out, gauges, ended, group_of = state
    for group in range(gauges.shape[1]):
        if count and not math.isnan(gauges[lane, group]):
            gauges[lane, group] = out[len(group_of) + 2 * group + 1, lane]
            if gauges[lane, group] < LEAST_GAUGE or count > _MOST_STEPS:
                gauges[lane, group], ended[lane, group] = math.nan, now
    rows[count, lane, 0] = aim
    for k in range(len(group_of)):
        rows[count, lane, 1 + k] = (
            math.nan if math.isnan(gauges[lane, group_of[k]]) else out[k, lane]
        )


@fused
def _predict(given: Array, rows: Array, lane: int, count: int, aim: float) -> None:
    """Put the seeds for the time `aim` on the secant through the last two of `count` rows.

    At the start, and at the end of the homotopy, they are just the last row's values.
    """
    last, now = count - 1, rows[count - 1, lane, 0]
    before = last - 1 if last and now else last
    reach = (aim - now) / (now - rows[before, lane, 0]) if before < last else 0.0
    for k in range(1, rows.shape[2]):
        value = rows[last, lane, k]
        given[1 + k, lane] = value + reach * (value - rows[before, lane, k])


@helper
def _store(rows: Array, lane: int, count: int, stored: Array, at: int) -> int:
    """Copy a lane's rows, without those of the homotopy, to `stored`. Gives the next place."""
    for row in range(count):
        if rows[row, lane, 0] >= 0:
            for k in range(rows.shape[2]):
                stored[at, k] = rows[row, lane, k]
            at += 1
    return at


@kernel
def follow(
    address: int, table: Array, uniforms: int, group_of: Array, reached: Array
) -> tuple[Array, Array]:
    """The offsets and rows of each design's stored cycle; see `Job`.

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
    ended, longest = np.empty((LANES, groups)), np.empty(LANES)
    state = _Lanes(out, gauges, ended, group_of)

    for first in range(0, designs, LANES):
        lanes = busy = min(LANES, designs - first)
        for lane in range(lanes):
            for row in range(uniforms):
                given[2 + row, lane] = table[row, first + lane]
            ends[lane] = edges[lane, sorted_edges(table, uniforms, first + lane, edges[lane]) - 1]
            longest[lane] = ends[lane] / (_STEPS * table[uniforms, first + lane])  # of its steps
            counts[lane], steps[lane], aims[lane] = 0, _LARGE_STEP, -1.0
            for group in range(groups):
                gauges[lane, group], ended[lane, group] = 1.0, ends[lane]

        while busy:
            for lane in range(lanes):
                given[0, lane], given[1, lane] = max(aims[lane], 0.0), max(-aims[lane], 0.0)
            run(address, given, given, out, LANES, LANES)
            for lane in range(lanes):
                if not steps[lane]:
                    continue
                count, aim = counts[lane], aims[lane]
                now = own[count - 1, lane, 0] if count else -1.0
                rejecting, misfit = -1, _NO_MISFIT
                if count:
                    rejecting, misfit = _first_misfit(state, lane)

                if rejecting >= 0 and aim - now > _LEAST_STEP:  # try a shorter step
                    steps[lane] = (aim - now) / _SHRINKING
                elif rejecting >= 0:  # give that group up, and go on with the others
                    gauges[lane, rejecting], ended[lane, rejecting] = math.nan, now
                    steps[lane] = _LARGE_STEP
                else:
                    if count + 1 >= len(own):
                        own = _doubled(own.reshape(len(own), -1)).reshape(-1, LANES, 1 + states)
                    _accept(state, own, lane, count, now, aim)
                    growth = min(_SAFETY / math.sqrt(math.sqrt(math.sqrt(misfit))), _MOST_GROWTH)
                    if count:
                        longer = max((aim - now) * growth, _LEAST_STEP)
                        steps[lane] = longer if aim else _FIRST_STEP_IN_TIME
                    now, counts[lane] = aim, count + 1
                    if not now < ends[lane] or count > _MOST_STEPS:  # this design is done
                        steps[lane], busy = 0.0, busy - 1
                        continue

                aims[lane] = _next_time(edges[lane], longest[lane], now, steps[lane])
                _predict(given, own, lane, counts[lane], aims[lane])

        for lane in range(lanes):
            for group in range(groups):
                time = ended[lane, group]
                reached[group, first + lane] = time / ends[lane] if time > 0 else time
            at = offsets[first + lane]
            while at + counts[lane] > len(stored):
                stored = _doubled(stored)
            offsets[first + lane + 1] = _store(own, lane, counts[lane], stored, at)
    return offsets, stored


@kernel
def _doubled(rows: Array) -> Array:
    more = np.empty((2 * len(rows), rows.shape[1]))
    for row in range(len(rows)):
        for k in range(rows.shape[1]):
            more[row, k] = rows[row, k]
    return more
