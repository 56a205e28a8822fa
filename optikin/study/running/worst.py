"""The search for the worst point of a running range, for each design and each goal:

    maximise  height(design, place)  over  0 <= place <= 1

Every point of a grid is evaluated. Each peak between the points of an edge is then located, and
where the grid has points inside, a pattern search climbs from the highest point.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.cycle.parts import MetricParts
from optikin.study.running.goals import Goal
from optikin.study.running.grid import Grid
from optikin.study.running.sampler import Sampler

# The tolerances are shares of a goal's size.
_ROUNDING = 1e-9  # a point must be this much higher to count as worse than the nominal one
_PEAK_TOLERANCE = 1e-5  # a peak is located once its neighbours are this near it in height
# A grid point is within about a tenth of its peak's height, so a lower one cannot be the worst.
_CONTENDING = 0.3
_MOST_ITERATIONS = 40
_FIRST_STEP, _LAST_STEP = 0.05, 1e-5  # of the pattern search, as shares of an axis


class Samples:
    """All that has been evaluated for a batch of designs. Each sample is known by its number."""

    def __init__(self, sampler: Sampler) -> None:
        self.sampler = sampler
        self.table = np.empty((len(sampler.lines), 0))
        self.places = np.empty((0, len(sampler.axes)))
        self._parts: list[dict[str, MetricParts]] = []

    def add(self, rows: Array, places: Array) -> Array:
        """Evaluate these designs, each at its place, and give the numbers of the new samples."""
        table, parts = self.sampler(rows, places)
        self.table, self.places = np.hstack([self.table, table]), np.vstack([self.places, places])
        self._parts.append(parts)
        return np.arange(len(self.places) - len(rows), len(self.places))

    def heights(self, goal: Goal, numbers: Array) -> Array:
        """An undefined result is worse than any other."""
        heights = self.sampler.heights(goal, self.table)[numbers]
        return np.where(np.isnan(heights), np.inf, heights)

    def parts(self, name: str) -> MetricParts | None:
        if name not in self._parts[0]:
            return None
        values = np.vstack([each[name].values for each in self._parts])
        return MetricParts(self._parts[0][name].kind, values)


class _Peaks(NamedTuple):
    """Peaks along the edges: for each, its goal's number, its design's, and its `Grid.triples`."""

    goal: Array
    design: Array
    triple: Array


def worst_samples(samples: Samples, grid: Grid, goals: Sequence[Goal], rows: Array) -> Array:
    """Search the designs of these `rows`, and give the numbers of the samples that matter.

    The result has a row for each design. It holds the nominal sample, and then for each goal the
    worst sample of each of its `Grid.stretches`.
    """
    count, designs = len(grid.places), np.arange(len(rows))
    on_grid = samples.add(rows.repeat(count), np.tile(grid.places, (len(rows), 1)))
    on_grid = on_grid.reshape(len(rows), count)
    if not goals:
        return on_grid[:, :1]
    heights = np.array([samples.heights(goal, on_grid) for goal in goals])
    sizes = np.where(np.isfinite(heights), np.abs(heights), 0).max(axis=2).clip(1e-300)
    peaks = _peaks_in(heights, sizes, grid)
    located = _located(samples, grid, goals, rows, on_grid, peaks, sizes)

    found = [on_grid[:, :1]]
    for number, goal in enumerate(goals):
        members, stretch_of = grid.stretches(goal)
        own = heights[number]
        worst = np.column_stack([on_grid[designs, x[own[:, x].argmax(axis=1)]] for x in members])
        # The highest point of all, and each located peak, may replace the worst of its stretch.
        top, is_own = own.argmax(axis=1), peaks.goal == number
        where = (
            np.r_[designs, peaks.design[is_own]],
            stretch_of[np.r_[top, peaks.triple[is_own, 2]]],
        )
        rivals = np.r_[on_grid[designs, top], located[is_own]]
        least = samples.heights(goal, worst[where]) + _ROUNDING * sizes[number, where[0]]
        rival_heights = samples.heights(goal, rivals)
        order = np.argsort(rival_heights, kind="stable")  # so that the highest is written last
        order = order[(rival_heights > least)[order]]
        worst[where[0][order], where[1][order]] = rivals[order]
        if grid.inside and goal not in grid.flat:
            best = designs, samples.heights(goal, worst).argmax(axis=1)
            worst[best] = _climbed(samples, goal, rows, worst[best], sizes[number])
        found.append(worst)
    return np.hstack(found)


def _peaks_in(heights: Array, sizes: Array, grid: Grid) -> _Peaks:
    """The points that are higher than their two neighbours, and may be near the highest of all."""
    before, middle, after = (heights[:, :, k] for k in grid.triples[:, 1:].T)
    top, size = heights.max(axis=2, keepdims=True), sizes[:, :, None]
    is_a_peak = (middle >= np.maximum(before, after)) & np.isfinite(before + after + top)
    stands_out = middle - np.minimum(before, after) > _PEAK_TOLERANCE * size
    # A peak that stands far above its neighbours may be too narrow for the grid to show its height.
    may_be_top = 2 * middle - np.minimum(before, after) > top - _CONTENDING * np.abs(top)
    goal, design, triple = np.nonzero(is_a_peak & stands_out & may_be_top)
    return _Peaks(goal, design, grid.triples[triple])


def _located(
    samples: Samples,
    grid: Grid,
    goals: Sequence[Goal],
    rows: Array,
    on_grid: Array,
    peaks: _Peaks,
    sizes: Array,
) -> Array:
    """The number of the highest sample of each peak, by Chandrupatla's bracketing method."""
    axis, brackets = peaks.triple[:, 0], peaks.triple[:, 1:]
    known = on_grid[peaks.design[:, None], brackets]
    best = known[:, 1].copy()
    if not len(best):
        return best
    from scipy.optimize.elementwise import find_minimum  # which is slow to import

    ends = grid.places[brackets, axis[:, None]]

    def heights(numbers: Array, own: Array) -> Array:
        found = np.empty(len(own))
        for goal in np.unique(peaks.goal[own]):
            is_its = peaks.goal[own] == goal
            found[is_its] = samples.heights(goals[goal], numbers[is_its])
        return found

    def depths(coordinates: Array, which: Array) -> Array:
        own = which.astype(int)
        matches = ends[own] == coordinates[:, None]
        numbers, is_new = known[own, matches.argmax(axis=1)], ~matches.any(axis=1)
        if is_new.any():
            places = grid.places[brackets[own, 1]]
            places[np.arange(len(own)), axis[own]] = coordinates
            numbers[is_new] = samples.add(rows[peaks.design[own[is_new]]], places[is_new])
        found = heights(numbers, own)
        best[own] = np.where(found > heights(best[own], own), numbers, best[own])
        return np.asarray(-found / sizes[peaks.goal[own], peaks.design[own]])

    tolerances = {"fatol": _PEAK_TOLERANCE, "frtol": 0, "xatol": 1e-12, "xrtol": 0}
    which = np.arange(len(best), dtype=float)
    find_minimum(
        depths, tuple(ends.T), args=(which,), tolerances=tolerances, maxiter=_MOST_ITERATIONS
    )
    return best


def _climbed(samples: Samples, goal: Goal, rows: Array, best: Array, sizes: Array) -> Array:
    """Compass search: move along the axis that rises most, and shorten the step where none does."""
    best, size = best.copy(), samples.places.shape[1]
    moves, steps = np.vstack([np.eye(size), -np.eye(size)]), np.full(len(best), _FIRST_STEP)
    for _ in range(2 * _MOST_ITERATIONS):
        heights = samples.heights(goal, best)
        own = np.flatnonzero((steps > _LAST_STEP) & np.isfinite(heights))
        if not len(own):
            break
        places = (samples.places[best[own], None] + steps[own, None, None] * moves).clip(0, 1)
        tried = samples.add(rows[own].repeat(len(moves)), places.reshape(-1, size))
        tried = tried.reshape(len(own), -1)
        gains = (samples.heights(goal, tried) - heights[own, None]) / sizes[own, None]
        rises = gains.max(axis=1) > _ROUNDING
        best[own[rises]] = tried[rises, gains[rises].argmax(axis=1)]
        steps[own[~rises]] /= 4
        steps[own[np.abs(gains).max(axis=1) < _PEAK_TOLERANCE]] = 0
    return best
