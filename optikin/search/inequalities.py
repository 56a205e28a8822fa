"""A refinement's goal as smooth inequalities, in the epigraph form of a minimax problem."""

from typing import NamedTuple

import numpy as np

from optikin.numerics.batch import Array
from optikin.search.probe import Probe

# Limits are aimed at this far inside, in widths of the box, so that the answer meets them.
INSIDE = 2e-7
_ROUNDING = 1e-8  # a slope under this share of its value is only noise


class Inequalities(NamedTuple):
    """`(row[columns] - targets) / scales` must be at most zero or, where `pushed`, at most the
    variable that is being minimised.

    The pushed inequalities come first: they are the smooth pieces of the objectives, and
    `objective_of` names the objective of each. The hard ones are limits, conditions, and the pieces
    of objectives that are held or have a ceiling. Each of those is scaled by its slope, so that it
    reads as a distance in the box of variables. The pushed ones share one scale, in which 1 is
    worth `unit` of the ASF.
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
        """The distance outside the hard inequality that is missed by most."""
        return float(self.excess(row)[len(self.objective_of) :].max(initial=0))

    def excess_slopes(self, slopes: Array) -> Array:
        return slopes[self.columns] / self.scales[:, None]


def steepness(probe: Probe, x: Array, columns: Array) -> Array:
    """The size of each column's gradient, or 1 where that is only rounding."""
    sizes = np.linalg.norm(probe.slopes(x)[columns], axis=1)
    return np.where(sizes > _ROUNDING * np.abs(probe.row(x)[columns]) + 1e-100, sizes, 1.0)


def inequalities_at(probe: Probe, x: Array) -> Inequalities:
    """Those of the probe's ASF and limits, scaled by their slopes at `x`."""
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
