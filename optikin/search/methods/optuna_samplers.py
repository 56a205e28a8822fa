"""The methods `nsga2`, `nsga3` and `tpe`, which use Optuna's samplers in an island model.

Each task is an island that evolves its own population. After every round, the best designs of all
islands migrate to each of them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin.runs.pareto import thinned
from optikin.runs.records import Records
from optikin.search.methods.strategy import Populations, Progress, tasks_for
from optikin.search.space import Space
from optikin.search.tasks import Evaluator, Plan
from optikin.study.definition import Input, ProblemDefinition
from optikin.tables.optuna_layouts import quiet_optuna

POPULATION = 40
# Repeated designs cost no evaluation, so an island may run up to this many times its `batches`.
_MOST_BATCHES = 2
_DIGITS = 12  # designs whose variables agree to this many decimals count as the same design
_EARLY_ROUNDS, _EARLY_ISLANDS = 5, 2  # a search starts with few islands, and then widens


def distribution(given: Input) -> Any:
    from optuna import distributions

    if given.choices:
        return distributions.CategoricalDistribution(given.choices)
    if given.whole:
        return distributions.IntDistribution(int(given.ends[0]), int(given.ends[1]))
    return distributions.FloatDistribution(*given.ends)


def trial_parameters(
    problem: ProblemDefinition, table: dict[str, Array], row: int
) -> dict[str, Any]:
    values = ((given, table[given.name][row].item()) for given in problem.varied)
    return {given.name: int(x) if given.whole and not given.choices else x for given, x in values}


def constraint_names(problem: ProblemDefinition) -> list[str]:
    return [*(limit.key for limit in problem.limits), "works"]


def constraint_values(records: Records) -> Array:
    """Each design's constraints for Optuna, which are met at zero or less. Every trial must get all
    of them, since Optuna takes a trial without any for feasible."""
    excess = np.nan_to_num(records.excess, nan=0.0, posinf=1e9, neginf=-1e9)
    is_finite = np.isfinite(np.hstack([records.objectives, records.excess])).all(axis=1)
    works = ((records.broken < 0) & is_finite) | (records.violation == 0)
    # Designs that do not work rank behind all that do, in order of how near they are to working.
    return np.column_stack([excess, np.where(works, 0.0, 1e3 + records.violation)])


def named_constraints(problem: ProblemDefinition, records: Records, row: int) -> dict[str, float]:
    values = constraint_values(records[[row]])[0].tolist()
    return dict(zip(constraint_names(problem), values, strict=True))


def as_trials(records: Records) -> Array:
    """A row for each design: its variables, its objectives and its constraints."""
    # Optuna would fail a trial with a NaN objective. Its "works" constraint already ranks it last.
    objectives = np.nan_to_num(records.objectives, nan=1e18, posinf=1e18, neginf=1e18)
    return np.hstack([records.variables, objectives, constraint_values(records)])


def _key(variables: Array) -> bytes:
    """A dictionary key for a design, which is not changed by the rounding errors of converting to
    Optuna's parameters and back."""
    return (variables.round(_DIGITS) + 0.0).tobytes()


@dataclass(frozen=True)
class Island(Plan):
    """An Optuna study that asks for `batches` batches of `batch` trials, starting with the
    `settlers`.

    Samplers often propose a design again. If the island has evaluated it already, or it is among
    the `known` trials of earlier rounds, Optuna is told its result without an evaluation. The
    island spends the evaluations that this saves on more batches.
    """

    sampler: str
    settlers: Array
    batch: int
    batches: int
    known: Array | None = None

    @property
    def cost(self) -> int:
        return self.batch * self.batches

    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> Array:
        """Returns the last whole batch, as rows of `as_trials`. If no variable is continuous, all
        known trials follow it."""
        with quiet_optuna() as optuna:
            return self._evolve(optuna, evaluate, int(rng.integers(2**31)))

    def _new_study(self, optuna: Any, space: Space, seed: int) -> Any:
        problem, samplers = space.study.problem, optuna.samplers
        if self.sampler == "tpe":
            sampler = samplers.TPESampler(seed=seed, constant_liar=True)
        else:
            kind = samplers.NSGAIISampler if self.sampler == "nsga2" else samplers.NSGAIIISampler
            sampler = kind(seed=seed, population_size=self.batch)
        directions = ["minimize"] * len(problem.objectives)
        study = optuna.create_study(sampler=sampler, directions=directions)
        settlers = space.settings(self.settlers)
        for row in range(len(self.settlers)):
            study.enqueue_trial(trial_parameters(problem, settlers, row))
        return study

    def _evolve(self, optuna: Any, evaluate: Evaluator, seed: int) -> Array:
        space, problem = evaluate.space, evaluate.space.study.problem
        study, names = self._new_study(optuna, space, seed), constraint_names(problem)
        ranges = {given.name: distribution(given) for given in space.inputs}
        known = {_key(x[: space.size]): x for x in (() if self.known is None else self.known)}
        left, last_whole_batch = self.cost, np.empty(0)
        for _ in range(_MOST_BATCHES * self.batches):
            trials = [study.ask(ranges) for _ in range(min(self.batch, left))]
            if self.sampler != "tpe" and trials[0].number < len(self.settlers):
                # An enqueued trial has no generation, and so would never become a parent.
                for trial in study.get_trials(deepcopy=False):
                    study.sampler.get_trial_generation(study, trial)
            count = len(known)
            rows = _results_of([trial.params for trial in trials], known, evaluate)
            for trial, row in zip(trials, rows, strict=True):
                objectives, constraints = np.split(row[space.size :], [len(problem.objectives)])
                for name, value in zip(names, constraints.tolist(), strict=True):
                    trial.set_constraint(name, value)
                study.tell(trial, objectives.tolist())
            last_whole_batch = rows if len(rows) == self.batch else last_whole_batch
            if not (left := left - (len(known) - count)):
                break
        if not evaluate.kept:  # a task stores at least one design
            evaluate(rows[:1, : space.size])
        return np.vstack([last_whole_batch, *(() if len(space.free) else known.values())])


