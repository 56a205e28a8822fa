"""Where a cam joint's follower lies against its disc cam: on a guide, or on an arm.

A *radius* is the distance from the cam's axis to the roller's centre, or to a flat face. At `rest`
that is the prime or the base radius. A *bearing* is the direction from the axis to the roller's
centre, or that of the face's normal. All is as drawn, in m and radians.
"""

from dataclasses import dataclass
from math import pi

from optikin.mechanism.core.outputs import SINGULAR
from optikin.symbolic.functions import acos, atan2, clip, minimum, sqrt, where
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector, towards


@dataclass(frozen=True)
class OnGuide:
    """A sliding follower, which rises towards `heading` on a line `offset` to the right."""

    axis: Vector
    rest: Real
    is_flat: bool
    heading: Real
    offset: Real

    def _along(self, radius: Real) -> Real:
        return radius if self.is_flat else sqrt(radius**2 - self.offset**2)

    def lift_at(self, radius: Real) -> Real:
        return self._along(radius) - self._along(self.rest)

    def bearing_at(self, radius: Real) -> Real:
        return (
            self.heading if self.is_flat else self.heading - atan2(self.offset, self._along(radius))
        )

    def place_at(self, lift: Real) -> Vector:
        return self.axis + Vector(self._along(self.rest) + lift, -self.offset).turned(
            towards(self.heading)
        )

    def second_roller(self, spacing: Real | None, stroke: Real) -> Vector:
        """A conjugate roller in the follower's axes; by default, for equal prime radii."""
        return Vector(-(2 * self._along(self.rest) + stroke if spacing is None else spacing), 0)

    def reach(self, stroke: Real) -> tuple[str, Real]:
        """Why the follower may be unable to lie on the cam, and the margin against that."""
        offset = 0.0 if self.is_flat else abs(self.offset)
        return "the offset is not inside the prime radius", 1 - SINGULAR - offset / self.rest


@dataclass(frozen=True)
class OnArm:
    """A swinging follower, on the `side` of the line from the cam's axis to its `pivot`."""

    axis: Vector
    rest: Real
    is_flat: bool
    pivot: Vector
    length: Real
    side: Real

    @property
    def _to_the_cam(self) -> Vector:
        return self.axis - self.pivot

    def _cosine(self, radius: Real) -> Real:
        """The cosine of the arm's angle from the line of centres.

        For a roller this is the law of cosines. A flat face runs through the arm's pivot.
        """
        span, arm = self._to_the_cam, self.length
        if self.is_flat:
            return sqrt(1 - radius**2 / span.square)
        return (span.square + arm**2 - radius**2) / (2 * span.length * arm)

    def lift_at(self, radius: Real) -> Real:
        return acos(self._cosine(radius)) - acos(self._cosine(self.rest))

    def bearing_at(self, radius: Real) -> Real:
        span = -self._to_the_cam
        cosine = radius / span.length
        if not self.is_flat:
            cosine = (span.square + radius**2 - self.length**2) / (2 * span.length * radius)
        return span.angle + self.side * acos(cosine)

    def angle_at(self, lift: Real) -> Real:
        return self._to_the_cam.angle - self.side * (acos(self._cosine(self.rest)) + lift)

    def place_at(self, lift: Real) -> Vector:
        return self.pivot + towards(self.angle_at(lift)) * self.length

    def second_roller(self, spacing: Real | None, stroke: Real) -> Vector:
        spacing = 2 * acos(self._cosine(self.rest)) + stroke if spacing is None else spacing
        return towards(self.side * spacing) * self.length

    def reach(self, stroke: Real) -> tuple[str, Real]:
        cosine = self._cosine(self.rest)
        room = pi - acos(clip(cosine, -1, 1)) - stroke
        margin: Real = minimum(1 - abs(cosine), room) - SINGULAR
        if self.is_flat:  # past a quarter turn, the face would come back towards the axis
            inside = 1 - SINGULAR - self.rest / self._to_the_cam.length
            margin = where(inside > 0, minimum(inside, room - pi / 2), inside)
        return "the arm cannot hold the follower through its lift", margin


Placement = OnGuide | OnArm
