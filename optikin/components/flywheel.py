"""A flywheel on a shaft that a motor drives with a steady torque."""

from collections.abc import Callable

import numpy as np

from optikin._batch import Array

_SAMPLES = (360, 2880, 46_080)  # in a cycle; the finer are tried where the samples miss too much
_MOST_MISSED = 1e-3  # of the mean magnitude of the power


def flywheel(
    power_at: Callable[[Array, Array], Array], gross: Array, period: Array, capacity: Array
) -> tuple[Array, Array]:
    """The energy swing in J, and the share of braking that a store can save.

    `power_at(times, rows)` is the load's power for some designs at shares of the `period`, and
    `gross` the mean of its magnitude. The store holds `capacity`; it fills while the load gives
    energy back, and empties as soon as the load takes any. The swing is NaN if the power has a
    spike too narrow to follow.
    """
    from optikin.components._flywheel_kernel import swing_and_saving

    def follow(rows: Array, count: int) -> tuple[Array, Array]:
        power = power_at(np.arange(count)[None] / count, rows)
        # Less a twelfth of the second difference, the trapezoid rule is good to fourth order.
        even = (14 * power - np.roll(power, 1, axis=1) - np.roll(power, -1, axis=1)) / 12
        found = swing_and_saving(even * (period[rows] / count)[:, None], capacity[rows])
        missed = np.abs(np.abs(power).mean(axis=1) - gross[rows])
        missed += np.abs(even - power).mean(axis=1)
        swing, saving = np.where(missed > _MOST_MISSED * gross[rows], np.nan, found)
        return swing, np.where(capacity[rows] > 0, saving, 0.0)

    swing, saving = follow(np.arange(len(gross)), _SAMPLES[0])
    for count in _SAMPLES[1:]:
        for row in np.flatnonzero(np.isnan(swing) & np.isfinite(gross))[:, None]:
            swing[row], saving[row] = follow(row, count)
    return swing, saving
