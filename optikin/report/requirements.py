"""The preferences with which a recommendation was saved, and the designs that miss them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._text import listed
from optikin.advice.preferences import DEFAULT_YIELD, read_requirements
from optikin.advice.recommendation import Recommendation
from optikin.report.wording import words_for
from optikin.study.definition import Limit, ProblemDefinition, Setting


def saved_requirements(
    problem: ProblemDefinition, advice: Recommendation | None
) -> tuple[list[Limit], dict[str, Setting]]:
    """The limits and the choices that the recommendation, if there is one, had to meet."""
    return read_requirements(problem, advice.preferences.requirements if advice else ())


def misses_requirements(
    problem: ProblemDefinition, advice: Recommendation | None, values: Mapping[str, Any]
) -> Array:
    """Whether each design misses a requirement. `values` has columns, or one design's values."""
    limits, chosen = saved_requirements(problem, advice)
    any_column: Any = values.get(next(iter(problem.objectives)))
    misses: Array = np.zeros(np.shape(any_column), dtype=np.bool_)
    for limit in limits:
        column = np.array(values.get(limit.name), float)
        misses = misses | ~(limit.margin({limit.name: column}) >= -limit.rounding * limit.scale)
    for name, choice in chosen.items():
        misses = misses | (np.asarray(values.get(name)) != choice)
    return misses


def preference_sentences(advice: Recommendation) -> list[str]:
    asked, sentences = advice.preferences, []
    if asked.requirements:
        sentences.append(f"Required beyond the study's limits: {listed(asked.requirements)}.")
    if asked.weights:
        weights = (f"{x:g} for {words_for(k, starts=False)}" for k, x in asked.weights.items())
        sentences.append(f"Weights of the objectives: {listed(weights)}.")
    if asked.target_yield != DEFAULT_YIELD:
        sentences.append(f"Target yield: {100 * asked.target_yield:g}%.")
    return sentences
