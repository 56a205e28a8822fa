"""New designs from known ones, without gradients."""

import numpy as np
from scipy.spatial import KDTree

from optikin.numerics.batch import Array
from optikin.runs.pareto import normalised
from optikin.runs.records import Records
from optikin.search.space import Space


def offspring(space: Space, best: Records, count: int, rng: np.random.Generator) -> Array:
    """Blends of neighbours, which cost one evaluation each, and some wilder crosses."""
    points = normalised(best.objectives) if best.any_feasible else best.variables
    distances, neighbours = KDTree(points).query(
        points, range(1, 1 + min(2 * best.objectives.shape[1] + 1, len(best)))
    )
    room = distances[:, -1] + 1e-12
    parent = rng.choice(len(best), count, p=room / room.sum())
    mate = neighbours[parent, rng.integers(min(1, len(best) - 1), neighbours.shape[1], size=count)]
    a, b = best.variables[parent], best.variables[mate]
    children = a + rng.uniform(-0.25, 1, (count, 1)) * (b - a)
    children[:, space.discrete] = a[:, space.discrete]

    wild = (rng.random(count) < 0.4) | (parent == mate)
    changed = rng.random(a.shape) < 1.5 / space.size
    changed[np.arange(count), rng.integers(space.size, size=count)] = True
    crossed = best.variables[rng.integers(len(best), size=count)]
    nudged = a + rng.normal(size=a.shape) * 10 ** rng.uniform(-3, -0.3, (count, 1))
    mutants = np.where(changed, np.where(rng.random((count, 1)) < 0.3, crossed, nudged), a)
    if len(space.discrete):
        mutants = np.where(rng.random((count, 1)) < 0.5, hop(space, a, rng), mutants)
    return np.where(wild[:, None], mutants, children)


def hop(space: Space, variables: Array, rng: np.random.Generator) -> Array:
    """Each design with one or two of its choices changed, mostly to one nearby."""
    levels, rows = space.level(variables), np.arange(len(variables))
    for chance in (1.0, 0.3):
        which = rng.choice(space.discrete, len(variables))
        reach = np.floor(space.levels[which] ** rng.random(len(variables)) ** 2).astype(int)
        jump = reach * rng.choice([-1, 1], len(variables)) * (rng.random(len(variables)) < chance)
        moved = (levels[rows, which] + jump) % space.levels[which]
        for place in space.lists:
            own = which == place
            alike = space.alike(place, levels[own, place], np.abs(jump[own]) % space.levels[place])
            moved[own] = moved[own] if alike is None else alike
        levels[rows, which] = moved
    return np.where(space.levels > 0, space.variable(levels), variables)
