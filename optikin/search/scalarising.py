"""Achievement scalarising functions (ASFs), which turn several objectives into one number.

The usual ASF here is the augmented weighted Chebyshev distance from a reference point, as in
Wierzbicki's reference point method. All objectives are minimised.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optikin._batch import Array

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
    """A function of the objectives f to minimise. With d = (f - reference) / scale, it is

        max(d) + blend * sum(d)            by default, or
        sum(d + CURVE * max(d, 0)^2)       if it is `summed`.

    The default form pushes all objectives below the `reference` point together. The summed form
    accepts a loss in one objective for a larger gain in another.

    The maximum is taken over the *pushed* objectives, which are all but two kinds. An objective
    whose reference is infinite is left free. One that is `held` only has to stay below its
    reference. If there is a `ceiling`, the objectives must also stay below that.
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
        """The value of the ASF for each design. Lower is better."""
        behind = (objectives - self._origin) / self.scale
        if self.summed:
            return (behind + CURVE * np.maximum(behind, 0) ** 2).sum(axis=-1)
        return behind[..., self.pushed].max(axis=-1) + self.blend * behind.sum(axis=-1)

    def overshoot(self, objectives: Array) -> Array:
        """The total by which the objectives exceed the ceiling, each divided by its scale."""
        above = (objectives - (np.inf if self.ceiling is None else self.ceiling)) / self.scale
        return np.where(above <= 1e-12, 0.0, above).sum(axis=-1)

    def ranks(self, objectives: Array, violation: Array) -> Array:
        """A sort key for each design, which is never NaN. Feasible designs come first, in order of
        achievement, and the others follow in order of violation."""
        compressed = np.arcsinh(self.achievement(objectives))
        return np.where(violation == 0, compressed, _INFEASIBLE_RANK + violation)

    def only(self, objective: int) -> "Asf":
        """An ASF that minimises one `objective` and leaves the others free, for an end of the
        front.

        The objective's scale is cut to the magnitude of its reference if that is smaller, so that
        gains still count as the objective nears zero.
        """
        own = np.arange(len(self.reference)) == objective
        finer = np.clip(np.abs(self.reference), 1e-12 * self.scale, self.scale)
        reference, scale = np.where(own, self.reference, np.inf), np.where(own, finer, self.scale)
        return replace(self, reference=reference, scale=scale)


def typical_spread(objectives: Array) -> Array:
    """A robust scale for each objective, from scattered designs that may include outliers and NaN.

    It is the distance from the 10% quantile to the 60% quantile, so the worst designs do not affect
    it.
    """
    spread = np.ones(objectives.shape[1])
    for place, column in enumerate(objectives.T):
        if len(finite := column[np.isfinite(column)]):
            low, high = np.quantile(finite, [0.1, 0.6])
            spread[place] = high - low or np.ptp(finite) or abs(low) or 1.0
    return spread


def front_scale(front: Array) -> Array:
    """The front's range in each objective, but at least a share of that objective's magnitude."""
    scale = np.maximum(np.ptp(front, axis=0), _LEAST_SCALE * np.abs(front).max(axis=0))
    return np.where(scale > 1e-100, scale, 1.0)


def knee_asf(front: Array, sizes: Array) -> Asf:
    """The ASF of the best compromise: it sums the shares by which the objectives miss their best.

    The search refines the design that minimises it, and the recommendation starts from that design,
    so both use this function.
    """
    return Asf(front.min(axis=0), sizes, summed=True)


def random_asf(front: Array, rng: np.random.Generator) -> Asf:
    """An ASF that aims at a random place on the front, or a little beyond its ends."""
    scale, count = front_scale(front), front.shape[1]
    # A uniformly random point of the unit simplex, which is enlarged by 30% about its centre.
    place = 1.3 * rng.dirichlet(np.ones(count)) - 0.3 / count
    return Asf(front.min(axis=0) + scale * place, scale)


def towards_the_ideal(point: Array, front: Array) -> Asf:
    """An ASF that pushes `point` towards the front's ideal point. It improves every objective that
    is not yet at its best, and holds the others where they are."""
    scale, room = front_scale(front), point - front.min(axis=0)
    has_no_room = room < _AT_ITS_BEST * scale
    # The objective with the most room is never held, so that there is one to push.
    at_its_best = has_no_room & (room / scale < (room / scale).max())
    held = tuple(np.flatnonzero(at_its_best).tolist())
    return Asf(point + 1e-6 * scale * at_its_best, np.where(has_no_room, scale, room), held)
