"""The search for the worst point of a running range, for each design and each goal:

    maximise  height(design, place)  over  0 <= place <= 1

1. Every point of a grid is evaluated.
2. For a goal with peaks, each interval of an edge that could hold the highest is halved, several
   times over. This separates twin peaks, which a vibration has wherever two of its swings are
   about equally large.
3. Each peak is located.
4. If the grid has points inside the box, a compass search climbs from the highest of all.
"""

from collections.abc import Sequence

import numpy as np

from optikin._batch import Array
from optikin.study.running.goals import Goal
from optikin.study.running.grid import Grid
from optikin.study.running.peaks import PEAK_TOLERANCE, climbed, located
from optikin.study.running.samples import Samples

_ROUNDING = 1e-9  # of a goal's size: a point must be this much higher to count as worse
# How far a goal may rise between two points of the grid, as a share of its spread over the range.
# Beside a resonance it falls at most as 1 / (1 + x^2), where x is the detuning in damping ratios,
# and the points are one damping ratio apart. Each halving of an interval quarters the rise.
_MOST_RISE = 0.25
_HALVINGS = 4


def worst_samples(samples: Samples, grid: Grid, goals: Sequence[Goal], rows: Array) -> Array:
    """Search the designs of these `rows`, and give the numbers of the samples that matter.

    The result has a row for each design. It holds the nominal sample, and then for each goal the
    worst sample of each of its `Grid.stretches`. No samples may have been taken before.
    """
    count = len(grid.places)
    on_grid = samples.add(rows.repeat(count), np.tile(grid.places, (len(rows), 1)))
    search = _Search(samples, grid, goals, on_grid.reshape(len(rows), count))
    if goals and max(grid.counts) > 2:
        for done in range(_HALVINGS if grid.wavy else 0):
            search.halve(_MOST_RISE / 4**done)
        search.locate_peaks()
    return np.hstack([search.on_grid[:, :1], *map(search.worst_of_stretches, goals)])


