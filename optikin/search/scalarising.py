"""Achievement scalarising functions (ASFs), which turn several objectives into one number.

Each is a weighted Chebyshev distance from a reference point, augmented by a weighted sum.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optikin.numerics.batch import Array

# The weight of the augmenting sum. Without it an ASF would be content with a weakly dominated
# design: one that another design equals in the largest term and beats in the others.
BLEND = 1e-4
CURVE = 0.25  # the weight of the squared term in a summed ASF
# The least scale of an objective, as a share of its magnitude. If a very narrow range were taken
# as the scale, a 0.1% change in one objective could weigh as much as the whole range of another.
_LEAST_SCALE = 0.05
_INFEASIBLE_RANK = 1e3  # more than the arcsinh of any float, so above every feasible design's rank
_AT_ITS_BEST = 1e-3  # an objective within this share of its scale of its best value cannot improve


@dataclass(frozen=True)
class Asf:
    """Get as far as possible below `reference`, in all objectives at once, each by its `scale`.

    An objective whose reference is infinite is left free. One that is `held` need only stay below.
    All must stay below the `ceiling`, if there is one. A `summed` ASF adds what each is behind,
    with a little of its square, so that one objective is given up for more of another.
    """

    reference: Array
    scale: Array
    held: tuple[int, ...] = ()
    summed: bool = False
    ceiling: Array | None = None
    blend: float = BLEND

    @cached_property
    def pushed(self) -> Array:
        pushed = np.isfinite(self.reference)
        pushed[list(self.held)] = False
        return pushed

    @cached_property
    def _origin(self) -> Array:
        return np.where(np.isfinite(self.reference), self.reference, 0)

    def achievement(self, objectives: Array) -> Array:
        behind = (objectives - self._origin) / self.scale
        if self.summed:
            return (behind + CURVE * np.maximum(behind, 0) ** 2).sum(axis=-1)
        return behind[..., self.pushed].max(axis=-1) + self.blend * behind.sum(axis=-1)

    def overshoot(self, objectives: Array) -> Array:
        """Above the ceiling, by the scale."""
        above = (objectives - (np.inf if self.ceiling is None else self.ceiling)) / self.scale
        return np.where(above <= 1e-12, 0.0, above).sum(axis=-1)

    def ranks(self, objectives: Array, violation: Array) -> Array:
        """Never NaN: feasible designs by achievement, and behind them the others by violation."""
        compressed = np.arcsinh(self.achievement(objectives))
        return np.where(violation == 0, compressed, _INFEASIBLE_RANK + violation)

    def only(self, objective: int) -> "Asf":
        """The ASF at one end of the front, where a gain counts against the value that is left."""
        own = np.arange(len(self.reference)) == objective
        finer = np.clip(np.abs(self.reference), 1e-12 * self.scale, self.scale)
        reference, scale = np.where(own, self.reference, np.inf), np.where(own, finer, self.scale)
        return replace(self, reference=reference, scale=scale)


def typical_spread(objectives: Array) -> Array:
    """A scale for each objective from scattered designs, some of them wild or NaN."""
    spread = np.ones(objectives.shape[1])
    for place, column in enumerate(objectives.T):
        if len(finite := column[np.isfinite(column)]):
            low, high = np.quantile(finite, [0.1, 0.6])
            spread[place] = high - low or np.ptp(finite) or abs(low) or 1.0
    return spread


def front_scale(front: Array) -> Array:
    """The front's range in each objective, or where that is narrow, a share of its size."""
    scale = np.maximum(np.ptp(front, axis=0), _LEAST_SCALE * np.abs(front).max(axis=0))
    return np.where(scale > 1e-100, scale, 1.0)


def knee_asf(front: Array, sizes: Array) -> Asf:
    """The best compromise: the least sum of the shares by which the objectives miss their best.

    The search polishes this design and the recommendation starts from it, so both ask here.
    """
    return Asf(front.min(axis=0), sizes, summed=True)


def random_asf(front: Array, rng: np.random.Generator) -> Asf:
    """Somewhere on the front or a little beyond its ends."""
    scale, count = front_scale(front), front.shape[1]
    # A uniformly random point of the unit simplex, which is enlarged by 30% about its centre.
    place = 1.3 * rng.dirichlet(np.ones(count)) - 0.3 / count
    return Asf(front.min(axis=0) + scale * place, scale)


def towards_the_ideal(point: Array, front: Array) -> Asf:
    """Better than `point` in every objective that can still improve, and no worse in the rest."""
    scale, room = front_scale(front), point - front.min(axis=0)
    has_no_room = room < _AT_ITS_BEST * scale
    # The objective with the most room is never held, so that there is one to push.
    at_its_best = has_no_room & (room / scale < (room / scale).max())
    held = tuple(np.flatnonzero(at_its_best).tolist())
    return Asf(point + 1e-6 * scale * at_its_best, np.where(has_no_room, scale, room), held)
