"""The interface of a search method, and the progress from which it plans each round."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optikin._batch import Array
from optikin.runs.records import Outcome, Records
from optikin.search.space import Space
from optikin.search.tasks import Plan

_MOST_FRONTS = 128  # in the history; beyond that, every second one is dropped
_FEWEST_TASKS, _MOST_TASKS = 4, 64  # in a round
_LEAST_CAP = 3000  # a running range does not lower the default cap below this


@dataclass
class Progress:
    """The search so far. `best` is the front or, until a feasible design is found, the designs that
    miss the limits by least."""

    best: Records | None = None
    evaluations: int = 0
    feasible: int = 0
    rounds: int = 0
    tasks: list[int] = field(default_factory=list)
    last_round: list[Outcome] = field(default_factory=list)
    # the evaluations and the front after each round
    fronts: list[tuple[int, Array]] = field(default_factory=list)

    def absorb(self, outcomes: dict[int, Outcome], keep: int) -> None:
        """Add the `outcomes` of a round, and thin the best designs to `keep`. The outcomes are
        taken in the order of their tasks, so that it does not matter which finished first."""
        self.last_round = [outcomes[number] for number in sorted(outcomes)]
        known = [self.best] if self.best else []
        self.best = Records.joined(known + [outcome.best for outcome in self.last_round]).best(keep)
        self.evaluations += sum(outcome.count for outcome in self.last_round)
        self.feasible += sum(outcome.feasible for outcome in self.last_round)
        self.rounds += 1
        self.tasks += sorted(outcomes)
        if self.feasible:
            self.fronts.append((self.evaluations, self.best.objectives))
        if len(self.fronts) > _MOST_FRONTS:
            del self.fronts[1:-1:2]

    @property
    def front(self) -> Records | None:
        return self.best if self.feasible else None


class Strategy(ABC):
    """A search method. It plans each round of tasks from the results of earlier rounds alone.

    Plans never depend on the number of workers or on the cap, so a longer run begins exactly as a
    shorter one did.
    """

    default_evaluations = 100_000

    def __init__(self, space: Space, seed: int, cap: int | None) -> None:
        self.space, self.seed = space, seed
        self.cap = cap or self._default_cap()
        self.identity: dict[str, str] = {}
        self.converged = False

    def _default_cap(self) -> int:
        """It is smaller where a design must be evaluated at many points of its running range."""
        points = self.space.study._effort
        return max(self.default_evaluations // points, min(self.default_evaluations, _LEAST_CAP))

    @abstractmethod
    def next_round(self, progress: Progress) -> list[Plan]:
        """The plans of the next tasks, or an empty list if the search is over."""

    def share_out(self, plans: Sequence[Plan], left: int) -> list[int]:
        """Share the evaluations that are `left` among the first `plans`. Returns a cap for each
        plan that can start now.

        Plans are served in order. A plan that does not fit entirely waits until it is known how
        many evaluations the earlier ones leave. No cap shrinks as `left` grows, so a longer run
        repeats the work of a shorter one.
        """
        caps: list[int] = []
        for plan in plans:
            is_left_known = all(earlier.exact for earlier in plans[: len(caps)])
            if not left or (plan.cost > left and not is_left_known):
                break
            caps.append(min(plan.cost, left))
            left -= caps[-1]
        return caps

    def random(self, progress: Progress) -> np.random.Generator:
        return np.random.default_rng([self.seed, progress.rounds, 1])


class Populations(Strategy):
    """A method whose tasks each evolve a population, and so can be cut short at any generation."""

    def share_out(self, plans: Sequence[Plan], left: int) -> list[int]:
        """All run side by side, with caps in proportion to their costs."""
        return in_proportion(plans, left)


def in_proportion(plans: Sequence[Plan], left: int) -> list[int]:
    """Caps for all the `plans` in proportion to their costs, which add up to no more than `left`.
    The first plan gets at least 1, so that the search always advances."""
    total = sum(plan.cost for plan in plans)
    shares = (min(plan.cost, left * plan.cost // total) for plan in plans)
    return [max(share, place == 0) for place, share in enumerate(shares)]


def tasks_for(progress: Progress, each: int) -> int:
    """The number of tasks in the next round, if each evaluates `each` designs.

    A round evaluates about a fifth as many designs as all earlier rounds, so rounds widen as a
    search goes on and can keep a cluster busy. The number is even, which suits two cores.
    """
    return int(np.clip(2 * (progress.evaluations // (10 * each)), _FEWEST_TASKS, _MOST_TASKS))
