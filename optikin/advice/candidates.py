"""The designs that a recommendation may start from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optikin._errors import NoFeasibleDesign
from optikin.advice.preferences import read_requirements
from optikin.advice.refining import refine_all
from optikin.numerics.batch import Array
from optikin.runs.pareto import ends_of, normalised, spread_out
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.runs.trade_offs import sizes_of
from optikin.search.scalarising import Asf, front_scale
from optikin.search.space import Space
from optikin.study.scoring import excess_over

_MOST_ON_FRONT = 500
_MOST_COMBINATIONS = 8
_MOST_RECHECKED = 8
_HELD_IN_MEMORY = 100_000  # designs; a larger run's are read again each time


class Candidates:
    """`space` is the study with the requirements added; `variables` and `points` are its front.

    `changed` names the results that the model no longer gives as they were stored.
    """

    def __init__(self, run: Run, requirements: Sequence[str]) -> None:
        self._run, problem = run, run.study.problem
        self._limits, self.chosen = read_requirements(problem, requirements)
        # A required choice selects the nominal size; it is no limit on the part as built.
        inputs = tuple(
            replace(g, low=None, high=None, step=None, choices=(self.chosen[g.name],))
            if g.name in self.chosen
            else g
            for g in problem.inputs
        )
        limits = tuple(dict.fromkeys([*problem.limits, *self._limits]))
        self.space = Space(
            replace(run.study, problem=replace(problem, inputs=inputs, limits=limits))
        )
        self.variables = self.space.variables(run.table, len(run.objectives))
        self.points, self.changed = run.objectives, self._stale_results()
        if self.changed:
            designs = {given.name: run.table[given.name] for given in problem.varied}
            again = run.study.score(designs, len(self.points)).objectives
            self.points = np.where(np.isfinite(again), again, self.points)
        self.sizes, self.ranges = sizes_of(self.points), front_scale(self.points)
        if requirements:
            best = self._best_under_requirements()
            if not best.any_feasible:
                raise NoFeasibleDesign(self._why_none(requirements))
            self.variables, self.points = best.variables, best.objectives
            self.sizes = np.maximum(sizes_of(self.points), 0.05 * self.sizes)

    def _stale_results(self) -> list[str]:
        run, rows = self._run, slice(None, None, len(self.variables) // _MOST_RECHECKED + 1)
        designs = {given.name: run.table[given.name][rows] for given in run.problem.varied}
        values = run.study.score(designs, len(self.variables[rows])).values
        judged = dict.fromkeys([*run.problem.objectives, *(x.name for x in run.problem.limits)])
        return [
            name
            for name in judged
            if not np.allclose(values[name], run.table[name][rows], 1e-3, 1e-9, equal_nan=True)
        ]

    def _stored(self) -> Iterable[Records]:
        """Designs that meet the study's limits; their violation is that of the requirements."""
        return self._in_memory if self._run.evaluations <= _HELD_IN_MEMORY else self._read()

    @cached_property
    def _in_memory(self) -> list[Records]:
        return list(self._read())

    def _read(self) -> Iterator[Records]:
        for records in self._run.records():
            records = records[records.violation == 0]
            table, count = as_table(self._run.problem, records.values), len(records)
            allowed = np.ones(count, bool)
            for name, choice in self.chosen.items():
                allowed &= table[name] == choice
            over = np.nan_to_num(excess_over(tuple(self._limits), table, count), nan=1e9)
            variables = self.space.variables(table, count) if self.chosen else records.variables
            yield _minimal_records(variables, records.objectives, over.clip(0).sum(axis=1))[allowed]

    def _best_under_requirements(self) -> Records:
        """The front may have beaten them or thinned them away, so all stored designs count."""
        kept: list[Records] = []
        for records in self._stored():
            kept = [Records.joined([*kept, records]).best(_MOST_ON_FRONT)]
        (best,), scale = kept, self.ranges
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
        return Records.joined(
            [best, _minimal_records(variables, scores.objectives, scores.violation)]
        ).best(_MOST_ON_FRONT)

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

    def starts(self, asf: Asf) -> list[tuple[float, Array]]:
        """The front, and the best stored design of each of the best combinations of choices; each
        with its merit, best first."""
        space, best = self.space, dict[bytes, tuple[float, Array]]()
        for records in self._stored() if len(space.discrete) and not self.changed else ():
            records = records[records.violation == 0]
            merits = merit_of(asf, records.objectives)
            order = np.argsort(merits, kind="stable")
            levels = space.level(records.variables[order])[:, space.discrete]
            keys, firsts = np.unique(levels, axis=0, return_index=True)
            for k in np.argsort(firsts)[:_MOST_COMBINATIONS]:
                key, row = keys[k].tobytes(), order[firsts[k]]
                found = float(merits[row]), records.variables[row]
                best[key] = min(best.get(key, found), found, key=lambda x: x[0])
        others = sorted(best.values(), key=lambda x: x[0])[:_MOST_COMBINATIONS]
        front = zip(merit_of(asf, self.points).tolist(), self.variables, strict=True)
        return sorted([*front, *others], key=lambda x: x[0])


def merit_of(asf: Asf, objectives: Array) -> Array:
    """Lower is better. A little above the ceiling may be refined to under it."""
    return asf.achievement(objectives) + 10 * asf.overshoot(objectives)


def _minimal_records(variables: Array, objectives: Array, violation: Array) -> Records:
    nothing = np.empty((len(variables), 0))
    return Records(variables, nothing, objectives, nothing, nothing, violation)
