"""How closely a traced curve passes a list of targets, when no timing is prescribed."""

from collections.abc import Callable

import numpy as np

from optikin._batch import Array
from optikin.symbolic.rounding import NEARLY_ZERO

_CELLS = 180  # segments of the polyline for the first match, which Newton's method then refines
_NEWTON_STEPS = 5
_LEAST_WEIGHT = 1e-6  # so that a target without weight is still matched to its nearest point


def nearest_in_order(
    trace: Callable[[Array], Array], targets: Array, weights: Array, *, closed: bool
) -> Array:
    """The shares of the cycle, in order, at which the weighted squared distances sum least.

    The curve has any number of axes. At shares of the cycle, `trace` gives its position, velocity
    and acceleration as (3, axes, designs, shares). The `targets` are (axes, designs, targets). A
    `closed` curve may be entered anywhere and is followed once round.
    """
    from optikin.geometry._path_kernel import coarse_match, put_in_order

    samples = trace(np.linspace(0, 1, _CELLS + 1)[None])[0]
    curve = np.array(np.broadcast_to(samples, (*targets.shape[:2], _CELLS + 1)), order="C")
    squares = np.maximum(weights, _LEAST_WEIGHT) ** 2
    t = coarse_match(curve, np.ascontiguousarray(targets), squares, closed)
    # A closed curve is cut at the widest gap between targets, where their order cannot bind.
    first = np.diff(t, prepend=t[:, -1:] - 1).argmax(axis=1)[:, None] * closed
    laps, turn = np.divmod(first + np.arange(len(weights)), len(weights))
    t, targets = (
        np.take_along_axis(t, turn, axis=1),
        np.take_along_axis(targets, turn[None], axis=2),
    )
    t = put_in_order(t + laps, np.ones_like(t))
    for _ in range(_NEWTON_STEPS):
        place, velocity, acceleration = trace(t % 1 if closed else t)
        off, square = place - targets, (velocity**2).sum(axis=0)
        # The second derivative of half the squared distance, kept positive so that steps descend.
        bend = np.maximum(square + (off * acceleration).sum(axis=0), 0.05 * square + NEARLY_ZERO)
        aimed = put_in_order(t - (off * velocity).sum(axis=0) / bend, bend * squares[turn])
        t = aimed.clip(t - 1 / _CELLS, t + 1 / _CELLS)
        t = np.minimum(t, t[:, :1] + 1) if closed else t.clip(0, 1)
    t = np.take_along_axis(t, turn.argsort(axis=1), axis=1)
    return t % 1 if closed else t
