"""The search for the build that is worst for each limit and each objective.

The slopes at the design do not give that build. An optimum often sits on a kink, where they point
to the wrong corner of the bands, and the worst build may lie between the corners.
"""

import numpy as np

from optikin._batch import Array
from optikin.advice.building.tolerances import Design, Tolerances
from optikin.study.scoring import Scores

MOST_CORNERS = 1024  # with more corners of the bands than this, a random sample of them is tried
_ROUNDS = 16  # the most rounds of climbing
_NO_RISE = 1e-10  # as a share of a limit or an objective
_STEPS = (2.0, 0.5, 0.125, 0.03)  # the moves of each round, in half-widths of a band


def worst_results(
    tolerances: Tolerances, design: Design, draws: Array, sampled: Scores
) -> tuple[Array, Array]:
    """The greatest excess found over each limit, and the worst of each signed objective.

    Both are NaN if some build does not work. Each is maximised over all deviations from -1 to 1. A
    pattern search climbs from the worst of the corners, the middle, and the `draws`, whose builds
    are `sampled`.
    """
    worst = _greatest(tolerances, design, draws, sampled)
    return worst[: sampled.excess.shape[1]], worst[sampled.excess.shape[1] :]


def _results(scores: Scores) -> Array:
    return np.hstack([scores.excess, scores.objectives])


def _greatest(tolerances: Tolerances, design: Design, draws: Array, sampled: Scores) -> Array:
    size, more = len(tolerances.bands), tolerances.corners(MOST_CORNERS)
    more = np.vstack([np.zeros(size), more])
    results = np.vstack([_results(sampled), _results(tolerances.built(design, more))])
    if np.isnan(results).any():
        return results.max(axis=0)
    places, worst = np.vstack([draws, more])[results.argmax(axis=0)], results.max(axis=0)
    sizes = np.r_[np.ones(sampled.excess.shape[1]), np.abs(worst[sampled.excess.shape[1] :])]
    signed_steps = np.array([step * way for step in _STEPS for way in (1, -1)])
    moves = np.vstack([step * np.eye(size) for step in signed_steps])
    climbing = np.flatnonzero(np.isfinite(worst))
    for _ in range(_ROUNDS if len(climbing) else 0):
        near = (places[climbing, None] + moves).clip(-1, 1)
        found = _results_at(tolerances, design, near, climbing)
        # Also try the best move of every band at once, in case their effects add up.
        gains = (found - worst[climbing, None]).reshape(len(climbing), -1, size)
        best_moves = signed_steps[gains.argmax(axis=1)]
        joint = (places[climbing] + best_moves * (gains.max(axis=1) > 0)).clip(-1, 1)[:, None]
        near = np.hstack([near, joint])
        found = np.hstack([found, _results_at(tolerances, design, joint, climbing)])
        rises = found.max(axis=1) > worst[climbing] + _NO_RISE * sizes[climbing]
        places[climbing] = near[np.arange(len(near)), found.argmax(axis=1)]
        worst[climbing] = np.maximum(worst[climbing], found.max(axis=1))
        if not len(climbing := climbing[rises]):
            break
    return worst


def _results_at(tolerances: Tolerances, design: Design, places: Array, columns: Array) -> Array:
    """Each of these `columns` of the results in its own builds.

    `places` is (columns, builds, bands). Columns often share builds, and each distinct one is
    scored only once.
    """
    flat, index_of_build = np.unique(
        places.reshape(-1, places.shape[2]), axis=0, return_inverse=True
    )
    results = _results(tolerances.built(design, flat))
    return results[index_of_build.reshape(places.shape[:2]), columns[:, None]]
