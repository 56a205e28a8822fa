"""Evaluates one design for a local optimiser: its values, their slopes, and the best point yet."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.search.local.lockstep import Ask, Reading
from optikin.search.scalarising import Asf

_DIFFERENCE_STEP = 1e-7  # the step of a finite difference, as a share of a variable's range
# Up to this many variables, the gradient is evaluated along with every design. It may go unused,
# but it costs less than a second call of the model would.
_FEW_VARIABLES = 4
# A violation that ranks a design that does not work behind all that only miss a limit.
_DOES_NOT_WORK = 1e9


@dataclass(frozen=True)
class Refined:
    """The best design that a refinement found, with its variables normalised."""

    variables: Array
    objectives: Array
    feasible: bool


class Standing(NamedTuple):
    """How good a design is. Lower is better: tuples compare by how far the limits are missed, and
    then by the value of the ASF."""

    violation: float
    achievement: float


class Probe:
    """Evaluates the design `start` with other values `x` of its `free` variables.

    Its other variables, such as its choices, stay fixed. The probe remembers the best `x` that
    `row` has been called with.

    A *row* holds all the results of one design: its objectives, and then the columns `pieces`,
    `bounds` and `residuals` of its `Reading`. The attributes of those names are slices of a row.
    `shift` is added to the excess over each limit and condition, so a positive shift tightens it.
    """

    def __init__(
        self, ask: Ask, start: Array, free: Array, asf: Asf, shift: Array | None = None
    ) -> None:
        self._ask, self._start, self._free, self._shift = ask, start, free, shift
        self.asf = asf
        self.standing = Standing(np.inf, np.inf)  # of the best design, which is `best_x`
        self.best_x = start[free]
        self._key: bytes | None = None
        self._row = np.empty(0)
        self._slopes: Array | None = None
        self.row(self.best_x)

    @property
    def best(self) -> Refined:
        variables = self._whole_designs(self.best_x[None])[0]
        return Refined(variables, self._best_objectives, bool(self.standing.violation == 0))

    def aim_at(self, asf: Asf) -> None:
        """Change the ASF, and rate the best design so far by the new one."""
        self.asf = asf
        achievement = float(asf.achievement(self._best_objectives))
        self.standing = self.standing._replace(achievement=achievement)

    def row(self, x: Array) -> Array:
        """Evaluate `x`, unless it was the last point evaluated. This also sets `works` and
        `latest`, which say whether this design works and how good it is."""
        if x.tobytes() == self._key:
            return self._row
        at = x.clip(0, 1)
        is_eager = 0 < len(x) <= _FEW_VARIABLES
        reading, table = self._table(np.vstack([at, _neighbours(at)]) if is_eager else at[None])
        self._key, self._at, self._row = x.tobytes(), at, table[0]
        self._slopes = self._differences(table[1:]) if is_eager else None
        self.works, self.layout = bool(reading.works[0]), reading.layout
        first = len(self.asf.reference)
        self.pieces = slice(first, first + reading.pieces.shape[1])
        self.bounds = slice(self.pieces.stop, self.pieces.stop + reading.bounds.shape[1])
        self.residuals = slice(self.bounds.stop, None)
        self.latest = self._standing_of(reading)
        if self.latest < self.standing:
            self.standing, self.best_x = self.latest, at
            self._best_objectives = reading.objectives[0]
        return self._row

    def rows(self, xs: Array) -> Array:
        """Evaluate several designs at once, without updating the best design. The row of a design
        that does not work is NaN."""
        reading, table = self._table(xs)
        return np.where(reading.works[:, None], table, np.nan)

    def slopes(self, x: Array) -> Array:
        """The row's Jacobian (columns, variables), by one batch of forward differences."""
        self.row(x)
        if self._slopes is None:
            self._slopes = self._differences(self._table(_neighbours(self._at))[1])
        return self._slopes

    def _standing_of(self, reading: Reading) -> Standing:
        if not self.works:
            return Standing(_DOES_NOT_WORK + reading.violation[0], np.inf)
        asf, objectives = self.asf, reading.objectives[0]
        over = np.maximum(self._row[self.bounds], 0).sum()
        over += sum(max(objectives[k] - asf.reference[k], 0) / asf.scale[k] for k in asf.held)
        if asf.ceiling is not None:
            over += float(asf.overshoot(objectives))
        return Standing(over, float(asf.achievement(objectives)))

    def _whole_designs(self, xs: Array) -> Array:
        variables = np.repeat(self._start[None], len(xs), axis=0)
        variables[:, self._free] = xs
        return variables

    def _table(self, xs: Array) -> tuple[Reading, Array]:
        reading = self._ask(self._whole_designs(xs))
        bounds = reading.bounds
        if self._shift is not None:
            bounds = bounds + self._shift[reading.layout.bound_of]
        columns = reading.objectives, reading.pieces, bounds, reading.residuals
        return reading, np.concatenate(columns, axis=1)

    def _differences(self, neighbours: Array) -> Array:
        """The finite differences between the last row and the rows of its `neighbours`. A slope
        that is not finite, as beside a design that does not work, counts as zero."""
        slopes = (neighbours - self._row).T / _steps(self._at)
        return np.where(np.isfinite(slopes), slopes, 0.0)


def _steps(x: Array) -> Array:
    """The step of each finite difference: forwards, except at the top of a range."""
    return np.where(x > 1 - _DIFFERENCE_STEP, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)


def _neighbours(x: Array) -> Array:
    return x + np.diag(_steps(x))
