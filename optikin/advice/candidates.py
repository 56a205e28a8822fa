"""The designs that a recommendation may start from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from optikin._errors import NoFeasibleDesign
from optikin.advice.back_off import refine_all
from optikin.advice.preferences import read_requirements
from optikin.numerics.batch import Array
from optikin.runs.pareto import ends_of, normalised, spread_out
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.search.scalarising import Asf, front_scale
from optikin.search.space import Space
from optikin.study.scoring import excess_over

_KEPT = 500
_LEAST_RANGE = 0.2  # of an objective's best value
_OTHER_CHOICES = 6


class Candidates:
    """`space` is the study with the requirements added; `variables` and `points` are its front.

    Objectives are scaled by their range in `extent`.
    """

    def __init__(self, run: Run, requirements: Sequence[str]) -> None:
        self._run, problem = run, run.study.problem
        self._limits, self._chosen = read_requirements(problem, requirements)
        # A required choice selects the nominal size; it is no limit on the part as built.
        inputs = tuple(
            replace(g, low=None, high=None, step=None, choices=(self._chosen[g.name],))
            if g.name in self._chosen
            else g
            for g in problem.inputs
        )
        limits = tuple(dict.fromkeys([*problem.limits, *self._limits]))
        self.space = Space(
            replace(run.study, problem=replace(problem, inputs=inputs, limits=limits))
        )
        self.extent = run.objectives
        if len(self.space.shapes) and len(problem.objectives) > 1:
            # A free law can give up much of one objective for a trifle of another.
            best = run.objectives.min(axis=0)
            self.extent = np.vstack([run.objectives, best + _LEAST_RANGE * np.abs(best)])
        self.scale = front_scale(self.extent)
        self.variables, self.points = (
            self.space.variables(run.table, len(run.objectives)),
            run.objectives,
        )
        if requirements:
            best = self._best_under_requirements()
            if not best.any_feasible:
                raise NoFeasibleDesign(self._why_none(requirements))
            self.variables, self.points = best.variables, best.objectives

    def _stored(self) -> Iterator[Records]:
        """Designs that meet the study's limits; their violation is that of the requirements."""
        for records in self._run.records():
            table, count = as_table(self._run.problem, records.values), len(records)
            allowed = records.violation == 0
            for name, choice in self._chosen.items():
                allowed &= table[name] == choice
            over = np.nan_to_num(excess_over(tuple(self._limits), table, count), nan=1e9)
            yield _bare(
                self.space.variables(table, count), records.objectives, over.clip(0).sum(axis=1)
            )[allowed]

    def _best_under_requirements(self) -> Records:
        """The front may have beaten them or thinned them away, so all stored designs count."""
        kept: list[Records] = []
        for records in self._stored():
            kept = [Records.joined([*kept, records]).best(_KEPT)]
        (best,), scale = kept, self.scale
        if not len(best):
            return best
        # They were by-products of the search, so some are refined under the new limits.
        rows, along = np.arange(min(4, len(best))), np.empty(0, int)
        if best.any_feasible:
            rows, scaled = np.unique(ends_of(best.objectives)), normalised(best.objectives)
            along = spread_out(scaled, 12, scaled[rows])
        asfs = [
            (row, Asf(best.objectives[row], scale).only(k))
            for row in rows
            for k in range(len(scale))
        ]
        asfs += [(row, Asf(best.objectives[row], scale)) for row in along]
        results = refine_all(
            self.space, [(best.variables[row], asf, None) for row, asf in asfs], 25
        )
        variables = np.array([result.variables for result in results])
        scores = self.space.score(variables)
        return Records.joined([best, _bare(variables, scores.objectives, scores.violation)]).best(
            _KEPT
        )

    def _why_none(self, requirements: Sequence[str]) -> str:
        spans = ""
        for limit in self._limits:
            text, values = self._run.problem.columns[limit.name].text, self._run.table[limit.name]
            span = f"from {text(values.min())} to {text(values.max())}"
            spans += f"on the front {limit.name} runs {span}; "
        return (
            f"no design was found that meets the study's limits and {' and '.join(requirements)}; "
            f"{spans}relax the requirement, or put it in the study and run that again"
        )

    def reshape(self, row: int) -> None:
        """Shape a design's free laws again, if that lowers the sum of its scaled objectives.

        A front is thin among so many coefficients, so its knee may have a poor shape.
        """
        if len(self.space.shapes) and len(self.scale) > 1:
            start = self.variables[row], Asf(self.points.min(axis=0), self.scale), None
            (found,) = refine_all(self.space, [start], free=self.space.shapes)
            if found.feasible and ((found.objectives - self.points[row]) / self.scale).sum() < 0:
                self.variables, self.points = self.variables.copy(), self.points.copy()
                self.variables[row], self.points[row] = found.variables, found.objectives

    def along_the_front(self, row: int, asf: Asf) -> list[Array]:
        """Designs ever farther from `row`."""
        order = np.argsort(asf.achievement(self.points), kind="stable")
        places = (np.array([0.03, 0.1, 0.3, 0.6, 1.0]) * (len(order) - 1)).astype(int)
        return [self.variables[k] for k in dict.fromkeys(order[places].tolist()) if k != row]

    def with_other_choices(self, variables: Array, asf: Asf) -> list[Array]:
        """The best stored design under each of the next best combinations of choices."""
        space, best = self.space, dict[bytes, tuple[float, Array]]()
        listed = [k for k in space.discrete if space.inputs[k].choices]
        for records in self._stored() if listed else ():
            records = records[records.violation == 0]
            achievements = asf.achievement(records.objectives)
            order = np.argsort(achievements, kind="stable")
            levels = space.level(records.variables[order])[:, listed]
            for key, first in zip(*np.unique(levels, axis=0, return_index=True), strict=True):
                found = achievements[order[first]], records.variables[order[first]]
                best[key.tobytes()] = min(best.get(key.tobytes(), found), found, key=lambda x: x[0])
        best.pop(space.level(variables)[listed].tobytes(), None)
        return [
            variables for _, variables in sorted(best.values(), key=lambda x: x[0])[:_OTHER_CHOICES]
        ]


def _bare(variables: Array, objectives: Array, violation: Array) -> Records:
    nothing = np.empty((len(variables), 0))
    return Records(variables, nothing, objectives, nothing, nothing, violation)
