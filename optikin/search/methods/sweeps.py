"""Searches long lists of options, such as catalogues, whose order says nothing about merit."""

from dataclasses import dataclass

import moocore
import numpy as np

from optikin._batch import Array
from optikin.search.local.lockstep import Ask
from optikin.search.local.refine import refine
from optikin.search.scalarising import Asf
from optikin.search.space import Space

_DESIGNS_KEPT = 12  # the most promising designs, which are tried with each option of the next list
_DESIGNS_REFINED = 5  # at the end
# For the estimate of a sweep's cost only: the options with which each kept design is tried, and
# the iterations of each refinement.
_TYPICAL_OPTIONS, _TYPICAL_ITERATIONS = 20, 12
# A design that is 100% over or under its tightest limit is set back by this many Pareto ranks.
_RANKS_PER_EXCESS = 3.0
_RANK_NOISE = 0.3  # the mean of a random addition to each rank, so that sweeps differ


@dataclass(frozen=True)
class Sweep:
    """A beam search over lists of options, starting from the design `start`.

    It first tries every combination of the options of the lists in `first`, which makes `designs`
    designs. A better part usually fails until the rest of the design suits it. So the most
    promising designs are then tried with every option of each other list in turn, and the best few
    are refined.
    """

    start: Array
    asf: Asf
    first: tuple[int, ...]
    designs: int

    def cost(self, size: int) -> int:
        refining = _TYPICAL_ITERATIONS * _DESIGNS_REFINED * (size + 2)
        return self.designs + _TYPICAL_OPTIONS * _DESIGNS_KEPT + refining

    def __call__(self, space: Space, rng: np.random.Generator, ask: Ask) -> None:
        designs = space.canonical(self.start)[None]
        for place in self.first:
            designs = _with_every_option(space, designs, place)
        for place in rng.permutation([k for k in space.lists if k not in self.first]):
            designs = designs[self._ranked(ask, designs, rng)[:_DESIGNS_KEPT]]
            designs = _with_every_option(space, designs, int(place))
        rows = self._ranked(ask, designs, rng)  # this evaluates them, so it is always needed
        for row in rows[:_DESIGNS_REFINED] if len(space.free) else ():
            refine(ask, designs[row], space.free, self.asf, iterations=25, tolerance=1e-4)

    def _ranked(self, ask: Ask, designs: Array, rng: np.random.Generator) -> Array:
        """Evaluate the `designs`, and return their indices with the most promising first.

        The order is by Pareto rank in two measures: the ASF, and the excess over the tightest
        limit. So a more expensive part with capacity to spare also ranks well. Designs nearer to
        that limit are preferred.
        """
        reading = ask(designs)
        limits = reading.bounds[:, reading.layout.bound_of < reading.layout.limits]
        excess = limits.max(axis=1) if limits.size else np.zeros(len(designs))
        points = np.column_stack([self.asf.achievement(reading.objectives), excess])
        works = reading.works & np.isfinite(points).all(axis=1)
        rank = 1e9 + reading.violation  # designs that do not work come last
        if works.any():
            rank[works] = moocore.pareto_rank(points[works]) + _RANKS_PER_EXCESS * np.abs(
                excess[works]
            )
        return np.argsort(rank + rng.exponential(_RANK_NOISE, len(rank)), kind="stable")


def _with_every_option(space: Space, designs: Array, place: int) -> Array:
    """Repeat each design once for every option of the variable with the index `place`."""
    count = space.levels[place]
    designs = np.repeat(designs, count, axis=0)
    designs[:, place] = (np.arange(len(designs)) % count + 0.5) / count
    return designs
