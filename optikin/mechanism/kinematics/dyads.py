"""Closed forms for a point that lies on two curves, each a circle or a straight line."""

from typing import NamedTuple

from optikin.symbolic.functions import maximum, sqrt
from optikin.symbolic.graph import Real, scalar
from optikin.symbolic.vectors import Vector

_ALMOST_TOUCHING = 1e-20  # a squared sine that still leaves the point to one side


class Circle(NamedTuple):
    """A circle. `joint` names its centre, if that is a joint."""

    centre: Vector
    radius: Real
    joint: str = ""

    def residual(self, point: Vector) -> Real:
        return 0.5 * ((point - self.centre).square - self.radius * self.radius)

    def normal_at(self, point: Vector) -> Vector:
        return point - self.centre


class Straight(NamedTuple):
    """The points p with normal . p + offset = 0."""

    normal: Vector
    offset: Real

    def residual(self, point: Vector) -> Real:
        return self.normal.dot(point) + self.offset

    def normal_at(self, point: Vector) -> Vector:
        return self.normal


Locus = Circle | Straight


class Crossing(NamedTuple):
    """Where two curves cross, and the squared sine of their angle: the transmission angle.

    Where they miss each other, `sine_squared` is negative and the point is NaN.
    """

    point: Vector
    sine_squared: Real


def side_of(first: Locus, second: Locus, point: Vector) -> Real:
    """The sine from the first normal to the second, whose sign tells the two crossings apart."""
    a, b = first.normal_at(point), second.normal_at(point)
    return a.cross(b) / sqrt(a.square * b.square)


def crossing(first: Locus, second: Locus, side: Real, *, at_least: float | None = None) -> Crossing:
    """The intersection of two curves on this `side` (1 or -1). Pass a circle before a line.

    Two circles are the RRR dyad, solved by the law of cosines; a circle and a line are the RRP
    dyad, solved by Pythagoras; two lines use Cramer's rule. `at_least` is a floor on the squared
    sine, so that curves which miss each other still give a point near both.
    """

    def root(sine_squared: Real) -> Real:
        return side * sqrt(sine_squared if at_least is None else maximum(sine_squared, at_least))

    if isinstance(first, Straight):
        assert isinstance(second, Straight)
        determinant = first.normal.cross(second.normal)
        point = (second.normal * first.offset - first.normal * second.offset).left / determinant
        return Crossing(point, determinant**2 / (first.normal.square * second.normal.square))
    a = scalar(first.radius)
    if isinstance(second, Straight):
        size = 1 / second.normal.length
        normal, distance = second.normal * size, second.residual(first.centre) * size
        sine_squared = 1 - (distance * (1 / a)) ** 2
        point = first.centre - normal * distance - normal.left * (a * root(sine_squared))
        return Crossing(point, sine_squared)
    b, span = scalar(second.radius), second.centre - first.centre
    sine_squared = 1 - ((a * a + b * b - span.square) * (0.5 / (a * b))) ** 2
    from_first = Vector(0.5 * (span.square + (a * a - b * b)), a * b * root(sine_squared))
    return Crossing(first.centre + from_first.turned(span) / span.square, sine_squared)


def nearest_crossing(first: Locus, second: Locus, side: Real) -> Vector:
    """Where a joint is sketched: at the crossing, or near both curves if they miss each other."""
    return crossing(first, second, side, at_least=_ALMOST_TOUCHING).point
