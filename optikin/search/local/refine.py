"""Local refinement of one design's continuous variables, by SLSQP and by least squares.

A mechanism's metrics are only piecewise smooth, and their optima usually lie on limits. So each
smooth piece becomes a constraint of its own. Each gradient is one batch of forward differences.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from optikin._batch import Array
from optikin.search.local.descent import Descent
from optikin.search.local.inequalities import inequalities_at, steepness
from optikin.search.local.lockstep import Ask, WindUp
from optikin.search.local.marquardt import minimise_squares
from optikin.search.local.probe import Probe, Refined
from optikin.search.scalarising import Asf

# The least-squares methods: SciPy's dogleg method, and Levenberg-Marquardt. From the same start
# they reach different minima, and neither is better for every path.
FITS = ("dogbox", "marquardt")

_NEWTON_STEPS = 12  # the most steps that `_meet_conditions` takes
_NEWTON_OVERSHOOT = 1.2  # a factor on each step, so that it crosses the condition's boundary
_LONGEST_NEWTON_STEP = 0.3  # in normalised variables
_CLEAR_OF_A_CONDITION = 2e-3  # a margin, since nothing can be evaluated beyond a condition
_CLEAR_OF_A_LIMIT = 1e-5  # a margin in normalised variables, since a penalty lets a fit overstep
_INACTIVE = 1e-3  # a limit is inactive if the margin is more than this share of its scale


def refine(
    ask: Ask,
    start: Array,
    free: Array,
    asf: Asf,
    *,
    iterations: int,
    tolerance: float,
    shift: Array | None = None,
    fits: Sequence[str] = FITS,
) -> Refined:
    """Solve, starting from the design `start`:

        minimise    asf(objectives(x))
        subject to  the study's limits and the model's conditions, and 0 <= x <= 1

    where x holds the `free` variables. A sum of squares is first minimised by each of the
    least-squares methods in `fits`; SLSQP does the rest. The refinement ends when a few iterations
    gain less than `tolerance` of the ASF's scale, and returns the best design that it evaluated.
    `shift` moves the limits, as in `Probe`.
    """
    probe = Probe(ask, start, free, asf, shift)
    with suppress(WindUp):
        if not (len(free) and _meet_conditions(probe) and _drop_constant_objectives(probe)):
            return probe.best
        if _is_a_fit(probe):
            fitted = [_fit(probe, method, iterations, tolerance) for method in fits]
            if len(asf.reference) == 1:
                if _is_clear_of_limits(probe, fitted[-1]):
                    return probe.best
                iterations //= 3  # the fit has converged, so SLSQP only has to satisfy the limits
        Descent(probe, tolerance).run(iterations)
    return probe.best


def _meet_conditions(probe: Probe) -> bool:
    """Take Newton steps on the first of the model's conditions that is broken, until none is.
    Returns whether the design works."""
    x = probe.best_x
    for _ in range(_NEWTON_STEPS):
        bounds = probe.row(x)[probe.bounds]
        broken = np.flatnonzero((bounds > 0) & (probe.layout.bound_of >= probe.layout.limits))
        if probe.works or not len(broken):
            break
        slope = probe.slopes(x)[probe.bounds][broken[0]]
        slope = slope * np.where(slope > 0, x > 0, x < 1)  # a variable cannot go beyond its bound
        if not (size := np.linalg.norm(slope)):
            break
        length = _NEWTON_OVERSHOOT * bounds[broken[0]] / size + _CLEAR_OF_A_CONDITION
        x = np.clip(x - min(length, _LONGEST_NEWTON_STEP) * slope / size, 0, 1)
    return probe.works


def _drop_constant_objectives(probe: Probe) -> bool:
    """Stop aiming at objectives that no free variable affects. Returns whether there is still an
    objective to improve or a limit to meet."""
    asf = probe.asf
    constant = ~probe.slopes(probe.best_x)[: len(asf.reference)].any(axis=1) & asf.pushed
    can_gain = bool((asf.pushed & ~constant).any())
    if constant.any() and can_gain and not asf.summed:
        probe.aim_at(replace(asf, reference=np.where(constant, np.inf, asf.reference)))
    return can_gain or bool(probe.standing.violation)


def _is_a_fit(probe: Probe) -> bool:
    """Whether the ASF minimises a sum of squares, without trading it for another objective."""
    asf, squared = probe.asf, probe.layout.squared
    is_traded = asf.summed and len(asf.reference) > 1
    return squared >= 0 and bool(asf.pushed[squared]) and not is_traded


def _is_clear_of_limits(probe: Probe, x: Array) -> bool:
    """Whether a fit's result is so far inside every limit that none of them held it back."""
    excess = probe.row(x)[probe.bounds][probe.layout.bound_of < probe.layout.limits]
    return probe.works and not probe.latest.violation and bool((excess < -_INACTIVE).all())


def _fit(probe: Probe, method: str, iterations: int, tolerance: float) -> Array:
    """Minimise an objective that is a sum of squares, by a Gauss-Newton method with penalties:

        minimise  |residuals(x)|^2 + |stiffness * max(others(x) - targets, 0)|^2,  0 <= x <= 1

    The others are the limits, the conditions and the other objectives. Each quadratic penalty acts
    as a spring that is as stiff as all the residuals together, so the x that is returned may miss a
    limit.
    """
    x, layout = probe.best_x, probe.layout
    goal = inequalities_at(probe, x)
    own_pieces = probe.pieces.start + np.flatnonzero(layout.objective_of == layout.squared)
    others = ~np.isin(goal.columns, own_pieces)
    columns, slopes = goal.columns[others], probe.slopes(x)
    stiffness = np.linalg.norm(slopes[probe.residuals]) / steepness(probe, x, columns)
    first_condition = probe.bounds.start + np.count_nonzero(layout.bound_of < layout.limits)
    limit_clearance = _CLEAR_OF_A_LIMIT * np.linalg.norm(slopes[columns], axis=1)
    clearance = np.where(columns >= first_condition, _CLEAR_OF_A_CONDITION, limit_clearance)
    targets = goal.targets[others] - clearance

    def misses(x: Array) -> Array:
        row = probe.row(x)
        springs = stiffness * np.maximum(row[columns] - targets, 0)
        return np.concatenate((row[probe.residuals], springs)) + (0 if probe.works else np.nan)

    def slopes_at(x: Array) -> Array:
        slopes, stretched = probe.slopes(x), probe.row(x)[columns] > targets
        springs = (stiffness * stretched)[:, None] * slopes[columns]
        return np.vstack((slopes[probe.residuals], springs))

    start = x.clip(1e-9, 1 - 1e-9)  # SciPy needs a start that is strictly inside the bounds
    if not np.isfinite(misses(start)).all():
        return x
    least_gain = 10 * tolerance  # the share of the sum that a step must gain
    if method == "marquardt":
        if len(probe.asf.reference) == 1:
            return minimise_squares(misses, slopes_at, start, iterations, least_gain)
        # SciPy's trust-region reflective method copes better with the kinks that the penalties on
        # the other objectives make.
        method = "trf"
    options = {"ftol": least_gain, "xtol": 1e-14, "gtol": None, "max_nfev": 2 * iterations}
    return least_squares(misses, start, slopes_at, (0, 1), method=method, **options).x
