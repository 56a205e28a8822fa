"""The default search: explore widely, refine locally, fill the front's gaps and push its ends.

Every round does some of each, so that the front is good wherever the cap falls.
"""

from math import prod

import numpy as np

from optikin.numerics.batch import Array
from optikin.runs.pareto import ends_of, shortfall, spread_out
from optikin.runs.records import Records
from optikin.search.breeding import hop, offspring
from optikin.search.evolution import first_aim
from optikin.search.jobs import Explore, Job, Jobs, Refine
from optikin.search.optuna_samplers import POPULATION, Island, settlers_from
from optikin.search.scalarising import Asf, front_scale, random_asf, towards_the_ideal
from optikin.search.space import Space
from optikin.search.strategy import Progress, Strategy
from optikin.search.sweeps import Sweep
from optikin.search.tasks import Plan

_JOBS_IN_A_TASK = 48
_JOBS_IN_A_PYTHON_TASK = 8  # a user's model may be slow: more tasks, each stored sooner
_FIRST_COUNT = 16
_GROWTH = 0.3  # a round evaluates about this share of all before it
_MANY_COMBINATIONS = 500
_SWEPT = 0.25
# The front is still while it gains less than this share of its range...
_STILL = 2e-4
# ...and the search ends when it has been so for this share of the cap, and for three rounds.
_PATIENCE = 0.25


