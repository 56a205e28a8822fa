"""Levenberg-Marquardt least squares within the unit box, with geodesic acceleration.

The good designs of a path synthesis lie in long, curved valleys, along which a plain Gauss-Newton
method creeps. Bending each step to follow the valley costs a design or two, where a new Jacobian
costs one for every variable. See Transtrum and Sethna, arXiv:1201.5885 (2012). SciPy lacks it.
"""

from collections.abc import Callable

import numpy as np

from optikin.numerics.batch import Array

Function = Callable[[Array], Array]

_FIRST_DAMPING = 1e-2  # as a share of the Jacobian's largest squared singular value
_AFTER_SUCCESS, _AFTER_FAILURE = 1 / 8, 4.0  # factors on the damping
_MOST_FAILURES = 6  # with one Jacobian
_MOST_CORRECTIONS = 2
_SLOW_ITERATIONS = 2  # in a row, after which it ends


def minimise_squares(
    residuals: Function, jacobian: Function, x: Array, iterations: int, tolerance: float
) -> Array:
    """Minimise |residuals(x)|^2, which is NaN where a design does not work, for 0 <= x <= 1.

    An iteration is slow if it gains less than `tolerance` of the sum.
    """
    current, damping, slow_count = residuals(x), _FIRST_DAMPING, 0
    for _ in range(iterations):
        slopes = jacobian(x)
        gradient = slopes.T @ current
        is_free = np.where(gradient > 0, x > 0, x < 1)  # or the end of its range holds it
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
    """The damped Gauss-Newton step, corrected for what the linear model missed; with its residuals.

    The corrections stop once the step gains half of what that model promised.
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
