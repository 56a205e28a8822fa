"""Puts the coarsely stepped dimensions on their steps, and optimises the others again.

A plate that goes up from 4.2 to 5 mm lets a tank be far wider, and no search among neighbouring
sizes gets there. This is a dive through a branch-and-bound tree, with a few branches kept.
"""

import numpy as np

from optikin._batch import Array
from optikin.advice.building.refining import refine_all
from optikin.advice.building.size_grid import SizeGrid
from optikin.search.scalarising import Asf
from optikin.search.space import Space

# A step is coarse if it is this many times the finest, with each taken as a share of its dimension.
# Where a dimension has no step of its own, every stated step is coarse.
_COARSE_RATIO = 3.0
_BRANCHES = 3  # the designs that are kept after each dimension is rounded
_ITERATIONS = 25  # of each refinement


def with_coarse_steps(space: Space, variables: Array, asf: Asf, allowance: Array) -> Array | None:
    """The best design found by `asf` that has its coarse dimensions on their steps.

    It keeps `allowance` clear of its limits. Returns None if no dimension is coarse, or if no such
    design was found.
    """
    grid, free, branches = SizeGrid(space), space.free, [variables]
    coarse = _coarse_dimensions(grid, variables)
    for dimension in coarse:
        free = np.setdiff1d(free, grid.moving[dimension])
        starts = [x for each in branches for x in _rounded_both_ways(grid, each, dimension)]
        found = refine_all(space, [(x, asf, allowance) for x in starts], _ITERATIONS, free)
        feasible = [x for x in found if x.feasible]
        if not feasible:
            return None
        feasible.sort(key=lambda x: float(asf.achievement(x.objectives)))
        branches = [x.variables for x in feasible[:_BRANCHES]]
    return branches[0] if coarse else None


def _coarse_dimensions(grid: SizeGrid, variables: Array) -> list[int]:
    """The indices of the coarse dimensions among those of the grid, the coarsest first."""
    is_continuous = np.isin(grid.moving, grid.space.free)
    # Each dimension's value, or its range if that is less, counted in steps.
    steps = np.abs(grid.origin / grid.step + grid.place(variables)).clip(1, grid.count)
    is_stated = np.array([bool(grid.space.inputs[k].step) for k in grid.moving], bool)
    finest = np.where(is_stated, steps, np.inf)[is_continuous].max(initial=0)
    is_coarse = is_continuous & is_stated & (_COARSE_RATIO * steps <= finest)
    return [int(k) for k in np.argsort(steps, kind="stable") if is_coarse[k]]


def _rounded_both_ways(grid: SizeGrid, variables: Array, dimension: int) -> Array:
    """The design with that dimension on the step below it, and on the step above."""
    place = grid.place(variables)
    below_and_above = np.floor(place[dimension]) + np.arange(2)
    steps = np.unique(below_and_above.clip(0, grid.count[dimension] - 1))
    places = np.repeat(place[None], len(steps), axis=0)
    places[:, dimension] = steps
    return grid.space.variables(grid.settings(variables, places), len(steps))
