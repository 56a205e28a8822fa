"""The share of the time that a sampled curve spends below some levels."""

import math

import numpy as np

from optikin.numerics._jit import inlined, kernel
from optikin.numerics.batch import Array


@kernel
def share_below(y: Array, levels: Array) -> Array:
    """The share of each row of `y` below each of its `levels`, by parabolas through 3 samples."""
    designs, count = y.shape
    share = np.zeros(levels.shape)
    for design in range(designs):
        for k in range(1, count - 1, 2):
            middle = y[design, k]
            slope = (y[design, k + 1] - y[design, k - 1]) / 2
            bend = (y[design, k + 1] + y[design, k - 1]) / 2 - middle
            reach = abs(slope) + abs(bend)
            for n in range(levels.shape[1]):
                above = middle - levels[design, n]
                if above < -reach:
                    share[design, n] += 2
                elif not above > reach:
                    share[design, n] += _length_below_zero(bend, slope, above)
    return share / (count - 1)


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
