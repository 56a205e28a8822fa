"""How closely a traced curve passes a list of target points, when no timing is prescribed."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

from optikin._batch import Array

_CELLS = 180  # segments of the polyline for the first match, which Newton's method then refines
_NEWTON_STEPS = 5


def nearest_in_order(
    trace: Callable[[Array], SimpleNamespace], x: Array, y: Array, *, closed: bool
) -> SimpleNamespace:
    """The points of a curve, met in order, whose squared distances to the targets sum least.

    `trace` gives position, velocity and acceleration at shares of the cycle; the targets `x` and
    `y` are (designs, targets). A `closed` curve may be entered anywhere and is followed once
    round. The answer always consists of true points of the curve, in order.
    """
    from optikin.geometry._path_kernel import coarse_match, put_in_order

    samples = trace(np.linspace(0, 1, _CELLS + 1)[None])
    curve = (np.array(np.broadcast_to(v, (len(x), _CELLS + 1))) for v in (samples.x, samples.y))
    t = coarse_match(*curve, x, y, closed)
    # A closed curve is cut at the widest gap between targets, where their order cannot bind.
    first = np.diff(t, prepend=t[:, -1:] - 1).argmax(axis=1)[:, None] * closed
    laps, turn = np.divmod(first + np.arange(x.shape[1]), x.shape[1])
    t, x, y = (np.take_along_axis(v, turn, axis=1) for v in (t, x, y))
    t = put_in_order(t + laps, np.ones_like(t))
    for _ in range(_NEWTON_STEPS):
        at = trace(t % 1 if closed else t)
        dx, dy, square = at.x - x, at.y - y, at.vx**2 + at.vy**2
        # The second derivative of half the squared distance, kept positive so that steps descend.
        bend = np.maximum(square + dx * at.ax + dy * at.ay, 0.05 * square + 1e-30)
        aimed = put_in_order(t - (dx * at.vx + dy * at.vy) / bend, bend)
        t = aimed.clip(t - 1 / _CELLS, t + 1 / _CELLS)
        t = np.minimum(t, t[:, :1] + 1) if closed else t.clip(0, 1)
    t = np.take_along_axis(t, turn.argsort(axis=1), axis=1)
    return trace(t % 1 if closed else t)
