"""Passes over one evenly sampled stretch of a curve: settle what it resolves, flag the rest.

The stretch is `count` samples of `y` from `at`. Rough places are written to `rough` as pairs of
first and last sample, to be sampled again more finely. Indices are unsigned where a loop is to
become vector code.
"""

import math
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import float64, uint64
from numba.extending import intrinsic

from optikin._batch import Array
from optikin.symbolic._jit import helper, inlined
from optikin.symbolic._lanes import larger, largest_of_finite, load_from, smaller, spread
from optikin.symbolic.program import LANES

# A seventh difference under this share of the peak lets a polynomial stand for the curve: the error
# is then under 1e-7 where the curve is smooth, and under this share at a corner.
_RESOLVED = 3e-5
# A spike narrower than the spacing shows only as a small fourth difference on its flanks.
_SPIKE = 20.0
_AREA_TOLERANCE = 1e-6  # of the whole, for each panel
_RUN = 32  # samples that a vector loop takes at once; any left over would be taken one by one
_FIT_7 = np.linalg.inv(np.vander(np.arange(-3.0, 4.0), increasing=True))


# Slack, marks as bytes, the same marks eight at a time, and rough places.
Scratch = tuple[Array, Array, Array, Array]


@intrinsic
def _larger(_: Any, a: Any, b: Any) -> Any:
    """The larger of two finite numbers, in a form that LLVM can vectorise."""

    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = args[0].type
        function = builder.module.declare_intrinsic(
            "llvm.maxnum", [kind], ir.FunctionType(kind, [kind] * 2)
        )
        return builder.call(function, args, fastmath=("nnan", "nsz"))

    return float64(float64, float64), call


@partial(helper, flags=frozenset({"reassoc"}))
def mean_size(y: Array, at: int, count: int) -> float:
    """The approximate mean magnitude of the samples. It is not finite if any sample is not."""
    whole = count // _RUN * _RUN
    last, total = min(count, _RUN), 0.0
    for k in range(uint64(whole)):
        total += abs(y[uint64(at) + k])
    for k in range(uint64(last)):
        total += abs(y[uint64(at + count - last) + k])
    return total / (whole + last)


@helper
def bounds_of_finite(y: Array, at: int, count: int) -> tuple[float, float, float]:
    """The highest of `y` and of `-y` at the samples other than the two ends, and how much either
    may rise between any samples.

    The rise is no less than the slack of any gap in `_mark_hopeful`. The last lanes of each loop
    overlap those before, which takes at least `LANES` + 4 samples.
    """
    high = low = load_from(y, at + count - 1 - LANES)
    for k in range(at + 1, at + count - 1 - LANES, LANES):
        high, low = larger(high, load_from(y, k)), smaller(low, load_from(y, k))
    slack, last = spread(0.0), at + count - 4 - LANES
    for start in range(at, last + LANES, LANES):
        k = min(start, last)
        outer, middle = load_from(y, k) + load_from(y, k + 4), load_from(y, k + 2)
        inner = load_from(y, k + 1) + load_from(y, k + 3)
        second, fourth = inner - 2.0 * middle, outer - 4.0 * inner + 6.0 * middle
        own = 0.25 * larger(second, 0.0 - second) + _SPIKE * larger(fourth, 0.0 - fourth)
        slack = larger(slack, own)
    # A gap has the slack of both its samples, and that is doubled at the ends of the stretch.
    return largest_of_finite(high), largest_of_finite(0.0 - low), 4 * largest_of_finite(slack)


@helper
def polynomial_peak(y: Array, at: int, sign: float, left: float) -> float:
    """The maximum from `left` to `left` + 1 of the polynomial through 7 samples at -3..3.

    The samples are those of `sign * y`. Newton's method finds the zero of the slope.
    """
    c1 = c2 = c3 = c4 = c5 = c6 = 0.0
    for k in range(7):
        rise = sign * (y[at + k] - y[at + 3])
        c1, c2, c3 = c1 + _FIT_7[1, k] * rise, c2 + _FIT_7[2, k] * rise, c3 + _FIT_7[3, k] * rise
        c4, c5, c6 = c4 + _FIT_7[4, k] * rise, c5 + _FIT_7[5, k] * rise, c6 + _FIT_7[6, k] * rise
    x = left + 0.5
    for _ in range(4):
        slope = c1 + x * (2 * c2 + x * (3 * c3 + x * (4 * c4 + x * (5 * c5 + x * 6 * c6))))
        bend = 2 * c2 + x * (6 * c3 + x * (12 * c4 + x * (20 * c5 + x * 30 * c6)))
        before, x = x, x - slope / bend if bend < 0 else x + math.copysign(0.25, slope)
        x = left if x < left else left + 1 if x > left + 1 else x
        if abs(x - before) < 1e-4:
            break
    return sign * y[at + 3] + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * (c5 + x * c6)))))


@inlined
def _sixth_difference(y: Array, at: int) -> float:
    ends, middle = y[at] + y[at + uint64(6)], y[at + uint64(3)]
    outer, inner = y[at + uint64(1)] + y[at + uint64(5)], y[at + uint64(2)] + y[at + uint64(4)]
    return ends - 6 * outer + 15 * inner - 20 * middle


@helper
def roughness(y: Array, at: int) -> float:
    """The larger seventh difference of 9 samples; a corner can hide from one, but not from both."""
    middle = _sixth_difference(y, uint64(at + 1))
    before, after = _sixth_difference(y, uint64(at)), _sixth_difference(y, uint64(at + 2))
    return max(abs(middle - before), abs(after - middle))


