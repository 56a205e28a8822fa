"""Each design's results at the worst points of its running range."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.cycle.parts import MetricParts
from optikin.study.running.goals import Goal
from optikin.study.running.grid import Grid
from optikin.study.running.sampler import Sampler
from optikin.study.running.samples import Samples
from optikin.study.running.worst import worst_samples

_MOST_SAMPLES = 50_000  # of a grid, that are held in memory at once
_NEARLY_THE_SAME = 1e-5  # as a share of each range; a finite difference is a hundredth of that
_MOST_REMEMBERED = 2000


class Worst(NamedTuple):
    """One goal at its worst point, with a row for each design.

    `table` has the sampler's lines there. `pieces` are smooth functions of the design, the largest
    of which is the goal's height, and `parts` are those of its metric at that point.
    """

    table: Array
    places: Array
    pieces: Array
    parts: Array


class Outcome(NamedTuple):
    nominal: Array  # (designs, lines), at full speed and with every parameter at its nominal value
    worst: dict[Goal, Worst]
    kinds: dict[str, str]  # of the metrics that have smooth parts


@dataclass
class KnownPlaces:
    """The worst places of the designs that a local search has evaluated lately.

    Most of its designs are finite differences, which lie so near another design that their worst
    points are the same (Danskin's theorem). They are evaluated at those places alone.
    """

    keys: list[bytes] = field(default_factory=list)  # of the designs of the present batch
    # By case and key: the distinct places, and which of them is the worst of each stretch.
    places: dict[tuple[str, bytes], tuple[Array, Array]] = field(default_factory=dict)

    def of(self, variables: Array) -> "KnownPlaces":
        """Make ready for a batch with these normalised variables."""
        self.keys = [row.tobytes() for row in np.rint(variables / _NEARLY_THE_SAME).astype(int)]
        for key in list(self.places)[:-_MOST_REMEMBERED]:
            del self.places[key]
        return self


def outcome_of(
    sampler: Sampler, grid: Grid, goals: Sequence[Goal], count: int, known: KnownPlaces | None
) -> Outcome:
    size = max(_MOST_SAMPLES // len(grid.places), 1)
    chunks = (np.arange(first, min(first + size, count)) for first in range(0, count, size))
    first, *others = found = [_of_rows(sampler, grid, goals, rows, known) for rows in chunks]
    if not others:
        return first
    worst = {
        goal: Worst(*map(np.vstack, zip(*(x.worst[goal] for x in found), strict=True)))
        for goal in goals
    }
    return Outcome(np.vstack([x.nominal for x in found]), worst, first.kinds)


def _of_rows(
    sampler: Sampler, grid: Grid, goals: Sequence[Goal], rows: Array, known: KnownPlaces | None
) -> Outcome:
    # A wavy goal has a piece for each stretch. Splitting those by time as well only slows SLSQP.
    whole = {goal.name for goal in grid.wavy}
    parted, refined = sampler.wanted_parts - whole, sampler.refined - whole
    samples = Samples(replace(sampler, wanted_parts=parted, refined=refined))
    if known and grid.is_costly:
        numbers = _with_known_places(samples, grid, goals, rows, known)
    else:
        numbers = worst_samples(samples, grid, goals, rows)
    widths = [len(grid.stretches(goal)[0]) for goal in goals]
    nominal, *by_goal = np.split(numbers, np.cumsum([1, *widths])[:-1], axis=1)
    parts = {x.name: own for x in goals if (own := samples.parts(x.name))}
    worst = {
        goal: _worst(samples, goal, own, parts.get(goal.name))
        for goal, own in zip(goals, by_goal, strict=True)
    }
    return Outcome(samples.table[:, nominal[:, 0]].T, worst, {k: x.kind for k, x in parts.items()})


def _worst(samples: Samples, goal: Goal, numbers: Array, parts: MetricParts | None) -> Worst:
    top = numbers[np.arange(len(numbers)), samples.heights(goal, numbers).argmax(axis=1)]
    pieces = samples.sampler.heights(goal, samples.table)[numbers]
    if parts and parts.kind == ("largest" if goal.sign > 0 else "smallest"):
        whole = samples.table[samples.sampler.lines[goal.name], numbers]
        bound = whole - goal.sign * pieces if goal.against else np.zeros(numbers.shape)
        pieces = (goal.sign * (parts.values[numbers] - bound[:, :, None])).reshape(len(numbers), -1)
    at_top = parts.values[top] if parts else np.empty((len(top), 0))
    return Worst(samples.table[:, top].T, samples.places[top], pieces, at_top)


def _with_known_places(
    samples: Samples, grid: Grid, goals: Sequence[Goal], rows: Array, known: KnownPlaces
) -> Array:
    """As `worst_samples`, but only the designs that are unlike any earlier one are searched."""
    sampler = samples.sampler
    keys = [(sampler.point.case, known.keys[row]) for row in rows]
    if new := {
        key: row for key, row in zip(keys[::-1], rows[::-1], strict=True) if key not in known.places
    }:
        searched = Samples(replace(sampler, wanted_parts=set(), refined=set()))  # which is faster
        numbers = worst_samples(searched, grid, goals, np.array(list(new.values())))
        for key, own in zip(new, numbers, strict=True):
            distinct, indices = np.unique(own, return_inverse=True)
            known.places[key] = searched.places[distinct], indices
    places, indices_of_each = zip(*(known.places[key] for key in keys), strict=True)
    counts = np.array([len(each) for each in places])
    firsts = samples.add(rows.repeat(counts), np.vstack(places))[counts.cumsum() - counts]
    return np.asarray(firsts[:, None] + np.array(indices_of_each))
