"""The running energy balance of a flywheel, which has to be followed step by step."""

import numpy as np

from optikin._batch import Array
from optikin.symbolic._jit import inlined, kernel


@inlined
def _split(a: float, b: float) -> tuple[float, float]:
    """The area under the line from `a` to `b`, before and after it crosses zero."""
    if a * b >= 0:
        return (a + b) / 2, 0.0
    return a * a / (a - b) / 2, b * b / (b - a) / 2


@kernel
def swing_and_saving(work: Array, capacity: Array) -> tuple[Array, Array]:
    """Each design's energy swing in J, and the share of its braking that `capacity` J can save.

    `work` is (designs, steps): the torque at each step times the step's angle. The swing is the
    range of the running integral of torque less its mean, as in the usual sizing of a flywheel.
    """
    designs, count = work.shape
    swing, saving = np.empty(designs), np.zeros(designs)
    for design in range(designs):
        row, mean = work[design], work[design].mean()
        level = high = low = 0.0
        for k in range(count):
            for part in _split(row[k - 1] - mean, row[k] - mean):
                level += part
                high, low = max(high, level), min(low, level)
        swing[design] = high - low + 0 * mean  # max and min drop a NaN; the mean keeps it

        stored = braking = kept = 0.0
        for _ in range(2 if capacity[design] > 0 else 0):  # the first turn only fills the store
            braking = kept = 0.0
            for k in range(count):
                for part in _split(row[k - 1], row[k]):
                    after = min(max(stored - part, 0.0), capacity[design])
                    braking += max(-part, 0.0)
                    kept += max(after - stored, 0.0)
                    stored = after
        if braking > 0:
            saving[design] = min(kept / braking, 1.0)
    return swing, saving
