"""The geometry of a disc cam that turns counter-clockwise at a steady speed under a roller."""

from dataclasses import dataclass
from typing import NamedTuple

from optikin.numerics.batch import Array
from optikin.numerics.symbolic import Real
from optikin.numerics.vectors import Vector


class Contact(NamedTuple):
    """The unit normal from the cam to the roller, and the pitch curve's curvature, convex +."""

    normal: Vector
    curvature: Real

    def slope(self, way: Vector) -> Real:
        """The tangent of the pressure angle, for a roller that can move along `way`."""
        return way.cross(self.normal) / way.dot(self.normal)


def contact(roller: Vector, speed: Real) -> Contact:
    """From the roller's place relative to the axis, and the cam's turn in a unit of time."""
    velocity = roller.rate() - speed * roller.left  # as seen from the cam, like the acceleration
    acceleration = roller.rate(2) - speed * (roller.rate() + velocity).left
    inverse = 1 / velocity.length
    normal = velocity.left * inverse
    return Contact(normal, -acceleration.dot(normal) * inverse * inverse)


@dataclass(frozen=True)
class CamProfile:
    """One design's cam by shaft angle, in the cam's own frame as it stands at angle zero.

    `pitch` is the path of the roller's centre and `surface` the metal, both (angles, 2).
    """

    name: str
    angle: Array
    pitch: Array
    surface: Array
    lift: Array
    lift_is_angle: bool
    pressure_angle: Array
    roller_radius: float
    undercut: bool
