"""The one place where cycles become seconds.

Motions are functions of `TIME`, which counts cycles of 360 degrees of machine angle. Every rate,
mean and integral in time is taken through a clock, so nothing else assumes a steady shaft.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import nan

from optikin.cycle import reductions as cycle
from optikin.cycle import responses
from optikin.cycle.reductions import Window
from optikin.cycle.steady_state import SteadyState
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import where
from optikin.symbolic.graph import TIME, Real, scalar
from optikin.symbolic.vectors import Vector


@dataclass(frozen=True)
class Clock:
    """Converts `TIME` to seconds, at a steady `cycles_a_second`.

    `TIME` runs from 0 to `turns`. Energies are given for `turns_in_a_cycle` of those.
    """

    cycles_a_second: Real
    turns: int = 1
    turns_in_a_cycle: int = 1
    # Each vibration is kept, so that all its uses share one pass over the cycle.
    _lags: dict[tuple[object, ...], Real] = field(default_factory=dict, compare=False, kw_only=True)

    @property
    def seconds(self) -> Real:
        """The curve of the time since the start."""
        return TIME / self.cycles_a_second

    @property
    def cycle_seconds(self) -> Real:
        return self.turns_in_a_cycle / self.cycles_a_second

    @property
    def mean_rate(self) -> Real:
        """The cycles in a second, on average."""
        return self.turns_in_a_cycle / self.cycle_seconds

    @property
    def tempo(self) -> Real:
        """The time that a unit of `TIME` takes, over that at `cycles_a_second`."""
        return 1.0

    def as_if_steady(self, curve: Real) -> Real:
        """What the curve would be if the shaft ran steadily, at its mean speed."""
        return curve

    def per_second(self, per_cycle: Real) -> Real:
        """Convert a rate per unit of `TIME` to a rate per second."""
        return per_cycle * self.cycles_a_second

    def rate(self, value: Real, order: int = 1) -> Real:
        """The derivative of this `order` with respect to time in seconds."""
        return rate(value, order) * self.cycles_a_second**order if order else value

    def vector_rate(self, vector: Vector, order: int = 1) -> Vector:
        return Vector(self.rate(vector.x, order), self.rate(vector.y, order))

    def mean(self, curve: Real, window: Window | None = None) -> Real:
        """The time average over the window, or else over the whole cycle."""
        return cycle.mean(curve, window)

    def total(self, curve: Real, side: int = 0) -> Real:
        """The integral by seconds over a cycle, which makes an energy of a power.

        With a `side` of 1 only the positive part counts, and with -1 the size of the negative part.
        """
        return cycle.mean(curve, side=side) * self.cycle_seconds

    def integral(self, curve: Real) -> Real:
        """The curve of the integral by seconds, from the start."""
        return responses.integral(curve, self.turns) / self.cycles_a_second

    def vibration(
        self, curve: Real, frequency: Real, damping: Real, *, periodic: bool, advances: bool
    ) -> Real:
        """How far a sprung mass is off the `curve` that it follows. `frequency` is in rad/s."""
        per_cycle = where(frequency > 0, frequency / self.cycles_a_second, nan)
        given = scalar(curve), scalar(per_cycle), scalar(damping)
        if (key := (*given, periodic, advances)) not in self._lags:
            self._lags[key] = responses.vibration(
                *given, self.tempo, periodic=periodic, advances=advances
            )
        return self._lags[key]


@dataclass(frozen=True)
class DrivenClock(Clock):
    """The clock of a shaft that slows under load. `cycles_a_second` is its rate with no load."""

    state: SteadyState = field(kw_only=True)

    @cached_property
    def seconds(self) -> Real:
        return self.integral(1.0)

    @property
    def cycle_seconds(self) -> Real:
        return self.total(1.0)

    @cached_property
    def tempo(self) -> Real:
        return self.cycles_a_second / self.state.speed

    def as_if_steady(self, curve: Real) -> Real:
        return self.state.at_steady(curve, self.mean_rate)

    def per_second(self, per_cycle: Real) -> Real:
        return per_cycle * self.state.speed

    def rate(self, value: Real, order: int = 1) -> Real:
        return self.rate(self.per_second(rate(value)), order - 1) if order else value

    def mean(self, curve: Real, window: Window | None = None) -> Real:
        if not scalar(curve).varies:
            return curve
        return cycle.mean(curve * self.tempo, window) / cycle.mean(self.tempo, window)

    def total(self, curve: Real, side: int = 0) -> Real:
        in_a_turn = cycle.mean(curve * self.tempo, side=side) / self.cycles_a_second
        return in_a_turn * self.turns_in_a_cycle

    def integral(self, curve: Real) -> Real:
        return super().integral(curve * self.tempo)
