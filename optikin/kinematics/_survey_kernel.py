"""Compiled passes over evenly sampled curves: settle what the samples resolve, flag the rest.

Each row of `y` is one stretch of one design's curve, and `owner` gives that design. Rough places
come back as rows of (stretch, first sample, last sample), to be sampled again more finely.
"""

import math
from functools import partial

import numpy as np
from numba import uint64

from optikin.numerics._jit import inlined, kernel
from optikin.numerics.batch import Array

# A fifth difference under this share of the peak lets a polynomial stand for the curve: the error
# is then about 1e-8 where the curve is smooth, and at most about this share at a corner.
_RESOLVED = 3e-5
# A spike narrower than the spacing shows only as a small fourth difference on its flanks.
_SPIKE = 20.0
_AREA_TOLERANCE = 1e-6  # of the whole, for each panel
_MOST_WINDOWS = 160  # for each curve of a design; only rounding noise is rough in more places
_FIT = np.linalg.inv(np.vander(np.arange(-3.0, 4.0), increasing=True))


@partial(kernel, flags=frozenset({"reassoc"}))
def _size(y: Array, at: int, count: int) -> float:
    """The mean magnitude, which is not finite if any sample is not."""
    total = 0.0
    for k in range(count):
        total += abs(y[at + k])
    return total / count


@partial(kernel, flags=frozenset({"nnan", "ninf", "nsz", "reassoc"}))
def _highest_of_finite(y: Array, at: int, count: int, sign: float) -> float:
    top = sign * y[at]
    for k in range(count):
        value = sign * y[at + k]
        top = value if value > top else top
    return top


@inlined
def _polynomial_peak(y: Array, at: int, sign: float, left: float, c: Array) -> float:
    """The top, between `left` and `left` + 1, of the polynomial through 7 samples at -3..3."""
    for power in range(7):
        c[power] = 0.0
        for k in range(7):
            c[power] += _FIT[power, k] * sign * (y[at + k] - y[at + 3])
    x = left + 0.5
    for _ in range(4):
        slope = c[1] + x * (2 * c[2] + x * (3 * c[3] + x * (4 * c[4] + x * 5 * c[5])))
        slope += 6 * c[6] * x**5
        bend = 2 * c[2] + x * (6 * c[3] + x * (12 * c[4] + x * (20 * c[5] + x * 30 * c[6])))
        x = min(
            max(x - slope / bend if bend < 0 else x + math.copysign(0.25, slope), left), left + 1
        )
    rise = x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * (c[5] + x * c[6])))))
    return sign * y[at + 3] + rise


@inlined
def _fifth_difference(y: Array, at: int) -> float:
    return abs(y[at + 5] - y[at] - 5 * (y[at + 4] - y[at + 1]) + 10 * (y[at + 3] - y[at + 2]))


@inlined
def _turns_over(y: Array, at: int, sign: float, gap: int, count: int) -> bool:
    """Whether the samples rise into the gap after `at` and fall out of it."""
    rises = gap == 0 or sign * y[at] >= sign * y[at - 1]
    return rises and (gap == count - 2 or sign * y[at + 1] >= sign * y[at + 2])


@inlined
def _room(rough: Array, found: int) -> Array:
    return rough if found + _MOST_WINDOWS <= len(rough) else np.concatenate((rough, rough))


