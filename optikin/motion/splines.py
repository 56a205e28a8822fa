"""Laws that are polynomials piece by piece: the quintic blend, and the free B-spline.

They give the displacement itself, not a share of the lift, against the share u of their time. Each
takes `ends`: the speed and acceleration that it must start and end with, by u.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from math import factorial, perm
from typing import Any, NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.cycle.reductions import Window
from optikin.motion.laws import LAWS, Law, Travel
from optikin.symbolic.functions import maximum, sign, where
from optikin.symbolic.graph import ZERO, Real, scalar, symbol
from optikin.symbolic.rounding import LAST_DIGITS, NEARLY_ZERO, ROUNDING

FEWEST_POINTS, DEFAULT_POINTS, MOST_POINTS = 4, 13, 40
_DEGREE = 5


class Ends(NamedTuple):
    first_speed: Real = ZERO
    first_acceleration: Real = ZERO
    last_speed: Real = ZERO
    last_acceleration: Real = ZERO


def piecewise(
    knots: Sequence[float], origins: Sequence[float], pieces: Sequence[Sequence[Real]]
) -> Law:
    """A piecewise polynomial law. Each piece lists the coefficients of (u - origin)^0, ^1, ..."""

    def travel(u: Real) -> Travel:
        chosen = [origins[0], *pieces[0]]
        for knot, origin, piece in zip(knots[1:], origins[1:], pieces[1:], strict=False):
            chosen = [where(u > knot, *pair) for pair in zip([origin, *piece], chosen, strict=True)]
        since, coefficients, found = u - chosen[0], chosen[1:], []
        for order in range(4):
            total: Real = 0.0
            for power in range(len(coefficients) - 1, order - 1, -1):
                total = total * since + perm(power, order) * coefficients[power]
            found.append(total)
        return Travel(*found)

    return Law(travel, tuple(knots))


def quintic(lift: Real, ends: Ends) -> list[Real]:
    """The coefficients of u^0 to u^5 that give `lift` and `ends` (Hermite interpolation)."""
    v0, a0, v1, a1 = ends
    return [
        ZERO,
        v0,
        a0 / 2,
        10 * lift - 6 * v0 - 4 * v1 - 1.5 * a0 + 0.5 * a1,
        -15 * lift + 8 * v0 + 7 * v1 + 1.5 * a0 - a1,
        6 * lift - 3 * v0 - 3 * v1 - 0.5 * a0 + 0.5 * a1,
    ]


def blend(lift: Real, ends: Ends) -> Law:
    """The quintic as a law. Its second half is expanded about u = 1, so zero end speed is exact."""
    v0, a0, v1, a1 = ends
    backwards = quintic(-lift, Ends(-v1, a1, -v0, a0))
    late = [lift, *(x * (-1) ** power for power, x in enumerate(backwards) if power)]
    return replace(
        piecewise((0.0, 0.5, 1.0), (0.0, 1.0), [quintic(lift, ends), late]), breaks=(0.0, 1.0)
    )


@dataclass(frozen=True)
class FreeShape:
    """The numbers from 0 to 1 that a search shapes a free law with.

    `speeds` are the inner coefficients of its speed's B-spline, up to a common factor. `start` and
    `end` say how briskly it meets a neighbour that is a spline too.
    """

    speeds: tuple[Real, ...]
    start: Real = ZERO
    end: Real = ZERO

    @classmethod
    def named(cls, prefix: str, points: int) -> "FreeShape":
        *speeds, start, end = map(symbol, cls.defaults(prefix, points))
        return cls(tuple(speeds), start, end)

    @staticmethod
    def defaults(prefix: str, points: int) -> dict[str, float]:
        """The coefficients, by name, that give the shape of poly345."""
        speeds = {f"{prefix}_{k}": x for k, x in enumerate(_basis(points).poly345, 1)}
        return speeds | {f"{prefix}_start": 0.0, f"{prefix}_end": 0.0}

    def reversed(self) -> "FreeShape":
        return FreeShape(self.speeds[::-1], self.end, self.start)


def free(lift: Real, ends: Ends, shape: FreeShape) -> tuple[Law, Ends, Real]:
    """The free law, the ends that it achieves, and the share of the lift left once they are met.

    The speed is a quartic B-spline whose coefficients all have the sign of the lift, provided that
    this share is not negative. By the convex hull property it then never runs backwards. An end
    that it could meet only by running backwards is not met.
    """
    basis, way = _basis(len(shape.speeds)), sign(scalar(lift))
    reach = basis.knots[1] / (_DEGREE - 1)  # how far an end's acceleration carries its speed
    first, last = maximum(way * ends.first_speed, 0), maximum(way * ends.last_speed, 0)
    second = maximum(first + reach * way * ends.first_acceleration, 0)
    last_but_one = maximum(last - reach * way * ends.last_acceleration, 0)
    outer = [first, second, *[ZERO] * len(shape.speeds), last_but_one, last]
    # The small part of poly345 gives a shape to speeds that are all zero.
    shaped = (x + ROUNDING * own for x, own in zip(shape.speeds, basis.poly345, strict=True))
    inner = [0, 0, *shaped, 0, 0]
    left = abs(lift) - _dot(basis.areas, outer)
    factor = left / _dot(basis.areas, inner)
    speeds = [way * (x + factor * y) for x, y in zip(outer, inner, strict=True)]
    pieces = [[_dot(row, speeds) for row in piece] for piece in basis.pieces]
    met = Ends(
        way * first, way * (second - first) / reach, way * last, way * (last - last_but_one) / reach
    )
    law = replace(piecewise(basis.knots, basis.origins, pieces), knots=tuple(basis.knots))
    return law, met, left / maximum(abs(lift), NEARLY_ZERO)


def _dot(weights: Array, values: Sequence[Real]) -> Real:
    return sum((float(w) * x for w, x in zip(weights, values, strict=True) if w), ZERO)


class _Basis(NamedTuple):
    """`pieces` (piece, power, coefficient) maps a speed's coefficients to the displacement."""

    knots: list[float]
    origins: list[float]
    pieces: Array
    areas: Array
    poly345: list[float]


