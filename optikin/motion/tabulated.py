"""A law from a table of a measured or an existing motion."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import ceil, floor, tau
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from optikin._batch import Array
from optikin._errors import InputError
from optikin.motion.laws import Law
from optikin.motion.splines import piecewise, taylor_pieces
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING

_MOST_PIECES = 144
_SHORTEST_DWELL = 15 / 360
# A level stretch that would raise the rms jerk by more than this factor is a reversal, not a dwell.
_DEARER = 1.3


@dataclass(frozen=True)
class Rows:
    """Lifts at rising shares of the cycle, from 0 to 1."""

    shares: tuple[float, ...]
    lifts: tuple[float, ...]


class Tabulated(NamedTuple):
    """`law` is the displacement from the start. It stays between `least` and `most`."""

    law: Law
    lift: float
    least: float
    most: float


def tabulated(rows: Rows, accuracy: float, repeats: bool, may_advance: bool) -> Tabulated:
    """A smooth law through the rows. With `may_advance`, an angle may gain full turns per cycle."""
    shares, lifts = rows.shares, rows.lifts
    is_whole = shares[-1] - shares[0] > 1 - ROUNDING
    if not (repeats or is_whole):
        raise InputError("one pass needs rows at 0 and at 360 deg; add them to the file")
    advance = tau * round((lifts[-1] - lifts[0]) / tau) if may_advance else 0.0
    if repeats and is_whole and abs(lifts[-1] - lifts[0] - advance) > 2 * accuracy:
        raise InputError("the file's lift at 360 deg is not back at that of 0 deg; check both rows")
    return _smoothed(shares, lifts, accuracy, advance if repeats else None)


@lru_cache(maxsize=16)
def _smoothed(
    shares: tuple[float, ...], lifts: tuple[float, ...], accuracy: float, advance: float | None
) -> Tabulated:
    """The quintic spline of least mean square jerk that passes within `accuracy` of every point.

    With an `advance` it is periodic, apart from moving on by that much in each cycle.
    """
    from scipy.interpolate import BSpline

    u, y = np.array(shares), (np.array(lifts) - (advance or 0) * np.array(shares)) / accuracy
    rests = not advance and any(map(len, _dwells(u, y, 72, repeats=advance is not None)))
    for count in (36, 72, _MOST_PIECES):
        knots = np.arange(-5, count + 6) / count
        columns = (
            np.eye(count + 5) if advance is None else np.eye(count)[np.arange(count + 5) % count]
        )
        basis, between = BSpline(knots, columns, 5), (np.arange(4 * count) + 0.5) / (4 * count)
        found = _smoothest(basis(u), basis(between, 3) / count**3, y)
        if found is not None and count >= (36 if len(u) < 72 else _MOST_PIECES if rests else 72):
            break
    if found is None:
        missed = np.abs(basis(u) @ np.linalg.lstsq(basis(u), y)[0] - y).max()
        raise InputError(
            "no smooth curve was found that close to every row; look for a stray value or a step, "
            "or make the accuracy "
            + (f"about {missed:.2g} times as large" if missed > 1.1 else "coarser")
        )
    level = np.zeros(count, bool)
    for dwell in () if advance else _dwells(u, y, count, repeats=advance is not None):
        cost = _DEARER * norm(basis(between, 3) @ found)
        for trim in range(min(4, (len(dwell) + 1) // 2)):  # a move needs a few pieces to die away
            pieces = dwell[trim : len(dwell) - trim]
            own = BSpline(knots, tied := _tied(columns, pieces), 5)
            flat = _smoothest(own(u), own(between, 3) / count**3, y)
            if flat is not None and norm(own(between, 3) @ flat) <= cost:
                columns, basis, found, level[pieces] = tied, own, flat, True
                break
    origins = np.arange(count) / count
    spline = BSpline(knots, columns @ (found - (basis(0.0) @ found)) * accuracy, 5)
    pieces = taylor_pieces(spline, origins.tolist())
    pieces[level, 1:] = 0
    pieces[:, :2] += (advance or 0) * np.column_stack([origins, np.ones(count)])
    law = piecewise([*origins.tolist(), 1.0], origins.tolist(), pieces.tolist())
    heights = law.sampled(np.linspace(0, 1, 36_001))[0]
    lift = float(heights[-1]) if advance is None else advance
    return Tabulated(law, lift, float(heights.min()), float(heights.max()))


def _dwells(u: Array, y: Array, count: int, *, repeats: bool) -> Iterator[Array]:
    """The pieces of each long run of rows that are level within their accuracy, which is 1.

    A ripple there would switch friction, and every load that goes by the direction of motion.
    """
    first = int(np.abs(np.diff(y)).argmax()) + 1 if repeats else 0  # so that none is cut in two
    u, y = np.r_[u[first:], u[:first] + 1], np.roll(y, -first)
    start = 0
    while start < len(y):
        spread = np.maximum.accumulate(y[start:]) - np.minimum.accumulate(y[start:])
        end = start + int(np.count_nonzero(spread <= 2))
        inside = start + np.flatnonzero(np.abs(y[start:end] - np.median(y[start:end])) <= 0.7)
        if len(inside) > 2 and u[inside[-1]] - u[inside[0]] >= _SHORTEST_DWELL:
            pieces = np.arange(
                ceil(u[inside[0]] * count - ROUNDING), floor(u[inside[-1]] * count + ROUNDING)
            )
            yield from [pieces % count] if len(pieces) else []
            start = end - 1
        start += 1


def _tied(columns: Array, pieces: Array) -> Array:
    """The basis with one shared coefficient for the B-splines on `pieces`, which levels them."""
    used = columns[np.unique(pieces[:, None] + np.arange(6))].any(axis=0)
    return np.column_stack([columns[:, ~used], columns[:, used].sum(axis=1)])


def _smoothest(values: Array, jerks: Array, y: Array) -> Array | None:
    """The c of least |jerks c| with |values c - y| <= 1, by least distance programming."""
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    # A little of the misfit settles what jerk cannot: the curve's level.
    weight = 1e-4 * np.sqrt(len(jerks) / len(values))
    q, r = np.linalg.qr(np.vstack([jerks, weight * values]))
    free = solve_triangular(r, q[len(jerks) :].T @ (weight * y))
    misses, reach = y - values @ free, solve_triangular(r, values.T, trans="T")
    bounds = np.r_[misses, -misses] - (1 - 1e-6)
    scale = max(np.abs(bounds).max(), 1.0)
    system = np.vstack([np.hstack([reach, -reach]), bounds / scale])
    target = np.r_[np.zeros(len(r)), 1.0]
    residual = system @ nnls(system, target, maxiter=50 * len(r))[0] - target
    if residual[-1] > -LAST_DIGITS:
        return None
    found = free + solve_triangular(r, -scale * residual[:-1] / residual[-1])
    return found if np.abs(values @ found - y).max() <= 1 else None
