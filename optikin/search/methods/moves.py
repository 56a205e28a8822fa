"""The moves of the default search. Each move plans some jobs from the current front."""

from math import prod

import numpy as np
from scipy.spatial import KDTree

from optikin._batch import Array
from optikin.runs.pareto import shortfall, spread_out
from optikin.runs.records import Records
from optikin.runs.trade_offs import LEAST_TRADE, sizes_of
from optikin.search.jobs import EXACT, NEARBY, ROUGH, THOROUGH, Explore, Infill, Job, Refine
from optikin.search.methods.breeding import hop, log_uniform
from optikin.search.methods.evolution import first_aim
from optikin.search.methods.sweeps import Sweep
from optikin.search.scalarising import Asf, front_scale, knee_asf, random_asf, towards_the_ideal
from optikin.search.space import Space

Random = np.random.Generator

# An explorer runs some generations of differential evolution before its best design is refined.
# Few generations are cheap and give many different starts, and with none the best design of a
# random population is refined. Many generations cope better with a rugged landscape.
_NO_EVOLUTION, _SHORT, _LONG, _VERY_LONG = 0, 4, 12, 30
# The number is drawn from this list, so a repeated entry is twice as likely. The first round
# draws from its first two entries, and each later round from one more.
_GENERATIONS = (_SHORT, _SHORT, _NO_EVOLUTION, _NO_EVOLUTION, _LONG, _VERY_LONG)
_OPTIONS_AT_FIRST = 2

# For `shake`.
_SHAKE_SIZES = (0.01, 0.2)  # the least and the largest standard deviation, as shares of a range
_OTHERS_FOR_THE_BEST = 2  # the best design gets one more share of the hops for this many others

# For `follow_front`.
_PLACES_IN_A_GAP = (0.5, 0.25, 0.75)  # with two objectives: shares of the way to the next design
_PLACES_ON_A_SURFACE = 1500  # with more objectives: the random places to choose among
_NEAREST_STARTS = 3  # with more objectives: the start is one of this many designs nearest the place
_BLENDED_START_SHARE = 0.7  # the chance of starting between two designs, and not from one of them

# For `fill_in`. Lengths are shares of the front's range.
_CHORDS_DRAWN = 30  # the candidates for each chord that is filled in
_CHORD_LENGTH = 0.1  # the typical length of a chord in each objective
_LEAST_LEAD = 1e-3  # how far the middle of a chord must lie ahead of the front

_HOPS_DRAWN = 8  # the candidates for each job of `change_choices`
_NEAREST_MISSES = 4  # while nothing is feasible, a sweep starts from one of this many best designs


def explore(
    space: Space, asf: Asf | None, rounds: int, rng: Random, end: int | None = None
) -> Explore:
    """Plan a search from random designs, to find a kind of design that the front lacks."""
    generations = int(rng.choice(_GENERATIONS[: _OPTIONS_AT_FIRST + rounds]))
    return Explore(rng.random(space.size), asf, generations, end)


def push_end(front: Records, objective: int, row: int) -> Job:
    """Improve one objective of the design `row`, until a further gain costs the others too much."""
    points = front.objectives
    if points.shape[1] == 1:
        return Refine(front.variables[row], Asf(points[row], front_scale(points)).only(0), EXACT)
    asf = Asf(points[row], sizes_of(points), blend=LEAST_TRADE).only(objective)
    return Refine(front.variables[row], asf, EXACT)


def polish_knee(front: Records) -> Job:
    """Refine the best compromise, since the recommended design is chosen near it."""
    points = front.objectives
    asf = knee_asf(points, sizes_of(points))
    return Refine(front.variables[asf.achievement(points).argmin()], asf, THOROUGH)


def follow_front(
    space: Space, front: Records, known: Array, count: int, rng: Random
) -> list[Refine]:
    """Plan refinements towards the places on the front that are farthest from the `known` points.

    This is predictor-corrector continuation. With two objectives, the predictor is a blend of the
    designs on either side of the place, and the corrector is a refinement from there. With more
    objectives, the refinement starts from a design near the place.
    """
    points, scale = front.objectives, front_scale(front.objectives)
    if len(front) < 2:
        return [Refine(front.variables[0], Asf(points[0], scale))]

    def projected(x: Array) -> Array:
        """Scale points in objective space, and project out the direction in which an ASF pushes."""
        return x / scale - (x / scale).mean(axis=1, keepdims=True)

    if points.shape[1] == 2:
        order, repeats = np.argsort(points[:, 0]), len(_PLACES_IN_A_GAP)
        a, b = np.tile(order[:-1], repeats), np.tile(order[1:], repeats)
        shares = np.repeat(_PLACES_IN_A_GAP, len(order) - 1)
    else:
        a, b = rng.integers(len(front), size=(2, _PLACES_ON_A_SURFACE))
        shares = rng.random(_PLACES_ON_A_SURFACE)
    places = points[a] + shares[:, None] * (points[b] - points[a])

    jobs = []
    for k in spread_out(projected(places), count, projected(known)):
        if points.shape[1] == 2:
            left, right = front.variables[a[k]], front.variables[b[k]]
            start = _predicted_start(space, left, right, shares[k], rng)
        else:
            distances = ((projected(points) - projected(places[[k]])) ** 2).sum(axis=1)
            nearest = np.argsort(distances, kind="stable")[:_NEAREST_STARTS]
            start = front.variables[rng.choice(nearest)]
        jobs.append(Refine(start, Asf(places[k], scale), NEARBY))
    return jobs


