"""The size grid: the designs that can be put on a drawing, with every dimension on its step."""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.search.methods.sampling import on_steps, step_count
from optikin.search.space import Space
from optikin.study.definition import Input

# If a search finds no feasible design, a grid of up to this many designs is tried whole.
_MOST_FOR_FULL_SEARCH = 20_000
_DESIGNS_IN_A_BOX = 6000  # the most that `best_of_box` tries
_MOVE_SIZES = (0.6, 1.2, 2.5, 5.0)  # standard deviations of a search's random moves, in steps
_USUAL_ROUNDS = 10  # of a search. It takes more only while it still gains clearly
_MOST_ROUNDS = 500  # a guard, which only a grid with thousands of steps to walk can reach
_MOVING_SHARE = 0.7  # the chance that a dimension takes part in a random move


class Tier(IntEnum):
    """The classes of grid designs, from the best to the worst."""

    CLEAR = 0  # feasible, with room for its tolerances
    NEAR_A_LIMIT = 1  # feasible, but with too little room for its tolerances
    OVER_THE_CEILING = 2  # feasible, but worse in some objective than the ASF's ceiling
    INFEASIBLE = 3


class Rank(NamedTuple):
    """The order of grid designs. Lower is better, and an earlier field decides first.

    `size` is the ASF's value for a design that is clear. In the other tiers it measures how far the
    design is from leaving that tier.
    """

    tier: int
    misses: bool  # it misses an exact limit, or is infeasible
    size: float

    def gains_on(self, other: "Rank", least_gain: float) -> bool:
        """Whether this is in a better class than `other`, or better in size by `least_gain`."""
        return self < other._replace(size=other.size - least_gain)


# Ranks a batch of designs, which is given as an array of values for each parameter.
Ranker = Callable[[dict[str, Array]], list[Rank]]


def round_size(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is no more than `value`."""
    power = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return float(f"{power * max(k for k in (1, 2, 5) if k * power <= value * (1 + 1e-9)):.1g}")


class SizeGrid:
    """Designs as *places*: for each dimension, the number of steps from its lowest value.

    `moving` holds the indices of the parameters that have steps, which are all but choices and the
    shapes of free laws. A range with no step of its own gets a round one in the user's unit, about
    a thousandth of its width, divided by `finer`.
    """

    def __init__(self, space: Space, finer: float = 1.0) -> None:
        self.space = space
        self.moving = np.array(
            [k for k, given in enumerate(space.inputs) if not (given.choices or given.shape)], int
        )
        grids = [self._axis(space.inputs[k], finer) for k in self.moving]
        self.origin, self.step, self.count = np.array(grids).reshape(-1, 3).T

    def _axis(self, given: Input, finer: float) -> tuple[float, float, int]:
        """A dimension's lowest value on the grid, its step, and its number of values."""
        (low, high), step = given.ends, given.step or float(given.whole)
        if not step:
            size = self.space.study.problem.columns[given.name].shown_size
            step = round_size((high - low) / size / 500 / finer) * size
            low = max(low, float(f"{math.ceil(low / step - 1e-9) * step:.15g}"))
        return low, step, step_count(low, high, step)

    @property
    def steps(self) -> dict[str, float]:
        names = [self.space.inputs[k].name for k in self.moving]
        return dict(zip(names, map(float, self.step), strict=True))

    def place(self, variables: Array) -> Array:
        """The place of a design, which need not be a whole number of steps."""
        settings = self.space.settings(variables[None])
        return (np.array([settings[name][0] for name in self.steps]) - self.origin) / self.step

    def settings(self, variables: Array, places: Array) -> dict[str, Array]:
        """The designs at `places`, with the choices of `variables`."""
        settings = self.space.settings(np.repeat(variables[None], len(places), axis=0))
        axes = zip(self.moving, self.origin, self.step, places.T, strict=True)
        for k, origin, step, place in axes:
            given = self.space.inputs[k]
            settings[given.name] = np.clip(on_steps(origin, step, place), *given.ends)
        return settings

    def best_of_box(self, variables: Array, rank: Ranker) -> Iterator[dict[str, Array]]:
        """Try every place in a box round `variables`, and yield the best.

        This yields nothing unless there are two to four dimensions. With more, the box would be
        only a few steps wide.
        """
        size = len(self.moving)
        if 2 <= size <= 4:
            side = int(_DESIGNS_IN_A_BOX ** (1 / size))
            offsets = np.indices([side] * size).reshape(size, -1).T - side // 2
            places = (np.rint(self.place(variables)) + offsets).clip(0, self.count - 1)
            places = np.unique(places, axis=0)
            ranks = rank(self.settings(variables, places))
            yield self.settings(variables, places[ranks.index(min(ranks))][None])

    def search(self, variables: Array, rank: Ranker, batch: int, least_gain: float) -> Array:
        """The place of lowest `rank` that a random local search finds near `variables`.

        It starts with corners of the grid's cell round the design. Each later round tries the best
        place's direct neighbours and `batch` random moves, which grow while nothing is gained. It
        ends after two rounds in a row without a gain, or five while no place is feasible. After
        `_USUAL_ROUNDS` it also ends once the last two rounds have gained less than `least_gain`.
        """
        rng, centre, size = np.random.default_rng(0), self.place(variables), len(self.moving)
        places = np.floor(centre + rng.random((batch // 2, size)))  # corners of the cell
        places = np.vstack([np.rint(centre), places])
        # Places are known by their bytes, so `+ 0.0` is used below to turn -0.0 into 0.0.
        seen: dict[bytes, Rank] = {}
        best, idle_rounds = np.rint(centre).clip(0, self.count - 1) + 0.0, 0
        leaders: list[Rank] = []  # the best rank after each round
        for _ in range(_MOST_ROUNDS):
            places = np.vstack([best, places]).clip(0, self.count - 1) + 0.0
            places = np.unique(places, axis=0) if size else best[None]
            places = places[[row.tobytes() not in seen for row in places]]
            before = seen.get(best.tobytes(), Rank(Tier.INFEASIBLE, True, np.inf))
            if len(places):
                ranks = rank(self.settings(variables, places))
                seen |= {row.tobytes(): r for row, r in zip(places, ranks, strict=True)}
                best = places[ranks.index(min(ranks))] if min(ranks) < before else best
            idle_rounds = idle_rounds + 1 if seen[best.tobytes()] >= before else 0
            if idle_rounds > (4 if before.tier == Tier.INFEASIBLE else 1):
                break
            leaders.append(seen[best.tobytes()])
            if len(leaders) >= _USUAL_ROUNDS and not leaders[-1].gains_on(leaders[-3], least_gain):
                break
            # Along a limit the next good place may be several steps away in each dimension.
            reach = rng.choice(_MOVE_SIZES, (batch, 1)) * (1 + idle_rounds)
            moves = np.rint(rng.normal(size=(batch, size)) * reach)
            moves *= rng.random((batch, size)) < _MOVING_SHARE
            places = best + np.vstack([np.eye(size), -np.eye(size), moves])
        is_stuck = seen[best.tobytes()].tier == Tier.INFEASIBLE
        if is_stuck and 1 < np.prod(self.count) <= _MOST_FOR_FULL_SEARCH:
            places = np.indices(self.count.astype(int)).reshape(size, -1).T + 0.0
            ranks = rank(self.settings(variables, places))
            best = places[ranks.index(min(ranks))]
        return best
