"""The geometry of a cam that turns at a steady speed under a roller or a flat face."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import sign
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


class Contact(NamedTuple):
    """The contact of a cam with its follower, in the frame's axes and from the cam's axis.

    `point` is the roller's centre or the point where a flat face touches, in m. `normal` is the
    unit normal from the cam to the follower. Relative to the cam, the point travels at `speed` (m
    per unit of `TIME`) and the normal turns at `bend` (rad per unit), so their ratio is the
    curvature.
    """

    point: Vector
    normal: Vector
    speed: Real
    bend: Real

    @property
    def curvature(self) -> Real:
        """The pitch curve's curvature (a flat face: the surface's) in 1/m; convex is positive."""
        return self.bend / self.speed

    def slope(self, way: Vector) -> Real:
        """The tangent of the pressure angle, if the follower can move along `way` there."""
        return way.cross(self.normal) / way.dot(self.normal)


def roller_contact(roller: Vector, speed: Real) -> Contact:
    """The contact of a roller at `roller` from the axis. The cam's `speed` is in rad per cycle.

    By kinematic inversion, the pitch curve is the path of the roller's centre as seen from the cam.
    Its curvature is the normal acceleration on that path over the square of the speed.
    """
    velocity = roller.rate() - speed * roller.left  # as seen from the cam, like the acceleration
    acceleration = roller.rate(2) - speed * (roller.rate() + velocity).left
    inverse = 1 / velocity.length
    normal = velocity.left * (inverse * sign(speed))
    return Contact(roller, normal, velocity.length, -acceleration.dot(normal) * inverse)


def track_contact(roller: Vector, way: Vector, speed: Real) -> Contact:
    """The contact of a roller with a flat cam that slides along the unit vector `way`.

    The cam's `speed` is in m per cycle, and its metal lies to the right of that way.
    """
    velocity = roller.rate() - way * speed  # as seen from the cam
    inverse = 1 / velocity.length
    normal = velocity.left * (-inverse * sign(speed))
    return Contact(roller, normal, velocity.length, -roller.rate(2).dot(normal) * inverse)


def face_contact(normal: Vector, height: Real, speed: Real) -> Contact:
    """The contact of a flat face that is `height` from the axis. The cam is the face's envelope.

    The height h is the cam's support function. With derivatives by the normal's angle on the cam,
    the contact lies h' along the face, and the radius of curvature is h + h''. Lengths are in m.
    """
    turning = normal.cross(normal.rate()) - speed
    along = rate(height) / turning
    radius = height + rate(along) / turning
    return Contact(
        normal * height + normal.left * along, normal, radius * abs(turning), abs(turning)
    )


@dataclass(frozen=True)
class CamProfile:
    """One design's cam by shaft angle, in the cam's own frame as it stands at angle zero.

    `pitch` is the path of the roller's centre, `surface` the metal, and `outer` the other flank of
    a groove, each (angles, 2). Under a flat face the roller's radius is zero.

    A barrel cam has a `pitch_radius`, at which its curves are unrolled. Their x is the distance
    round it from its zero mark, counter-clockwise as seen from the end towards which y rises.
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
    outer: Array | None = None
    bore: float = 0.0
    clockwise: bool = False
    is_flat: bool = False
    width: float = 0.0  # of the contact, if the study gives it
    is_fixed: bool = False  # it stands still, and it is its follower that goes round `clockwise`
    pitch_radius: float = 0.0

    @property
    def is_barrel(self) -> bool:
        return self.pitch_radius > 0

    @property
    def barrel_degrees(self) -> Array:
        """The angle round a barrel of the roller's centre, from 0 to under 360 degrees."""
        return np.degrees(self.pitch[:, 0] / self.pitch_radius).round(9) % 360

    def unrolled(self, curve: Array) -> Array:
        """One of a barrel's curves as x + iy, from left to right, with its first point repeated."""
        points = (curve @ (1, 1j))[np.argsort(self.pitch[:, 0])]
        return np.r_[points, points[0] + 2 * np.pi * self.pitch_radius]

    @property
    def flanks(self) -> list[Array]:
        return [self.surface] if self.outer is None else [self.surface, self.outer]

    @property
    def least_radius(self) -> float:
        return float(np.hypot(*self.surface.T).min())

    @cached_property
    def crosses_itself(self) -> bool:
        """Whether the roller, elsewhere on its path, cuts away metal that the profile needs."""
        from scipy.spatial import KDTree

        if self.undercut or not self.roller_radius:
            return False
        gaps, _ = KDTree(self.pitch).query(np.vstack(self.flanks))
        return bool(gaps.min() < self.roller_radius - 1e-8)

    @property
    def fault(self) -> str:
        """Why the cam cannot be cut and what to change, or "" if it can be cut."""
        if self.undercut:
            return (
                "is undercut, so no surface gives its motion; keep its undercut margin above zero"
            )
        if self.crosses_itself:
            return (
                "has an outline that crosses itself, so it cannot be cut; take a smaller roller, a "
                "larger prime radius, or wider angles for its rise and fall"
            )
        if not self.is_barrel and self.least_radius <= self.bore / 2:
            return "has a bore that breaks through its surface; keep its bore margin above zero"
        return ""