def _predicted_start(space: Space, a: Array, b: Array, share: float, rng: Random) -> Array:
    """The design that lies `share` of the way from `a` to `b`; or `a` or `b` itself.

    One of the two is taken if their discrete variables differ, and sometimes also if they do not,
    since the two may lie in different basins.
    """
    if (space.level(a) == space.level(b)).all() and rng.random() < _BLENDED_START_SHARE:
        return a + share * (b - a)
    return a if rng.random() < 0.5 else b


def fill_in(space: Space, front: Records, count: int, rng: Random) -> list[Job]:
    """Plan new designs along chords, which are straight lines between two designs of the front.

    A chord is chosen more often the further its middle lies ahead of the front. That happens where
    the chord crosses a gap, or a dent made by a poorly converged design.
    """
    scale = front_scale(front.objectives)
    points, levels = front.objectives / scale, space.level(front.variables)
    # Each chord runs from a random design to the design that is nearest a random point around it.
    tree, a = KDTree(points), rng.integers(len(front), size=_CHORDS_DRAWN * count)
    b = tree.query(points[a] + _CHORD_LENGTH * rng.normal(size=points[a].shape))[1]
    a, b = np.unique(np.sort([a, b], axis=0), axis=1)
    alike = (levels[a] == levels[b]).all(axis=1)
    a, b = a[alike], b[alike]
    middles = (points[a] + points[b]) / 2
    leads = shortfall(points, middles)
    # A weighted draw without replacement (Efraimidis and Spirakis, 2006).
    order = np.argsort(-(leads**2) / rng.exponential(size=len(leads)), kind="stable")
    return [
        Infill(front.variables[a[k]], front.variables[b[k]], Asf(middles[k] * scale, scale))
        for k in order[:count]
        if leads[k] > _LEAST_LEAD
    ]


def spread(front: Records, count: int, rng: Random) -> list[Job]:
    """Optimise dissimilar designs towards other trade-offs, so that a better kind of design can
    take over those parts of the front."""
    first = front.variables[rng.integers(len(front))][None]
    starts = np.vstack([first, front.variables[spread_out(front.variables, count - 1, first)]])
    return [Refine(start, random_asf(front.objectives, rng)) for start in starts]


def improve_all_objectives(front: Records, count: int, rng: Random) -> list[Job]:
    """Refine random designs of the front in all objectives at once.

    With many objectives few designs are dominated, so a poor design stays on the front until it is
    refined.
    """
    points = front.objectives
    rows = rng.integers(len(front), size=count)
    return [Refine(front.variables[row], towards_the_ideal(points[row], points)) for row in rows]


def shake(front: Records, others: Array, count: int, rng: Random) -> list[Job]:
    """Basin hopping for a single objective: refine from random perturbations of local optima.

    A better basin often lies near a good one, but not always near the best one so far. So hops
    start from the local optima in `others` as well as from the best design.
    """
    best, asf = front.variables[0], Asf(front.objectives[0], front_scale(front.objectives))
    origins = np.vstack([*[best] * (1 + len(others) // _OTHERS_FOR_THE_BEST), others])
    starts = origins[rng.integers(len(origins), size=count)]
    starts += log_uniform(_SHAKE_SIZES, count, rng)[:, None] * rng.normal(size=starts.shape)
    return [Refine(start, asf, ROUGH) for start in starts]


def change_choices(
    space: Space, front: Records, refined: set[bytes], count: int, rng: Random
) -> list[Job]:
    """Refine designs of the front with combinations of discrete values that have not been tried.

    `refined` holds the combinations that have been tried, and the new ones are added to it. If few
    are new, some are refined again, so that there are at least `count // 3` jobs.
    """
    rows = rng.integers(len(front), size=_HOPS_DRAWN * count)
    hopped = hop(space, front.variables[rows[count:]], rng)
    starts = np.vstack([front.variables[rows[:count]], hopped])
    chosen: list[int] = []
    for place, levels in enumerate(space.level(starts)[:, space.discrete]):
        if levels.tobytes() not in refined and len(chosen) < count:
            refined.add(levels.tobytes())
            chosen.append(place)
    chosen += range(count, count + max(count // 3 - len(chosen), 0))
    scale = front_scale(front.objectives)
    return [Refine(starts[k], Asf(front.objectives[rows[k]], scale)) for k in chosen]


def sweep_lists(space: Space, best: Records, lists: tuple[int, ...], rng: Random) -> Sweep:
    """Try a good design with every combination of the options of these `lists`."""
    designs = prod(space.levels[list(lists)].tolist())
    if best.any_feasible:
        asf = random_asf(best.objectives, rng)
        row = int(asf.achievement(best.objectives).argmin())
    else:
        asf = first_aim(best.objectives, rng)
        row = int(rng.integers(min(len(best), _NEAREST_MISSES)))
    return Sweep(best.variables[row], asf, lists, designs)
