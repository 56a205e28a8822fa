"""Whether a design that is feasible as drawn could also be made: its steps and its tolerances."""

from collections.abc import Iterator

import numpy as np

from optikin._text import listed
from optikin.advice.building.tolerances import Tolerances
from optikin.live.designs.steps import is_between_steps
from optikin.study.evaluation import Evaluation
from optikin.study.study import Study


def size_cautions(study: Study, evaluation: Evaluation) -> Iterator[str]:
    """A caution for the dimensions that are between their steps, and one for those out of range."""
    between, outside = [], []
    for given in (x for x in study.problem.dimensions if not x.choices):
        value, (low, high) = float(evaluation.parameters[given.name]), given.ends
        if is_between_steps(given, value):
            between.append(given.name)
        if not low <= value <= high:
            outside.append(given.name)
    for names, fault in ((between, "between the study's steps"), (outside, "out of range")):
        if names:
            yield f"{listed(names)} {'is' if len(names) == 1 else 'are'} {fault}"


def worst_margins(study: Study, evaluation: Evaluation) -> dict[str, float]:
    """Each limit's least margin among a few builds, by its key. It is NaN if one does not work.

    The builds are the corners of the tolerance bands that are worst for each limit and condition,
    judged by the slopes at the design. A worse build may exist; `optikin recommend` seeks that.
    """
    tolerances, limits = Tolerances(study), study.problem.limits
    if evaluation.broken or not (tolerances.bands and limits):
        return {}
    corners = np.unique(np.sign(tolerances.response(evaluation.parameters).swing.T), axis=0)
    excess = tolerances.built(evaluation.parameters, corners).excess.max(axis=0)
    pairs = zip(limits, excess, strict=True)
    return {limit.key: float(-x * limit.scale) for limit, x in pairs if not limit.exact}


def tolerance_cautions(study: Study, worst: dict[str, float]) -> Iterator[str]:
    problem = study.problem
    missed = [x for x in problem.limits if worst.get(x.key, 0) < -x.rounding * x.scale]
    if np.isnan(list(worst.values())).any():
        yield "a build within the tolerances does not work, or has an undefined result"
    elif missed:
        texts = (
            f"{problem.limit_text(x)} by {problem.columns[x.name].text(-worst[x.key], 3)}"
            for x in missed
        )
        yield f"at the worst extremes of the tolerances, builds miss {listed(texts)}"
