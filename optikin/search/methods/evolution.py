"""The method `de`: SciPy's vectorised differential evolution. Each task minimises one ASF."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optikin._batch import Array
from optikin.search.methods.strategy import Populations, Progress, tasks_for
from optikin.search.scalarising import Asf, front_scale, random_asf, typical_spread
from optikin.search.tasks import Evaluator, Plan

_CROSSOVER_RATE = 0.9  # the chance that a trial design takes a variable from the mutant
_GENERATIONS = 40  # in each task of the method `de`


def evolve(
    ranks: Callable[[Array], Array], population: Array, generations: int, rng: np.random.Generator
) -> Array:
    """Minimise `ranks(x)` for 0 <= x <= 1 by differential evolution (DE/rand-to-best/1/bin).

    Returns the last population, best first. `ranks` must never return NaN, which SciPy would treat
    as the best value.
    """
    from scipy.optimize import differential_evolution

    result = differential_evolution(
        lambda variables: ranks(variables.T),
        [(0, 1)] * population.shape[1],
        init=population,
        maxiter=generations,
        strategy="randtobest1bin",
        recombination=_CROSSOVER_RATE,
        # The default tolerance is relative, so it stops at once if the ranks have an offset.
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    )
    return result.population[np.argsort(result.population_energies, kind="stable")]


def first_aim(objectives: Array, rng: np.random.Generator) -> Asf:
    """A random ASF for use before a front is known, scaled by the `objectives` of some designs."""
    spread = typical_spread(objectives)
    least = np.where(np.isfinite(objectives), objectives, np.inf).min(axis=0)
    ideal = np.where(np.isfinite(least), least, 0)
    return Asf(ideal + spread * rng.dirichlet(np.ones(len(spread))), spread)


@dataclass(frozen=True)
class Evolution(Plan):
    """One run of differential evolution. Its first population is the `settlers`, filled up with
    random designs. Without an `asf`, it makes one from that population."""

    asf: Asf | None
    settlers: Array
    population: int
    generations: int

    @property
    def cost(self) -> int:
        return self.population * (self.generations + 1)

    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> Array:
        asf = self.asf

        def ranks(variables: Array) -> Array:
            nonlocal asf
            scores = evaluate(variables)
            asf = asf or first_aim(scores.objectives, rng)
            return asf.ranks(scores.objectives, scores.violation)

        population = rng.random((self.population, evaluate.space.size))
        population[: len(self.settlers)] = self.settlers
        return evolve(ranks, population, self.generations, rng)


class DifferentialEvolution(Populations):
    """Each task aims at its own place on the front. It starts from the best known designs for that
    aim (a quarter of its population), the best of a task of the last round (a half), and random
    designs."""

    default_evaluations = 40_000

    def next_round(self, progress: Progress) -> list[Plan]:
        rng, plans, front = self.random(progress), list[Plan](), progress.front
        population = int(np.clip(8 * self.space.size, 24, 120))  # eight for each variable
        for task in range(tasks_for(progress, population * _GENERATIONS)):
            asf, settlers = None, np.empty((0, self.space.size))
            if progress.best:
                order = np.arange(len(progress.best))
                if front:
                    asf = random_asf(front.objectives, rng)
                    if task == 0:  # the first task aims at each end of the front in turn
                        ends = Asf(front.objectives.min(axis=0), front_scale(front.objectives))
                        asf = ends.only(progress.rounds % len(ends.reference))
                    order = np.argsort(asf.achievement(front.objectives), kind="stable")
                natives = progress.last_round[task % len(progress.last_round)].carry
                immigrants = progress.best.variables[order[: population // 4]]
                settlers = np.vstack([immigrants, natives[: population // 2]])
            plans.append(Evolution(asf, settlers, population, _GENERATIONS))
        return plans
