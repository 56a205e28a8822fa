"""A refinement's goal as smooth inequalities, in the epigraph form of a minimax problem."""

from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.search.local.probe import Probe

# A refinement aims this far inside each limit, in normalised variables, so that its result meets
# the limit.
INSIDE = 2e-7
_ROUNDING = 1e-8  # a slope under this share of the value itself is only rounding error


class Inequalities(NamedTuple):
    """Inequalities on a probe's row: `excess = (row[columns] - targets) / scales`.

    The `pushed` inequalities come first. They are the smooth pieces of the objectives that are
    being improved, and their excess must be at most the variable t that is minimised.
    `objective_of` gives the objective of each. They share one scale, in which an excess of 1 is
    worth `unit` of the ASF.

    The others are *hard*: their excess must be at most zero. They are the limits, the conditions,
    and the pieces of objectives that are held or have a ceiling. Each is scaled by its slope, so
    that its excess is roughly a distance in normalised variables.
    """

    columns: Array
    targets: Array
    scales: Array
    pushed: Array
    objective_of: Array
    unit: float

    def excess(self, row: Array) -> Array:
        return (row[self.columns] - self.targets) / self.scales

    def violation(self, row: Array) -> float:
        """The largest excess of a hard inequality, or zero if all are met."""
        return float(self.excess(row)[len(self.objective_of) :].max(initial=0))

    def excess_slopes(self, slopes: Array) -> Array:
        return slopes[self.columns] / self.scales[:, None]


def steepness(probe: Probe, x: Array, columns: Array) -> Array:
    """The norm of each column's gradient at `x`, or 1 where the gradient is only rounding error."""
    sizes = np.linalg.norm(probe.slopes(x)[columns], axis=1)
    return np.where(sizes > _ROUNDING * np.abs(probe.row(x)[columns]) + 1e-100, sizes, 1.0)


def inequalities_at(probe: Probe, x: Array) -> Inequalities:
    """The inequalities of the probe's ASF and the study's limits, scaled by their slopes at `x`."""
    slopes = np.linalg.norm(probe.slopes(x), axis=1)
    asf, layout = probe.asf, probe.layout
    pieces, of = np.arange(probe.pieces.start, probe.pieces.stop), layout.objective_of
    is_aimed_at, is_pushed = np.isfinite(asf.reference[of]), asf.pushed[of]

    pushed, own = pieces[is_pushed], of[is_pushed]
    unit = max(float((slopes[pushed] / asf.scale[own]).max()), 1e-9)

    is_held, bounds = is_aimed_at & ~is_pushed, np.arange(probe.bounds.start, probe.bounds.stop)
    hard = [pieces[is_held], bounds]
    targets = [
        asf.reference[of[is_held]] - INSIDE * slopes[pieces[is_held]],
        -np.minimum(INSIDE * slopes[bounds], layout.depths[layout.bound_of]),
    ]
    if asf.ceiling is not None:
        hard.append(pieces[is_aimed_at])
        targets.append(asf.ceiling[of[is_aimed_at]] - INSIDE * slopes[pieces[is_aimed_at]])

    columns = np.concatenate([pushed, *hard])
    return Inequalities(
        columns,
        np.concatenate([asf.reference[own], *targets]),
        np.concatenate([asf.scale[own] * unit, steepness(probe, x, columns[len(pushed) :])]),
        np.arange(len(columns)) < len(pushed),
        own,
        unit,
    )
