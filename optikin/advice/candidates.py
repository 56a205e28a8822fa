"""The designs that a recommendation may start from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optikin._batch import Array
from optikin._errors import NoFeasibleDesign
from optikin.advice.building.refining import refine_all
from optikin.advice.preferences import read_requirements
from optikin.runs.pareto import ends_of, normalised, spread_out
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.runs.trade_offs import sizes_of
from optikin.search.scalarising import Asf, front_scale
from optikin.search.space import Space
from optikin.study.scoring import excess_over

_MOST_ON_FRONT = 500  # designs on the front that is made again under the requirements
_MOST_COMBINATIONS = 8  # of choices and counts, each of which gives a start beside the front
_MOST_RECHECKED = 8  # designs of the front that are evaluated again, to notice a changed model
_HELD_IN_MEMORY = 100_000  # a run with more designs is read from disk each time that it is needed
_OVERSHOOT_PENALTY = 10  # what exceeding an ASF's ceiling counts, against the ASF itself


class Candidates:
    """A run's front under the user's requirements.

    `space` is the study with the requirements added. `variables` and `points` are the normalised
    variables and the objectives of its front. `sizes` are the objectives' typical magnitudes, and
    `ranges` their ranges on the run's front. `changed` names the results for which the model no
    longer gives the values that the run stored. `with_more_points` sweeps the study's running range
    more densely than the search did.
    """

    def __init__(
        self, run: Run, requirements: Sequence[str], *, with_more_points: bool = False
    ) -> None:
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
        with_requirements = replace(problem, inputs=inputs, limits=limits)
        if self._limits:  # which may need other points of the running range
            study = run.study._asking(with_requirements)
        else:
            study = replace(run.study, problem=with_requirements)
        self.space = Space(study._with_more_points() if with_more_points else study)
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
        """The objectives and limited results that now differ from the stored ones by over 0.1%."""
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
        """The stored designs that meet the study's limits and have the required choices.

        Their `violation` is that of the required limits.
        """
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
        """The front of the designs that meet the requirements, or else the nearest misses.

        All stored designs count, since the run's front may have left out those that meet them.
        """
        kept: list[Records] = []
        for records in self._stored():
            kept = [Records.joined([*kept, records]).best(_MOST_ON_FRONT)]
        (best,), scale = kept, self.ranges
        if not len(best):
            return best
        if self._run.problem.has_running_range:  # a result without a limit was stored as nominal
            scores = self.space.score(best.variables)
            rescored = _minimal_records(best.variables, scores.objectives, scores.violation)
            best = rescored.best(_MOST_ON_FRONT)
        # The search did not aim at the requirements, so some designs are refined under them: the
        # front's ends and a spread between them, or else the nearest misses.
        rows, along = np.arange(min(4, len(best))), np.empty(0, int)
        if best.any_feasible:
            rows, scaled = np.unique(ends_of(best.objectives)), normalised(best.objectives)
            along = spread_out(scaled, 12, scaled[rows])
        around = [Asf(objectives, scale) for objectives in best.objectives]
        asfs = [(row, around[row].only(k)) for row in rows for k in range(len(scale))]
        asfs += [(row, around[row]) for row in along]
        starts = [(best.variables[row], asf, None) for row, asf in asfs]
        variables = np.array([result.variables for result in refine_all(self.space, starts, 25)])
        scores = self.space.score(variables)
        refined = _minimal_records(variables, scores.objectives, scores.violation)
        return Records.joined([best, refined]).best(_MOST_ON_FRONT)

    def _why_none(self, requirements: Sequence[str]) -> str:
        spans, problem = "", self._run.problem
        # The run has stored a result without a limit at the nominal point of its running range.
        again = self.space.score(self.variables) if problem.has_running_range else None
        for limit in self._limits:
            values = (again.values_for(limit) if again else self._run.table)[limit.name]
            text = problem.columns[limit.name].text
            span = f"from {text(np.fmin.reduce(values))} to {text(np.fmax.reduce(values))}"
            span += " at its worst in the running range" if again else ""
            spans += f"on the front, {limit.name} ranges {span}; "
        return (
            f"no design was found that meets the study's limits and {' and '.join(requirements)}; "
            f"{spans}relax the requirement, or put it in the study and run that again"
        )

    def starts(self, asf: Asf) -> list[tuple[float, Array]]:
        """The designs from which to minimise `asf`, as (merit, variables), best first.

        They are the front, and the best stored design of each of the best combinations of choices.
        """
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
    """The ASF plus a penalty for exceeding its ceiling. Lower is better.

    A design slightly above the ceiling is not ruled out, because refining may bring it below.
    """
    return asf.achievement(objectives) + _OVERSHOOT_PENALTY * asf.overshoot(objectives)


def _minimal_records(variables: Array, objectives: Array, violation: Array) -> Records:
    """Records with only the columns that are needed to choose starts."""
    nothing = np.empty((len(variables), 0))
    return Records(variables, nothing, objectives, nothing, nothing, violation)