def _results_of(
    asked: list[dict[str, Any]], known: dict[bytes, Array], evaluate: Evaluator
) -> Array:
    """The rows of `as_trials` for the parameters in `asked`. Designs that are not `known` are
    evaluated, and added to it."""
    space = evaluate.space
    settings = {
        given.name: np.array([p[given.name] for p in asked], str if given.is_text else float)
        for given in space.inputs
    }
    variables = space.variables(settings, len(asked))
    keys = list(map(_key, variables))
    new = {key: row for row, key in enumerate(keys) if key not in known}
    if rows := list(new.values()):
        evaluate(variables[rows], exact={name: column[rows] for name, column in settings.items()})
        known |= zip(new, as_trials(evaluate.kept[-1]), strict=True)
    return np.array([known[key] for key in keys])


def settlers_from(progress: Progress, rng: np.random.Generator, count: int) -> Array:
    """Up to `count` of the best designs so far, as rows of `as_trials`. They are spread evenly over
    a random sample of the front, so that each island gets different ones."""
    assert progress.best
    some = progress.best[rng.permutation(len(progress.best))[: 4 * count]]
    return as_trials(some[thinned(some.objectives, count) if progress.feasible else slice(count)])


class _Islands(Populations):
    sampler = ""
    batch, batches, immigrants = POPULATION, 25, POPULATION // 2
    default_evaluations = 8000

    def __init__(self, space: Space, seed: int, cap: int | None) -> None:
        super().__init__(space, seed, cap)
        self._known: dict[bytes, Array] = {}

    def _count(self, progress: Progress) -> int:
        if progress.rounds < _EARLY_ROUNDS:
            return _EARLY_ISLANDS
        return tasks_for(progress, self.batch * self.batches)

    def next_round(self, progress: Progress) -> list[Plan]:
        rng, size, plans = self.random(progress), self.space.size, list[Plan]()
        carried = [outcome.carry for outcome in progress.last_round]
        # If all variables are discrete, any earlier design may be proposed again, so all are
        # remembered. With a continuous variable, only the parents are likely to recur.
        count = len(self._known)
        if not len(self.space.free):
            self._known |= {_key(row[:size]): row for trials in carried for row in trials}
            if carried and len(self._known) == count:
                self.converged = True  # a whole round proposed nothing new
                return []
        for island in range(self._count(progress)):
            settlers, known = np.empty((0, size)), None
            if carried:
                natives = carried[island % len(carried)][: self.batch]
                immigrants = settlers_from(progress, rng, self.immigrants)
                trials = np.vstack([immigrants, natives])[:POPULATION]
                settlers, known = trials[:, :size], np.vstack([trials, *self._known.values()])
            plans.append(Island(self.sampler, settlers, self.batch, self.batches, known))
        return plans


class Nsga2(_Islands):
    sampler = "nsga2"


class Nsga3(_Islands):
    sampler = "nsga3"


class Tpe(_Islands):
    """The tree-structured Parzen estimator. Its time for a trial grows with the number of earlier
    trials, so each island runs only a few."""

    sampler = "tpe"
    batch, batches, immigrants = 10, 15, 10
    default_evaluations = 600
