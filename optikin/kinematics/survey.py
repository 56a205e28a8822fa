"""True extremes and integrals of curves over a cycle.

A search exploits any gap between samples. So each smooth piece is sampled with both its ends, a
peak is read from the polynomial through its neighbours, and wherever the samples do not resolve
the curve (a corner, a jump, the spike near a toggle) it is sampled again, seven times finer.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optikin.numerics.batch import Array, Designs, columns, shared

# Curves by name, from designs as columns and times of shape (designs or 1, positions).
Curves = Callable[[Designs, Array], Mapping[str, Array]]

_ZOOM = np.linspace(0.0, 1.0, 29)
_PASSES = 8
# A piece's ends are sampled this share of the cycle inside it, to take a jump from both sides.
_INSET = 1e-12


@dataclass(frozen=True)
class Survey:
    """One value for each design, by curve name. NaN if the curve is anywhere undefined."""

    high: dict[str, Array]
    low: dict[str, Array]
    area: dict[str, Array]
    samples: Mapping[str, Array]

    def peak(self, name: str) -> Array:
        """The largest magnitude of a curve that is listed in `both`."""
        return np.maximum(self.high[name], -self.low[name])

    def span(self, name: str) -> Array:
        return self.high[name] - self.low[name]


class _Stretches(NamedTuple):
    owner: Array
    start: Array
    width: Array

    def within(self, rough: Array, count: int) -> "_Stretches":
        stretch, first, last = rough.T
        step = self.width[stretch] / (count - 1)
        start = self.start[stretch] + first * step
        return _Stretches(self.owner[stretch], start, (last - first) * step)


class _Tally:
    """The running result of one reduction: `sign` is 1 for highest, -1 for lowest, 0 for area."""

    def __init__(self, name: str, sign: float, whole: _Stretches, designs: int) -> None:
        self.name, self.sign, self.pending = name, sign, whole
        self.value = np.full(designs, -np.inf if sign else 0.0)
        self._scale, self._windows = np.zeros(designs), np.zeros(designs, np.int64)

    def take(self, y: Array, *, last: bool) -> None:
        from optikin.kinematics._survey_kernel import add_areas, raise_peaks

        owner, _, width = self.pending
        before = self.value.copy() if last else self.value
        if self.sign:
            rough = raise_peaks(y, owner, self.sign, self.value, self._scale, self._windows)
        else:
            rough = add_areas(y, owner, width, last, self.value, self._scale, self._windows)
        if last:  # still growing at a ten-millionth of the first spacing: a pole
            self.value[np.abs(self.value - before) > 1e-3 * (np.abs(before) + self._scale)] = np.nan
        self.pending = self.pending.within(rough, y.shape[1])


def survey(
    curves: Curves,
    d: Designs,
    breaks: Sequence[float] | Array,
    *,
    highest: Iterable[str] = (),
    lowest: Iterable[str] = (),
    both: Sequence[str] = (),
    areas: Iterable[str] = (),
    samples: int = 360,
) -> Survey:
    """Reduce `curves` from the first of `breaks` to the last, with about `samples` to start.

    `breaks` are rising times, for all designs or one row for each, between which the curves are
    smooth. A corner or jump left out of them costs time, not accuracy.
    """
    edges = shared(np.atleast_2d(np.asarray(breaks, dtype=float)))
    designs, pieces = len(d), edges.shape[1] - 1
    count = 4 * max(4, round(samples / pieces / 4)) + 1
    inset = _INSET * (edges[:, -1:] - edges[:, :1])
    start = np.minimum(edges[:, :-1] + inset, edges[:, -1:] - inset)
    width = np.maximum(np.diff(edges) - 2 * inset, 0.0)
    times = start[:, :, None] + width[:, :, None] * (np.arange(count) / (count - 1))
    whole = _Stretches(
        np.arange(designs).repeat(pieces),
        _filled(start, designs, pieces).ravel(),
        _filled(width, designs, pieces).ravel(),
    )
    tallies = [
        _Tally(name, sign, whole, designs)
        for sign, names in ((1.0, (*highest, *both)), (-1.0, (*lowest, *both)), (0.0, areas))
        for name in names
    ]

    first = curves(columns(d), times.reshape(len(edges), -1))
    for tally in tallies:
        y = _filled(first[tally.name], designs, pieces * count)
        tally.take(y.reshape(-1, count), last=False)
    for number in range(_PASSES):
        unsettled = [tally for tally in tallies if len(tally.pending.owner)]
        if not unsettled:
            break
        _zoom(curves, d, unsettled, last=number == _PASSES - 1)

    return Survey(
        high={t.name: t.value for t in tallies if t.sign > 0},
        low={t.name: -t.value for t in tallies if t.sign < 0},
        area={t.name: t.value for t in tallies if not t.sign},
        samples=first,
    )


def _zoom(curves: Curves, d: Designs, tallies: list[_Tally], *, last: bool) -> None:
    """Sample all rough places of all curves in one call."""
    owner, start, width = map(np.concatenate, zip(*(t.pending for t in tallies), strict=True))
    finer = curves(columns(d, owner), start[:, None] + width[:, None] * _ZOOM)
    row = 0
    for tally in tallies:
        rows = slice(row, row + len(tally.pending.owner))
        row = rows.stop
        tally.take(_filled(finer[tally.name], len(owner), len(_ZOOM))[rows], last=last)


def _filled(y: Array, rows: int, count: int) -> Array:
    if np.shape(y) == (rows, count):
        return np.ascontiguousarray(y, dtype=float)
    return np.array(np.broadcast_to(y, (rows, count)), dtype=float, order="C")


def zero_times(curve: Callable[[Designs, Array], Array], d: Designs, count: int) -> Array:
    """The first `count` times from 0 to 1 at which a curve changes sign; even ones make it up."""
    times = np.linspace(0, 1, 361)
    y = _filled(curve(columns(d), times[None]), len(d), len(times))
    changes = np.diff(y > 0)
    cell = np.argsort(~changes, axis=1, kind="stable")[:, :count]
    a, b, ya, yb = (
        times[cell],
        times[cell + 1],
        *(np.take_along_axis(y, k, 1) for k in (cell, cell + 1)),
    )
    for _ in range(5):  # false position
        t = np.nan_to_num(a + (b - a) * ya / (ya - yb)).clip(a, b)
        yt = _filled(curve(columns(d), t), *t.shape)
        before = (yt > 0) == (ya > 0)
        a, ya, b, yb = np.where(before, (t, yt, b, yb), (a, ya, t, yt))
    return np.where(np.take_along_axis(changes, cell, 1), t, (np.arange(count) + 0.6) / count)


def time_of_highest(
    curve: Callable[[Designs, Array], Array], d: Designs, samples: int = 360
) -> Array:
    """When a curve that repeats with a period of 1 is at its highest."""
    each, step = np.arange(len(d)), 1 / samples
    y = _filled(curve(columns(d), np.arange(samples)[None] * step), len(d), samples)
    time = y.argmax(axis=1) * step
    for _ in range(2):
        offsets = step * (2 * _ZOOM - 1)
        y = _filled(curve(columns(d), (time[:, None] + offsets) % 1), len(d), len(_ZOOM))
        top, step = y.argmax(axis=1).clip(1, len(_ZOOM) - 2), offsets[1] - offsets[0]
        time = time + offsets[top]
    left, middle, right = (y[each, top + k] for k in (-1, 0, 1))
    # A flat top has no one time, and gives NaN.
    return (time + step * np.clip((left - right) / (left - 2 * middle + right) / 2, -1, 1)) % 1


def shares_between(y: Array, levels: Array) -> Array:
    """The share of the time that each row of `y` spends between its neighbouring `levels`.

    `y` is an odd number of samples, even in time. The result is continuous in both arguments.
    """
    from optikin.kinematics._survey_kernel import share_below

    return np.diff(share_below(np.ascontiguousarray(y), np.ascontiguousarray(levels)))
