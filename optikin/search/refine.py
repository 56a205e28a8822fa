"""Local refinement of one design's continuous variables, by SLSQP and by least squares.

Mechanism metrics are piecewise smooth and their optima sit on limits. So each smooth piece is a
constraint of its own, and each gradient is one batch of forward differences.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares, minimize

from optikin.numerics.batch import Array
from optikin.search.lockstep import Ask, Reading
from optikin.search.scalarising import BLEND, CURVE, Asf

_STEP = 1e-7
# Limits are aimed at this far inside, in widths of the box, so that SLSQP's answer meets them.
_INSIDE = 2e-7
_FIRST_STRIDE = 0.3
_PATIENCE = 4
_FEW = 4
# From one start these two reach different minima, and neither is the better on every path.
FITS = ("dogbox", "trf")


class _Stop(Exception):
    """Nothing more is to be had from this start."""


@dataclass(frozen=True)
class Refined:
    variables: Array
    objectives: Array
    feasible: bool


class Refiner:
    """Holds a design's choices and moves its `free` variables; remembers the best design it met.

    `shift` is added to the excess over each limit and condition: positive backs off from it.
    """

    def __init__(
        self, ask: Ask, start: Array, free: Array, asf: Asf, shift: Array | None = None
    ) -> None:
        self._ask, self._start, self._free, self.asf = ask, start, free, asf
        self._shift, self._rank = shift, (np.inf, np.inf)
        self._key: bytes | None = None
        self._slopes = np.empty(0)
        self.x = start[free]
        self._read(self.x)

    @property
    def best(self) -> Refined:
        return Refined(
            self._with_choices(self.x[None])[0], self._objectives, bool(self._rank[0] == 0)
        )

    def _with_choices(self, xs: Array) -> Array:
        variables = np.repeat(self._start[None], len(xs), axis=0)
        variables[:, self._free] = xs
        return variables

    def _table(self, xs: Array) -> tuple[Reading, Array]:
        """Rows of objectives, pieces, bounds and residuals."""
        reading = self._ask(self._with_choices(xs))
        bounds = reading.bounds
        if self._shift is not None:
            bounds = bounds + self._shift[reading.layout.bound_of]
        return reading, np.concatenate(
            (reading.objectives, reading.pieces, bounds, reading.residuals), axis=1
        )

    def _read(self, x: Array) -> Array:
        if x.tobytes() != self._key:
            self._key, self._slopes, self._at = x.tobytes(), np.empty(0), x.clip(0, 1)
            # With few variables, a gradient that may go unused costs less than asking twice.
            eager = 0 < len(x) <= _FEW
            reading, table = self._table(
                np.vstack([self._at, self._neighbours()]) if eager else self._at[None]
            )
            self._row, self._works, self._layout = table[0], reading.works[0], reading.layout
            if eager:
                self._set_slopes(table[1:])
            first = len(self.asf.reference)
            self._pieces = slice(first, first + reading.pieces.shape[1])
            self._bounds = slice(self._pieces.stop, self._pieces.stop + reading.bounds.shape[1])
            objectives = reading.objectives[0]
            rank = (1e9 + reading.violation[0], np.inf)
            if self._works:
                over = np.maximum(self._row[self._bounds], 0).sum()
                over += sum(
                    max(objectives[k] - self.asf.reference[k], 0) / self.asf.scale[k]
                    for k in self.asf.held
                )
                over += float(self.asf.overshoot(objectives))
                rank = (over, float(self.asf.achievement(objectives)))
            if rank < self._rank:
                self._rank, self.x, self._objectives = rank, self._at, objectives
        return self._row

    def _gradient(self, x: Array) -> Array:
        """(columns, variables). Next to a design that does not work, a slope counts as zero."""
        self._read(x)
        if not self._slopes.size:
            self._set_slopes(self._table(self._neighbours())[1])
        return self._slopes

    def _neighbours(self) -> Array:
        self._steps = np.where(self._at > 1 - _STEP, -_STEP, _STEP)
        return self._at + np.diag(self._steps)

    def _set_slopes(self, table: Array) -> None:
        slopes = (table - self._row).T / self._steps
        self._slopes = np.where(np.isfinite(slopes), slopes, 0.0)

    def run(self, iterations: int, tolerance: float, fits: Sequence[str] = FITS) -> Refined:
        """Refine until a few iterations gain less than `tolerance` of the ASF's scale."""
        if len(self._free) and self._make_it_work():
            if not self._drop_idle_objectives():
                return self.best
            squared = self._layout.squared
            is_traded = self.asf.summed and len(self.asf.reference) > 1
            if squared >= 0 and self.asf.pushed[squared] and not is_traded:
                for method in fits:
                    self._fit(method, iterations, tolerance)
                iterations //= 3
                if len(self.asf.reference) == 1 and self._rank[0] == 0 and not self._layout.limits:
                    return self.best
            with suppress(_Stop):
                self._descend(iterations, tolerance)
        return self.best

    def _make_it_work(self) -> bool:
        """Newton steps on the first condition that is broken."""
        x = self.x
        for _ in range(12):
            bounds = self._read(x)[self._bounds]
            broken = np.flatnonzero((bounds > 0) & (self._layout.bound_of >= self._layout.limits))
            if self._works or not len(broken):
                break
            slope = self._gradient(x)[self._bounds][broken[0]]
            slope = slope * np.where(slope > 0, x > 0, x < 1)
            if not (size := np.linalg.norm(slope)):
                break
            x = np.clip(x - min(1.2 * bounds[broken[0]] / size + 2e-3, 0.3) * slope / size, 0, 1)
        return bool(self._works)

    def _drop_idle_objectives(self) -> bool:
        """Stop aiming at objectives that only choices can change. False if no other is left."""
        asf = self.asf
        idle = ~self._gradient(self.x)[: len(asf.reference)].any(axis=1) & asf.pushed
        if idle.any() and (asf.pushed & ~idle).any() and not asf.summed:
            self.asf = replace(asf, reference=np.where(idle, np.inf, asf.reference))
            self._rank = self._rank[0], float(self.asf.achievement(self._objectives))
        return bool((asf.pushed & ~idle).any() or self._rank[0])

    def _steepness(self, columns: Array) -> Array:
        """The size of each column's gradient, or 1 where that is only rounding."""
        sizes = np.linalg.norm(self._gradient(self.x)[columns], axis=1)
        return np.where(sizes > 1e-8 * np.abs(self._row[columns]) + 1e-100, sizes, 1.0)

    def _linear_form(self) -> tuple[Array, Array, Array, Array]:
        """Over the pieces and bounds: column, target, share of the common gain, and scale."""
        asf, of = self.asf, self._layout.objective_of
        slopes = np.linalg.norm(self._gradient(self.x), axis=1)
        pieces = np.arange(self._pieces.start, self._pieces.stop)[np.isfinite(asf.reference[of])]
        of = of[np.isfinite(asf.reference[of])]
        columns = np.r_[pieces, self._bounds.start : self._bounds.stop]
        pushed = np.r_[asf.pushed[of], np.zeros(len(columns) - len(of), bool)]
        targets = np.r_[asf.reference[of], np.zeros(len(columns) - len(of))]
        # Hard limits count in widths of the box; what is pushed shares one factor.
        steepest = (slopes[pieces] / asf.scale[of])[asf.pushed[of]].max()
        scales = self._steepness(columns)
        scales[pushed] = (asf.scale[of] * max(steepest, 1e-9))[asf.pushed[of]]
        depths = np.r_[np.full(len(of), np.inf), self._layout.depths[self._layout.bound_of]]
        targets = targets - np.minimum(_INSIDE * slopes[columns], depths) * ~pushed
        if asf.ceiling is None:
            return columns, targets, pushed, scales
        ceilings = asf.ceiling[of] - _INSIDE * slopes[pieces]
        return (
            np.r_[columns, pieces],
            np.r_[targets, ceilings],
            np.r_[pushed, np.zeros(len(pieces), bool)],
            np.r_[scales, self._steepness(pieces)],
        )

    def _descend(self, iterations: int, tolerance: float) -> None:
        """Minimise a further variable, which every pushed piece must stay under. For a summed ASF
        each objective has its own."""
        columns, targets, pushed, scales = self._linear_form()
        count, size, summed = len(self.asf.reference), len(self.x), self.asf.summed
        own = self._layout.objective_of[columns[pushed] - count]
        unit = scales[pushed][0] / self.asf.scale[own[0]]  # of achievement, for one of those
        blend = BLEND * _FIRST_STRIDE / unit / self.asf.scale * (not summed)
        origin, history, curve = self._read(self.x)[:count], [], CURVE * unit * summed
        jacobian = np.zeros((len(columns), size + (count if summed else 1)))
        jacobian[np.flatnonzero(pushed), size + own * summed] = 1
        under = jacobian[:, size:].copy()

        def cost(v: Array) -> float:
            row, tops = self._read(v[:size]), v[size:]
            if not self._works:
                return 1e3 + np.abs(tops).sum() + curve * tops @ tops
            return _FIRST_STRIDE * (tops + curve * tops.clip(0) ** 2).sum() + blend @ (
                row[:count] - origin
            )

        def cost_gradient(v: Array) -> Array:
            row = self._read(v[:size])
            if not self._works:
                raise _Stop
            history.append((float(self.asf.achievement(row[:count])), *self._rank))
            if len(history) > _PATIENCE and _stalled(history[-_PATIENCE - 1 :], tolerance):
                raise _Stop
            slopes = _FIRST_STRIDE * (1 + 2 * curve * v[size:].clip(0))
            return np.r_[blend @ self._gradient(v[:size])[:count], slopes]

        def room(v: Array) -> Array:
            row = self._read(v[:size])
            if not self._works:
                return np.zeros(len(columns))
            return under @ v[size:] - (row[columns] - targets) / scales

        def room_gradient(v: Array) -> Array:
            jacobian[:, :size] = -self._gradient(v[:size])[columns] / scales[:, None]
            return jacobian

        start = np.r_[self.x, np.zeros(under.shape[1])]
        start[size:] = np.where(under > 0, -room(start)[:, None], -np.inf).max(axis=0)
        minimize(
            cost,
            start,
            jac=cost_gradient,
            method="SLSQP",
            bounds=[(0, 1)] * size + [(None, None)] * under.shape[1],
            constraints={"type": "ineq", "fun": room, "jac": room_gradient},
            options={"maxiter": iterations, "ftol": min(_INSIDE / 2, tolerance / unit)},
        )

    def _fit(self, method: str, iterations: int, tolerance: float) -> None:
        """Gauss-Newton on a sum of squares. Limits and the other objectives are stiff springs."""
        columns, targets, _, _ = self._linear_form()
        count = len(self.asf.reference)
        own = np.isin(
            columns, count + np.flatnonzero(self._layout.objective_of == self._layout.squared)
        )
        columns, targets, residuals = columns[~own], targets[~own], slice(self._bounds.stop, None)
        slopes = self._gradient(self.x)
        stiffness = np.linalg.norm(slopes[residuals]) / self._steepness(columns)
        is_condition = columns >= self._bounds.start + np.count_nonzero(
            self._layout.bound_of < self._layout.limits
        )
        targets = targets - np.where(
            is_condition, 2e-3, 1e-5 * np.linalg.norm(slopes[columns], axis=1)
        )

        def misses(x: Array) -> Array:
            row = self._read(x)
            springs = stiffness * np.maximum(row[columns] - targets, 0)
            return np.concatenate((row[residuals], springs)) + (0 if self._works else np.nan)

        def slopes_at(x: Array) -> Array:
            slopes, stretched = self._gradient(x), self._read(x)[columns] > targets
            return np.vstack(
                (slopes[residuals], (stiffness * stretched)[:, None] * slopes[columns])
            )

        start = self.x.clip(1e-9, 1 - 1e-9)
        if np.isfinite(misses(start)).all():
            least_squares(
                misses,
                start,
                slopes_at,
                (0, 1),
                ftol=10 * tolerance,
                xtol=1e-14,
                gtol=None,
                method=method,
                max_nfev=2 * iterations,
            )


def _stalled(history: list[tuple[float, float, float]], tolerance: float) -> bool:
    """From the last iterates' achievements, and the best violation and achievement after each."""
    achievements = [achievement for achievement, _, _ in history]
    (_, old_violation, old_best), (_, violation, best) = history[0], history[-1]
    if violation:
        return (
            violation > 0.999 * old_violation and max(achievements) - min(achievements) < tolerance
        )
    return (
        old_best - best < tolerance
        and best - min(achievements) < tolerance
        and max(achievements[-2:]) - best < 10 * tolerance
    )
