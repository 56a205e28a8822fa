"""Motion laws: a unit rise over unit time, with its derivatives to jerk.

These are the standard laws of cam design. The time u and the rise both run from 0 to 1 and have no
unit; `Travel.scaled` gives them a stroke and a duration.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy import pi

from optikin._batch import Array
from optikin.symbolic.calculus import rate, rated
from optikin.symbolic.functions import clip, cos, maximum, minimum, sin, where
from optikin.symbolic.graph import Real, is_word, is_zero, scalar
from optikin.symbolic.rounding import LAST_DIGITS


class Travel(NamedTuple):
    """A displacement or an angle and its first three derivatives."""

    position: Real
    speed: Real
    acceleration: Real
    jerk: Real

    def scaled(self, stroke: Real, duration: Real = 1.0, start: Real = 0.0) -> "Travel":
        """This unit motion as one of `stroke` from `start`, taking `duration`."""
        return Travel(
            start + stroke * self.position,
            stroke / duration * self.speed,
            stroke / duration**2 * self.acceleration,
            stroke / duration**3 * self.jerk,
        )


@dataclass(frozen=True, eq=False)
class Law:
    """A motion law. `breaks` are the times that bound its smooth pieces.

    `end_speed` and `first_acceleration` apply to a fixed law. `free` or `blend` is 1 if the law is
    a placeholder for such a spline, whose shape depends on its neighbours. A free law has `points`
    coefficients, and `knots` once it is shaped.
    """

    travel: Callable[[Real], Travel]
    breaks: tuple[Real, ...] = (0.0, 1.0)
    end_speed: Real = 0.0
    first_acceleration: Real = 0.0
    free: Real = 0.0
    blend: Real = 0.0
    points: int = 0
    knots: tuple[float, ...] = ()

    def __call__(self, u: Real) -> Travel:
        """The motion at the time `u`, from 0 to 1."""
        return self.travel(u)

    def sampled(self, u: Any) -> Array:
        """The position, speed, acceleration and jerk, as rows, at one plain time or many."""
        return np.array(np.broadcast_arrays(*list[Any](self.travel(u))))

    def rise(self, u: Real) -> Real:
        """The position at a symbolic time.

        Its derivatives are the law's own formulas, which keep their signs as it comes to rest.
        """
        travel = self(u)

        def derivative(order: int) -> Real:
            if order == 3:
                return travel.jerk
            return rated(travel[order], lambda: derivative(order + 1) * rate(u))

        return derivative(0)


def _symmetric(first_half: Callable[[Real], Travel], *inner_breaks: Real) -> Law:
    """The law whose second half mirrors `first_half`: s(u) = 1 - s(1 - u)."""

    def travel(u: Real) -> Travel:
        late = u > 0.5
        s, v, a, j = first_half(where(late, 1 - u, u))
        return Travel(where(late, 1 - s, s), v, where(late, -a, a), j)

    start = first_half(0.0)
    return Law(travel, (0.0, *inner_breaks, 1.0), start.speed, start.acceleration)


def _steady(u: Real) -> Travel:
    """Motion at unit speed."""
    return Travel(u, 1 + 0 * u, 0 * u, 0 * u)


def _parabolic(u: Real) -> Travel:
    return Travel(2 * u**2, 4 * u, 4 + 0 * u, 0 * u)


def _harmonic(u: Real) -> Travel:
    s, c = sin(pi * u), cos(pi * u)
    return Travel((1 - c) / 2, pi / 2 * s, pi**2 / 2 * c, -(pi**3) / 2 * s)


def _sine_and_versine(angle: Real) -> tuple[Real, Real]:
    """sin and 1 - cos, from the half angle.

    A plain 1 - cos rounds to zero near a law's ends, where friction needs the sign of the speed.
    """
    s, c = sin(angle / 2), cos(angle / 2)
    return 2 * s * c, 2 * s * s


def _cycloidal(u: Real) -> Travel:
    s, versine = _sine_and_versine(2 * pi * u)
    return Travel(u - s / (2 * pi), versine, 2 * pi * s, 4 * pi**2 * (1 - versine))


def _poly345(u: Real) -> Travel:
    w = u * (1 - u)
    rise = u * u * u * (10 + u * (6 * u - 15))
    return Travel(rise, 30 * w * w, 60 * w * (1 - 2 * u), 60 - 360 * w)


def _poly4567(u: Real) -> Travel:
    w = u * (1 - u)
    rise = (u * u) ** 2 * (35 + u * (-84 + u * (70 - 20 * u)))
    return Travel(rise, 140 * w * w * w, 420 * w * w * (1 - 2 * u), 840 * w * (1 - 5 * w))


def _sine_flat_cosine(u: Real, *, flat: float) -> Travel:
    """The first half of the modified trapezoid (`flat` = 1/4) or the modified sine (`flat` = 0).

    The acceleration rises as a sine until u = 1/8, is constant for `flat`, and falls as a cosine to
    zero at u = 1/2. It is integrated twice, and scaled to make half the rise by then.
    """
    ramp = 1 / 8
    up, down = pi / (2 * ramp), pi / (2 * (0.5 - ramp - flat))

    def unscaled(u: Real) -> Travel:
        # The time spent so far in each of the three pieces.
        t1, t2 = minimum(u, ramp), clip(u - ramp, 0, flat)
        t3 = maximum(u - ramp - flat, 0)
        (s1, versine), s3, c3 = _sine_and_versine(up * t1), sin(down * t3), cos(down * t3)
        c1, v1 = 1 - versine, versine / up
        s = (t1 - s1 / up) / up + v1 * t2 + t2**2 / 2 + (v1 + t2) * t3 + (1 - c3) / down**2
        return Travel(s, v1 + t2 + s3 / down, s1 * c3, up * c1 - down * s3)

    return unscaled(u).scaled(0.5 / unscaled(0.5).position)


class Ramps(NamedTuple):
    """The shape of a trapezoid: the share of the time that each `ramp` takes, and the share of a
    ramp in which the acceleration changes at constant jerk, half at each end."""

    ramp: Real = 1 / 3  # which gives the least rms acceleration of any plain trapezoid
    smoothing: Real = 0.0


def _trapezoid_half(u: Real, *, ramps: Ramps) -> Travel:
    """The first half of a trapezoidal speed profile, or of an S-curve if it has smoothing.

    A ramp covers half the distance that a cruise of its time would, so the top speed is
    1 / (1 - ramp). The acceleration builds up, is constant, dies away, and is then zero.
    """
    ramp, bend = ramps.ramp, ramps.smoothing * ramps.ramp / 2
    top = 1 / (1 - ramp) / (ramp - bend)
    jerk = top * bend / maximum(bend, LAST_DIGITS) ** 2  # top / bend, but 0 without smoothing
    # The time spent so far in each of the four pieces.
    t1, t2 = minimum(u, bend), clip(u - bend, 0, ramp - 2 * bend)
    t3, t4 = clip(u - (ramp - bend), 0, bend), maximum(u - ramp, 0)
    v1 = jerk * t1**2 / 2
    v2 = v1 + top * t2
    v3 = v2 + t3 * (top - jerk * t3 / 2)
    s = v1 * t1 / 3 + t2 * (v1 + v2) / 2 + t3 * (v2 + t3 * (top / 2 - jerk * t3 / 6)) + v3 * t4
    builds_up, dies_away, cruises = u < bend, u > ramp - bend, u > ramp
    a = where(cruises, 0.0, where(builds_up, jerk * t1, top - jerk * t3))
    return Travel(s, v3, a, where(cruises, 0.0, where(builds_up, jerk, where(dies_away, -jerk, 0))))


@lru_cache(maxsize=64)  # so that the segments of one shape share their formulas
def trapezoid(ramps: Ramps) -> Law:
    ramp, bend = ramps.ramp, ramps.smoothing * ramps.ramp / 2
    early = (ramp,) if is_zero(bend) else (bend, ramp - bend, ramp)
    law = _symmetric(partial(_trapezoid_half, ramps=ramps), *early, *(1 - x for x in early[::-1]))
    return replace(law, end_speed=0.0, first_acceleration=scalar(law.first_acceleration))


TRAPEZOID = "trapezoid"
LAWS = {
    "constant": _symmetric(_steady),
    "parabolic": _symmetric(_parabolic, 1 / 2),
    "harmonic": _symmetric(_harmonic),
    "cycloidal": _symmetric(_cycloidal),
    "poly345": _symmetric(_poly345),
    "poly4567": _symmetric(_poly4567),
    "modified_trapezoid": _symmetric(
        partial(_sine_flat_cosine, flat=1 / 4), 1 / 8, 3 / 8, 5 / 8, 7 / 8
    ),
    "modified_sine": _symmetric(partial(_sine_flat_cosine, flat=0.0), 1 / 8, 7 / 8),
    TRAPEZOID: trapezoid(Ramps()),
}
FREE, BLEND = "free", "blend"


def _named_law(name: str, points: int, ramps: Ramps) -> Law:
    """The law of this name. A free law without `points` is poly345, its starting shape."""
    if name == TRAPEZOID:
        return trapezoid(ramps)
    if name == BLEND or (name == FREE and points):
        nothing = Law(lambda u: Travel(0, 0, 0, 0))  # the spline is added once its ends are known
        return (
            replace(nothing, free=1, points=points) if name == FREE else replace(nothing, blend=1)
        )
    return LAWS["poly345" if name == FREE else name]


@cache
def _chosen_law(parameter: str, names: tuple[str, ...], points: int, ramps: Ramps) -> Law:
    """Whichever of the laws a text parameter names, so that one program serves for all."""
    laws = [(is_word(parameter, name), _named_law(name, points, ramps)) for name in names]

    def of_chosen(attribute: Callable[[Law], Real]) -> Real:
        return sum(used * attribute(law) for used, law in laws)

    def travel(u: Real) -> Travel:
        options = [[used * x for x in law(u)] for used, law in laws]
        return Travel(*map(sum, zip(*options, strict=True)))

    most = max(len(law.breaks) for _, law in laws)
    padded = {law: (*law.breaks, *[1.0] * most) for _, law in laws}
    inner = [sum(used * padded[law][k] for used, law in laws) for k in range(1, most - 1)]
    names_of_numbers = "end_speed", "first_acceleration", "free", "blend"
    numbers: dict[str, Any] = {name: of_chosen(attrgetter(name)) for name in names_of_numbers}
    return Law(travel, (0.0, *inner, 1.0), points=max(law.points for _, law in laws), **numbers)


@dataclass(frozen=True)
class LawChoice:
    """The `name` of a law or, with `options`, of the text parameter that chooses among those.

    Unlike a `Law`, it is plain data. A free law has so many `points` to shape it by.
    """

    name: str
    options: tuple[str, ...] = ()
    points: int = 0

    def may_be(self, name: str) -> bool:
        return name in (self.options or (self.name,))

    def law(self, ramps: Ramps | None = None) -> Law:
        """`ramps` give the shape of a trapezoid, if that is the law."""
        if self.options:
            return _chosen_law(self.name, self.options, self.points, ramps or Ramps())
        return _named_law(self.name, self.points, ramps or Ramps())


NOT_FOR_CAMS = {
    name: "it jumps in speed at its ends, which on a cam is a corner that no roller can follow"
    for name, law in LAWS.items()
    if law.end_speed
}
CAM_LAWS = tuple(name for name in LAWS if name not in NOT_FOR_CAMS)