@helper
def _mark_hopeful(
    y: Array, start: int, count: int, sign: float, bar: float, slack: Array, hopeful: Array
) -> None:
    """Mark each gap between samples in which the curve could reach above `bar`.

    Both loops run on past the stretch's end, to a whole number of runs.
    """
    at, one, two = uint64(start), uint64(1), uint64(2)
    padded = uint64((count + _RUN - 1) // _RUN * _RUN)
    for k in range(padded):
        outer, middle = y[at + k] + y[at + k + two + two], y[at + k + two]
        inner = y[at + k + one] + y[at + k + two + one]
        fourth = outer - 4 * inner + 6 * middle
        slack[k + two] = 0.25 * abs(inner - 2 * middle) + _SPIKE * abs(fourth)
    slack[0] = slack[1] = 2 * slack[2]
    slack[count - 1] = slack[count - 2] = 2 * slack[count - 3]
    for k in range(padded):
        room = bar - slack[k] - slack[k + one]
        hopeful[k] = (sign * y[at + k] > room) | (sign * y[at + k + one] > room)


@helper
def raise_peak(
    y: Array,
    at: int,
    count: int,
    sign: float,
    best: float,
    scale: float,
    scratch: Scratch,
) -> tuple[float, int]:
    """Raise `best` to the maximum of `sign * y` between samples; also count the rough places."""
    slack, hopeful, hopeful_by_eights, rough = scratch
    reference, found = max(abs(best), 1e-3 * scale), 0
    _mark_hopeful(y, at, count, sign, best + 1e-12 * reference, slack, hopeful)
    gap = -1
    while gap < count - 2:
        gap += 1
        if not gap & 7 and not hopeful_by_eights[uint64(gap >> 3)]:
            gap += 7
            continue
        if not hopeful[uint64(gap)]:
            continue
        first, here = min(max(gap - 3, 0), count - 7), at + gap
        if roughness(y, at + min(max(gap - 4, 0), count - 9)) <= _RESOLVED * reference:
            rises = gap == 0 or sign * y[here] >= sign * y[here - 1]
            if rises and (gap == count - 2 or sign * y[here + 1] >= sign * y[here + 2]):
                best = max(best, polynomial_peak(y, at + first, sign, gap - first - 3.0))
        elif found and gap - rough[2 * found - 2] < 4:
            rough[2 * found - 1] = gap + 1
        else:
            rough[2 * found], rough[2 * found + 1] = gap, gap + 1
            found += 1
    return best, found


@helper
def _positive_area(y: Array, at: int, sign: float) -> float:
    """The area under the positive part of the quartic through 5 samples of `sign * y`, 1 apart."""
    c0 = sign * y[at + 2]
    odd1, odd2 = sign * (y[at + 3] - y[at + 1]), sign * (y[at + 4] - y[at])
    even1, even2 = sign * (y[at + 3] + y[at + 1]) - 2 * c0, sign * (y[at + 4] + y[at]) - 2 * c0
    c1, c2 = (8 * odd1 - odd2) / 12, (16 * even1 - even2) / 24
    c3, c4 = (odd2 - 2 * odd1) / 12, (even2 - 4 * even1) / 24
    total = 0.0
    for k in range(4):
        a, b, ya, yb = k - 2.0, k - 1.0, sign * y[at + k], sign * y[at + k + 1]
        if ya <= 0 and yb <= 0:
            continue
        if ya < 0 or yb < 0:
            x = a + ya / (ya - yb)
            x -= (c0 + x * (c1 + x * (c2 + x * (c3 + x * c4)))) / (yb - ya)
            x = min(max(x, a), b)
            a, b = (x, b) if ya < 0 else (a, x)
        for x, way in ((b, 1.0), (a, -1.0)):
            total += way * x * (c0 + x * (c1 / 2 + x * (c2 / 3 + x * (c3 / 4 + x * c4 / 5))))
    return max(total, 0.0)


@helper
def _largest_sixth_difference(y: Array, at: int, count: int) -> float:
    top = 0.0
    for k in range(uint64(count - 6)):
        top = _larger(top, abs(_sixth_difference(y, uint64(at) + k)))
    return top


@helper
def _panel_roughness(y: Array, at: int, first: int, count: int) -> float:
    """The larger of two neighbouring sixth differences; a corner cannot leave both small."""
    start = uint64(at + min(max(first - 2, 0), count - 8))
    return max(abs(_sixth_difference(y, start)), abs(_sixth_difference(y, start + uint64(1))))


@helper
def add_area(
    y: Array, at: int, count: int, sign: float, step: float, scale: float, room: int, rough: Array
) -> tuple[float, int]:
    """Integrate by Boole's rule on panels of 5 samples. Returns the area and a count of panels.

    Those counted, at most `room`, are too rough: they are listed in `rough` and left out of the
    area. With a `sign`, only the positive part of `sign * y` counts.
    """
    total, found, limit = 0.0, 0, 3 * _AREA_TOLERANCE * scale / step
    may_be_rough = room > 0 and _largest_sixth_difference(y, at, count) > limit
    for first in range(0, count - 1, 4):
        if may_be_rough and found < room and _panel_roughness(y, at, first, count) > limit:
            rough[2 * found], rough[2 * found + 1] = first, first + 4
            found += 1
            continue
        k, way = uint64(at + first), sign if sign else 1.0
        y0, y1, y2 = way * y[k], way * y[k + uint64(1)], way * y[k + uint64(2)]
        y3, y4 = way * y[k + uint64(3)], way * y[k + uint64(4)]
        if not sign or (y0 > 0) & (y1 > 0) & (y2 > 0) & (y3 > 0) & (y4 > 0):
            total += (14 * (y0 + y4) + 64 * (y1 + y3) + 24 * y2) * (1 / 45)
        elif (y0 > 0) | (y1 > 0) | (y2 > 0) | (y3 > 0) | (y4 > 0):
            total += _positive_area(y, at + first, sign)
    return total * step, found
