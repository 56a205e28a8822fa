"""A curve that can only be sampled, as that of a Python model, held as a piecewise cubic.

The pieces are made shorter wherever a cubic does not follow the curve, as at a corner, a jump or a
spike. Extremes, means and crossings are then those of the cubics, and not the best of some samples.
Time runs from 0 to 1.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin.symbolic.rounding import LAST_DIGITS

Sampler = Callable[[Array], Array]  # the curve's values at a flat array of rising times

_FIRST_PIECES = 120
_SPLIT, _MOST_SPLITS = 8, 9  # so the shortest piece is 6e-11 of the cycle
_SHORTEST = 2 / _FIRST_PIECES / _SPLIT**_MOST_SPLITS  # a piece under this long holds a jump
_MOST_PIECES = 20_000  # that are split at once; a curve that needs more is noisy
_TOLERANCE = 1e-7  # of the curve's range: how far a cubic may be from the samples between its own
_NOISE = 1e-4  # of that range: a noisy curve is still accepted if it is within this
_POLE = 2.0  # a curve that grows by this factor in the second half of the splits is unbounded
_PER_OSCILLATION = 400  # samples of a vibration, which is then right to 2e-5
_FEWEST_FOR_VIBRATION, _MOST_FOR_VIBRATION = 8192, 2**21

# A piece has seven evenly spaced samples. Its cubic goes through the even ones, and is checked
# against the odd ones.
_SHARES = np.linspace(0, 1, 7)
_TO_CUBIC = np.linalg.inv(np.vander(_SHARES[::2]))
_AT_CHECKS = np.vander(_SHARES[1::2], 4) @ _TO_CUBIC
FIRST_TIMES = np.linspace(0, 1, _FIRST_PIECES * (len(_SHARES) - 1) + 1)


def fitted(curve: Sampler) -> Any:
    """The curve as SciPy's `PPoly`, or None if it is anywhere undefined or has a pole."""
    from scipy.interpolate import PPoly

    starts, width = np.arange(_FIRST_PIECES) / _FIRST_PIECES, 1 / _FIRST_PIECES
    y = np.lib.stride_tricks.sliding_window_view(curve(FIRST_TIMES), len(_SHARES))[::6]
    done: list[tuple[Array, Array]] = []
    size, reaches = 0.0, []
    for splits in range(_MOST_SPLITS + 1):
        if not np.isfinite(y).all():
            return None
        reaches.append(np.abs(y).max())
        size = max(size, np.ptp(y), LAST_DIGITS / _TOLERANCE * reaches[-1])
        error = np.abs(y[:, ::2] @ _AT_CHECKS.T - y[:, 1::2]).max(axis=1)
        is_off = error > _TOLERANCE * size
        cubics = (y[:, ::2] - y[:, :1]) @ _TO_CUBIC.T / width ** np.arange(3, -1, -1)
        cubics[:, 3] = y[:, 0]
        if is_off.sum() > _MOST_PIECES and error.max() > _NOISE * size:
            return None
        if splits == _MOST_SPLITS and reaches[-1] > _POLE * reaches[splits // 2]:
            return None
        if splits == _MOST_SPLITS or is_off.sum() > _MOST_PIECES:
            # What is left has a jump in it. A straight line crosses that without overshooting.
            cubics[is_off, :2], cubics[is_off, 2] = 0, (y[is_off, -1] - y[is_off, 0]) / width
            is_off[:] = False
        done.append((starts[~is_off], cubics[~is_off]))
        if not is_off.any():
            break
        width /= _SPLIT
        starts = (starts[is_off, None] + width * np.arange(_SPLIT)).ravel()
        times, places = np.unique(
            (starts[:, None] + width * _SHARES).clip(0, 1), return_inverse=True
        )
        y = curve(times)[places].reshape(len(starts), -1)
    starts, cubics = (np.concatenate(each) for each in zip(*done, strict=True))
    order = np.argsort(starts)
    return PPoly.construct_fast(np.ascontiguousarray(cubics[order].T), np.r_[starts[order], 1.0])


def _cuts(cubics: Any, zeros_of: Any, first: float, last: float) -> Array:
    """The times from `first` to `last` at which a piece ends or `zeros_of` is zero, in order."""
    times = np.r_[first, last, cubics.x, zeros_of.roots(discontinuity=False, extrapolate=False)]
    return np.unique(times[(times >= first) & (times <= last)])


def turning_values(cubics: Any, first: float, last: float) -> Array:
    """Values of the curve, among which are its greatest and its least between these times."""
    return np.asarray(cubics(_cuts(cubics, cubics.derivative(), first, last)))


def signs(cubics: Any, first: float, last: float) -> tuple[Array, Array]:
    """The starts of the stretches between the curve's zeros, and whether each is above zero."""
    cuts = _cuts(cubics, cubics, first, last)
    return cuts[:-1], cubics((cuts[:-1] + cuts[1:]) / 2) > 0


def rising_and_falling(cubics: Any) -> tuple[float, float]:
    """The shares of the cycle in which the curve rises and in which it falls; jumps aside."""
    cuts = _cuts(cubics, cubics.derivative(), 0, 1)
    is_smooth, middles = np.diff(cuts) > _SHORTEST, (cuts[:-1] + cuts[1:]) / 2
    widths, slopes = np.diff(cuts)[is_smooth], cubics(middles[is_smooth], 1)
    least = LAST_DIGITS * np.abs(cubics(cuts)).max()
    return widths[slopes > least].sum(), widths[slopes < -least].sum()


def times_of_extremes(cubics: Any) -> tuple[float, float]:
    """When the curve is highest, and when it is lowest."""
    cuts = _cuts(cubics, cubics.derivative(), 0, 1)
    return cuts[cubics(cuts).argmax()], cuts[cubics(cuts).argmin()]


def vibration(curve: Sampler, speed: float, damping: float, *, advances: bool) -> Sampler:
    """The periodic lag z of a sprung mass behind the curve s. `speed` is in radians for a cycle.

    z'' + 2 damping speed z' + speed^2 z = -s'', so w = z' - conj(pole) z has w' = pole w - s''.
    That is solved exactly for straight lines between samples of s, whose s'' is an impulse at each.
    A curve that `advances` carries on from where it ends; any other jumps back to its start.
    """
    from scipy.interpolate import PchipInterpolator
    from scipy.signal import lfilter

    wanted = _PER_OSCILLATION * speed / (2 * np.pi)
    if not (0 < wanted <= _MOST_FOR_VIBRATION and 0 <= damping < 1):
        return lambda times: np.full(len(times), np.nan)
    count = max(int(wanted), _FEWEST_FOR_VIBRATION)
    times = np.linspace(0, 1, count + 1)
    s = curve(times)
    slopes = np.diff(s if advances else np.r_[s[:-1], s[0]]) * count
    pole = speed * complex(-damping, np.sqrt(1 - damping**2))
    from_rest = lfilter([1], [1, -np.exp(pole / count)], np.roll(slopes, 1) - slopes)
    # Add what is left over from all earlier cycles. At an undamped resonance that has no limit.
    lost = 1 - np.exp(pole)
    left_over = from_rest[-1] * np.exp(pole / count) / (lost if abs(lost) > _TOLERANCE else np.nan)
    lag = (from_rest + left_over * np.exp(pole * times[:-1])).imag / pole.imag
    if not np.isfinite(lag).all():
        return lambda times: np.full(len(times), np.nan)
    return PchipInterpolator(times, np.r_[lag, lag[0]])  # which does not overshoot at a jump
