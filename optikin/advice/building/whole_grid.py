"""A size grid that is small enough to try whole, so that the best design on it is certain."""

from functools import cached_property
from math import prod

import numpy as np

from optikin._batch import Array
from optikin.advice.building.back_off import BackOff, Buildable, one_design
from optikin.advice.building.size_grid import SizeGrid, Tier
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.study.scoring import Scores

_MOST_DESIGNS = 6000  # on a grid that is tried whole
_MOST_SCREENED = 1500  # of the best designs, which are screened with a few builds each
_SCREENING_BUILDS = (16, 100)  # for each design, in the first screening and in the second
_BATCH_ENDS = (1, 8, 40, 200, 600)  # batches grow, so that an early success saves most screening
_MOST_TRIED = 30  # designs that get a Monte Carlo trial after passing the screening


class WholeGrid:
    def __init__(self, back_off: BackOff) -> None:
        self._back_off, self._grid = back_off, SizeGrid(back_off.space)
        # Each row's trial, or None for a row that the screening has rejected.
        self._tried: dict[int, Buildable | None] = {}

    @staticmethod
    def suits(space: Space, evaluations: int) -> bool:
        """Whether every range has a step, and the grid is small enough to try whole.

        A user's Python model may be slow, so its grid may have no more designs than its search had.
        A design that is swept for resonances counts as many.
        """
        if any(not space.inputs[k].step for k in space.free):
            return False
        most = min(_MOST_DESIGNS, evaluations) if space.study.python else _MOST_DESIGNS
        return prod(_counts(SizeGrid(space))) * space.study._effort <= most

    @cached_property
    def _scored(self) -> tuple[dict[str, Array], Scores]:
        """The settings and the scores of every design on the grid."""
        space, counts = self._back_off.space, _counts(self._grid)
        places = np.indices(counts).reshape(len(counts), prod(counts)).T
        settings = space.settings(space.variable(places))
        on_steps = self._grid.settings(np.zeros(space.size), places[:, self._grid.moving])
        settings |= {name: on_steps[name] for name in self._grid.steps}
        return settings, space.study.score(settings, len(places))

    def _in_order(self, asf: Asf) -> list[int]:
        """The rows of the feasible designs that are under the ASF's ceiling, best first."""
        ranks = self._back_off.ranks(self._scored[1], asf, self._back_off.no_allowance)
        rows = (row for row, rank in enumerate(ranks) if rank.tier < Tier.OVER_THE_CEILING)
        return sorted(rows, key=ranks.__getitem__)

    def _as_drawn(self, row: int) -> Buildable:
        settings, scores = self._scored
        design = one_design({name: column[row:] for name, column in settings.items()})
        miss = float(self._back_off.misses(scores)[row])
        return Buildable(design, scores.objectives[row], self._grid.steps, miss=miss)

    def unbacked(self, asf: Asf) -> Buildable | None:
        """The best design as drawn, with no allowance for tolerances."""
        return next(map(self._as_drawn, self._in_order(asf)), None)

    def best(self, asf: Asf) -> Buildable | None:
        """The best design that meets the target yield.

        Returns None if there is none, or if too many better designs fail first.
        """
        back_off, order, tried = self._back_off, self._in_order(asf)[:_MOST_SCREENED], 0
        if not back_off.tolerances.bands:
            return self.unbacked(asf)
        for rows in np.split(np.array(order, int), _BATCH_ENDS):
            self._screen(np.array([row for row in rows.tolist() if row not in self._tried], int))
            for row in rows.tolist():
                if row not in self._tried:
                    if (tried := tried + 1) > _MOST_TRIED:
                        return None
                    self._tried[row] = back_off.tried(self._as_drawn(row))
                if (built := self._tried[row]) and built.holds(back_off.target):
                    return built
        return None

    def _screen(self, rows: Array) -> None:
        """Reject the designs that fail clearly too often in a few builds.

        At the target yield, the number of failures is about Poisson distributed. A design is
        rejected if it has more than their mean, plus two standard deviations, plus one.
        """
        tolerances, failure_rate = self._back_off.tolerances, 1 - self._back_off.target
        for count in _SCREENING_BUILDS:
            if len(rows):
                designs = {name: x[rows].repeat(count) for name, x in self._scored[0].items()}
                draws = np.tile(tolerances.draws[:count], (len(rows), 1))
                builds = tolerances.built(designs, draws)
                failures = count - tolerances.passes(builds).reshape(-1, count).sum(axis=1)
                fails = failures > 1 + count * failure_rate + 2 * np.sqrt(count * failure_rate)
                self._tried |= dict.fromkeys(rows[fails].tolist())
                rows = rows[~fails]


def _counts(grid: SizeGrid) -> list[int]:
    """The number of values that each varied parameter takes on the grid."""
    counts = grid.space.levels.copy()
    counts[grid.moving] = np.minimum(grid.count, 1e9)
    return counts.tolist()