class _Search:
    """Designs are numbered here by their rows in `on_grid`, which has their samples of the grid.

    `_chain` lists the samples along each edge of each design in turn, and `_edge_of` numbers those
    edges. `_origins` has, for each sample, the sample of the grid that it was found from.
    """

    def __init__(self, samples: Samples, grid: Grid, goals: Sequence[Goal], on_grid: Array) -> None:
        self._samples, self._grid, self._goals, self.on_grid = samples, grid, goals, on_grid
        axes, points = zip(*grid.edges, strict=True)
        self._chain = on_grid[:, np.concatenate(points)].ravel()
        self._axis_of_edge = np.tile(axes, len(on_grid))
        lengths = np.tile([len(each) for each in points], len(on_grid))
        self._edge_of = np.arange(len(lengths)).repeat(lengths)
        self._is_dense, self._origins = lengths > 3, on_grid.ravel()
        self._sizes, self._spreads = dict[Goal, Array](), dict[Goal, Array]()
        for goal in goals:
            heights = np.nan_to_num(samples.heights(goal, on_grid), posinf=0, neginf=0)
            self._sizes[goal] = np.abs(heights).max(axis=1).clip(1e-300)
            self._spreads[goal] = np.ptp(heights, axis=1)
        self._peaks = {goal: np.empty((2, 0), int) for goal in goals}  # tops, and their origins

    def _design_of(self, numbers: Array) -> Array:
        return np.asarray(self._origins[numbers] // self.on_grid.shape[1])

    def _along_the_chain(self, goal: Goal) -> tuple[Array, Array, Array]:
        """For each sample of the chain: its height, its design, and that design's highest."""
        heights, designs = self._samples.heights(goal, self._chain), self._design_of(self._chain)
        firsts = np.searchsorted(designs, np.arange(len(self.on_grid)))
        return heights, designs, np.maximum.reduceat(heights, firsts)[designs]

    def halve(self, rise: float) -> None:
        """Halve each interval in which a goal would be the worst, if it rose by `rise` there."""
        axes = self._axis_of_edge[self._edge_of]
        is_wanted = np.zeros(len(axes) - 1, bool)
        for goal in (x for x in self._goals if x in self._grid.wavy):
            heights, designs, tops = self._along_the_chain(goal)
            is_high = heights + rise * self._spreads[goal][designs] > tops
            changes = np.abs(np.diff(heights)) > _ROUNDING * self._sizes[goal][designs[1:]]
            is_wanted |= (is_high[1:] | is_high[:-1]) & changes
        is_dense = self._is_dense[self._edge_of[1:]]
        at = np.flatnonzero(is_wanted & is_dense & (np.diff(self._edge_of) == 0))
        if len(at):
            ends = self._samples.places[self._chain[[at, at + 1]], axes[at]]
            new = self._samples.along(self._chain[at], axes[at], ends.mean(axis=0))
            self._origins = np.r_[self._origins, self._origins[self._chain[at]]]
            self._chain = np.insert(self._chain, at + 1, new)
            self._edge_of = np.insert(self._edge_of, at + 1, self._edge_of[at])

    def locate_peaks(self) -> None:
        """All are located, and not only the highest, since an optimiser must see each smoothly."""
        found, is_inside = [], self._edge_of[2:] == self._edge_of[:-2]
        for number, goal in enumerate(self._goals):
            heights, designs, _ = self._along_the_chain(goal)
            before, middle, after = heights[:-2], heights[1:-1], heights[2:]
            prominence, sizes = middle - np.minimum(before, after), self._sizes[goal][designs[1:-1]]
            stands_out = np.isfinite(prominence) & (prominence > PEAK_TOLERANCE * sizes)
            at = np.flatnonzero(is_inside & stands_out & (middle >= np.maximum(before, after)))
            found.append((np.full(len(at), number), at, sizes[at]))
        goal_of, at, sizes = map(np.concatenate, zip(*found, strict=True))
        brackets = self._chain[at[:, None] + np.arange(3)]
        axes = self._axis_of_edge[self._edge_of[at]]
        tops = located(self._samples, self._goals, goal_of, brackets, axes, sizes)
        peaks = np.array([tops, self._origins[brackets[:, 1]]])
        self._peaks = {goal: peaks[:, goal_of == k] for k, goal in enumerate(self._goals)}

    def worst_of_stretches(self, goal: Goal) -> Array:
        """The goal's worst sample in each of its stretches, as (designs, stretches)."""
        samples, (members, stretch_of) = self._samples, self._grid.stretches(goal)
        designs, sizes = np.arange(len(self.on_grid)), self._sizes[goal]
        heights = samples.heights(goal, self.on_grid)
        worst = np.column_stack(
            [self.on_grid[designs, x[heights[:, x].argmax(axis=1)]] for x in members]
        )
        # A stretch's own points give way to the grid's highest, and to all that was found later.
        top, (peaks, origins) = self.on_grid[designs, heights.argmax(axis=1)], self._peaks[goal]
        halves = np.arange(self.on_grid.size, len(self._origins) if goal in self._grid.wavy else 0)
        rivals, origins = np.r_[top, halves, peaks], np.r_[top, self._origins[halves], origins]
        design_of, point_of = np.divmod(origins, self.on_grid.shape[1])
        to_beat = samples.heights(goal, worst[design_of, stretch_of[point_of]])
        of_rivals = samples.heights(goal, rivals)
        order = np.argsort(of_rivals, kind="stable")  # so that the highest is written last
        order = order[(of_rivals > to_beat + _ROUNDING * sizes[design_of])[order]]
        worst[design_of[order], stretch_of[point_of[order]]] = rivals[order]
        if self._grid.inside and goal not in self._grid.flat:
            best = designs, samples.heights(goal, worst).argmax(axis=1)
            worst[best] = climbed(samples, goal, worst[best], sizes)
        return worst
