"""The default search method, `auto`, which solves

    minimise    (f_1(x), ..., f_m(x))   in the sense of Pareto optimality
    subject to  the study's limits and the model's conditions

where x holds continuous variables, whole numbers and choices. The method combines global
exploration with local refinement, by the moves in `moves`. Every round makes some moves of each
kind, so that the front is useful whenever the evaluation budget (the cap) runs out.
"""

from collections.abc import Sequence
from math import ceil, isclose, prod

import numpy as np

from optikin.runs.pareto import ends_of
from optikin.runs.records import Records
from optikin.runs.trade_offs import one_if_no_trade_off, worthwhile
from optikin.search.jobs import Job, Jobs
from optikin.search.methods import moves
from optikin.search.methods.basins import Basins
from optikin.search.methods.breeding import offspring
from optikin.search.methods.moves import Random
from optikin.search.methods.optuna_samplers import POPULATION, Island, settlers_from
from optikin.search.methods.settling import Settling
from optikin.search.methods.strategy import Progress, Strategy, in_proportion
from optikin.search.scalarising import random_asf
from optikin.search.space import Space
from optikin.search.tasks import Plan

# A round's size is roughly its number of jobs. It is adjusted after each round, so that the next
# one evaluates about `_GROWTH` times as many designs as all earlier rounds together.
_FIRST_SIZE, _SMALLEST_SIZE, _LARGEST_SIZE = 16, 12, 768
_GROWTH = 0.3
_COSTLY_SIZE = 5  # the first and the smallest, if the running range has peaks to be searched for

# The number of jobs of each move in `moves`, as a share of the round's size.
_EXPLORING = 0.2
_EXPLORING_MORE = 0.45  # with a single objective, or while no feasible design is known
_FILLING_GAPS, _POLISHING, _SPREADING = 0.25, 0.5, 0.25
_FILLING_IN = 1.0
_IMPROVING_ALL = 2.0  # for each objective beyond three
_SHAKING = 0.55

_HOPS_FROM_A_BASIN = 3  # one new local optimum is admitted for this many basin-hopping jobs
_CHILDREN = 20  # the offspring that are evaluated for each job
_END_TOLERANCE = 1e-3  # the relative change after which an end of the front is refined again
_AIMS_REMEMBERED = 400  # the latest places on the front, which `_follow_front` keeps away from
# Sweeps of one list may use this share of all evaluations, and sweeps of all lists as much again.
_SWEEP_SHARE = 0.25
_COST_MARGIN = 1.25  # a safety factor on the evaluations that a round is expected to use
_JOBS_IN_A_TASK = 48
_JOBS_IN_A_PYTHON_TASK = 8  # a user's model may be slow, and smaller tasks are stored sooner
_MANY_COMBINATIONS = 500  # with more combinations of choices, NSGA-II islands join the search
_ROUNDS_BETWEEN_ISLANDS, _ISLANDS, _ISLAND_GENERATIONS = 4, 2, 8


