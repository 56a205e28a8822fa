"""Which change earns the gain over the baseline: Shapley values of the changed parameters.

The baseline is turned into the recommended design one parameter at a time. A parameter's
contribution is what its own step gains, averaged over all orders of the steps (Shapley, "A value
for n-person games", 1953). An order counts only if every design on its way works. The limits need
not hold there.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from optikin._batch import Array
from optikin.advice.building.tolerances import Design
from optikin.study.definition import Input
from optikin.study.scoring import Scores
from optikin.study.study import Study

_MOST_FOR_ALL_ORDERS = 8  # changes; they make 256 designs
_SAMPLED_ORDERS = 32  # otherwise; each is also taken backwards
_NO_GAIN = 1e-9  # as a share of the objective


def contributions(study: Study, design: Design) -> dict[str, dict[str, float]]:
    """By objective and parameter: the share of the objective's change. The shares add up to 1.

    An objective has none if it does not change, or if no order of the steps works.
    """
    problem, baseline = study.problem, study.problem.baseline
    design = baseline | design
    groups = _groups(study, design)
    changed = [k for k, names in groups.items() if any(design[x] != baseline[x] for x in names)]
    subsets = _subsets(len(changed))
    taken = [
        {name for bit, key in enumerate(changed) if subset >> bit & 1 for name in groups[key]}
        for subset in subsets
    ]
    scores = _scored(study, [{name: design[name] for name in names} for names in taken])
    found: dict[str, dict[str, float]] = {}
    for name, values in zip(problem.objectives, scores.objectives.T, strict=True):
        works = np.isfinite(values) & (scores.broken < 0)
        working = {subsets[row]: float(values[row]) for row in np.flatnonzero(works)}
        gains = mean_steps(working, len(changed))
        if gains is None or abs(gains.sum()) <= _NO_GAIN * abs(values[0]):
            found[name] = {}
        else:
            shares = (gains / gains.sum() + 0.0).tolist()
            found[name] = dict.fromkeys(groups, 0.0) | dict(zip(changed, shares, strict=True))
    return found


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


def _subsets(size: int) -> list[int]:
    """The sets of changes to evaluate, as bits, in ascending order."""
    if size <= _MOST_FOR_ALL_ORDERS:
        return list(range(2**size))
    rng = np.random.default_rng(0)
    orders = [rng.permutation(size).tolist() for _ in range(_SAMPLED_ORDERS)]
    ways = (accumulate(1 << k for k in order[::way]) for order in orders for way in (1, -1))
    return sorted({0}.union(*ways))


def _scored(study: Study, changes: Sequence[Design]) -> Scores:
    """The scores of the baseline with each of these sets of changes."""
    settings = {
        given.name: np.array([each.get(given.name, given.baseline) for each in changes])
        for given in study.problem.varied
    }
    return study.score(settings, len(changes))


def _groups(study: Study, design: Design) -> dict[str, list[str]]:
    """The varied inputs, by the name under which they count.

    The coefficients of a free law count as the parameter that chooses it, or else as one of their
    own, such as "lift_1_shape".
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
    for given in (x for x in problem.inputs if "free" in (*x.choices, x.baseline)):
        settings = design | {given.name: "poly345"}
        pair = {x.name: np.array([design[x.name], x.baseline]) for x in coefficients}
        first, second = study.score(settings | pair, 2).metrics
        if np.array_equal(first, second, equal_nan=True):
            return given.name
    return ""
