"""What is read from a curve's samples, beside its extremes and integrals."""

from collections.abc import Callable

import numpy as np

from optikin._batch import Array
from optikin.symbolic.rounding import LAST_DIGITS, NEARLY_ZERO

_ZOOM = np.linspace(-1.0, 1.0, 29)  # the places of finer samples, in steps from the best one
_SAME_HEIGHT = 1e-6  # of a curve's range: two tops that differ by less are rivals


def time_of_highest(curve: Callable[[Array], Array], samples: int) -> Array:
    """The time of each row's maximum, for a curve with a period of 1.

    The best sample is refined on two finer grids, and then by parabolic interpolation.
    """
    step = 1 / samples
    time = curve(np.arange(samples)[None] * step).argmax(axis=1) * step
    for _ in range(2):
        offsets = step * _ZOOM
        y = curve((time[:, None] + offsets) % 1)
        top, step = y.argmax(axis=1).clip(1, len(_ZOOM) - 2), offsets[1] - offsets[0]
        time = time + offsets[top]
    left, middle, right = (y[np.arange(len(y)), top + k] for k in (-1, 0, 1))
    # A flat top has no one time, and gives NaN.
    return (time + step * np.clip((left - right) / (left - 2 * middle + right) / 2, -1, 1)) % 1


def count_of_tops(y: Array) -> Array:
    """The number of local maxima in each row of periodic samples."""
    rises = np.roll(y, -1, axis=1) - y > LAST_DIGITS * np.ptp(y, axis=1)[:, None]
    return (np.roll(rises, 1, axis=1) & ~rises).sum(axis=1)


def has_rival_tops(y: Array) -> Array:
    """Whether each row of periodic samples reaches its maximum in more than one place."""
    before, after = np.roll(y, 1, axis=1), np.roll(y, -1, axis=1)
    bend = np.minimum(before - 2 * y + after, -NEARLY_ZERO)
    tops = np.where((y >= before) & (y >= after), y - (after - before) ** 2 / (8 * bend), -np.inf)
    near = tops >= (tops.max(axis=1) - _SAME_HEIGHT * np.ptp(y, axis=1))[:, None]
    level = y >= (y.max(axis=1) - LAST_DIGITS * np.ptp(y, axis=1))[:, None]
    return (near.sum(axis=1) > 1) | (level.sum(axis=1) > 2)


def time_of_reaching(rise: Callable[[Array], Array], levels: Array) -> Array:
    """When a curve that rises from 0 to 1, over the times 0 to 1, reaches each of its `levels`."""
    low, width, eighths = np.zeros(levels.shape), 1.0, np.arange(1, 8) / 8
    # As in bisection, but each round keeps one eighth of the bracket: 8^-16 is about 4e-15.
    for _ in range(16):
        times = low[..., None] + width * eighths
        below = rise(times.reshape(len(low), -1)).reshape(times.shape) < levels[..., None]
        low, width = low + width / 8 * below.sum(axis=-1), width / 8
    return np.where(levels >= 1, 1.0, low) + 0 * levels


def shares_below(y: Array, weight: Array, first: Array, step: Array, levels: int) -> Array:
    """The share of the time that each row of `y` spends below each of its evenly spaced levels.

    `y` is an odd number of evenly spaced samples, and `weight` is in proportion to the time that
    each stands for. The result is continuous in every argument.
    """
    from optikin.cycle._share_kernel import share_below

    return share_below(*map(np.ascontiguousarray, (y, weight, first, step)), levels)
