"""Which parameters matter: Sobol's total indices, over designs that work."""

from dataclasses import dataclass

import numpy as np

from optikin._batch import Array
from optikin.search.space import Space

_BOX_WIDTHS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01, 0.003)  # as shares of each range, tried in turn
CHOICES_STAY = 0.01  # in a box this narrow or narrower, choices and counts are not varied
_DESIGNS = 2000  # about how many are evaluated in a box
_GROUPS_IF_COSTLY = 32  # where each design is swept for resonances
_LEAST_WORKING = 0.95  # a box is accepted if all designs work in this share of its groups
_TRIAL_GROUPS = 16  # tried first, to reject a box cheaply
# A small weight makes the lattice even in pairs of coordinates before it is even in triples.
_LATTICE_WEIGHT = 0.02


@dataclass(frozen=True)
class Sensitivity:
    """Sobol's total indices, over a box round the recommended design.

    `total[result][parameter]` is the share of the result's variance that is due to the parameter,
    alone or together with others. `box` is the box's width as a share of each range.
    """

    box: float
    total: dict[str, dict[str, float]]


def sensitivity(space: Space, variables: Array) -> Sensitivity | None:
    """Sobol's total indices of the objectives and the limited results, round `variables`.

    A design that does not work has no results, and leaving many out would bias the sample. So the
    box shrinks until nearly all its designs work, and the rest are dropped with their groups.

    Returns None if fewer than two parameters vary, or if no box has enough working designs.
    """
    size, problem = space.size, space.study.problem
    if size < 2:
        return None
    groups = max(128, 2 ** int(np.log2(_DESIGNS / (size + 2))))
    groups = _GROUPS_IF_COSTLY if space.study._has_costly_range else groups
    unit = sample_groups(groups, size)
    names = list(dict.fromkeys([*problem.objectives, *(limit.name for limit in problem.limits)]))

    def results(box: float, points: Array) -> tuple[Array, Array]:
        # A choice or a count spans at least three of its values, and a choice of words spans all.
        three_levels = 3 / np.maximum(space.levels, 1)
        widths = np.where(space.levels > 0, np.minimum(np.maximum(box, three_levels), 1), box)
        widths[space.texts] = 1
        # In the smallest boxes choices stay as they are, since another may not work at all.
        if box <= CHOICES_STAY:
            widths[space.levels > 0] = 0
        sample = np.clip(variables - widths / 2, 0, 1 - widths) + widths * points
        scores = space.score(sample.reshape(-1, size))
        table = np.column_stack([scores.values[name] for name in names])
        table = table.reshape(len(points), size + 2, -1)
        works = np.isfinite(table).all(axis=2) & (scores.broken < 0).reshape(len(points), -1)
        return table, works.all(axis=1)

    for box in _BOX_WIDTHS:
        if results(box, unit[:: groups // _TRIAL_GROUPS])[1].all():
            table, complete = results(box, unit)
            if complete.mean() >= _LEAST_WORKING:
                break
    else:
        return None

    total, parameters = {}, [given.name for given in space.inputs]
    for name, values in zip(names, np.moveaxis(table[complete], 2, 0), strict=True):
        shares, (low, middle, high) = np.zeros(size), np.quantile(values, [0.1, 0.5, 0.9])
        # Outliers are clipped, or a few designs near a singular position would be all the variance.
        if high > low:
            values = values.clip(middle - 3 * (high - low), middle + 3 * (high - low))
        if np.ptp(values) > 1e-9 * np.abs(values).max():
            shares = total_indices(values)
        total[name] = dict(zip(parameters, np.clip(shares, 0, 1).tolist(), strict=True))
    return Sensitivity(box, total)


def sample_groups(count: int, size: int) -> Array:
    """Points in the unit cube, as (count, size + 2, size). `count` is a power of two.

    A group is a point A, then A with each coordinate in turn taken from a point B, then B.
    """
    a, b = np.split(_lattice(count, 2 * size)[:, None], 2, axis=2)
    return np.concatenate([a, np.where(np.eye(size, dtype=bool), b, a), b], axis=1)


def total_indices(values: Array) -> Array:
    """Jansen's estimator, mean((f(A) - f(A with B's i))^2) / (2 var f), for each coordinate i.

    `values` is f on `sample_groups`, as (count, size + 2).
    """
    changes, variance = values[:, 1:-1] - values[:, :1], values[:, [0, -1]].var()
    if variance <= np.finfo(float).eps * values.var():  # f is the same at every A and B
        return np.zeros(changes.shape[1])
    return np.mean(changes**2, axis=0) / (2 * variance)


def _lattice(count: int, size: int) -> Array:
    """Evenly spread points, as (count, size): a rank-1 lattice rule, shifted and folded.

    Point k has the coordinates k z / count, modulo 1. Each z in turn is the odd number that
    minimises the rule's worst-case error, the sum over k of the product over the coordinates of
    1 + weight 2 pi^2 (x^2 - x + 1/6). The fold suits it to functions that are not periodic.
    scipy's Sobol sequence is about as accurate, but importing it takes most of a second.
    """
    candidates = np.outer(np.arange(1, count // 2, 2), np.arange(count)) % count / count
    factors = 1 + _LATTICE_WEIGHT * 2 * np.pi**2 * (candidates**2 - candidates + 1 / 6)
    product, chosen = np.ones(count), []
    for _ in range(size):
        errors = factors @ product
        best = np.isclose(errors, errors.min(), rtol=1e-12).argmax()  # rounding breaks no tie
        product = product * factors[best]
        chosen.append(best)
    shifted = (candidates[chosen].T + np.random.default_rng(1).random(size)) % 1
    return 1 - np.abs(2 * shifted - 1)
