"""What the sentences are made from, beside the recommendation itself."""

import math
from dataclasses import dataclass

from optikin.advice.costs.path_misses import PathMiss
from optikin.advice.costs.side_effects import Figure
from optikin.study.definition import ProblemDefinition
from optikin.study.evaluation import Evaluation


@dataclass(frozen=True)
class Facts:
    """What the sentences need to know beyond the recommendation itself.

    `baseline_yield` is given only if the baseline is feasible as drawn but misses the target yield.
    """

    problem: ProblemDefinition
    sizes: dict[str, float]
    baseline: Evaluation | None
    baseline_yield: float | None
    is_finished: bool
    evaluations: int  # that the recommendation took, if the model is a user's Python model
    worse: list[Figure]  # the side effects
    path_misses: list[PathMiss]


def percent(share: float) -> str:
    """A share in percent, rounded down so that a yield never reads better than it is."""
    return f"{math.floor(share * 10_000 + 1e-6) / 100:g}%"
