"""The records of what has inertia, and the forces that each puts on the mechanism."""

from collections.abc import Sequence
from typing import NamedTuple

from optikin.mechanism.core.outputs import Formula
from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.state import State
from optikin.symbolic.graph import Real, constant_of
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.symbolic.vectors import ORIGIN, Vector


class Suspension(NamedTuple):
    """A spring and a damper by which a mass follows its place. `frequency` is in rad/s."""

    frequency: Real
    damping: Real  # as a ratio of the critical damping


class Inertia(NamedTuple):
    """A `mass` in kg on a body, with a `moment` of inertia in kg m^2 about its centre.

    Its weight, its inertia force, its part in the shaking force and the inertia that a motor feels
    all follow from this record. `owner` is its element's place in the study file. `seat` is its
    centre in the body's axes, and `joints` has the joint there, or else those between which it
    lies. A mass that is spread over a body that bends also comes as `lumps`, each a seat and a
    mass.
    """

    owner: str
    body: Body
    seat: Vector
    mass: Real
    moment: Real = 0.0
    joints: tuple[str, ...] = ()
    at_joint: str = ""  # if it is stated to be at one, whose place is then its centre
    spring: Suspension | None = None
    lumps: Sequence[tuple[Vector, Real]] = ()

    def centre(self, pose: Pose) -> Vector:
        return pose.places[self.at_joint] if self.at_joint else pose.point(self.body, self.seat)

    def lag(self, m: State) -> Vector:
        """From its seat to where a mass on a spring is, without the sag under its own weight."""
        if not self.spring:
            return ORIGIN
        centre, ends = self.centre(m.pose), {"periodic": m.schedule.repeats, "advances": True}
        x, y = (
            m.clock.vibration(getattr(centre, axis), *self.spring, **ends)
            if self._moves(m, axis)
            else 0.0
            for axis in "xy"
        )
        return Vector(x, y)

    def _moves(self, m: State, axis: str) -> bool:
        """Whether its seat moves in x or in y. An upright guide leans by a rounding error."""
        for slide in m.structure.slides.values():
            if slide.block is self.body and slide.guide.body.is_frame:
                share = constant_of(getattr(slide.guide.direction, axis))
                if share is not None and abs(share) < LAST_DIGITS:
                    return False
        return bool(getattr(self.centre(m.pose), axis).varies)

    def force(self, m: State) -> Vector:
        """The inertia force, -m a (d'Alembert's principle). A spring and its damper pass it on."""
        if not self.spring:
            return m.clock.vector_rate(self.centre(m.pose), 2) * -self.mass
        (frequency, damping), lag = self.spring, self.lag(m)
        return (lag * frequency + m.clock.vector_rate(lag) * (2 * damping)) * (
            frequency * self.mass
        )

    def torque(self, m: State) -> Real:
        return -self.moment * m.clock.rate(m.pose.angles[self.body], 2)

    def actions(self, m: State) -> list[Action]:
        force = self.force(m) + m.structure.free_fall * self.mass
        return [Action(self.body, force, self.centre(m.pose), self.torque(m), seat=self.seat)]

    def lost_power(self, m: State) -> Real:
        """The power in W that its damper turns into heat."""
        if not self.spring:
            return 0.0
        damper = 2 * self.spring.damping * self.spring.frequency * self.mass
        return damper * m.clock.vector_rate(self.lag(m)).square


class ShaftFlywheel(NamedTuple):
    """A built-in machine's flywheel. It adds to the main shaft's `output_inertia`."""

    inertia: Real


class Spin(NamedTuple):
    """The inertia `torque` in N m, counter-clockwise, of a rotor or a flywheel that is no body.

    One that `is_shared` serves every copy of the mechanism.
    """

    torque: Formula
    is_shared: bool
