"""Curves that remember the cycle so far: a running integral, and a spring's vibration."""

from dataclasses import dataclass, field
from math import nan, tau

from optikin.cycle.reductions import mean, value_at
from optikin.symbolic.calculus import rate, rated
from optikin.symbolic.functions import sqrt, where
from optikin.symbolic.graph import ONE, TIME, ZERO, Real, Scalar, scalar

_AGREEMENT = 1e-4  # of the integral of the magnitude: how near the two integrals must come


@dataclass(eq=False)
class Response:
    """The solution of w' = pole w + forcing, as its real and imaginary `parts`.

    Where `curve` or its rate jumps, w jumps too, as the lag of a sprung mass behind the curve does.

    If the shaft's speed varies, the rates are by a time that runs evenly, of which `tempo` passes
    in a unit of `TIME`.
    """

    forcing: Real
    pole: tuple[Real, Real] = (ZERO, ZERO)
    curve: Real = ZERO
    periodic: bool = False
    advances: bool = False
    tempo: Real = ONE
    parts: list[Scalar] = field(init=False)

    def __post_init__(self) -> None:
        self.parts = [Scalar("response", payload=self, varies=True) for _ in range(2)]

    @property
    def outputs(self) -> list[Real]:
        own = [self.forcing * self.tempo, self.curve, rate(self.curve) / self.tempo]
        return [*own, self.tempo] if scalar(self.tempo).varies else own

    @property
    def rates(self) -> list[Real]:
        """The rates of both parts by `TIME`."""
        (decay, ringing), (real, imaginary) = self.pole, self.parts
        own = decay * real - ringing * imaginary + self.forcing, ringing * real + decay * imaginary
        return [self.tempo * x for x in own]

    @property
    def oscillations(self) -> Real:
        """The undamped natural frequency, in oscillations for each unit of `TIME`."""
        return sqrt(self.pole[0] ** 2 + self.pole[1] ** 2) / tau


def integral(curve: Real, end: Real) -> Real:
    """The running integral over `TIME`, from 0.

    It is NaN if its total differs from that of the adaptive `mean`, as when its evenly spaced
    samples miss a spike.
    """
    curve = scalar(curve)
    if not curve.varies:
        return curve * TIME
    running = Response(curve).parts[0]
    missed = abs(value_at(running, end) - mean(curve) * end)
    return rated(where(missed > _AGREEMENT * mean(abs(curve)) * end, nan, running), lambda: curve)


def vibration(
    curve: Real, speed: Real, damping: Real, tempo: Real = ONE, *, periodic: bool, advances: bool
) -> Real:
    """z = y - s, where y'' + 2 damping speed (y' - s') + speed^2 (y - s) = 0 and s is `curve`.

    So z'' + 2 damping speed z' + speed^2 z = -s'', which is of first order in z' - conj(pole) z.
    See `Response` for `tempo`.
    """
    speed, damping = scalar(speed), scalar(damping)
    decay, ringing = where(damping < 0, nan, -damping * speed), speed * sqrt(1 - damping * damping)
    forcing, pole = -rate(rate(curve) / tempo) / tempo, (decay, ringing)
    real, imaginary = Response(forcing, pole, scalar(curve), periodic, advances, tempo).parts
    lag: Real = rated(imaginary / ringing, lambda: tempo * lag_rate)
    lag_rate: Real = rated(
        real + decay * lag, lambda: tempo * (forcing + 2 * decay * lag_rate - speed * speed * lag)
    )
    return lag
