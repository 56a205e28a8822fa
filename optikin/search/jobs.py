"""The jobs of the default search. A task runs a number of them in lockstep."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.search.local.lockstep import Ask, in_lockstep, reading_of
from optikin.search.local.probe import Probe, Refined
from optikin.search.local.refine import FITS, refine
from optikin.search.local.restoration import restore_all
from optikin.search.methods.evolution import evolve, first_aim
from optikin.search.methods.sweeps import Sweep
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.search.tasks import Evaluator, Plan

_ITERATIONS_USED = 0.7  # most jobs stop early, so only this share of their iterations is budgeted
_ITERATIONS_TO_WIND_UP = 3  # restoring feasibility costs at most about this many iterations
_STRAGGLERS = 1 / 8  # when only this share of a task's jobs is still running, they are wound up
_CHANCES_OF_THE_FITS = (0.3, 0.7)  # the probability of each of the FITS, if a job tries only one
_GENERATIONS_FOR_A_FIT = 4  # an explorer's most generations, if an objective is a sum of squares
_INFILLS = 8  # the new designs on the line of one `Infill`
_EVALUATIONS_OF_AN_INFILL = 3  # the budget for each of those designs, with its restoration


class Effort(NamedTuple):
    """How long a refinement goes on: for at most `iterations`, and only while it gains more than
    `tolerance` of the ASF's scale."""

    iterations: int
    tolerance: float

    def cost(self, size: int) -> int:
        return int(_ITERATIONS_USED * self.iterations) * _iteration_cost(size)


ROUGH = Effort(40, 1e-3)  # from a distant start, to see where it leads
USUAL = Effort(25, 1e-4)
NEARBY = Effort(15, 3e-4)  # from a start that is near the optimum
THOROUGH = Effort(40, 1e-4)  # for the knee of the front
EXACT = Effort(50, 1e-7)  # for the ends of the front


def _iteration_cost(size: int) -> int:
    """The evaluations of one iteration in `size` variables: a gradient and a short line search."""
    return size + 2


@dataclass(frozen=True)
class Refine:
    """A local minimisation of `asf`, from the design `start`."""

    start: Array
    asf: Asf
    effort: Effort = USUAL

    def cost(self, size: int) -> int:
        return self.effort.cost(size)

    def __call__(self, space: Space, rng: np.random.Generator, ask: Ask) -> Refined:
        return refine(
            ask,
            space.canonical(self.start),
            space.free,
            self.asf,
            iterations=self.effort.iterations,
            tolerance=self.effort.tolerance,
            fits=FITS if self.effort == EXACT else [rng.choice(FITS, p=_CHANCES_OF_THE_FITS)],
        )


@dataclass(frozen=True)
class Explore:
    """A short differential evolution from random designs, whose best design is then refined."""

    # All designs get the text choices of `start`, since one call of a model takes one set of them.
    start: Array
    asf: Asf | None
    generations: int
    end: int | None = None  # if there is no ASF: the one objective to aim at, if any

    def cost(self, size: int) -> int:
        return _population(size) * (self.generations + 1) + ROUGH.cost(size)

    def __call__(self, space: Space, rng: np.random.Generator, ask: Ask) -> Refined:
        asf = self.asf

        def with_own_texts(variables: Array) -> Array:
            variables = variables.copy()
            variables[..., space.words] = self.start[space.words]
            return variables

        def ranks(variables: Array) -> Array:
            nonlocal asf
            reading = ask(with_own_texts(variables))
            if asf is None:
                asf = first_aim(reading.objectives, rng)
                asf = asf if self.end is None else asf.only(self.end)
            return asf.ranks(reading.objectives, reading.violation)

        population = rng.random((_population(space.size), space.size))
        # A free motion law with random coefficients is poor in every respect, so free laws start
        # from the baseline's smooth shape, which refinement then improves.
        population[:, space.shapes] = space.variables(space.study.problem.baseline)[0, space.shapes]
        generations = self.generations
        # Least squares converges from far away, and a long evolution would only make the starts of
        # different explorers alike.
        if generations > _GENERATIONS_FOR_A_FIT and ask(self.start[None]).layout.squared >= 0:
            generations = _GENERATIONS_FOR_A_FIT
        if generations:
            start = evolve(ranks, population, generations, rng)[0]
        else:
            start = population[ranks(population).argmin()]
        assert asf
        return Refine(with_own_texts(start), asf, ROUGH)(space, rng, ask)


def _population(size: int) -> int:
    """An explorer's population for `size` variables: about two designs for each, within bounds."""
    return int(np.clip(2 * size + 4, 8, 40))


@dataclass(frozen=True)
class Infill:
    """Continuation between two designs of the front that have the same choices.

    The predictor is the straight line between them, and the corrector is feasibility restoration.
    One gradient serves the whole line, so each new design costs only a few evaluations.
    """

    start: Array
    end: Array
    asf: Asf

    def cost(self, size: int) -> int:
        return _iteration_cost(size) + _INFILLS * _EVALUATIONS_OF_AN_INFILL

    def __call__(self, space: Space, rng: np.random.Generator, ask: Ask) -> None:
        probe = Probe(ask, (self.start + self.end) / 2, space.free, self.asf)
        if probe.works:
            shares = (np.arange(_INFILLS)[:, None] + rng.random()) / _INFILLS
            line = (self.start + shares * (self.end - self.start))[:, space.free]
            restore_all(probe, line)


Job = Explore | Refine | Infill | Sweep


@dataclass(frozen=True)
class Jobs(Plan):
    """A task that runs its `jobs` in lockstep.

    The jobs share one budget, so the evaluations that one leaves unused go to the others. A reserve
    beyond the budget lets the jobs that are still running then restore feasibility.
    """

    jobs: tuple[Job, ...]
    children: Array  # designs that are evaluated once, and not refined

    @property
    def _budget(self) -> int:
        return sum(job.cost(len(job.start)) for job in self.jobs)

    @property
    def cost(self) -> int:
        reserve = sum(_ITERATIONS_TO_WIND_UP * _iteration_cost(len(x.start)) for x in self.jobs)
        return len(self.children) + self._budget + reserve

    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> Array | None:
        """With a single objective, returns the local optima that were found. Each row holds the
        variables of one, and then its objective."""
        problem = evaluate.space.study.problem
        if len(self.children):
            evaluate(self.children)
        streams = zip(self.jobs, rng.spawn(len(self.jobs)), strict=True)
        results = in_lockstep(
            [partial(job, evaluate.space, job_rng) for job, job_rng in streams],
            lambda variables: reading_of(problem, evaluate(variables, with_parts=True)),
            budget=self._budget,
            # With one objective, the job that runs longest is often the one that finds the best
            # design.
            stragglers=int(_STRAGGLERS * len(self.jobs)) if len(problem.objectives) > 1 else 0,
        )
        if len(problem.objectives) > 1:
            return None
        optima = [np.r_[x.variables, x.objectives] for x in results.values() if x and x.feasible]
        return np.reshape(optima, (-1, evaluate.space.size + 1))