class Auto(Strategy):
    """Decides, round by round, how many jobs of each move to run, and when to stop."""

    def __init__(self, space: Space, seed: int, cap: int | None) -> None:
        super().__init__(space, seed, cap)
        self._objectives = len(space.study.problem.objectives)
        self._is_costly = space.study._has_costly_range
        self._round_size = _COSTLY_SIZE if self._is_costly else _FIRST_SIZE
        self._settling = Settling()
        # The points in objective space that recent refinements along the front aimed at.
        self._aims = np.empty((0, self._objectives))
        # The best value of each objective when its end of the front was last refined.
        self._ends: dict[int, float] = {}
        self._basins = Basins(space.size)
        self._last_plans: list[Plan] = []
        self._budget_used = 1.0  # the share of its budgeted evaluations that the last round used
        self._refined_choices: set[bytes] = set()
        self._swept_singly = self._swept_jointly = 0  # the evaluations given to each kind of sweep

    def next_round(self, progress: Progress) -> list[Plan]:
        rng, front = self.random(progress), progress.front
        self._resize_round(progress)
        if front:
            front = front[worthwhile(front.objectives)]
            result = front.objectives[one_if_no_trade_off(front.objectives)]
            if self._settling.has_settled(result, progress, self.cap):
                self.converged = True
                return []
            jobs = self._improve(front, progress, rng)
        else:
            jobs = self._look_for_a_feasible_design(progress.rounds, rng)
        if self.space.lists and progress.best:
            jobs += self._sweep(front or progress.best, progress.evaluations, rng)
        plans = self._split_into_tasks(jobs, front or progress.best, rng)
        self._last_plans = plans + self._islands(progress, rng)
        return self._last_plans

    def share_out(self, plans: Sequence[Plan], left: int) -> list[int]:
        """Start all tasks at once if they are expected to fit in the evaluations that are `left`.

        Most refinements stop well short of their budgeted cost, so the tasks seldom need to wait to
        see what the others leave unused.
        """
        if _COST_MARGIN * self._budget_used * sum(plan.cost for plan in plans) <= left:
            return in_proportion(plans, left)
        return super().share_out(plans, left)

    def _resize_round(self, progress: Progress) -> None:
        """Scale the round size by how many designs the last round evaluated. It at most doubles."""
        if progress.rounds > 1:
            last = sum(outcome.count for outcome in progress.last_round)
            self._budget_used = last / sum(plan.cost for plan in self._last_plans)
            grown = self._round_size * min(_GROWTH * progress.evaluations / last, 2)
            smallest = _COSTLY_SIZE if self._is_costly else _SMALLEST_SIZE
            self._round_size = int(np.clip(grown, smallest, _LARGEST_SIZE))

    def _job_count(self, share: float) -> int:
        return int(share * self._round_size)

    def _look_for_a_feasible_design(self, rounds: int, rng: Random) -> list[Job]:
        """Plan explorers only: one for each objective's end of the front, and at least two that aim
        at random trade-offs."""
        ends = range(self._objectives) if self._objectives > 1 else ()
        aims = [*ends, *[None] * max(self._job_count(_EXPLORING_MORE) - len(ends), 2)]
        return [moves.explore(self.space, None, rounds, rng, end) for end in aims]

    def _improve(self, front: Records, progress: Progress, rng: Random) -> list[Job]:
        """Plan the jobs of one round, once a feasible design is known."""
        space, rounds, jobs = self.space, progress.rounds, self._push_ends(front)
        if self._objectives == 1:
            # Each explorer finds its own ASF. One scaled by the best design would be too fine for a
            # fresh start.
            for _ in range(self._job_count(_EXPLORING_MORE)):
                jobs.append(moves.explore(space, None, rounds, rng))
            jobs += self._shake(front, progress, rng)
        else:
            for _ in range(self._job_count(_EXPLORING)):
                jobs.append(moves.explore(space, random_asf(front.objectives, rng), rounds, rng))
            jobs += [moves.polish_knee(front), *self._follow_front(front, rng)]
            # With more objectives, designs along a chord lag behind the front without being
            # dominated, so they would never be removed.
            if len(space.free) and self._objectives <= 3:
                jobs += moves.fill_in(space, front, self._job_count(_FILLING_IN), rng)
            jobs += moves.spread(front, self._job_count(_SPREADING), rng)
            count = self._job_count(_IMPROVING_ALL * max(self._objectives - 3, 0))
            jobs += moves.improve_all_objectives(front, count, rng)
        if len(space.discrete):
            jobs += moves.change_choices(space, front, self._refined_choices, self._round_size, rng)
        return jobs

    def _shake(self, front: Records, progress: Progress, rng: Random) -> list[Job]:
        """Plan basin hopping, from the best design and from the local optima of the last round."""
        done = zip(self._last_plans, progress.last_round, strict=True)
        tables = [outcome.carry for plan, outcome in done if isinstance(plan, Jobs)]
        optima = np.reshape([row for table in tables for row in table], (-1, self.space.size + 1))
        count = self._job_count(_SHAKING)
        others = self._basins.take_new(optima, count // _HOPS_FROM_A_BASIN)
        return moves.shake(front, others, count, rng)

    def _push_ends(self, front: Records) -> list[Job]:
        """Refine each end of the front that has moved since it was last refined."""
        jobs, moved = [], _END_TOLERANCE if self._objectives > 1 else 0.0
        for objective, row in enumerate(ends_of(front.objectives)):
            value = front.objectives[row, objective]
            if not isclose(value, self._ends.get(objective, np.inf), rel_tol=moved):
                self._ends[objective] = value
                jobs.append(moves.push_end(front, objective, row))
        return jobs

    def _follow_front(self, front: Records, rng: Random) -> list[Job]:
        """Plan refinements along the front, in two passes.

        The first pass fills the widest gaps between designs. The second polishes the parts of the
        front that are farthest from any earlier aim, since the designs there may be only
        by-products of other jobs. Aims are remembered, so a gap that could not be filled is not
        tried again at once.
        """
        jobs: list[Job] = []
        for share, designs in ((_FILLING_GAPS, front.objectives), (_POLISHING, self._aims[:0])):
            known = np.vstack([designs, self._aims])
            planned = moves.follow_front(self.space, front, known, self._job_count(share), rng)
            aims = [self._aims, *(job.asf.reference for job in planned)]
            self._aims = np.vstack(aims)[-_AIMS_REMEMBERED:]
            jobs += planned
        return jobs

    def _sweep(self, best: Records, evaluations: int, rng: Random) -> list[Job]:
        """Plan sweeps of catalogues and other lists, as far as their share of the budget allows."""
        space, jobs = self.space, list[Job]()
        lengths, allowed = space.levels[space.lists], _SWEEP_SHARE * evaluations
        while self._swept_singly <= allowed:
            one = int(rng.choice(space.lists, p=lengths / lengths.sum()))
            jobs.append(moves.sweep_lists(space, best, (one,), rng))
            self._swept_singly += jobs[-1].cost(space.size)
        combinations = prod(lengths.tolist())
        # A sweep of all lists at once may start when the budget covers a quarter of its cost.
        if len(lengths) > 1 and self._swept_jointly + combinations / 4 <= allowed:
            jobs.append(moves.sweep_lists(space, best, tuple(space.lists), rng))
            self._swept_jointly += combinations
        return jobs

    def _islands(self, progress: Progress, rng: Random) -> list[Plan]:
        """Plan NSGA-II islands every few rounds, if there are many combinations of choices.

        Gradients say nothing about choices, whereas crossover between whole designs finds choices
        that work well together.
        """
        space = self.space
        unswept = space.combinations // prod(space.levels[space.lists].tolist())
        if unswept <= _MANY_COMBINATIONS or (progress.rounds + 1) % _ROUNDS_BETWEEN_ISLANDS:
            return []
        return [
            Island("nsga2", trials[:, : space.size], POPULATION, _ISLAND_GENERATIONS, trials)
            for trials in (settlers_from(progress, rng, POPULATION) for _ in range(_ISLANDS))
        ]

    def _split_into_tasks(self, jobs: list[Job], best: Records | None, rng: Random) -> list[Plan]:
        """Deal the sorted jobs out in turn to an even number of tasks, so that all take about
        equally long.

        Each task also evaluates some offspring of the `best` designs. In the first round, one task
        evaluates the baseline instead.
        """
        space = self.space

        def text_choices_and_cost(job: Job) -> tuple[list[int], int]:
            return space.level(job.start)[space.words].tolist(), job.cost(space.size)

        jobs = sorted(jobs, key=text_choices_and_cost)
        jobs_in_a_task = _JOBS_IN_A_PYTHON_TASK if space.study.python else _JOBS_IN_A_TASK
        count = 2 * ceil(len(jobs) / (2 * jobs_in_a_task))
        children = np.empty((0, space.size))
        if best:
            children = offspring(space, best, _CHILDREN * len(jobs), rng)
        elif space.study.problem.has_baseline:
            children = space.variables(space.study.problem.baseline)
        return [Jobs(tuple(jobs[task::count]), children[task::count]) for task in range(count)]
