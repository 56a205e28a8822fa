"""Chooses the few linkages of a search that become candidates."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import shapely
from joblib import Parallel

from optikin._batch import Array
from optikin.synthesis.candidates.layout import TRACER, Layout
from optikin.synthesis.candidates.measuring import Measured, measure
from optikin.synthesis.candidates.stacking import stack_of
from optikin.synthesis.kernels import records as r
from optikin.synthesis.kernels.records import Record
from optikin.synthesis.search.archive import distinct
from optikin.synthesis.search.fitting import FINE, Fitter
from optikin.synthesis.search.polishing import finished, is_within_limits, polished
from optikin.synthesis.search.rounds import Search
from optikin.synthesis.task import Task, as_pairs

_EXACT = 1e-6  # of the task's size: linkages with less error are ranked by their scatter
_AS_BUILT, _MOST_COGNATES = 3, 2  # candidates for each number of links, beside the most accurate
_MOST_TRIED, _MOST_STACKABLE = 120, 8  # linkages whose stacking is checked, and that are polished
_WORTH_SHOWING = 2.0  # an alternative may have this multiple of the best one's cost as built
_SAME_ERROR = 0.005  # the share by which the errors of cognates, or of copies, may differ
_BETTER_AS_BUILT = 0.95  # of the cost of a linkage: a copy of it with less is worth showing
_SAME_PLACE = 0.25  # of the task's size: the joints of two copies are nearer than this
_SAME_PATH = 0.02  # of their rms error: the paths of two cognates are nearer than this
_ROUNDING = 1e-4  # of the task's size: what sampling and the written decimals add to that


class Shortlist:
    """The polished linkages of a search, of which some are measured."""

    def __init__(self, search: Search, parallel: Parallel) -> None:
        self.search = search
        self._task, self._fitter = search.fitter.task, replace(search.fitter, resolution=FINE)
        drawn, built = search.found
        self._built = _within_limits(polished(built, search.built_fitter, parallel))
        self._parallel = parallel
        # Where many linkages are exact, the best of those lie next to the best ones as built.
        nearby = finished(self._built, self._fitter, parallel)
        self._drawn = _within_limits(np.r_[polished(drawn, search.fitter, parallel), nearby])

    def candidates(self) -> list[Measured]:
        """The most accurate linkage with its cognates, and the best few as built.

        If the good ones cannot be stacked, the best that can is added.
        """
        both = np.concatenate([self._drawn, self._built])
        accurate = both[np.lexsort([both["scatter"], np.maximum(both["error"], _EXACT)])]
        found, seen = list[Measured](), list[Record]()
        found += islice(self._new_among(accurate, seen), 1)
        if seen and self._task.goal.kind in ("path", "outline"):
            alike = accurate[_have_same_error(accurate, seen[0])]
            found += islice(self._new_among(alike, seen), _MOST_COGNATES)
        built = self._by_cost_as_built()
        built = built[built["cost"] <= _WORTH_SHOWING * self.least_cost]
        found += islice(self._new_among(built, seen), _AS_BUILT)
        good = _WORTH_SHOWING * min((x.score for x in found), default=np.inf)
        if not any(x.stack and x.score <= good for x in found):
            found += islice((x for x in self._new_among(self._stackable(), seen) if x.stack), 1)
        return found

    def _stackable(self) -> Array:
        """The best linkages as built whose links can be stacked, from all that the search kept."""
        coarse = self.search.built_fitter
        grid = slice(int(coarse.problem[0]["grid_start"]), None)

        def can_be_stacked(linkage: Record) -> bool:
            layout = Layout(linkage, coarse)
            return stack_of(layout, layout.fitted_places(grid)) is not None

        kept = distinct(self.search.found.built, _MOST_TRIED, 1)
        chosen = np.array(list(islice(filter(can_be_stacked, kept), _MOST_STACKABLE)), r.LINKAGE)
        return _by_cost(_within_limits(polished(chosen, coarse, self._parallel)))

    @property
    def least_cost(self) -> float:
        """The search's own estimate for its best linkage as built."""
        return float(self._by_cost_as_built()["cost"].min(initial=np.inf))

    def best_as_built(self) -> Measured | None:
        return next(self._new_among(self._by_cost_as_built(), []), None)

    def _by_cost_as_built(self) -> Array:
        return _by_cost(np.concatenate([self._built, self._drawn]))

    def _new_among(self, linkages: Array, seen: list[Record]) -> Iterator[Measured]:
        """Measures each that is no copy of one that was `seen`, and adds it to those."""
        for linkage in linkages:
            if any(_are_copies(linkage, other, self._fitter) for other in seen):
                continue
            if found := measure(Layout(linkage, self._fitter), self._task):
                seen.append(linkage)
                yield found


def _by_cost(linkages: Array) -> Array:
    return linkages[np.argsort(linkages["cost"], kind="stable")]


def _within_limits(linkages: Array) -> Array:
    return linkages[is_within_limits(linkages)]


def _have_same_error(linkages: Array, other: Record) -> Array:
    return np.asarray(abs(linkages["error"] - other["error"]) <= _SAME_ERROR * other["error"])


def _are_copies(one: Record, other: Record, fitter: Fitter) -> bool:
    """Whether `one` is much the same machine as the `other`, and hardly better as built."""
    if one["cost"] < _BETTER_AS_BUILT * other["cost"]:
        return False
    task = fitter.task
    if task.goal.is_an_output:  # which may stand anywhere, at any angle
        return bool(abs(one["error"] - other["error"]) <= _SAME_ERROR * other["cost"])
    a, b = (_joints(linkage, fitter) for linkage in (one, other))
    gaps = abs(a[:, None] - b)
    return bool(max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < _SAME_PLACE * task.size)


def _joints(linkage: Record, fitter: Fitter) -> Array:
    posture = fitter.posture_of(linkage)
    points = np.unique(linkage["spans"][: linkage["span_count"], 1:3])
    return posture.shift + posture.factor * posture.points[points, 0]


def are_cognates(one: Measured, other: Measured, task: Task) -> bool:
    """Whether two linkages of as many links trace the same path."""
    if task.goal.kind not in ("path", "outline") or one.links != other.links:
        return False
    a, b = one.places[TRACER], other.places[TRACER]
    if task.goal.crank_angles is None:
        apart = shapely.hausdorff_distance(*(shapely.LineString(as_pairs(x)) for x in (a, b)))
    else:
        apart = abs(a - b).max()
    return bool(apart <= _SAME_PATH * one.rms_error + _ROUNDING * task.size)
