"""Local optimisation by sequential quadratic programming (SLSQP) and feasibility restoration."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from optikin._batch import Array
from optikin.search.local.inequalities import INSIDE, inequalities_at
from optikin.search.local.lockstep import WindUp
from optikin.search.local.probe import Probe, Standing
from optikin.search.local.restoration import restore
from optikin.search.scalarising import CURVE

# SLSQP starts with a unit Hessian, so a factor on the cost sets the length of its first step. That
# length, like all distances here, is in normalised variables.
_FIRST_STEP = 0.3
_MOST_STRETCH = 8.0  # the largest factor by which `_units_for` scales a variable
_FAILED_DESIGN_COST = 1e3  # so high that the line search backs away from a design that fails
_STALL_ITERATIONS = 4  # SLSQP is stopped after this many iterations without a gain
_STALLED_VIOLATION = 0.999  # a violation has stalled if those iterations leave this share of it
_NEARLY_INSIDE = 0.01  # a distance outside the limits from which restoration seldom fails
# Two guesses of how much the ASF worsens as an iterate is brought inside the limits, as multiples
# of its distance from them times the ASF's steepest slope. Restoration starts from the iterate
# that is best by the optimistic guess, and then from the one that is best by the cautious guess.
_PENALTIES = (1.0, 10.0)
_RESTORING_GRADIENTS = 2  # the most Jacobians that one restoration may measure


class _Stop(Exception):
    """Ends SLSQP early, because it has stalled or has reached a design that does not work."""


class _Iterate(NamedTuple):
    x: Array
    slopes: Array
    achievement: float
    distance: float  # how far it lies outside the limits, in normalised variables
    best: Standing  # of the best design up to this iterate


class Descent:
    """Minimises the probe's ASF, starting from its best design.

    The ASF is the largest of several smooth pieces, so it is minimised in epigraph form:

        minimise    t + (a small multiple of the sum of all objectives)
        subject to  excess(x) <= t   for each smooth piece of each pushed objective
                    excess(x) <= 0   for each hard inequality
                    0 <= x <= 1

    A summed ASF has one t for each objective, and minimises the sum of t + CURVE * max(t, 0)^2.
    SLSQP's own variables v are x divided by `_units`, followed by the t's.
    """

    def __init__(self, probe: Probe, tolerance: float) -> None:
        self._probe, self._tolerance = probe, tolerance
        self._iterates: list[_Iterate] = []

        start, asf = probe.best_x, probe.asf
        self._size, self._count = len(start), len(asf.reference)
        self._goal = goal = inequalities_at(probe, start)
        self._units = _units_for(goal.excess_slopes(probe.slopes(start))[goal.pushed])
        self._origin = probe.row(start)[: self._count]
        self._blend = np.zeros(self._count) if asf.summed else asf.blend / goal.unit / asf.scale
        self._curve = CURVE * goal.unit if asf.summed else 0.0
        # A matrix (inequalities, t's) with a 1 where the inequality must stay under that t. The
        # rows of hard inequalities are zero.
        self._t_of_inequality = np.zeros((len(goal.columns), self._count if asf.summed else 1))
        own_t = goal.objective_of if asf.summed else 0
        self._t_of_inequality[np.flatnonzero(goal.pushed), own_t] = 1

    def run(self, iterations: int) -> None:
        """Run SLSQP, and then restore its most promising iterates. The probe keeps the result."""
        gradients = _RESTORING_GRADIENTS
        try:
            with suppress(_Stop):
                self._slsqp(iterations)
        except WindUp:
            gradients = 1
        for penalty in _PENALTIES:
            if iterate := self._take_most_promising(penalty):
                restore(self._probe, self._goal, iterate.x, iterate.slopes, gradients)

    def _take_most_promising(self, penalty: float) -> _Iterate | None:
        """Remove and return the iterate that is expected to be best once it meets the limits.

        Only iterates whose ASF beats that of the best design are considered, or all of them while
        no design is feasible.
        """
        best, price = self._probe.standing, penalty * self._goal.unit
        expected = {
            place: iterate.achievement + price * iterate.distance
            for place, iterate in enumerate(self._iterates)
            if best.violation or iterate.achievement < best.achievement - self._tolerance
        }
        return self._iterates.pop(min(expected, key=expected.__getitem__)) if expected else None

    def _slsqp(self, iterations: int) -> None:
        start = self._probe.best_x
        excess = self._goal.excess(self._probe.row(start))
        t = np.where(self._t_of_inequality > 0, excess[:, None], -np.inf).max(axis=0)
        ftol = min(INSIDE / 2, self._tolerance / self._goal.unit)
        minimize(
            self._cost,
            np.concatenate([start / self._units, t]),
            jac=self._cost_gradient,
            method="SLSQP",
            bounds=[(0, 1 / unit) for unit in self._units] + [(None, None)] * len(t),
            constraints={"type": "ineq", "fun": self._slack, "jac": self._slack_gradient},
            options={"maxiter": iterations, "ftol": ftol},
        )

    def _split(self, v: Array) -> tuple[Array, Array]:
        return v[: self._size] * self._units, v[self._size :]

    def _cost(self, v: Array) -> float:
        x, t = self._split(v)
        row = self._probe.row(x)
        if not self._probe.works:
            return _FAILED_DESIGN_COST + np.abs(t).sum() + self._curve * t @ t
        blended = self._blend @ (row[: self._count] - self._origin)
        return _FIRST_STEP * ((t + self._curve * t.clip(0) ** 2).sum() + blended)

    def _cost_gradient(self, v: Array) -> Array:
        """SLSQP calls this once in each iteration, so it also records iterates and detects
        stalls."""
        probe, (x, t) = self._probe, self._split(v)
        row = probe.row(x)
        if not probe.works:
            raise _Stop
        slopes, distance = probe.slopes(x), self._goal.violation(row)
        iterate = _Iterate(x, slopes, probe.latest.achievement, distance, probe.standing)
        self._iterates.append(iterate)
        if _has_stalled(self._iterates[-_STALL_ITERATIONS - 1 :], self._tolerance):
            raise _Stop
        by_x = self._blend @ slopes[: self._count] * self._units
        return _FIRST_STEP * np.concatenate([by_x, 1 + 2 * self._curve * t.clip(0)])

    def _slack(self, v: Array) -> Array:
        """The constraints as SciPy wants them: each is met where its value is at least zero."""
        x, t = self._split(v)
        row = self._probe.row(x)
        if not self._probe.works:
            return np.zeros(len(self._t_of_inequality))
        return self._t_of_inequality @ t - self._goal.excess(row)

    def _slack_gradient(self, v: Array) -> Array:
        slopes = self._goal.excess_slopes(self._probe.slopes(self._split(v)[0]))
        return np.concatenate([-slopes * self._units, self._t_of_inequality], axis=1)


def _units_for(objective_slopes: Array) -> Array:
    """Diagonal scaling, so that a variable with less effect on the objectives takes longer steps.

    The coefficients of a free motion law differ tenfold in their effect, and without scaling SLSQP
    creeps along the weak ones. The units are powers of two, so that converting to them causes no
    rounding error.
    """
    effects = np.abs(objective_slopes).max(axis=0)
    stretch = np.divide(effects.max(), effects, out=np.ones(len(effects)), where=effects > 0)
    return 2.0 ** np.round(np.log2(np.minimum(stretch, _MOST_STRETCH)))


def _has_stalled(recent: list[_Iterate], tolerance: float) -> bool:
    """Whether the `recent` iterates have neither improved the ASF nor come nearer to the limits."""
    if len(recent) <= _STALL_ITERATIONS:
        return False
    achievements = [iterate.achievement for iterate in recent]
    is_level = max(achievements) - min(achievements) < tolerance
    old, best = recent[0].best, recent[-1].best
    if best.violation:
        return is_level and best.violation > _STALLED_VIOLATION * old.violation
    if is_level and all(iterate.distance < _NEARLY_INSIDE for iterate in recent):
        return True
    return (
        # The best design has not improved, no iterate promises more, and the last two are near it.
        old.achievement - best.achievement < tolerance
        and best.achievement - min(achievements) < tolerance
        and max(achievements[-2:]) - best.achievement < 10 * tolerance
    )
