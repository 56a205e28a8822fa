"""Decides when the default search may stop early, because its front no longer moves."""

import numpy as np

from optikin.numerics.batch import Array
from optikin.runs.pareto import shortfall
from optikin.runs.trade_offs import sizes_of
from optikin.search.scalarising import front_scale
from optikin.search.strategy import Progress

_LEAST_ADVANCE = 2e-4  # the front is still while it advances by less than this share of its range
_LEAST_RANGE = 0.5  # of an objective's size: a narrow front is not held to a finer standard
_WEIGHT_OF_AN_END = 0.2  # against an advance of the whole front
_STILL_SHARE_OF_CAP = 0.25  # the share of the cap for which it must be still
_STILL_ROUNDS = 3


class Settling:
    def __init__(self) -> None:
        # The front when it last advanced, with the evaluations and rounds until then.
        self._front: Array | None = None
        self._evaluations = self._rounds = 0

    def has_settled(self, front: Array, progress: Progress, cap: int) -> bool:
        """To be asked once in each round, with the front's objectives."""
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
    """How far the new front leads the old, less what thinning alone makes the old lead the new."""
    scale = front_scale(new)
    if new.shape[1] > 1:
        scale = np.maximum(scale, _LEAST_RANGE * sizes_of(new))
    old, new = old / scale, new / scale
    ends = (old.min(axis=0) - new.min(axis=0)).max()
    return max(_WEIGHT_OF_AN_END * ends, shortfall(old, new).mean() - shortfall(new, old).mean())