@kernel
def raise_peaks(
    y: Array, owner: Array, sign: float, best: Array, scale: Array, windows: Array
) -> Array:
    """Raise `best` to the highest of `sign * y`, between the samples too. NaN stays NaN."""
    stretches, count = y.shape
    flat, one, two = y.reshape(-1), uint64(1), uint64(2)
    for stretch in range(stretches):
        design, at = owner[stretch], uint64(stretch * count)
        size = _size(flat, at, uint64(count))
        if not math.isfinite(size):
            best[design] = math.nan
        elif not math.isnan(best[design]):
            best[design] = max(best[design], _highest_of_finite(flat, at, uint64(count), sign))
            scale[design] = scale[design] if scale[design] > 0 else size

    rough, found = np.empty((4 * _MOST_WINDOWS, 3), np.int64), 0
    slack, coefficients = np.empty(count), np.empty(7)
    hopeful = np.zeros(count + 8 - count % 8, np.uint8)
    hopeful_by_eights = hopeful.view(np.uint64)
    for stretch in range(stretches):
        design, at = owner[stretch], uint64(stretch * count)
        if math.isnan(best[design]):
            continue
        reference = max(abs(best[design]), 1e-3 * scale[design])
        bar = best[design] + 1e-12 * reference
        # How far above its samples the curve could reach in each gap.
        for k in range(uint64(count - 4)):
            outer, inner = flat[at + k] + flat[at + k + two + two], flat[at + k + one]
            inner, middle = inner + flat[at + k + two + one], flat[at + k + two]
            fourth = outer - 4 * inner + 6 * middle
            slack[k + two] = 0.25 * abs(inner - 2 * middle) + _SPIKE * abs(fourth)
        slack[0] = slack[1] = 2 * slack[2]
        slack[count - 1] = slack[count - 2] = 2 * slack[count - 3]
        for k in range(uint64(count - 1)):
            extra = slack[k] + slack[k + one]
            left, right = sign * flat[at + k] + extra, sign * flat[at + k + one] + extra
            hopeful[k] = (left > bar) | (right > bar)

        rough = _room(rough, found)
        for eight in range(len(hopeful_by_eights)):
            if not hopeful_by_eights[eight]:
                continue
            for gap in range(8 * eight, 8 * eight + 8):
                if not hopeful[gap]:
                    continue
                first = min(max(gap - 3, 0), count - 7)
                start = stretch * count + first
                error = max(_fifth_difference(flat, start), _fifth_difference(flat, start + 1))
                if error <= _RESOLVED * reference:
                    if _turns_over(flat, stretch * count + gap, sign, gap, count):
                        top = _polynomial_peak(flat, start, sign, gap - first - 3.0, coefficients)
                        best[design] = max(best[design], top)
                elif found and rough[found - 1, 0] == stretch and gap - rough[found - 1, 1] < 4:
                    rough[found - 1, 2] = gap + 1
                elif windows[design] < _MOST_WINDOWS:
                    rough[found, 0], rough[found, 1], rough[found, 2] = stretch, gap, gap + 1
                    windows[design] += 1
                    found += 1
    return rough[:found]


@kernel
def add_areas(
    y: Array, owner: Array, width: Array, last: bool, total: Array, scale: Array, windows: Array
) -> Array:
    """Add to `total` the area of each panel of 5 samples that Boole's rule resolves."""
    stretches, count = y.shape
    flat, gross = y.reshape(-1), np.zeros(len(total))
    for stretch in range(stretches):
        size = _size(flat, uint64(stretch * count), uint64(count))
        gross[owner[stretch]] += size * width[stretch]
    for design in range(len(total)):
        scale[design] = max(scale[design], gross[design])

    rough, found = np.empty((4 * _MOST_WINDOWS, 3), np.int64), 0
    for stretch in range(stretches):
        design, step = owner[stretch], width[stretch] / (count - 1)
        rough = _room(rough, found)
        for k in range(0, count - 1, 4):
            outer, inner = y[stretch, k] + y[stretch, k + 4], y[stretch, k + 1] + y[stretch, k + 3]
            middle = y[stretch, k + 2]
            error = step * abs(outer - 4 * inner + 6 * middle) / 3
            unresolved = error > _AREA_TOLERANCE * scale[design]
            if unresolved and not last and windows[design] < _MOST_WINDOWS:
                rough[found, 0], rough[found, 1], rough[found, 2] = stretch, k, k + 4
                windows[design] += 1
                found += 1
            else:
                total[design] += step * (14 * outer + 64 * inner + 24 * middle) / 45
    return rough[:found]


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
