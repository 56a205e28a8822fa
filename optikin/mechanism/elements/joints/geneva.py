"""An external Geneva wheel, whose driving pin enters each slot along it.

The joint is the mouth of one slot, so it and the wheel's pivot name the wheel as a link.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import pi, tau
from typing import Any, NamedTuple

import numpy as np

from optikin._errors import InputError
from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Constraint
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import JOINT, TWO_JOINTS, Plain, key
from optikin.mechanism.core.outputs import Condition, OutputCurve, of_dimensions, unless_off
from optikin.mechanism.core.pose import Action, Pose, push, twist
from optikin.mechanism.core.records import DiagramAxis, RadialSlots, Role, Switches
from optikin.mechanism.core.schedule import MOST_TURNS
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.couplings.wheels import holder_of
from optikin.mechanism.elements.joints.joint import Joint
from optikin.symbolic.functions import atan, clip, cos, maximum, rint, sin, where
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector, towards

_PIN_TOLERANCE = 0.005  # the relative error allowed in the radius of the pin's circle


class _PinError(NamedTuple):
    """A build's ratio of crank radius to centre distance, as a `factor` of the drawn ratio."""

    wheel: str
    factor: Real


def _in_a_slot(share: Real, driver: Vector) -> Real:
    """The wheel's angle in radians while the pin is in a slot, as in an inverted slider-crank.

    With the driver at the angle a from the line of centres, and k = `share` its crank radius over
    the centre distance, the wheel is at -atan(k sin a / (1 - k cos a)).
    """
    return -atan(share * driver.y / (1 - share * driver.x))


