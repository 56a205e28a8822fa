"""Which change earns the gain over the baseline: Shapley values of the changed parameters.

The baseline is turned into the recommended design one parameter at a time. A parameter's
contribution is what its own step gains, averaged over all orders of the steps (Shapley, "A value
for n-person games", 1953). An order counts only if every design on its way works. The limits need
not hold there.

The links of a linkage may fit only if they change together, so that no order works. The straight
line between the two designs is then cut into stages, and the contributions to each are added up.
"""

from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin.advice.building.tolerances import Design
from optikin.motion.laws import FREE
from optikin.study.definition import Input, ProblemDefinition
from optikin.study.study import Study

_MOST_FOR_ALL_ORDERS = 8  # changes; they make 256 designs
_SAMPLED_ORDERS = 32  # otherwise; each is also taken backwards
_STAGES = (1, 4, 16)  # tried in turn; the sampled orders are shared among the stages
_NO_GAIN = 1e-9  # as a share of the objective

Groups = dict[str, list[str]]  # the varied inputs, by the name under which they count


def contributions(study: Study, design: Design) -> dict[str, dict[str, float]]:
    """By objective and parameter: the share of the objective's change. The shares add up to 1.

    An objective has none if it does not change, or if no way between the designs works.
    """
    problem, design = study.problem, study.problem.baseline | design
    found: dict[str, dict[str, float]] = {name: {} for name in problem.objectives}
    before = study.score({}, 1)
    if before.broken[0] >= 0:
        return found
    groups = _groups(study, design)
    for count in _STAGES:
        stages = pairwise(
            _on_the_line(problem, groups, design, k / count) for k in range(count + 1)
        )
        gains = np.sum([_gains(study, groups, *ends, count) for ends in stages], axis=0)
        if np.isfinite(gains).all(axis=1).any():
            break
    for name, own, size in zip(found, gains, np.abs(before.objectives[0]), strict=True):
        if abs(own.sum()) > _NO_GAIN * size:
            found[name] = dict(zip(groups, (own / own.sum() + 0.0).tolist(), strict=True))
    return found


def _on_the_line(
    problem: ProblemDefinition, groups: Groups, design: Design, share: float
) -> Design:
    """The design at this `share` of the way from the baseline. Any choice changes halfway."""
    discrete = {x.name for x in problem.inputs if x.choices or x.whole or x.is_text}
    point = problem.baseline
    for names in groups.values():
        for name in names:
            if share in (0, 1) or discrete.intersection(names):
                point[name] = design[name] if share >= 0.5 else point[name]
            else:
                point[name] = float(point[name]) + share * (
                    float(design[name]) - float(point[name])
                )
    return point


def _gains(study: Study, groups: Groups, start: Design, end: Design, stages: int) -> Array:
    """What each group adds to each objective from `start` to `end`, or NaN if no order works."""
    members = list(groups.values())
    changed = [k for k, names in enumerate(members) if any(start[x] != end[x] for x in names)]
    subsets, settings = _subsets(len(changed), stages), dict[str, Any](start)
    for bit, names in enumerate(members[k] for k in changed):
        is_taken = [subset >> bit & 1 for subset in subsets]
        settings |= {name: np.where(is_taken, end[name], start[name]) for name in names}
    scores = study.score(settings, len(subsets))
    gains = np.zeros((scores.objectives.shape[1], len(groups)))
    for own, values in zip(gains, scores.objectives.T, strict=True):
        works = np.flatnonzero(np.isfinite(values) & (scores.broken < 0))
        means = mean_steps({subsets[row]: float(values[row]) for row in works}, len(changed))
        own[changed] = np.nan if means is None else means
    return gains


def mean_steps(values: dict[int, float], size: int) -> Array | None:
    """The mean change that each of `size` steps makes, over all ways from none of them to all.

    `values` is keyed by the steps taken, as bits, and a way leads only through those keys. If it
    has every subset, these are the Shapley values. None means that there is no way.
    """
    everything = 2**size - 1
    steps = [(a, k, b) for a in sorted(values) for k in range(size) if (b := a | 1 << k) != a]
    steps = [step for step in steps if step[2] in values]
    ways_to, ways_on = defaultdict(int, {0: 1}), defaultdict(int, {everything: 1})
    for before, _, after in steps:
        ways_to[after] += ways_to[before]
    for before, _, after in steps[::-1]:
        ways_on[before] += ways_on[after]
    if not ways_to[everything]:
        return None
    means = np.zeros(size)
    for before, k, after in steps:
        share_of_ways = ways_to[before] * ways_on[after] / ways_to[everything]
        means[k] += share_of_ways * (values[after] - values[before])
    return means


def _subsets(size: int, stages: int) -> list[int]:
    """The sets of changes to evaluate in one of so many `stages`, as bits, in ascending order."""
    if 2**size * stages <= 2**_MOST_FOR_ALL_ORDERS:
        return list(range(2**size))
    rng = np.random.default_rng(0)
    orders = [rng.permutation(size).tolist() for _ in range(2 * _SAMPLED_ORDERS // (stages + 1))]
    ways = (accumulate(1 << k for k in order[::way]) for order in orders for way in (1, -1))
    return sorted({0}.union(*ways))


def _groups(study: Study, design: Design) -> Groups:
    """The coefficients of a free law count as the parameter that chooses it.

    If there is none, they count as one of their own, such as "lift_1_shape".
    """
    groups = {given.name: [given.name] for given in study.problem.dimensions}
    shapes: dict[str, list[Input]] = defaultdict(list)
    for given in (x for x in study.problem.varied if x.shape):
        shapes[given.name.rpartition("_")[0]].append(given)
    for name, coefficients in shapes.items():
        owner = _parameter_of_law(study, design, coefficients) or name
        groups.setdefault(owner, []).extend(x.name for x in coefficients)
    return groups


def _parameter_of_law(study: Study, design: Design, coefficients: list[Input]) -> str:
    """The text parameter without whose word "free" these coefficients have no effect, or ""."""
    problem = study.problem
    for given in (x for x in problem.inputs if FREE in (*x.choices, x.baseline)):
        settings = design | {given.name: "poly345"}
        pair = {x.name: np.array([design[x.name], x.baseline]) for x in coefficients}
        first, second = study.score(settings | pair, 2).metrics
        if np.array_equal(first, second, equal_nan=True):
            return given.name
    return ""