class Auto(Strategy):
    def __init__(self, space: Space, seed: int, cap: int | None) -> None:
        super().__init__(space, seed, cap)
        self._objectives = len(space.study.problem.objectives)
        self._tried = np.empty((0, self._objectives))  # gaps, some of which are real
        self._count = _FIRST_COUNT  # sets the number of jobs in a round
        self._ends: dict[int, float] = {}  # as they were when last pushed
        self._refined: set[bytes] = set()  # combinations of choices
        self._swept = [0, 0]  # designs, in sweeps of one list and of all
        self._still: tuple[Array, int, int] | None = None  # the front, evaluations, round

    def next_round(self, progress: Progress) -> list[Plan]:
        if self._has_settled(progress):
            self.converged = True
            return []
        rng = self.random(progress)
        if progress.rounds > 1:
            last = sum(outcome.count for outcome in progress.last_round)
            grown = self._count * min(_GROWTH * progress.evaluations / last, 2)
            self._count = int(np.clip(grown, _FIRST_COUNT, 16 * _JOBS_IN_A_TASK))
        if progress.front:
            jobs = self._improve(progress.front, self._count, rng, progress.rounds)
        else:
            jobs = self._begin(progress, self._count // 2, rng)
        if self.space.lists and progress.best:
            jobs += self._sweeps(progress.best, progress.evaluations, rng)
        plans = self._dealt(jobs, progress, rng)
        unswept = self.space.combinations // prod(self.space.levels[self.space.lists].tolist())
        if unswept > _MANY_COMBINATIONS and progress.rounds % 4 == 3:
            # Gradients say nothing of choices; crossing whole designs finds those that go together.
            plans += [
                Island("nsga2", settlers_from(progress, rng, POPULATION), POPULATION, 8)
                for _ in range(2)
            ]
        return plans

    def _dealt(self, jobs: list[Job], progress: Progress, rng: np.random.Generator) -> list[Plan]:
        """Tasks of mixed jobs, with like text choices together, and offspring of the best."""
        space = self.space
        jobs = [jobs[place] for place in rng.permutation(len(jobs))]
        jobs.sort(key=lambda job: space.level(job.start)[space.words].tolist())
        each = _JOBS_IN_A_PYTHON_TASK if space.study.python else _JOBS_IN_A_TASK
        count = 2 * -(-len(jobs) // (2 * each))
        children = np.empty((0, space.size))
        if progress.best:
            children = offspring(space, progress.best, 20 * len(jobs), rng)
        elif space.study.problem.has_baseline:
            children = space.variables(space.study.problem.baseline)
        hands = np.array_split(np.arange(len(jobs)), count)
        return [
            Jobs(tuple(jobs[place] for place in hand), children[task::count])
            for task, hand in enumerate(hands)
        ]

    def _explorer(
        self, asf: Asf | None, rng: np.random.Generator, rounds: int, end: int = -1
    ) -> Job:
        """Mostly short, for many different starts; now and then long, for a rugged landscape."""
        generations = int(rng.choice([4, 4, 0, 0, 12, 30][: 2 + min(rounds, 4)]))
        return Explore(rng.random(self.space.size), asf, generations, end)

    def _begin(self, progress: Progress, count: int, rng: np.random.Generator) -> list[Job]:
        """Until some design is feasible."""
        ends = range(self._objectives) if self._objectives > 1 else ()
        aimed = [*ends, *[-1] * max(count - len(ends), 2)]
        return [self._explorer(None, rng, progress.rounds, end) for end in aimed]

    def _improve(
        self, front: Records, count: int, rng: np.random.Generator, rounds: int
    ) -> list[Job]:
        points, several = front.objectives, self._objectives > 1
        scale = front_scale(points)
        jobs: list[Job] = []
        for _ in range(max(2, count // 5 if several else count // 2)):
            # With one objective, a scale from the best design would be too fine for a new start.
            asf = random_asf(points, rng) if several else None
            jobs.append(self._explorer(asf, rng, rounds))
        for objective, row in enumerate(ends_of(points)):
            if self._ends.get(objective) != points[row, objective]:
                self._ends[objective] = points[row, objective]
                jobs.append(
                    Refine(front.variables[row], Asf(points[row], scale).only(objective), 1e-7, 50)
                )
        if several:
            jobs += self._gap_fillers(front, count // 2, rng)
            # Unlike designs, each sent elsewhere: a better kind of design spreads along the front.
            first = front.variables[rng.integers(len(front))][None]
            for variables in [
                *first,
                *front.variables[spread_out(front.variables, count // 4 - 1, first)],
            ]:
                jobs.append(Refine(variables, random_asf(points, rng)))
        for row in rng.integers(len(front), size=count * max(self._objectives - 3, 0) // 3):
            jobs.append(Refine(front.variables[row], towards_the_ideal(points[row], points)))
        if len(self.space.discrete):
            jobs += self._hoppers(front, count, rng)
        for _ in range(0 if several else count // 4):  # a better basin is often near a good one
            shaken = front.variables[0] + rng.normal(size=self.space.size) * 10 ** rng.uniform(
                -2, -0.7
            )
            jobs.append(Refine(shaken, Asf(points[0], scale), 1e-3, 40))
        return jobs

    def _hoppers(self, front: Records, count: int, rng: np.random.Generator) -> list[Job]:
        """Refine designs of the front under other choices: first those never refined before."""
        space, scale = self.space, front_scale(front.objectives)
        rows = rng.integers(len(front), size=8 * count)
        starts = np.vstack(
            [front.variables[rows[:count]], hop(space, front.variables[rows[count:]], rng)]
        )
        chosen: list[int] = []
        for place, levels in enumerate(space.level(starts)[:, space.discrete]):
            if levels.tobytes() not in self._refined and len(chosen) < count:
                self._refined.add(levels.tobytes())
                chosen.append(place)
        chosen += range(count, count + max(count // 3 - len(chosen), 0))
        return [Refine(starts[k], Asf(front.objectives[rows[k]], scale)) for k in chosen]

    def _sweeps(self, best: Records, evaluations: int, rng: np.random.Generator) -> list[Job]:
        """They get a share of all evaluations; and as much again where that covers every
        combination of the lists."""
        space, jobs = self.space, list[Job]()
        sizes = space.levels[space.lists]
        every = prod(sizes.tolist())

        def sweep(first: tuple[int, ...], designs: int) -> Sweep:
            if not best.any_feasible:
                asf = first_aim(best.objectives, rng)
                return Sweep(best.variables[rng.integers(min(len(best), 4))], asf, first, designs)
            asf = random_asf(best.objectives, rng)
            row = asf.achievement(best.objectives).argmin()
            return Sweep(best.variables[row], asf, first, designs)

        while self._swept[0] <= _SWEPT * evaluations:
            first = int(rng.choice(space.lists, p=sizes / sizes.sum()))
            jobs.append(sweep((first,), int(space.levels[first])))
            self._swept[0] += jobs[-1].cost(space.size)
        if len(sizes) > 1 and self._swept[1] + every / 4 <= _SWEPT * evaluations:
            jobs.append(sweep(tuple(space.lists), every))
            self._swept[1] += every
        return jobs

    def _gap_fillers(self, front: Records, count: int, rng: np.random.Generator) -> list[Job]:
        """Aim at the places between neighbours that are farthest from anything found or tried."""
        points, scale = front.objectives, front_scale(front.objectives)
        if self._objectives == 2:
            order = np.argsort(points[:, 0])
            a, b = np.tile(order[:-1], 3), np.tile(order[1:], 3)
            share = np.repeat([0.5, 0.25, 0.75], len(order) - 1)[:, None]
        else:
            (a, b), share = rng.integers(len(front), size=(2, 1500)), rng.random((1500, 1))
        anchors = points[a] + share * (points[b] - points[a])

        def across(x: Array) -> Array:
            """As seen along the direction in which an ASF pushes."""
            return x / scale - (x / scale).mean(axis=1, keepdims=True)

        known = np.vstack([points, self._tried])
        chosen = spread_out(across(anchors), count, across(known))
        self._tried = np.vstack([self._tried, anchors[chosen]])[-400:]
        jobs: list[Job] = []
        for row in chosen:
            near = np.argsort(
                ((across(points) - across(anchors[row][None])) ** 2).sum(axis=1), kind="stable"
            )
            start = rng.choice([a[row], b[row]] if self._objectives == 2 else near[:3])
            jobs.append(Refine(front.variables[start], Asf(anchors[row], scale)))
        return jobs

    def _has_settled(self, progress: Progress) -> bool:
        if not progress.front:
            return False
        points = progress.front.objectives
        if self._still is None or _gain(self._still[0], points) > _STILL:
            self._still = points, progress.evaluations, progress.rounds
        _, evaluations, rounds = self._still
        # One best design that stands still is weaker evidence than a whole front that does.
        patience = _PATIENCE * (2 if self._objectives == 1 else 1)
        return (
            progress.evaluations - evaluations >= patience * self.cap
            and progress.rounds - rounds >= 3
        )


def _gain(old: Array, new: Array) -> float:
    """How far the new front leads the old, less what thinning alone makes the old lead the new."""
    old, new = old / front_scale(new), new / front_scale(new)
    ends = (old.min(axis=0) - new.min(axis=0)).max()
    return max(ends / 5, shortfall(old, new).mean() - shortfall(new, old).mean())