class Geneva(Joint):
    kind = "geneva"
    is_drawn = steps_acceleration = is_made_to_drawing = True

    pivot: str = key(JOINT, "The joint that the wheel turns about")
    driver: Sequence[str] = key(TWO_JOINTS, "The joints at the driving link's axis and at its pin")
    slots: int = key(Plain(int), "Number of slots, 3 or more")

    def check(self) -> None:
        if not 3 <= self.slots <= MOST_TURNS:
            raise InputError(f"slots is a whole number from 3 to {MOST_TURNS}")

    def placed_joints(self, s: Structure) -> list[str]:
        return [self.pivot, *self.driver]

    @property
    def _half_index(self) -> float:
        return pi / self.slots

    def _wheel_turn(self, driver: Real) -> Real:
        """The ideal wheel's angle for the driver's, in radians; both are zero in mid-index.

        For the pin to enter along a slot, crank radius / centre distance = sin(pi / slots). The pin
        is then engaged within pi / 2 - pi / slots of the line of centres.
        """
        indexes, reach, share = rint(driver / tau), pi / 2 - self._half_index, sin(self._half_index)
        engaged = towards(clip(driver - tau * indexes, -reach, reach))
        return _in_a_slot(share, engaged) - 2 * self._half_index * indexes

    def _pin_share(self, s: Structure) -> Real:
        """The driver's crank radius over the centre distance, from their dimensions."""
        axis, pin = self.driver
        return holder_of(s, axis, pin)[1] / holder_of(s, axis, self.pivot)[1]

    def _pin_error(self, s: Structure) -> Real | None:
        return next((x.factor for x in s.all_of(_PinError) if x.wheel == self.name), None)

    def _share(self, s: Structure) -> Real:
        """The ratio that the wheel's motion uses: sin(pi / slots), times a build's error."""
        error = self._pin_error(s)
        return sin(self._half_index) * (1.0 if error is None else error)

    def _turn(self, s: Structure, driver: Real) -> Real:
        """The wheel's angle for the driver's, with a build's error if there is one.

        The pin then meets the slot slightly to one side, which play must take up, so the wheel
        makes a small step from where the locking disc holds it.
        """
        if self._pin_error(s) is None:
            return self._wheel_turn(driver)
        share, way, indexes = self._share(s), towards(driver), rint(driver / tau)
        locked = where(driver > tau * indexes, -self._half_index, self._half_index)
        turn = where(way.x > share, _in_a_slot(share, way), locked)
        return -2 * self._half_index * indexes + turn

    def follow(self, s: Structure, drawn: State, twin: Any) -> None:
        s.add(_PinError(self.name, self._pin_share(s) / twin._pin_share(drawn.structure)))

    def _as_drawn(self, s: Structure) -> tuple[Vector, Real]:
        """The line of centres, and the driver's angle from it."""
        axis, pin = (s.drawn[joint] for joint in self.driver)
        centres = s.drawn[self.pivot] - axis
        return centres, (pin - axis).seen_along(centres).angle

    def _driver_angle(self, s: Structure, pose: Pose) -> Real:
        driver, holder = s.line(*self.driver).body, s.line(self.driver[0], self.pivot).body
        return pose.turn(driver, holder) + self._as_drawn(s)[1]

    def sketch(self, s: Structure) -> None:
        centres, driver = self._as_drawn(s)
        mouth = towards(self._wheel_turn(driver)).turned(-centres) * cos(self._half_index)
        s.drawn[self.name] = s.drawn[self.pivot] + mouth

    def build(self, s: Structure) -> None:
        (axis, pin), driver = self.driver, s.line(*self.driver).body
        holder, distance = holder_of(s, axis, self.pivot)
        wheel = s.add_bar(self.pivot, self.name, distance * cos(self._half_index))
        s.carry(self.name, wheel)
        first = self._wheel_turn(self._as_drawn(s)[1])

        def residuals(pose: Pose) -> list[Real]:
            return [pose.turn(wheel, holder) + first - self._turn(s, self._driver_angle(s, pose))]

        def reaction(pose: Pose) -> list[Action]:
            """The pin pushes square to the slot; between slots the wheel is locked."""
            places = pose.places
            arm = (places[pin] - places[axis]).unit * (distance * self._share(s))
            slot, engaged = (places[axis] + arm - places[self.pivot]).unit, self._engaged(s, pose)
            pushes = push(
                wheel, driver, slot.left * where(engaged > 0, 1.0, 0.0), places[axis] + arm
            )
            return pushes + [x.times(where(engaged > 0, 0.0, 1.0)) for x in twist(wheel, holder)]

        s.add(Constraint(self.name, residuals, [reaction]))
        s.add(Switches(lambda m: [self._engaged(s, m.pose)]), RadialSlots(wheel, self.slots))
        s.add(DiagramAxis(Role.DRIVEN, self.name, True, lambda m: m.pose.angles[wheel]))
        slots = Fraction(self.slots)
        s.gearings.append([(wheel, slots), (driver, Fraction(1)), (holder, -slots - 1)])

    def _engaged(self, s: Structure, pose: Pose) -> Real:
        """Positive while the pin is in a slot."""
        return cos(self._driver_angle(s, pose)) - self._share(s)

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        def pin_force(m: State) -> Real:
            size = abs(m.reaction(self.name))
            return where(self._engaged(m.structure, m.pose) > 0, size, 0.0)

        return super().curves(s) | {
            "contact_force": OutputCurve("N", pin_force, "loads", traced=True)
        }

    def conditions(self, m: State) -> dict[str, Condition]:
        (axis, pin), share = self.driver, sin(self._half_index)
        off = abs(self._pin_share(m.structure) / share - 1)
        margin = unless_off(1.0, maximum(off - _PIN_TOLERANCE, 0))
        reason = f"the pin {pin} does not enter the slots of {self.name} along them"
        fix = f"make {axis} to {pin} {share:.5f} times the distance from {axis} to {self.pivot}"
        return {"misses_slot": of_dimensions(reason, margin, fix)}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        pivot, mouth, half = frames.at[self.pivot], frames.at[self.name], self._half_index
        rim = abs(mouth[0] - pivot[0])
        distance, width = rim / np.cos(half), 0.06 * rim
        root = distance * (1 - np.sin(half)) - width
        slot = np.array([rim - 1j * width, root - 1j * width, root + 1j * width, rim + 1j * width])
        # Between two slots, the hollow that the driver's locking disc turns in.
        centre = distance * np.exp(1j * half)
        edge, reach = slot[-1] + 1j * width, np.linspace(1, -1, 9)
        spread = np.angle((edge - centre) / -centre)
        hollow = centre - abs(edge - centre) * np.exp(1j * (half + spread * reach))
        outline = np.outer(np.exp(2j * half * np.arange(self.slots)), np.r_[slot, hollow])
        return [shapes.body(shapes.columns_of(outline), pivot, np.angle(mouth - pivot))]