@cache
def _basis(points: int) -> _Basis:
    from scipy.interpolate import BSpline

    # Knots lie closer towards the ends, where the acceleration has to build up.
    even = np.linspace(0, 1, points + 1)
    knots = (even - 0.5 * np.sin(2 * np.pi * even) / (2 * np.pi)).round(12) + 0.0
    repeated = np.r_[[0] * (_DEGREE - 1), knots, [1] * (_DEGREE - 1)]
    speed = BSpline(repeated, np.eye(points + _DEGREE - 1), _DEGREE - 1)
    origins = [*knots[:-2], 1.0]  # the last piece is expanded about its end, as in `blend`
    pieces = taylor_pieces(speed.antiderivative(), origins)
    u = np.linspace(0, 1, 10 * points)
    fitted = np.linalg.lstsq(speed(u), LAWS["poly345"].sampled(u)[1])[0]
    defaults = [round(float(x) / 3, 12) for x in fitted[2:-2]]
    return _Basis(
        knots.tolist(), [float(x) for x in origins], pieces, speed.integrate(0, 1), defaults
    )


def taylor_pieces(spline: Any, origins: Sequence[float]) -> Array:
    """A SciPy spline's coefficients of the powers of the time since each origin."""
    pieces = np.stack([spline(origins, k) / factorial(k) for k in range(_DEGREE + 1)], axis=1)
    return np.where(np.abs(pieces) > LAST_DIGITS, pieces, 0.0)


def from_rest_to_rest(law: Law, prefix: str) -> Law:
    """The law as a single rise between rests, with its spline filled in if it may be free."""
    if not law.points:
        return law
    spline, _, _ = free(scalar(1), Ends(), FreeShape.named(prefix, law.points))

    def travel(u: Real) -> Travel:
        return Travel(*(a + law.free * b for a, b in zip(law(u), spline(u), strict=True)))

    breaks = (*law.breaks[:-1], *(law.free * knot for knot in spline.breaks[1:-1]), 1.0)
    return replace(law, travel=travel, breaks=breaks, knots=spline.knots)


def windows_of(law: Law | None, start: Real = ZERO, duration: Real = 1.0) -> list[Window]:
    """The pieces of a free law, in each of which a curve may have a peak of its own."""
    pieces = pairwise(law.knots if law else ())
    return [Window(start + a * duration, (b - a) * duration) for a, b in pieces]
