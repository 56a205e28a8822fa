"""Which parameters matter: Sobol's total indices, by SALib, over designs that work."""

import warnings
from dataclasses import dataclass

import numpy as np

from optikin.numerics.batch import Array
from optikin.search.space import Space

_BOXES = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01, 0.003)
CHOICES_STAY = 0.01
_DESIGNS = 2000
_WORKING = 0.95


@dataclass(frozen=True)
class Sensitivity:
    """`total[result][parameter]` is the share of the result's variance that the parameter has a
    part in, over a box that is `box` of each range wide, round the recommended design."""

    box: float
    total: dict[str, dict[str, float]]


def sensitivity(space: Space, variables: Array) -> Sensitivity | None:
    """None if fewer than two parameters vary, or if no box round `variables` holds working designs.

    A design that does not work has no value to put in, and leaving many out would bend the
    sample. So the box shrinks until nearly all work, and those few are dropped with their group.
    """
    size, problem = space.size, space.study.problem
    if size < 2:
        return None
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as sampling

    ranges = {
        "num_vars": size,
        "names": [given.name for given in space.inputs],
        "bounds": [[0, 1]] * size,
    }
    groups = max(128, 2 ** int(np.log2(_DESIGNS / (size + 2))))
    unit = sampling.sample(ranges, groups, calc_second_order=False, seed=1)
    names = list(dict.fromkeys([*problem.objectives, *(limit.name for limit in problem.limits)]))

    def results(box: float, count: int) -> tuple[Array, Array]:
        widths = np.where(
            space.levels > 0, np.minimum(np.maximum(box, 3 / np.maximum(space.levels, 1)), 1), box
        )
        widths[space.texts] = 1
        # In the smallest boxes choices stay as they are, since another may not work at all.
        widths[space.levels > 0] *= box > CHOICES_STAY
        sample = (
            np.clip(variables - widths / 2, 0, 1 - widths) + widths * unit[: count * (size + 2)]
        )
        scores = space.score(sample)
        table = np.column_stack([scores.values[name] for name in names]).reshape(
            count, size + 2, -1
        )
        works = np.isfinite(table).all(axis=2) & (scores.broken < 0).reshape(count, -1)
        return table, works.all(axis=1)

    for box in _BOXES:
        if results(box, 16)[1].all():
            table, complete = results(box, groups)
            if complete.mean() >= _WORKING:
                break
    else:
        return None

    total = {}
    for name, values in zip(names, table[complete].reshape(-1, len(names)).T, strict=True):
        shares, (low, middle, high) = np.zeros(size), np.quantile(values, [0.1, 0.5, 0.9])
        if high > low:  # a few designs close to a singular position would be all the variance
            values = values.clip(middle - 3 * (high - low), middle + 3 * (high - low))
        if np.ptp(values) > 1e-9 * np.abs(values).max():
            with warnings.catch_warnings(action="ignore"):
                shares = analysis.analyze(
                    ranges, values, calc_second_order=False, num_resamples=2, seed=1
                )["ST"]
        total[name] = dict(zip(ranges["names"], np.clip(shares, 0, 1).tolist(), strict=True))  # type: ignore[call-overload]
    return Sensitivity(box, total)
