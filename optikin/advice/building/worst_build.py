"""The search for the build that is worst for each limit.

The slopes at the design do not give that build. An optimum often sits on a kink, where they point
to the wrong corner of the bands, and the worst build may lie between the corners.
"""

import numpy as np

from optikin._batch import Array
from optikin.advice.building.tolerances import Design, Tolerances
from optikin.study.scoring import Scores

MOST_CORNERS = 1024  # with more corners of the bands than this, a random sample of them is tried
_ROUNDS = 16  # the most rounds of climbing
_STEPS = (2.0, 0.5, 0.125, 0.03)  # the moves of each round, in half-widths of a band


def worst_excess(tolerances: Tolerances, design: Design, draws: Array, sampled: Scores) -> Array:
    """The greatest excess found over each limit, or NaN if some build does not work.

    For each limit, this maximises the excess over all deviations from -1 to 1. A pattern search
    climbs from the worst of the corners, the middle, and the `draws`, whose builds are `sampled`.
    """
    size, limits = len(tolerances.bands), np.arange(sampled.excess.shape[1])
    more = np.vstack([np.zeros(size), tolerances.corners(MOST_CORNERS)])
    excess = np.vstack([sampled.excess, tolerances.built(design, more).excess])
    if np.isnan(excess).any() or not len(limits):
        return excess.max(axis=0)
    places, worst = np.vstack([draws, more])[excess.argmax(axis=0)], excess.max(axis=0)
    signed_steps = np.array([step * way for step in _STEPS for way in (1, -1)])
    moves = np.vstack([step * np.eye(size) for step in signed_steps])
    climbing = limits
    for _ in range(_ROUNDS):
        near = (places[climbing, None] + moves).clip(-1, 1)
        found = _excess_at(tolerances, design, near, climbing)
        # Also try the best move of every band at once, in case their effects add up.
        gains = (found - worst[climbing, None]).reshape(len(climbing), -1, size)
        best_moves = signed_steps[gains.argmax(axis=1)]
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
    """Each limit's excess in its own builds. `places` is (limits, builds, bands).

    Limits often share builds, and each distinct one is scored only once.
    """
    flat, index_of_build = np.unique(
        places.reshape(-1, places.shape[2]), axis=0, return_inverse=True
    )
    return tolerances.built(design, flat).excess[
        index_of_build.reshape(places.shape[:2]), limits[:, None]
    ]
