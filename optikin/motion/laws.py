"""Motion laws: a unit rise over unit time, with its derivatives to jerk."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy import pi

from optikin.numerics.batch import Array, Designs, Value
from optikin.numerics.calculus import rate, rated
from optikin.numerics.symbolic import Real, clip, cos, is_word, maximum, minimum, sin, where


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
    """A symmetric law, given by its first half. `breaks` bound its smooth pieces."""

    first_half: Callable[[Real], Travel]
    breaks: tuple[Real, ...] = (0.0, 1.0)
    end_speed: Real = 0.0
    parameter: str = ""  # the text parameter that chooses it, if one does

    def __call__(self, u: Real) -> Travel:
        """The motion at the time `u`, from 0 to 1."""
        late = u > 0.5
        s, v, a, j = self.first_half(where(late, 1 - u, u))
        return Travel(where(late, 1 - s, s), v, where(late, -a, a), j)

    def rise(self, u: Real) -> Real:
        """The position at a symbolic time. Its rates are the law's own, which keep their signs
        where it comes to rest."""
        travel = self(u)

        def derivative(order: int) -> Real:
            if order == 3:
                return travel.jerk
            return rated(travel[order], lambda: derivative(order + 1) * rate(u))

        return derivative(0)

    def of(self, d: Designs) -> "Law":
        """The law that these designs have."""
        return LAWS[d[self.parameter]] if self.parameter else self

    def time_at(self, position: Value) -> Array:
        """The time at which the rise reaches `position`, which is clipped to 0..1."""
        s = np.clip(position, 0.0, 1.0)
        near = np.minimum(s, 1 - s)
        u = np.interp(near, *self._table)
        for _ in range(2):
            at = self.first_half(u)
            u = np.clip(u - (at.position - near) / np.maximum(at.speed, 1e-6), 0.0, 0.5)
        return np.where(s > 0.5, 1 - u, u)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        u = 0.5 * np.linspace(0, 1, 2001) ** 2  # dense at the start, where the rise is flat
        return self.first_half(u).position, u


def _steady(u: Real) -> Travel:
    """Motion at unit speed."""
    return Travel(u, 1 + 0 * u, 0 * u, 0 * u)


def _parabolic(u: Real) -> Travel:
    return Travel(2 * u**2, 4 * u, 4 + 0 * u, 0 * u)


def _harmonic(u: Real) -> Travel:
    s, c = sin(pi * u), cos(pi * u)
    return Travel((1 - c) / 2, pi / 2 * s, pi**2 / 2 * c, -(pi**3) / 2 * s)


def _sine_and_versine(angle: Real) -> tuple[Real, Real]:
    """1 - cos would round to zero near a law's ends, and friction would lose the speed's sign."""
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
    """Acceleration rises as a sine for an eighth, stays for `flat`, then falls as a cosine."""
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

    return unscaled(u).scaled(0.5 / unscaled(np.array(0.5)).position)


LAWS = {
    "constant": Law(_steady, end_speed=1.0),
    "parabolic": Law(_parabolic, (0, 1 / 2, 1)),
    "harmonic": Law(_harmonic),
    "cycloidal": Law(_cycloidal),
    "poly345": Law(_poly345),
    "poly4567": Law(_poly4567),
    "modified_trapezoid": Law(
        partial(_sine_flat_cosine, flat=1 / 4), (0, 1 / 8, 3 / 8, 5 / 8, 7 / 8, 1)
    ),
    "modified_sine": Law(partial(_sine_flat_cosine, flat=0.0), (0, 1 / 8, 7 / 8, 1)),
}


@cache
def chosen_law(parameter: str, names: tuple[str, ...]) -> Law:
    """Whichever of the laws a text parameter names, so that one program serves for all."""
    laws = [(is_word(parameter, name), LAWS[name]) for name in names]

    def first_half(u: Real) -> Travel:
        options = [[used * x for x in law.first_half(u)] for used, law in laws]
        return Travel(*map(sum, zip(*options, strict=True)))

    breaks = tuple(
        sum(used * law.breaks[min(k, len(law.breaks) - 1)] for used, law in laws)
        for k in range(max(len(law.breaks) for _, law in laws))
    )
    return Law(first_half, breaks, sum(used * law.end_speed for used, law in laws), parameter)


NOT_FOR_CAMS = {
    name: "it jumps in speed at its ends, which on a cam is a corner that no roller can follow"
    for name, law in LAWS.items()
    if law.end_speed
}
CAM_LAWS = tuple(name for name in LAWS if name not in NOT_FOR_CAMS)
