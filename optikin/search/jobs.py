"""The moves of the default search. A task runs a number of them in lockstep."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from optikin.numerics.batch import Array
from optikin.search.evolution import evolve, first_aim
from optikin.search.lockstep import Ask, in_lockstep, reading_of
from optikin.search.refine import FITS, refine
from optikin.search.scalarising import Asf
from optikin.search.space import Space
from optikin.search.sweeps import Sweep
from optikin.search.tasks import Evaluator, Plan


@dataclass(frozen=True)
class Explore:
    """A short global search from fresh designs, whose best is refined."""

    start: Array  # it keeps this design's text choices, since a model takes one set in a call
    asf: Asf | None
    generations: int
    end: int = -1  # the one objective to aim at, if any

    def cost(self, size: int) -> int:
        return _population(size) * (self.generations + 1) + 30 * (size + 2)

    def __call__(self, space: Space, rng: np.random.Generator, ask: Ask) -> None:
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
                asf = asf.only(self.end) if self.end >= 0 else asf
            return asf.ranks(reading.objectives, reading.violation)

        population = rng.random((_population(space.size), space.size))
        # A random shape is harsh in everything, and refinement finds its way from a gentle one.
        population[:, space.shapes] = space.variables(space.study.problem.baseline)[0, space.shapes]
        if self.generations:
            start = evolve(ranks, population, self.generations, rng)[0]
        else:
            start = population[ranks(population).argmin()]
        assert asf
        start = space.canonical(with_own_texts(start))
        refine(ask, start, space.free, asf, iterations=40, tolerance=1e-3, fits=[rng.choice(FITS)])


def _population(size: int) -> int:
    return int(np.clip(2 * size + 4, 8, 40))


@dataclass(frozen=True)
class Refine:
    """From a known design towards an ASF."""

    start: Array
    asf: Asf
    tolerance: float = 1e-4
    iterations: int = 25

    def cost(self, size: int) -> int:
        return self.iterations // 2 * (size + 2)

    def __call__(self, space: Space, rng: np.random.Generator, ask: Ask) -> None:
        fits = FITS if self.tolerance < 1e-4 else [rng.choice(FITS)]
        refine(
            ask,
            space.canonical(self.start),
            space.free,
            self.asf,
            iterations=self.iterations,
            tolerance=self.tolerance,
            fits=fits,
        )


Job = Explore | Refine | Sweep


@dataclass(frozen=True)
class Jobs(Plan):
    jobs: tuple[Job, ...]
    children: Array  # designs that are only evaluated

    @property
    def cost(self) -> int:
        return len(self.children) + sum(job.cost(len(job.start)) for job in self.jobs)

    def carry_out(self, evaluate: Evaluator, rng: np.random.Generator) -> None:
        problem = evaluate.space.study.problem
        if len(self.children):
            evaluate(self.children)
        streams = rng.spawn(len(self.jobs))
        in_lockstep(
            [
                partial(job, evaluate.space, own)
                for job, own in zip(self.jobs, streams, strict=True)
            ],
            lambda variables: reading_of(problem, evaluate(variables, with_parts=True)),
            # With one objective, the job that goes on longest is often the one that is winning.
            stragglers=len(self.jobs) // 8 if len(problem.objectives) > 1 else 0,
        )
