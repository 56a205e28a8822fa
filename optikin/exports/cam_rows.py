"""Where to put the rows of a cam table, and the errors of joining them.

`dense` is the true motion at even steps, in the columns of a table: master, slave, and the slave's
first and second derivative by the master.
"""

import numpy as np
from scipy.interpolate import BPoly, CubicSpline

from optikin._batch import Array

_ROUNDS = 60
_CUBIC_ORDER = 4  # a cubic spline's error goes with this power of an interval's width
_DAMPING = 0.5  # of each correction, since an interval's error depends on its neighbours too
_NEGLIGIBLE = 1e-2  # of the greatest error: an interval with less is widened as if it had this


def errors_of(rows: Array, dense: Array) -> dict[str, float]:
    """The greatest differences from the true motion, and what single precision adds."""
    joined = {
        "linear": np.interp(dense[:, 0], rows[:, 0], rows[:, 1]),
        "cubic": _cubic(rows)(dense[:, 0]),
        "quintic": _quintic(rows)(dense[:, 0]),
    }
    errors = {way: float(np.abs(x - dense[:, 1]).max()) for way, x in joined.items()}
    rounded = rows[:, :2].astype(np.float32) - rows[:, :2]
    return errors | {"rounding": float(np.abs(rounded[:, 1] - rows[:, 2] * rounded[:, 0]).max())}


def best_rows(dense: Array, count: int, least_step: int) -> Array:
    """The numbers of `count` rows of `dense`, at least `least_step` apart.

    They minimise the greatest error, whether a controller joins them by a cubic spline or by
    quintics. The method is de Boor's equidistribution: each round narrows the intervals with large
    errors and widens the others, until all have about the same.
    """
    chosen = _on_samples(np.linspace(0, len(dense) - 1, count), least_step)
    best, least = chosen, np.inf
    for _ in range(_ROUNDS):
        off = [abs(join(dense[chosen])(dense[:, 0]) - dense[:, 1]) for join in (_cubic, _quintic)]
        errors = np.maximum.reduceat(np.maximum(*off), chosen[:-1])
        if errors.max() < least:
            best, least = chosen, errors.max()
        if not least:
            break
        shares = np.maximum(errors / errors.max(), _NEGLIGIBLE) ** (_DAMPING / _CUBIC_ORDER)
        reached = np.r_[0, np.cumsum(shares)]
        places = np.interp(np.linspace(0, reached[-1], count), reached, chosen)
        chosen = _on_samples(places, least_step)
    return best


def _on_samples(places: Array, least_step: int) -> Array:
    """Whole numbers near the rising `places`, `least_step` or more apart, with the same ends."""
    taken = least_step * np.arange(len(places))
    spare = np.maximum.accumulate(np.rint(places).astype(int) - taken)
    return np.minimum(spare, round(places[-1]) - taken[-1]) + taken


def _cubic(rows: Array) -> CubicSpline:
    """With the true slopes at its ends."""
    master, slave, speed = rows.T[:3]
    return CubicSpline(master, slave, bc_type=((1, speed[0]), (1, speed[-1])))


def _quintic(rows: Array) -> BPoly:
    """From position, speed and acceleration at both ends of each interval, in Bernstein form."""
    step = np.diff(rows[:, 0])

    def inwards(ends: Array, way: int) -> list[Array]:
        y, v, a = ends[:, 1], way * ends[:, 2] * step / 5, ends[:, 3] * step**2 / 20
        return [y, y + v, y + 2 * v + a]

    return BPoly([*inwards(rows[:-1], 1), *inwards(rows[1:], -1)[::-1]], rows[:, 0])
