"""Converts the crank angles that a study names to times."""

import numpy as np

from optikin._batch import Array, Designs, shared
from optikin.cycle.sampled import time_of_reaching
from optikin.expressions.typed import Expression, value_of
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.rounding import LAST_DIGITS


def side_by_side(expressions: tuple[Expression, ...], d: Designs) -> Array:
    """The values of the `expressions`, as an array (designs, expressions)."""
    table = np.empty((len(d), len(expressions)))
    for place, expression in enumerate(expressions):
        table[:, place] = np.ravel(value_of(expression, d))
    return table


class TimeAt:
    """Converts drive angles to times. An angle outside a cycle that does not repeat gives NaN."""

    def __init__(self, m: Mechanism) -> None:
        self._m, schedule = m, m.schedule
        self._sweep = m.calculation({"sweep": abs(schedule.sweep)}, {"progress": schedule.progress})

    def __call__(self, angles: tuple[Expression, ...], d: Designs, *, wrap: bool = True) -> Array:
        schedule, turns = self._m.schedule, self._m.turns
        batch = self._sweep(d)
        share = shared(side_by_side(angles, d) / batch.numbers["sweep"][:, None])
        inside = (share >= -LAST_DIGITS) & (share <= turns + LAST_DIGITS)
        outside = (share % turns if wrap else share) if schedule.repeats else np.nan
        share = np.where(inside, share.clip(0, turns), outside)
        if schedule.law is None:
            return share
        whole = np.where(share > 0, np.ceil(share) - 1, np.floor(share))
        levels = np.broadcast_to(share - whole, (len(d), share.shape[1]))
        return whole + time_of_reaching(lambda t: batch.at(t)["progress"], levels)
