"""The periodic steady state of a shaft whose speed follows from a balance of torques.

With p the cycles in a second, the unknown is u = p^2 / 2 as a function of `TIME`. Its rate is then
a = dp/dt, and the balance is nearly linear in both (the energy form of the equation of motion).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from optikin.cycle.phases import Phases, sums_in
from optikin.cycle.responses import Response
from optikin.symbolic.calculus import jacobian, rate, rated, unknown
from optikin.symbolic.functions import sqrt
from optikin.symbolic.graph import ZERO, Real, Scalar, leaves_of, substitute


class Outcome(IntEnum):
    """How the search for a design's steady state ended. Unless it is found, its curves are NaN."""

    FOUND = 0
    STOPS = 1  # the speed falls to zero somewhere in the cycle
    NO_INERTIA = 2  # somewhere, the balance does not depend on the acceleration
    NOT_FOUND = 3  # Newton's method does not converge, or the motion that it finds is unstable


class Equations(NamedTuple):
    """The `outputs` in terms of `trials`, which the solver varies.

    The trials are u, both parts of each of the `vibrations`, a, and the load of all other copies.
    The outputs are the surplus torque, the rates of those parts, and the load of this copy.
    """

    trials: list[Scalar]
    outputs: list[Real]
    vibrations: list[Response]
    phases: Phases | None


@dataclass(eq=False)
class SteadyState:
    """The motion in which `surplus()`, the motor's torque less that which is needed, is zero.

    That torque is a formula of this object's own `speed`, so it is asked for only when it is used.
    The search starts from a steady `guess`, in cycles a second. `parts` stand for u and a.
    """

    guess: Real
    surplus: Callable[[], Real]
    parts: list[Scalar] = field(init=False)
    outcome: Scalar = field(init=False)

    def __post_init__(self) -> None:
        self.parts = [Scalar("response", payload=self, varies=True) for _ in range(2)]
        self.outcome = Scalar("outcome", payload=self)

    @cached_property
    def speed(self) -> Real:
        """The curve of the cycles in a second."""
        return rated(sqrt(2 * self.parts[0]), lambda: self._acceleration / self.speed)

    @cached_property
    def _acceleration(self) -> Real:
        return rated(self.parts[1], self._rate_of_acceleration)

    def _rate_of_acceleration(self) -> Real:
        """By implicit differentiation: the surplus stays zero, so its rate is zero too."""
        trial = unknown("acceleration")
        total = sums_in([self.surplus()])
        # Every copy has the same acceleration, so its rate is a factor of their sum.
        of_one = [self._split_rate(x.payload.curve, trial) for x in total]
        held = [unknown("load") for _ in total]
        (surplus,) = substitute([self.surplus()], dict(zip(total, held, strict=True)))
        slope, rest = self._split_rate(surplus, trial)
        for node, load, (own_slope, own_rest) in zip(total, held, of_one, strict=True):
            ((weight,),) = jacobian([rest], [rate(load)])
            slope += weight * node.payload.sum_of(own_slope)
            rest = substitute([rest], {rate(load): node.payload.sum_of(own_rest)})[0]
        return substitute([-rest / slope], dict(zip(held, total, strict=True)))[0]

    def _split_rate(self, value: Real, trial: Scalar) -> tuple[Real, Real]:
        """The rate of `value`, as the slope and the rest of a line in the rate of a."""
        changing = rate(substitute([value], {self.parts[1]: trial})[0])
        ((slope,),) = jacobian([changing], [rate(trial)])
        slope, rest = substitute([slope, changing], {rate(trial): 0, trial: self._acceleration})
        return slope, rest

    def at_steady(self, value: Real, speed: Real) -> Real:
        """What `value` would be if the shaft ran steadily at `speed` cycles a second."""
        steady = {self.parts[0]: speed * speed / 2, self.parts[1]: ZERO}
        sums = {
            x: x.payload.sum_of(substitute([x.payload.curve], steady)[0]) for x in sums_in([value])
        }
        return substitute([value], {**steady, **sums})[0]

    def before_solving(self, switch: Scalar) -> Scalar:
        """A switch at the guessed speed, unless it depends on the acceleration.

        Most switches, such as the sign of a velocity, have the same zeros at any speed.
        """
        if self.parts[1] in switch.leaves:
            return switch
        return substitute([switch], {self.parts[0]: self.guess * self.guess / 2})[0]

    @cached_property
    def equations(self) -> Equations:
        """A vibration that loads the shaft depends on its speed in turn, so both are solved for."""
        surplus, others = self.surplus(), Scalar("trial", varies=True)
        total = next(iter(sums_in([surplus])), None)
        load = total.payload.curve if total is not None else ZERO
        if total is not None:
            (surplus,) = substitute([surplus], {total: load + others})
        stored = (x.payload for x in leaves_of([surplus], "response"))
        vibrations = [x for x in dict.fromkeys(stored) if x is not self]
        states = [self.parts[0], *(part for x in vibrations for part in x.parts), self.parts[1]]
        trials = {x: Scalar("trial", varies=True) for x in states}
        outputs = [surplus, *(part for x in vibrations for part in x.rates), load]
        return Equations(
            [*trials.values(), others],
            list(substitute(outputs, trials)),
            vibrations,
            None if total is None else total.payload,
        )
