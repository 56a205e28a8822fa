"""Decides when the default search may stop early, because its front no longer moves."""

import numpy as np

from optikin._batch import Array
from optikin.runs.pareto import shortfall
from optikin.runs.trade_offs import sizes_of
from optikin.search.methods.strategy import Progress
from optikin.search.scalarising import front_scale

_LEAST_ADVANCE = 2e-4  # the front is still while it advances by less than this share of its range
# A range counts as at least this share of the objective's size, so that a narrow front does not
# have to converge more finely than a wide one.
_LEAST_RANGE = 0.5
_WEIGHT_OF_AN_END = 0.2  # how much an advance of one end counts, against one of the whole front
# The search stops when the front has been still for this share of the cap, and this many rounds.
_STILL_SHARE_OF_CAP = 0.25
_STILL_ROUNDS = 3


class Settling:
    def __init__(self) -> None:
        # The front when it last advanced, and the counts of evaluations and rounds at that time.
        self._front: Array | None = None
        self._evaluations = self._rounds = 0

    def has_settled(self, front: Array, progress: Progress, cap: int) -> bool:
        """Whether the search may stop. Call this once a round, with the front's objectives."""
        if self._front is None or _advance(self._front, front) > _LEAST_ADVANCE:
            self._front = front
            self._evaluations, self._rounds = progress.evaluations, progress.rounds
        # One best design that stands still is weaker evidence than a whole front that does.
        patience = _STILL_SHARE_OF_CAP * (2 if front.shape[1] == 1 else 1)
        return (
            progress.evaluations - self._evaluations >= patience * cap
            and progress.rounds - self._rounds >= _STILL_ROUNDS
        )


def _advance(old: Array, new: Array) -> float:
    """How far the `new` front leads the `old` one, as a share of its range.

    This is the difference of the IGD+ distances in both directions, so that designs which thinning
    has merely swapped cancel out. An advance of one end alone also counts, with less weight.
    """
    scale = front_scale(new)
    if new.shape[1] > 1:
        scale = np.maximum(scale, _LEAST_RANGE * sizes_of(new))
    old, new = old / scale, new / scale
    ends = (old.min(axis=0) - new.min(axis=0)).max()
    return max(_WEIGHT_OF_AN_END * ends, shortfall(old, new).mean() - shortfall(new, old).mean())
