"""A comparison of fronts in words. Fronts here have every objective turned into one to minimise."""

import math
from collections.abc import Iterator
from itertools import combinations, groupby
from typing import Any, NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.mechanism.core.metrics import NO_RECOVERY
from optikin.runs.fronts import Fronts

_LEVEL = 0.005  # fronts nearer than this share of the range are called level
_NARROW = 0.02  # of the first objective's range
_MOST_REGIONS = 6  # that each get a sentence


class Lead(NamedTuple):
    """The `winner` is the better of two fronts from `first` to `last` of the first objective.

    These are in that objective's unit. The fronts are given by their numbers.
    """

    winner: int
    loser: int
    first: float
    last: float


class Verdict:
    """The `sentences` on each pair of fronts, and the `leads` that they speak of.

    With over three fronts, only the leader's pairs are judged.
    """

    def __init__(
        self, given: Fronts, volumes: list[float], coverage: Any, fronts: list[Array]
    ) -> None:
        self._given, self._coverage, self._fronts = given, coverage, fronts
        self._ranges = np.ptp(np.vstack(fronts), axis=0)
        self.leads: list[Lead] = []
        self.sentences = [*self._judged(volumes), *self._assumptions()]

    def _judged(self, volumes: list[float]) -> Iterator[str]:
        names, present = (
            self._given.names,
            [k for k, front in enumerate(self._fronts) if len(front)],
        )
        if len(present) == 1:
            yield f"Only {names[present[0]]} has designs, so there is nothing to compare it with."
        leader, *others = sorted(present, key=lambda k: -volumes[k])
        if len(others) > 1 and volumes[leader] > volumes[others[0]] * (1 + 1e-9):
            yield f"{names[leader]} has the largest hypervolume."
        for i, j in combinations(present, 2) if len(others) < 3 else ((leader, k) for k in others):
            yield from self._pair(i, j)

    def _pair(self, i: int, j: int) -> Iterator[str]:
        given, coverage, fronts = self._given, self._coverage, self._fronts
        a, b = given.names[i], given.names[j]
        tells_ends = bool(given.target_yield)
        if has_two := len(self._ranges) == 2:
            caps, stretches = _stretches(fronts[i], fronts[j], self._ranges)
            ends, pair = given.signs[0] * np.r_[caps, np.vstack(fronts)[:, 0].max()], (i, j)
            self.leads += [Lead(pair[k], pair[1 - k], ends[x], ends[y]) for x, y, k in stretches]
        if coverage[i][j] == coverage[j][i] == 1:
            yield f"{a} and {b} are the same front{_as_drawn(given)}."
        elif 1 in (coverage[i][j], coverage[j][i]):
            better, worse = (a, b) if coverage[i][j] == 1 else (b, a)
            yield f"{better} is at least as good as {worse} everywhere{_as_drawn(given)}."
        elif has_two:
            yield from _by_region(given, (a, b), caps, stretches, self._ranges)
        else:
            tells_ends = True
            yield (
                f"{a} matches or beats {coverage[i][j]:.0%} of the designs of {b}, "
                f"and {b} {coverage[j][i]:.0%} of those of {a}."
            )
        if tells_ends:
            yield from _by_ends(given, (a, b), fronts[i], fronts[j], self._ranges)

    def _assumptions(self) -> Iterator[str]:
        if target := self._given.target_yield:
            yield (
                "Each front here has only a few designs, put on their steps and backed off until "
                f"{100 * target:g}% of their builds meet every limit. A lead that is narrower than "
                "the gap between two of them says little."
            )
        if self._given.counts_braking:
            yield NO_RECOVERY


def _as_drawn(given: Fronts) -> str:
    is_hidden = given.tolerances_differ and not given.target_yield
    return " as drawn, but the tolerances differ" if is_hidden else ""


