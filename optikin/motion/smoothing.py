"""The smoothest spline that passes within a given accuracy of measured values."""

from collections.abc import Iterator
from math import ceil, floor
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from optikin._batch import Array
from optikin.motion.splines import taylor_pieces
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING

_MOST_PIECES = 144
_SHORTEST_DWELL = 15 / 360
# A level stretch that would raise the rms jerk by more than this factor is a reversal, not a dwell.
_DWELL_COST = 1.3


class Spline(NamedTuple):
    """A spline from 0 to 1 in equal pieces, less its `first` value.

    Each row of `pieces` has the coefficients of the powers of the distance from that piece's start.
    """

    pieces: Array
    first: float


class NoSmoothCurve(Exception):
    """The best spline misses the value at `share` by so many times the accuracy."""

    def __init__(self, share: float, missed: float) -> None:
        self.share, self.missed = share, missed

    @property
    def fix(self) -> str:
        by = f"about {self.missed:.2g} times as large" if self.missed > 1.1 else "coarser"
        return f"make the accuracy {by}"


def smoothest_spline(
    u: Array, values: Array, accuracy: float, advance: float | None, dwell_cost: float = _DWELL_COST
) -> Spline:
    """The quintic spline of least mean square jerk that passes within `accuracy` of every point.

    With an `advance` it is periodic, apart from moving on by that much in each cycle. A level
    stretch is made exactly level, unless that raises the rms jerk by over the factor `dwell_cost`.
    """
    from scipy.interpolate import BSpline

    y = (values - (advance or 0) * u) / accuracy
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
        misses = np.abs(basis(u) @ np.linalg.lstsq(basis(u), y)[0] - y)
        raise NoSmoothCurve(float(u[misses.argmax()]), float(misses.max()))
    level = np.zeros(count, bool)
    for dwell in () if advance else _dwells(u, y, count, repeats=advance is not None):
        cost = dwell_cost * norm(basis(between, 3) @ found)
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
    return Spline(pieces, float(basis(0.0) @ found) * accuracy)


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
