"""`nsga2`, `nsga3` and `tpe`: Optuna's samplers on islands that meet after every round."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from optikin.numerics.batch import Array
from optikin.runs.pareto import thinned
from optikin.runs.records import Records
from optikin.search.strategy import Populations, Progress, tasks_for
from optikin.search.tasks import Evaluator, Plan
from optikin.study.definition import Input, ProblemDefinition

POPULATION = 40


@contextmanager
def quiet_optuna() -> Iterator[Any]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            yield optuna
    finally:
        optuna.logging.set_verbosity(verbosity)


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


def named_constraints(problem: ProblemDefinition, records: Records, row: int) -> dict[str, float]:
    """Feasible at zero or less. Every trial gets all of them: one with none counts as feasible."""
    excess = np.nan_to_num(records.excess[row], nan=0.0, posinf=1e9, neginf=-1e9)
    named = dict(zip((limit.key for limit in problem.limits), excess.tolist(), strict=True))
    works = (
        records.broken[row] < 0
        and np.isfinite([*records.objectives[row], *records.excess[row]]).all()
    )
    # A design that does not work ranks behind all that do, and by how near it is to working.
    return named | {
        "works": 0.0 if works or not records.violation[row] else 1e3 + float(records.violation[row])
    }


@dataclass(frozen=True)
class Island(Plan):
    """`batches` of trials, asked and told together, after the `settlers` are tried again."""

    sampler: str
    settlers: Array
    batch: int
    batches: int

    @property
    def cost(self) -> int:
        return self.batch * self.batches

    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> Array:
        with quiet_optuna() as optuna:
            return self._evolve(optuna, evaluate, int(rng.integers(2**31)))

    def _evolve(self, optuna: Any, evaluate: Evaluator, seed: int) -> Array:
        space, problem = evaluate.space, evaluate.space.study.problem
        if self.sampler == "tpe":
            sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
        else:
            kind = (
                optuna.samplers.NSGAIISampler
                if self.sampler == "nsga2"
                else optuna.samplers.NSGAIIISampler
            )
            sampler = kind(seed=seed, population_size=self.batch)
        study = optuna.create_study(
            sampler=sampler, directions=["minimize"] * len(problem.objectives)
        )
        ranges = {given.name: distribution(given) for given in space.inputs}
        settlers = space.settings(self.settlers)
        for row in range(len(self.settlers)):
            study.enqueue_trial(trial_parameters(problem, settlers, row))

        for _ in range(self.batches):
            trials = [study.ask(ranges) for _ in range(self.batch)]
            if self.sampler != "tpe" and trials[0].number < len(self.settlers):
                # An enqueued trial has no generation, and so would never become a parent.
                for trial in study.get_trials(deepcopy=False):
                    sampler.get_trial_generation(study, trial)
            asked = [trial.params for trial in trials]
            settings = {
                g.name: np.array([p[g.name] for p in asked], str if g.is_text else float)
                for g in space.inputs
            }
            evaluate(space.variables(settings, self.batch), exact=settings)
            records = evaluate.kept[-1]
            # A NaN objective would fail the trial; its constraint already ranks it last.
            objectives = np.nan_to_num(records.objectives, nan=1e18, posinf=1e18, neginf=1e18)
            for row, trial in enumerate(trials):
                for name, value in named_constraints(problem, records, row).items():
                    trial.set_constraint(name, value)
                study.tell(trial, objectives[row].tolist())
        return records.variables


def settlers_from(progress: Progress, rng: np.random.Generator, count: int) -> Array:
    """An even share of the best designs so far, different for each island."""
    assert progress.best
    some = progress.best[rng.permutation(len(progress.best))[: 4 * count]]
    return some.variables[thinned(some.objectives, count) if progress.feasible else slice(count)]


class _Islands(Populations):
    sampler = ""
    batch, batches, immigrants = POPULATION, 25, POPULATION // 2
    default_evaluations = 8000

    def _count(self, progress: Progress) -> int:
        return tasks_for(progress, self.batch * self.batches) if progress.rounds > 4 else 2

    def next_round(self, progress: Progress) -> list[Plan]:
        rng, plans = self.random(progress), list[Plan]()
        for island in range(self._count(progress)):
            settlers = np.empty((0, self.space.size))
            if progress.best:
                natives = progress.last_round[island % len(progress.last_round)].carry
                settlers = np.vstack([settlers_from(progress, rng, self.immigrants), natives])[
                    :POPULATION
                ]
            plans.append(Island(self.sampler, settlers, self.batch, self.batches))
        return plans


class Nsga2(_Islands):
    sampler = "nsga2"


class Nsga3(_Islands):
    sampler = "nsga3"


class Tpe(_Islands):
    """A trial costs more the longer the history, so each island's is kept short."""

    sampler = "tpe"
    batch, batches, immigrants = 10, 15, 10
    default_evaluations = 600
