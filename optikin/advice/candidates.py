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
from optikin.search.scalarising import Aim, front_scale
from optikin.search.space import Space
from optikin.study.scoring import excess_over

_KEPT = 500
_OTHER_CHOICES = 6


class Candidates:
    """`space` is the study with the requirements added; `genes` and `points` are its front."""

    def __init__(self, run: Run, requirements: Sequence[str]) -> None:
        self._run, outline = run, run.study.outline
        self._limits, self._chosen = read_requirements(outline, requirements)
        # A required choice selects the nominal size; it is no limit on the part as built.
        inputs = tuple(
            replace(g, low=None, high=None, step=None, choices=(self._chosen[g.name],))
            if g.name in self._chosen
            else g
            for g in outline.inputs
        )
        limits = tuple(dict.fromkeys([*outline.limits, *self._limits]))
        self.space = Space(
            replace(run.study, outline=replace(outline, inputs=inputs, limits=limits))
        )
        self.scale = front_scale(run.objectives)
        self.genes, self.points = self.space.genes(run.table, len(run.objectives)), run.objectives
        if requirements:
            best = self._best_under_requirements()
            if not best.any_feasible:
                raise NoFeasibleDesign(self._why_none(requirements))
            self.genes, self.points = best.genes, best.objectives

    def _stored(self) -> Iterator[Records]:
        """Designs that meet the study's limits; their violation is that of the requirements."""
        for records in self._run.records():
            table, count = as_table(self._run.outline, records.values), len(records)
            allowed = records.violation == 0
            for name, choice in self._chosen.items():
                allowed &= table[name] == choice
            over = np.nan_to_num(excess_over(tuple(self._limits), table, count), nan=1e9)
            yield _bare(
                self.space.genes(table, count), records.objectives, over.clip(0).sum(axis=1)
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
        aims = [
            (row, Aim(best.objectives[row], scale).only(k))
            for row in rows
            for k in range(len(scale))
        ]
        aims += [(row, Aim(best.objectives[row], scale)) for row in along]
        results = refine_all(self.space, [(best.genes[row], aim, None) for row, aim in aims], 25)
        genes = np.array([result.genes for result in results])
        scores = self.space.score(genes)
        return Records.joined([best, _bare(genes, scores.objectives, scores.violation)]).best(_KEPT)

    def _why_none(self, requirements: Sequence[str]) -> str:
        spans = ""
        for limit in self._limits:
            text, values = self._run.outline.columns[limit.name].text, self._run.table[limit.name]
            span = f"from {text(values.min())} to {text(values.max())}"
            spans += f"on the front {limit.name} runs {span}; "
        return (
            f"no design was found that meets the study's limits and {' and '.join(requirements)}; "
            f"{spans}relax the requirement, or put it in the study and run that again"
        )

    def along_the_front(self, row: int, aim: Aim) -> list[Array]:
        """Designs ever farther from `row`."""
        order = np.argsort(aim.merit(self.points), kind="stable")
        places = (np.array([0.03, 0.1, 0.3, 0.6, 1.0]) * (len(order) - 1)).astype(int)
        return [self.genes[k] for k in dict.fromkeys(order[places].tolist()) if k != row]

    def with_other_choices(self, genes: Array, aim: Aim) -> list[Array]:
        """The best stored design under each of the next best combinations of choices."""
        space, best = self.space, dict[bytes, tuple[float, Array]]()
        listed = [k for k in space.discrete if space.inputs[k].choices]
        for records in self._stored() if listed else ():
            records = records[records.violation == 0]
            merits = aim.merit(records.objectives)
            order = np.argsort(merits, kind="stable")
            levels = space.level(records.genes[order])[:, listed]
            for key, first in zip(*np.unique(levels, axis=0, return_index=True), strict=True):
                found = merits[order[first]], records.genes[order[first]]
                best[key.tobytes()] = min(best.get(key.tobytes(), found), found, key=lambda x: x[0])
        best.pop(space.level(genes)[listed].tobytes(), None)
        return [genes for _, genes in sorted(best.values(), key=lambda x: x[0])[:_OTHER_CHOICES]]


def _bare(genes: Array, objectives: Array, violation: Array) -> Records:
    nothing = np.empty((len(genes), 0))
    return Records(genes, nothing, objectives, nothing, nothing, violation)
