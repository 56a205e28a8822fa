"""The search for linkages of one number of links: many short fits, in rounds.

A job fits a batch of starts by successive halving. The starts of the first round are random. Later
jobs also change the best linkages so far (basin hopping). Several islands do this apart from each
other, so that one early success does not take over the search.

Each job's seed follows from its place in the plan, and results are taken in that order. So they do
not depend on the number of threads.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from optikin._batch import Array
from optikin.synthesis.kernels.records import LINKAGE
from optikin.synthesis.search.archive import distinct
from optikin.synthesis.search.fitting import Fitter
from optikin.synthesis.search.starts import Change, Starts
from optikin.synthesis.search.topology import topologies
from optikin.synthesis.task import Task

STARTS_OF_A_JOB = 192
_ROUNDS = {4: 1, 6: 8, 8: 24}  # by the number of links
_ROUNDS_WITH_OTHER_LIMITS = 2
_ISLANDS = 4  # of which the last ranks its linkages as built
# Each job of an island's round, by what it does to a parent. None is for random starts.
_CHANGES: tuple[Change | None, ...] = (
    None,
    None,
    Starts.regrown,
    Starts.shaken,
    Starts.with_a_new_dyad,
    Starts.with_a_new_dyad,
    Starts.moved,
    Starts.merged,
)
_FOR_FOUR_BARS = (None,) * 4  # which have so few optima that random starts find them all
# The steps of each heat, and the share of its linkages that goes on.
_HEATS = ((10, 1 / 2), (20, 1 / 3), (60, 1 / 4), (200, 1.0))
_STEPS_BEFORE_RETIMING = 5  # free crank angles would otherwise bunch up on a poor first curve
_STEPS_AS_BUILT = 20
STIFFNESS = 20.0  # a fit then ends about 0.5% beyond the limits that bind
_KEPT, _KEPT_ALIKE = 48, 2  # linkages on an island, and how many of them may share a structure


class Found(NamedTuple):
    """The best linkages as drawn, and the best with their tolerances."""

    drawn: Array
    built: Array


@dataclass(frozen=True)
class _Job:
    fitter: Fitter
    built_fitter: Fitter
    links: int
    only_pins: bool
    island: int
    change: Change | None
    parents: Array
    seed: tuple[int, ...]

    def __call__(self) -> Found:
        random, fitter = np.random.default_rng(self.seed), self.fitter
        starts = Starts(fitter, self.links, random, only_pins=self.only_pins)
        if self.change and len(self.parents):
            linkages = starts.made(STARTS_OF_A_JOB, self.parents, self.change)
        else:
            linkages = starts.at_random(STARTS_OF_A_JOB)
        if fitter.task.goal.crank_angles is None:
            fitter.fit(linkages, _STEPS_BEFORE_RETIMING, STIFFNESS, retime=False)
        for steps, share in _HEATS:
            fitter.fit(linkages, steps, STIFFNESS)
            order = np.argsort(linkages["cost"], kind="stable")
            linkages = linkages[order[: int(np.ceil(share * len(order)))]]
        built = linkages.copy()
        self.built_fitter.fit(built, _STEPS_AS_BUILT * _ranks_as_built(self.island), STIFFNESS)
        return Found(linkages, built)


def _ranks_as_built(island: int) -> bool:
    return island == _ISLANDS - 1


class Search:
    """`found` holds the best so far at any time, also after `run` was interrupted."""

    def __init__(self, task: Task, links: int, seed: int) -> None:
        self.fitter, self.built_fitter = Fitter(task), Fitter(task, as_built=True)
        self._links, self._seed, self._rounds = links, seed, _ROUNDS[links]
        self._changes = _CHANGES if links > 4 else _FOR_FOUR_BARS
        families = (True, False) if task.sliders else (True,)
        self._families = [x for x in families if topologies(self.fitter.kind, links, only_pins=x)]
        nothing = np.zeros(0, LINKAGE)
        islands = product(self._families, range(_ISLANDS))
        self._islands = {island: Found(nothing, nothing) for island in islands}

    def continued_for(self, task: Task) -> "Search":
        """A short search that starts from this one's linkages, for the task with other limits."""
        other = Search(task, self._links, self._seed)
        other._rounds = min(self._rounds, _ROUNDS_WITH_OTHER_LIMITS)
        for island, found in self._islands.items():
            other._islands[island] = Found(found.drawn.copy(), found.built.copy())
        return other

    @property
    def starts(self) -> int:
        return self._rounds * len(self._islands) * len(self._changes) * STARTS_OF_A_JOB

    @property
    def found(self) -> Found:
        """The linkages of all islands, in no order."""
        return Found(*map(np.concatenate, zip(*self._islands.values(), strict=True)))

    def run(self, parallel: Parallel, on_job: Callable[[], None]) -> None:
        # This compiles the kernels here, since Ctrl-C cannot wait for a compilation in a thread.
        Starts(self.fitter, self._links, np.random.default_rng(0), only_pins=True).at_random(0)
        for drawn, built in self._islands.values():  # any that come from other limits
            self.fitter.fit(drawn, _STEPS_AS_BUILT, STIFFNESS)
            self.built_fitter.fit(built, _STEPS_AS_BUILT, STIFFNESS)
        for number in range(self._rounds):
            jobs = list(self._jobs(number))
            for job, new in zip(jobs, parallel(delayed(x)() for x in jobs), strict=True):
                pairs = zip(self._islands[job.only_pins, job.island], new, strict=True)
                kept = (distinct(np.concatenate(x), _KEPT, _KEPT_ALIKE) for x in pairs)
                self._islands[job.only_pins, job.island] = Found(*kept)
                on_job()

    def _jobs(self, round_number: int) -> Iterator[_Job]:
        fitters = self.fitter, self.built_fitter
        for (only_pins, island), found in self._islands.items():
            parents = found.built if _ranks_as_built(island) else found.drawn
            for place, change in enumerate(self._changes):
                seed = (self._seed, self._links, only_pins, island, round_number, place)
                yield _Job(*fitters, self._links, only_pins, island, change, parents, seed)
