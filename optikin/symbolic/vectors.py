"""Vectors in the plane, of symbolic numbers. x is to the right, y up; angles run from x to y."""

from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import atan2, cos, sin, sqrt, where
from optikin.symbolic.graph import Real, Scalar, is_zero, scalar


class Vector:
    __array_ufunc__ = None

    def __init__(self, x: Real, y: Real) -> None:
        self.x = scalar(x)
        self.y = scalar(y)

    def __add__(self, other: "Vector") -> "Vector":
        return Vector(self.x + other.x, self.y + other.y)

    def __sub__(self, other: "Vector") -> "Vector":
        return Vector(self.x - other.x, self.y - other.y)

    def __neg__(self) -> "Vector":
        return Vector(-self.x, -self.y)

    def __mul__(self, factor: Real) -> "Vector":
        return Vector(self.x * factor, self.y * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Real) -> "Vector":
        return self * (1 / scalar(divisor))

    def dot(self, other: "Vector") -> Scalar:
        return self.x * other.x + self.y * other.y

    def cross(self, other: "Vector") -> Scalar:
        """Positive if `other` points to the left of this."""
        return self.x * other.y - self.y * other.x

    def turned(self, direction: "Vector") -> "Vector":
        """This vector rotated by the angle of the unit vector `direction` (complex product)."""
        return direction * self.x + direction.left * self.y

    def seen_along(self, direction: "Vector") -> "Vector":
        """The reverse of `turned`."""
        return Vector(direction.dot(self), direction.cross(self))

    def rate(self, order: int = 1) -> "Vector":
        return Vector(rate(self.x, order), rate(self.y, order))

    @property
    def left(self) -> "Vector":
        return Vector(-self.y, self.x)

    @property
    def square(self) -> Scalar:
        return self.dot(self)

    @property
    def length(self) -> Real:
        return abs(self.x) if is_zero(self.y) else sqrt(self.square)

    @property
    def unit(self) -> "Vector":
        return self / self.length

    @property
    def angle(self) -> Real:
        return atan2(self.y, self.x)

    @property
    def is_zero(self) -> bool:
        return is_zero(self.x) and is_zero(self.y)


ORIGIN, X_AXIS, Y_AXIS = Vector(0, 0), Vector(1, 0), Vector(0, 1)


def towards(angle: Real) -> Vector:
    return Vector(cos(scalar(angle)), sin(scalar(angle)))


def either(test: Real, first: Vector, second: Vector) -> Vector:
    return Vector(where(test, first.x, second.x), where(test, first.y, second.y))
