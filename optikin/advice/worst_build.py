"""The search for the build that is worst for each limit.

An optimum often sits on a kink, where slopes point to the wrong corner; and the worst may lie
between the corners. So it starts from the worst of many builds, and climbs from there.
"""

import numpy as np

from optikin.advice.tolerances import Design, Tolerances
from optikin.numerics.batch import Array
from optikin.study.scoring import Scores

MOST_CORNERS = 1024
_ROUNDS = 16
_STEPS = (2.0, 0.5, 0.125, 0.03)


def worst_excess(tolerances: Tolerances, design: Design, draws: Array, sampled: Scores) -> Array:
    """For each limit; NaN if some build does not work. `sampled` are the builds of the `draws`."""
    size, limits = len(tolerances.bands), np.arange(sampled.excess.shape[1])
    more = np.vstack([np.zeros(size), tolerances.corners(MOST_CORNERS)])
    excess = np.vstack([sampled.excess, tolerances.built(design, more).excess])
    if np.isnan(excess).any() or not len(limits):
        return excess.max(axis=0)
    places, worst = np.vstack([draws, more])[excess.argmax(axis=0)], excess.max(axis=0)
    moves = np.vstack([step * way * np.eye(size) for step in _STEPS for way in (1, -1)])
    climbing = limits
    for _ in range(_ROUNDS):
        near = (places[climbing, None] + moves).clip(-1, 1)
        found = _excess_at(tolerances, design, near, climbing)
        # Each band's best move, all at once, in case their effects add.
        gains = (found - worst[climbing, None]).reshape(len(climbing), -1, size)
        best_moves = np.array([step * way for step in _STEPS for way in (1, -1)])[
            gains.argmax(axis=1)
        ]
        joint = (places[climbing] + best_moves * (gains.max(axis=1) > 0)).clip(-1, 1)[:, None]
        near = np.hstack([near, joint])
        found = np.hstack([found, _excess_at(tolerances, design, joint, climbing)])
        rises = found.max(axis=1) > worst[climbing] + 1e-10
        places[climbing] = near[np.arange(len(near)), found.argmax(axis=1)]
        worst[climbing] = np.maximum(worst[climbing], found.max(axis=1))
        if not len(climbing := climbing[rises]):
            break
    return worst


def _excess_at(tolerances: Tolerances, design: Design, places: Array, limits: Array) -> Array:
    """`places` is (limits, builds, bands). Many are the same, and are built once."""
    flat, index_of_build = np.unique(
        places.reshape(-1, places.shape[2]), axis=0, return_inverse=True
    )
    return tolerances.built(design, flat).excess[
        index_of_build.reshape(places.shape[:2]), limits[:, None]
    ]
