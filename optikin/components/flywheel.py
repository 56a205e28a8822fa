"""A flywheel on a shaft that a motor drives with a steady torque."""

from collections.abc import Callable
from math import tau

import numpy as np

from optikin._batch import Array

_SAMPLES = (360, 2880, 46_080)  # in a turn; the finer are tried where the samples miss too much
_MOST_MISSED = 1e-3  # of the work that flows to and from the load in a turn


def flywheel(
    torque_at: Callable[[Array, Array], Array], gross: Array, capacity: Array
) -> tuple[Array, Array]:
    """The energy swing in J, and the share of braking that a store can save.

    `torque_at(shares, rows)` is the load's torque in N m, for some designs at shares of a turn.
    `gross` is the integral of its magnitude by the shaft's angle, in J. The store holds `capacity`
    J; it fills while the load gives energy back, and empties as soon as the load takes any. The
    swing is NaN if the torque has a spike too narrow to follow.
    """
    from optikin.components._flywheel_kernel import swing_and_saving

    def follow(rows: Array, count: int) -> tuple[Array, Array]:
        torque = torque_at(np.arange(count)[None] / count, rows)
        # Less a twelfth of the second difference, the trapezoid rule is good to fourth order.
        even = (14 * torque - np.roll(torque, 1, axis=1) - np.roll(torque, -1, axis=1)) / 12
        found = swing_and_saving(even * (tau / count), capacity[rows])
        missed = np.abs(tau * np.abs(torque).mean(axis=1) - gross[rows])
        missed += tau * np.abs(even - torque).mean(axis=1)
        swing, saving = np.where(missed > _MOST_MISSED * gross[rows], np.nan, found)
        return swing, np.where(capacity[rows] > 0, saving, 0.0)

    swing, saving = follow(np.arange(len(gross)), _SAMPLES[0])
    for count in _SAMPLES[1:]:
        for row in np.flatnonzero(np.isnan(swing) & np.isfinite(gross))[:, None]:
            swing[row], saving[row] = follow(row, count)
    return swing, saving
