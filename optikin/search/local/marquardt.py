"""Levenberg-Marquardt least squares for 0 <= x <= 1, with geodesic acceleration.

The good designs of a path synthesis lie in long, curved valleys, along which a plain Gauss-Newton
method creeps. Bending each step to follow the valley costs one or two evaluations, whereas a new
Jacobian costs one for every variable. See Transtrum and Sethna, arXiv:1201.5885 (2012). SciPy does
not offer this method.
"""

from collections.abc import Callable

import numpy as np

from optikin._batch import Array

Function = Callable[[Array], Array]

_FIRST_DAMPING = 1e-2  # as a share of the Jacobian's largest squared singular value
_AFTER_SUCCESS, _AFTER_FAILURE = 1 / 8, 4.0  # factors on the damping
_MOST_FAILURES = 6  # the rejected steps with one Jacobian, after which the method gives up
_MOST_CORRECTIONS = 2  # of one step
_SLOW_ITERATIONS = 2  # the method ends after this many slow iterations in a row


def minimise_squares(
    residuals: Function, jacobian: Function, x: Array, iterations: int, tolerance: float
) -> Array:
    """Minimise |residuals(x)|^2 subject to 0 <= x <= 1, starting from `x`.

    The residuals are NaN where a design does not work, and a step to such a design is rejected. An
    iteration counts as slow if it lowers the sum by less than the share `tolerance`.
    """
    current, damping, slow_count = residuals(x), _FIRST_DAMPING, 0
    for _ in range(iterations):
        slopes = jacobian(x)
        gradient = slopes.T @ current
        # A variable is fixed for this step if descent would take it beyond its bound.
        is_free = np.where(gradient > 0, x > 0, x < 1)
        left, singular, right = np.linalg.svd(slopes * is_free, full_matrices=False)
        if not singular[0]:
            break
        for _ in range(_MOST_FAILURES):
            inverse = right.T * (singular / (singular**2 + damping * singular[0] ** 2)) @ left.T
            trial_x, trial = _accelerated_step(residuals, x, current, slopes, inverse)
            if trial @ trial < current @ current:
                break
            damping *= _AFTER_FAILURE
        else:
            break
        slow_count = slow_count + 1 if trial @ trial > (1 - tolerance) * (current @ current) else 0
        x, current, damping = trial_x, trial, damping * _AFTER_SUCCESS
        if slow_count == _SLOW_ITERATIONS:
            break
    return x


def _accelerated_step(
    residuals: Function, x: Array, current: Array, slopes: Array, inverse: Array
) -> tuple[Array, Array]:
    """Take the damped Gauss-Newton step, and correct it for the error of the linear model.

    `current` holds the residuals at `x`, and `inverse` is the damped pseudo-inverse of their
    Jacobian `slopes`. Returns the new x and its residuals. The corrections stop once the step
    achieves half of the gain that the linear model predicted.
    """
    step = -inverse @ current
    predicted = current + slopes @ step
    enough = (current @ current + predicted @ predicted) / 2
    trial_x = (x + step).clip(0, 1)
    trial = residuals(trial_x)
    for _ in range(_MOST_CORRECTIONS):
        if not trial @ trial > enough:
            break
        corrected = (trial_x - inverse @ (trial - predicted)).clip(0, 1)
        retrial = residuals(corrected)
        if not retrial @ retrial < trial @ trial:
            break
        trial_x, trial = corrected, retrial
    return trial_x, trial
