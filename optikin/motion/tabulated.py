"""A law from a table of a measured or an existing motion."""

from dataclasses import dataclass
from functools import lru_cache
from math import tau
from typing import NamedTuple

import numpy as np

from optikin._errors import InputError
from optikin.motion.laws import Law
from optikin.motion.smoothing import NoSmoothCurve, smoothest_spline
from optikin.motion.splines import piecewise
from optikin.symbolic.rounding import ROUNDING


@dataclass(frozen=True)
class Rows:
    """Lifts at rising shares of the cycle, from 0 to 1."""

    shares: tuple[float, ...]
    lifts: tuple[float, ...]


class Tabulated(NamedTuple):
    """`law` is the displacement from the start. It stays between `least` and `most`."""

    law: Law
    lift: float
    least: float
    most: float


def tabulated(rows: Rows, accuracy: float, repeats: bool, may_advance: bool) -> Tabulated:
    """A smooth law through the rows. With `may_advance`, an angle may gain full turns per cycle."""
    shares, lifts = rows.shares, rows.lifts
    is_whole = shares[-1] - shares[0] > 1 - ROUNDING
    if not (repeats or is_whole):
        raise InputError("one pass needs rows at 0 and at 360 deg; add them to the file")
    advance = tau * round((lifts[-1] - lifts[0]) / tau) if may_advance else 0.0
    if repeats and is_whole and abs(lifts[-1] - lifts[0] - advance) > 2 * accuracy:
        raise InputError("the file's lift at 360 deg is not back at that of 0 deg; check both rows")
    return _smoothed(shares, lifts, accuracy, advance if repeats else None)


@lru_cache(maxsize=16)
def _smoothed(
    shares: tuple[float, ...], lifts: tuple[float, ...], accuracy: float, advance: float | None
) -> Tabulated:
    try:
        pieces = smoothest_spline(np.array(shares), np.array(lifts), accuracy, advance).pieces
    except NoSmoothCurve as error:
        raise InputError(
            "no smooth curve was found that close to every row; look for a stray value or a step, "
            f"or {error.fix}"
        ) from None
    origins = (np.arange(len(pieces)) / len(pieces)).tolist()
    law = piecewise([*origins, 1.0], origins, pieces.tolist())
    heights = law.sampled(np.linspace(0, 1, 36_001))[0]
    lift = float(heights[-1]) if advance is None else advance
    return Tabulated(law, lift, float(heights.min()), float(heights.max()))
