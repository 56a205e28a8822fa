"""The share of the time that a sampled curve spends below evenly spaced levels."""

import math

import numpy as np

from optikin._batch import Array
from optikin.symbolic._jit import inlined, kernel


@kernel
def share_below(y: Array, weight: Array, first: Array, step: Array, levels: int) -> Array:
    """The share of each row of `y` below each of its levels, by parabolas through 3 samples."""
    designs, count = y.shape
    share, wholly = np.zeros((designs, levels)), np.empty(levels + 1)
    for design in range(designs):
        wholly[:], total = 0, 0.0
        for k in range(1, count - 1, 2):  # in steps, from the first level
            middle = (y[design, k] - first[design]) / step[design]
            slope = (y[design, k + 1] - y[design, k - 1]) / 2 / step[design]
            bend = ((y[design, k + 1] + y[design, k - 1]) / 2 - y[design, k]) / step[design]
            reach = abs(slope) + abs(bend)
            if not math.isfinite(middle + reach):
                wholly[0] = math.nan
                break
            low = int(min(max(math.ceil(middle - reach), 0), levels))
            high = int(min(max(math.floor(middle + reach) + 1, 0), levels))
            own = weight[design, k]
            total += 2 * own
            wholly[high] += 2 * own
            for n in range(low, high):
                share[design, n] += own * _length_below_zero(bend, slope, middle - n)
        below = 0.0
        for n in range(levels):
            below += wholly[n]
            share[design, n] = (share[design, n] + below) / total
    return share


@inlined
def _length_below_zero(a: float, b: float, c: float) -> float:
    """The length of -1..1 over which a x^2 + b x + c is negative."""
    discriminant = b * b - 4 * a * c
    if math.isnan(discriminant):
        return math.nan
    if discriminant <= 0:
        return 2.0 if a < 0 else 0.0
    q = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
    between = abs(min(max(q / a, -1.0), 1.0) - min(max(c / q, -1.0), 1.0))
    return between if math.copysign(1.0, a) > 0 else 2 - between