def _by_ends(
    given: Fronts, names: tuple[str, str], a: Array, b: Array, ranges: Array
) -> Iterator[str]:
    """For each objective, say which front reaches the better value, unless they are level."""
    for place, column in enumerate(given.columns):
        ends = a[:, place].min(), b[:, place].min()
        if abs(ends[0] - ends[1]) > _LEVEL * ranges[place]:
            best, other = (given.signs[place] * x for x in sorted(ends))
            yield (
                f"{names[int(ends[1] < ends[0])]} reaches the better {column.name}: "
                f"{column.beside(best, other)} against {column.beside(other, best)}."
            )


def _stretches(a: Array, b: Array, ranges: Array) -> tuple[Array, list[tuple[int, int, int]]]:
    """For two objectives: the first's values, as caps, and the stretches in which a front leads.

    At each cap, the better front is the one that reaches the lower second objective within that
    cap. A stretch is the number of its first cap, that of the cap after it, and 0 if `a` leads or
    1 if `b` does.
    """
    caps = np.unique(np.r_[a[:, 0], b[:, 0]])

    def best(front: Array, slack: float) -> Array:
        """For each cap plus `slack`, the front's least second objective within it."""
        first, second = front[np.argsort(front[:, 0])].T
        return np.r_[np.inf, second][np.searchsorted(first, caps + slack, side="right")]

    def leads(x: Array, y: Array) -> tuple[Array, Array]:
        """At which caps `x` is ahead of `y` at all, and at which by more than `_LEVEL`."""
        with_slack = best(y, _LEVEL * ranges[0]) - _LEVEL * ranges[1]
        return best(x, 0) < best(y, 0), best(x, 0) < with_slack

    stretches = []
    for winner, (ahead, clearly) in enumerate((leads(a, b), leads(b, a))):
        for is_ahead, group in groupby(range(len(caps)), key=ahead.__getitem__):
            places = list(group)
            if is_ahead and clearly[places].any():
                stretches.append((places[0], places[-1] + 1, winner))
    return caps, sorted(stretches)


def _by_region(
    given: Fronts,
    names: tuple[str, str],
    caps: Array,
    stretches: list[tuple[int, int, int]],
    ranges: Array,
) -> Iterator[str]:
    """Say in which of the `_stretches` each front is the better."""
    # Between two stretches of the same winner the fronts are level. Where that gap is too narrow to
    # matter, one sentence covers both.
    regions: list[tuple[int, int, bool, int]] = []
    for first, after, winner in stretches:
        is_same = bool(regions) and regions[-1][-1] == winner
        if is_same and caps[first] - caps[regions[-1][1]] <= _NARROW * ranges[0]:
            regions[-1] = regions[-1][0], after, True, winner
        else:
            regions.append((first, after, False, winner))
    if not regions:
        both = " and ".join(names)
        within = f"to within {_LEVEL:.1%} of each objective's range"
        yield f"{both} are level, {within}{_as_drawn(given)}."
    elif len(regions) > _MOST_REGIONS:
        counts = [sum(winner == k for *_, winner in regions) for k in (0, 1)]
        yield (
            f"{names[0]} leads in {counts[0]} separate stretches and {names[1]} in {counts[1]}; "
            "the plot marks them."
        )
        return

    column, sign = given.columns[0], given.signs[0]
    # A range that is narrow against its values needs more digits.
    digits = max(4, 3 + math.ceil(math.log10(np.abs(caps).max() / ranges[0]))) if ranges[0] else 4
    tight, loose = ("under", "at least") if sign > 0 else ("over", "at most")
    for first, after, has_ties, winner in regions:
        bounds = ((loose, first, first > 0), (tight, after, after < len(caps)))
        said = [f"{word} {column.text(sign * caps[k], digits)}" for word, k, has in bounds if has]
        where = f"wherever {column.name} is {' and '.join(said)}" if said else "everywhere"
        or_level = ", or level with it," if has_ties else ""
        yield f"{names[winner]} is better than {names[1 - winner]}{or_level} {where}."
