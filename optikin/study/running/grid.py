"""The places at which the search for the worst point of a running range starts."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from optikin._batch import Array
from optikin.study.running.goals import Goal

# An edge with more than three points gets one more just inside each end, by this share of its
# spacing. That shows a peak which lies between the end and the next point.
_BESIDE_AN_END = 0.01
_POINTS_IN_A_STRETCH, _MOST_STRETCHES = 2, 50
_FINE_POINTS = 129  # on each edge of a range with one axis; each further axis halves it
_LEAST_FINE_POINTS = 9
_FINE_INSIDE = 256


@dataclass(frozen=True)
class Grid:
    """Points along every edge of the box that the axes span, and perhaps some `inside` it.

    `counts` has the points on an edge of each axis. `ways` is -1 for an axis that moves a resonance
    in the opposite sense to the others. The `wavy` goals have peaks between the corners, and the
    `flat` ones do not change over the range. `is_built` says that designs are evaluated as builds.
    """

    nominal: tuple[float, ...]
    counts: tuple[int, ...]
    ways: tuple[int, ...]
    inside: int = 0
    wavy: frozenset[Goal] = frozenset()
    flat: frozenset[Goal] = frozenset()
    is_built: bool = False
    # An axis that does to the vibrations just what the speed does, as a natural frequency may. Two
    # edges of the face that it spans with the speed then meet every resonance. 0 is for none.
    like_speed: int = 0

    def finer(self) -> "Grid":
        """A grid for checking single designs, with at least twice as many points on each edge."""
        least = max((_FINE_POINTS - 1) // 2 ** (len(self.counts) - 1) + 1, _LEAST_FINE_POINTS)
        counts = tuple(max(2 * count - 1, least) for count in self.counts)
        inside = max(self.inside, _FINE_INSIDE) if len(counts) > 1 else 0
        return replace(self, counts=counts, inside=inside, flat=frozenset(), like_speed=0)

    @cached_property
    def _layout(self) -> tuple[Array, list[tuple[int, Array]]]:
        size = len(self.counts)
        numbers = {self.nominal: 0}
        edges = []
        for axis, count in enumerate(self.counts):
            for corner in product((0.0, 1.0), repeat=size - 1):
                own = coordinates_of(2 if self._repeats_others(axis, corner) else count)
                along = ((*corner[:axis], x, *corner[axis:]) for x in own)
                edges.append((axis, np.array([numbers.setdefault(x, len(numbers)) for x in along])))
        return np.vstack([list(numbers), evenly_spread(self.inside, size)]), edges

    def _repeats_others(self, axis: int, corner: tuple[float, ...]) -> bool:
        """Whether an edge is off the way from full speed at the lowest frequency, by the highest
        frequency, to the slowest speed. `corner` has its coordinates on the other axes."""
        if not self.like_speed or axis not in (0, self.like_speed):
            return False
        if axis:
            return corner[0] == 0
        return corner[self.like_speed - 1] != (self.ways[self.like_speed] > 0)

    @property
    def places(self) -> Array:
        """All the points, as (points, axes). The first is the nominal one."""
        return self._layout[0]

    @property
    def edges(self) -> list[tuple[int, Array]]:
        """For each edge: the axis that it runs along, and its points in order."""
        return self._layout[1]

    def stretches(self, goal: Goal) -> tuple[list[Array], Array]:
        """The points in each stretch of the range, and the stretch that each point lies in.

        An optimum touches a limit in many parts of the range at once, so an optimiser gets the
        worst of each stretch as a smooth piece of its own.
        """
        if goal in self.flat:
            return [np.zeros(1, int)], np.zeros(len(self.places), int)
        return self._waves if goal in self.wavy else self._corners

    @cached_property
    def _corners(self) -> tuple[list[Array], Array]:
        """A stretch for each corner, which has that one point unless another is worse."""
        nearest = self.places.round().astype(int) @ 2 ** np.arange(len(self.counts))
        is_corner = (self.places % 1 == 0).all(axis=1)
        corners = range(2 ** len(self.counts))
        return [np.flatnonzero(is_corner & (nearest == k))[:1] for k in corners], nearest

    @cached_property
    def _waves(self) -> tuple[list[Array], Array]:
        """Stretches in which the same resonance is met, on whichever edge."""
        steps = self.places @ (np.array(self.ways) * (np.array(self.counts) - 1))
        width = max(_POINTS_IN_A_STRETCH, np.ptp(steps) / _MOST_STRETCHES)
        count = max(round(np.ptp(steps) / width), 1)
        slices = ((steps - steps.min()) / np.ptp(steps) * count).astype(int).clip(0, count - 1)
        used, stretch_of = np.unique(slices, return_inverse=True)
        return [np.flatnonzero(slices == k) for k in used], stretch_of

    @property
    def is_costly(self) -> bool:
        """Whether it has many more points than stretches."""
        return bool(self.wavy)

    @property
    def effort(self) -> int:
        """About how many points a design takes in a local search, if the grid is costly; or 1."""
        return len(self._waves[0]) + 2 ** len(self.counts) if self.is_costly else 1


def coordinates_of(count: int) -> list[float]:
    """The coordinates of the points on an edge, in order."""
    even, gap = np.linspace(0, 1, count).tolist(), _BESIDE_AN_END / (count - 1)
    return even if count <= 3 else [0.0, gap, *even[1:-1], 1 - gap, 1.0]


def evenly_spread(count: int, size: int) -> Array:
    """Points in the unit cube, as (count, size): the Kronecker sequence of the primes' roots."""
    numbers = np.arange(2, 10 * size + 2)
    primes = numbers[(numbers[:, None] % numbers == 0).sum(axis=1) == 1][:size]
    return np.asarray(np.arange(1, count + 1)[:, None] * np.sqrt(primes) % 1)
