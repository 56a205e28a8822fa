"""Local searches that climb from a sample to the top of its peak."""

from collections.abc import Sequence

import numpy as np

from optikin._batch import Array
from optikin.study.running.goals import Goal
from optikin.study.running.samples import Samples

PEAK_TOLERANCE = 1e-7  # of a goal's size: a peak is located once no more is to be gained
_MOST_ROUNDS = 60
_BESIDE_THE_VERTEX = 0.1  # as a share of the shorter side of a peak's bracket
_SAME_PLACE = 1e-12  # a vertex this near the middle of its bracket tells nothing new
_FIRST_STEP, _LAST_STEP = 0.05, 1e-6  # of the compass search, as shares of an axis


def located(
    samples: Samples,
    goals: Sequence[Goal],
    goal_of: Array,
    brackets: Array,
    axes: Array,
    sizes: Array,
) -> Array:
    """The highest sample of each peak along an edge, by successive parabolic interpolation.

    A peak is given by the number of its goal, three samples of which the middle one is the highest,
    the axis that they lie along, and the goal's size. Each round evaluates the parabola's vertex
    and a point close beside it, and keeps the highest sample with its two neighbours. SciPy's
    bracketing methods need several times as many calls of the model.
    """
    brackets, own = brackets.copy(), np.arange(len(brackets))

    def heights(numbers: Array) -> Array:
        by_goal = {k: samples.heights(goals[k], numbers) for k in np.unique(goal_of[own])}
        return np.select([goal_of[own, None] == k for k in by_goal], list(by_goal.values()))

    for done in range(_MOST_ROUNDS if len(own) else 0):
        x = samples.places[brackets[own], axes[own, None]]
        vertex, gain = _vertex(x, heights(brackets[own]))
        # The first parabola may be level by chance, on a peak that leans.
        goes_on = (gain > PEAK_TOLERANCE * sizes[own]) | ((done == 0) & np.isfinite(vertex))
        own, x, vertex = own[goes_on], x[goes_on], vertex[goes_on]
        if not len(own):
            break
        to_wider_side = np.where(x[:, 2] - vertex > vertex - x[:, 0], 1, -1)
        beside = vertex + to_wider_side * _BESIDE_THE_VERTEX * np.diff(x).min(axis=1)
        pairs = np.column_stack([vertex, beside]).ravel()
        new = samples.along(brackets[own, 1].repeat(2), axes[own].repeat(2), pairs).reshape(-1, 2)
        new[:, 0] = np.where(np.abs(vertex - x[:, 1]) < _SAME_PLACE, brackets[own, 0], new[:, 0])
        five = np.hstack([brackets[own], new])
        five = np.take_along_axis(five, samples.places[five, axes[own, None]].argsort(axis=1), 1)
        top = 1 + heights(five)[:, 1:-1].argmax(axis=1)
        brackets[own] = np.take_along_axis(five, top[:, None] + np.arange(-1, 2), 1)
    return brackets[:, 1]


def _vertex(x: Array, y: Array) -> tuple[Array, Array]:
    """The top of the parabola through each row's three points, and its height above the middle."""
    slopes = np.diff(y) / np.diff(x)
    curvature = (slopes[:, 1] - slopes[:, 0]) / (x[:, 2] - x[:, 0])  # half the second derivative
    slope = slopes[:, 0] + curvature * (x[:, 1] - x[:, 0])  # at the middle point
    return x[:, 1] - slope / (2 * curvature), -(slope**2) / (4 * curvature)


def climbed(samples: Samples, goal: Goal, best: Array, sizes: Array) -> Array:
    """Compass search: move along the axis that rises most, and shorten the step where none does."""
    best, size = best.copy(), samples.places.shape[1]
    moves, steps = np.vstack([np.eye(size), -np.eye(size)]), np.full(len(best), _FIRST_STEP)
    for _ in range(_MOST_ROUNDS):
        heights = samples.heights(goal, best)
        own = np.flatnonzero((steps > _LAST_STEP) & np.isfinite(heights))
        if not len(own):
            break
        places = (samples.places[best[own], None] + steps[own, None, None] * moves).clip(0, 1)
        tried = samples.add(samples.rows[best[own]].repeat(len(moves)), places.reshape(-1, size))
        tried = tried.reshape(len(own), -1)
        gains = (samples.heights(goal, tried) - heights[own, None]) / sizes[own, None]
        rises = gains.max(axis=1) > PEAK_TOLERANCE
        best[own[rises]] = tried[rises, gains[rises].argmax(axis=1)]
        steps[own[~rises]] /= 4
        steps[own[np.abs(gains).max(axis=1) < PEAK_TOLERANCE]] = 0
    return best
