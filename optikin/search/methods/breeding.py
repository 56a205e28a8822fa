"""Genetic operators, which make new designs from known ones without gradients."""

import numpy as np
from scipy.spatial import KDTree

from optikin._batch import Array
from optikin.runs.pareto import normalised
from optikin.runs.records import Records
from optikin.search.space import Space

_MUTANT_OR_LEAP_SHARE = 0.4  # of all children; the others are blends
_LEAP_SHARE = 0.25  # of the children that are not blends; the others are mutants
_BLEND_OVERSHOOT = 0.25  # how far a blend may lie behind its parent, per distance to its mate
_MUTATIONS = 1.5  # the mean number of variables that mutate, besides one that always does
_CROSSOVER_CHANCE = 0.3  # the chance that a mutant takes its new values from another design
_NEW_CHOICE_CHANCE = 0.5  # the chance that a mutant differs only in its discrete variables
_SECOND_CHANGE_CHANCE = 0.3  # the chance that `hop` changes a second discrete variable
# These are shares of a variable's range.
_MUTATION_SIZES = (1e-3, 0.5)  # the least and the largest standard deviation of a mutation
_AT_A_BOUND, _SLIGHT_MOVE = 1e-6, 0.05


def offspring(space: Space, best: Records, count: int, rng: np.random.Generator) -> Array:
    """Breed `count` children of the `best` designs, as normalised variables.

    A child is a blend, a leap or a mutant, and costs one evaluation. Parents are drawn more often
    where the front is sparse, and each mates with one of its nearest neighbours.
    """
    points = normalised(best.objectives) if best.any_feasible else best.variables
    nearest = min(2 * best.objectives.shape[1] + 1, len(best))  # the design itself is the first
    distances, neighbours = KDTree(points).query(points, range(1, 1 + nearest))
    sparseness = distances[:, -1] + 1e-12
    parent = rng.choice(len(best), count, p=sparseness / sparseness.sum())
    mate = neighbours[parent, rng.integers(min(1, len(best) - 1), neighbours.shape[1], size=count)]
    parents = best.variables[parent]

    leaps = (rng.random((count, 1)) < _LEAP_SHARE) & (len(best) > 1)
    wild = np.where(leaps, _leaps(space, parents, best, rng), _mutants(space, parents, best, rng))
    is_wild = (rng.random(count) < _MUTANT_OR_LEAP_SHARE) | (parent == mate)
    children = np.where(is_wild[:, None], wild, _blends(space, parents, best.variables[mate], rng))
    # A variable at a bound is usually best there. A slight move off the bound gives a design that
    # is a little worse than it need be but is not dominated, so such a move is undone.
    is_at_a_bound = np.minimum(parents, 1 - parents) < _AT_A_BOUND
    return np.where(is_at_a_bound & (np.abs(children - parents) < _SLIGHT_MOVE), parents, children)


def _blends(space: Space, parents: Array, mates: Array, rng: np.random.Generator) -> Array:
    """Line recombination: a random point on the line from each parent to its mate, which fills in a
    smooth front. The discrete variables stay those of the parent."""
    children = parents + rng.uniform(-_BLEND_OVERSHOOT, 1, (len(parents), 1)) * (mates - parents)
    children[:, space.discrete] = parents[:, space.discrete]
    return children


def _leaps(space: Space, parents: Array, best: Records, rng: np.random.Generator) -> Array:
    """Move each parent by the difference of two designs of the front, as differential evolution
    does.

    Such a step runs along the front, so it can pass the front's end or cross a gap to another
    piece.
    """
    a, b = best.variables[rng.integers(len(best), size=(2, len(parents)))]
    return np.where(space.levels > 0, parents, parents + a - b)


def _mutants(space: Space, parents: Array, best: Records, rng: np.random.Generator) -> Array:
    """Change a few variables of each parent, by Gaussian mutation or by uniform crossover with
    another design. If there are discrete variables, some mutants change only those."""
    count = len(parents)
    changed = rng.random(parents.shape) < _MUTATIONS / space.size
    changed[np.arange(count), rng.integers(space.size, size=count)] = True
    crossed = best.variables[rng.integers(len(best), size=count)]
    nudges = log_uniform(_MUTATION_SIZES, count, rng)[:, None]
    nudged = parents + nudges * rng.normal(size=parents.shape)
    new_values = np.where(rng.random((count, 1)) < _CROSSOVER_CHANCE, crossed, nudged)
    mutants = np.where(changed, new_values, parents)
    if len(space.discrete):
        has_new_choice = rng.random((count, 1)) < _NEW_CHOICE_CHANCE
        mutants = np.where(has_new_choice, hop(space, parents, rng), mutants)
    return mutants


def log_uniform(ends: tuple[float, float], count: int, rng: np.random.Generator) -> Array:
    """Draw `count` random numbers between the `ends`, from a log-uniform distribution."""
    return np.exp(rng.uniform(np.log(ends[0]), np.log(ends[1]), count))


def hop(space: Space, variables: Array, rng: np.random.Generator) -> Array:
    """Change one or two discrete variables of each design, usually to a nearby option.

    In a catalogue, the nearby options are the rows with the most similar values.
    """
    levels, rows = space.level(variables), np.arange(len(variables))
    for chance in (1.0, _SECOND_CHANGE_CHANCE):
        which = rng.choice(space.discrete, len(variables))
        # The number of options to jump is skewed towards 1, but may be almost all of them.
        reach = np.floor(space.levels[which] ** rng.random(len(variables)) ** 2).astype(int)
        jump = reach * rng.choice([-1, 1], len(variables)) * (rng.random(len(variables)) < chance)
        moved = (levels[rows, which] + jump) % space.levels[which]
        for place in space.lists:
            own = which == place
            alike = space.alike(place, levels[own, place], np.abs(jump[own]) % space.levels[place])
            moved[own] = moved[own] if alike is None else alike
        levels[rows, which] = moved
    return np.where(space.levels > 0, space.variable(levels), variables)
