"""What a model draws: shapes in metres, from which sketches, animations and DXF are all made."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from optikin.numerics.batch import Array, Value

# (x, y) or x + iy: numbers, or arrays with an entry for each frame.
Place = tuple[Value, Value] | Array
Kind = Literal[
    "body", "part", "obstacle", "cam", "rim", "guide", "path", "link", "pivot", "pin", "target"
]
FILLED = ("body", "cam", "part", "obstacle")


@dataclass(frozen=True)
class Shape:
    """A bar ("link"), a filled outline ("body", "cam", a link's "part" or a fixed "obstacle"), a
    groove's "rim", a fixed "guide", a traced "path", a "pin", a fixed "pivot" or the "target"
    points of a path.

    `points` is (frames or 1, points, 2). `carried`, if given, is (frames or 1, 3): the x, y and
    angle of the frame in which the points are fixed.
    """

    kind: Kind
    points: Array
    label: str = ""
    carried: Array | None = None

    @classmethod
    def through(cls, kind: Kind, *places: Place, label: str = "") -> "Shape":
        """A shape through `places`, each a pair (x, y) of numbers or of arrays over the frames."""
        values = np.broadcast_arrays(*(np.ravel(v) for place in places for v in _xy(place)))
        return cls(kind, np.column_stack(values).reshape(-1, len(places), 2), label)

    def in_frame(self, frame: int) -> Array:
        """The points in one frame, (points, 2)."""
        points = self.points[frame % len(self.points)]
        if self.carried is None:
            return points
        x, y, angle = self.carried[frame % len(self.carried)]
        cos, sin = np.cos(angle), np.sin(angle)
        return points @ np.array([[cos, sin], [-sin, cos]]) + (x, y)


def moved(shape: Shape, up: float, *, mirrored: bool = False) -> Shape:
    """Raised by `up`, and before that perhaps mirrored in the x axis."""
    flip = -1 if mirrored else 1
    if shape.carried is None:
        return replace(shape, points=shape.points * (1, flip) + (0, up))
    carried = shape.carried * (1, flip, flip) + (0, up, 0)
    return replace(shape, points=shape.points * (1, flip), carried=carried)


def link(*places: Place, label: str = "") -> Shape:
    return Shape.through("link", *places, label=label)


def guide(*places: Place, label: str = "") -> Shape:
    return Shape.through("guide", *places, label=label)


def pin(place: Place, label: str = "") -> Shape:
    return Shape.through("pin", place, label=label)


def pivot(place: Place, label: str = "") -> Shape:
    return Shape.through("pivot", place, label=label)


def curve(kind: Kind, place: Place, label: str = "") -> Shape:
    """All the positions of `place`, as one fixed line."""
    return Shape(kind, columns_of(place)[None], label)


def body(outline: Array, centre: Place, angle: Value = 0.0, label: str = "") -> Shape:
    return Shape("body", outline[None], label, _columns(*_xy(centre), angle))


def cam(surface: Array, axis: Place, angle: Value) -> Shape:
    return replace(body(surface, axis, angle), kind="cam")


def rim(outline: Array, axis: Place, angle: Value) -> Shape:
    """The outer flank of a groove, which hides nothing."""
    return replace(body(np.vstack([outline, outline[:1]]), axis, angle), kind="rim")


def disc(centre: Place, radius: Value, label: str = "") -> Shape:
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    return body(_columns(radius * np.cos(turn), radius * np.sin(turn)), centre, label=label)


def circle(centre: Array, radius: float) -> Shape:
    """The pitch circle of a wheel, which hides nothing behind it."""
    rim = radius * np.exp(2j * np.pi * np.linspace(0, 1, 97))
    return Shape("guide", columns_of(rim)[None], carried=_columns(*_xy(centre), 0.0))


def block(centre: Place, width: Value, height: Value, angle: Value = 0.0, label: str = "") -> Shape:
    corners = _columns(width * np.array([-1, 1, 1, -1]), height * np.array([-1, -1, 1, 1])) / 2
    return body(corners, centre, angle, label)


def cylinder(first: Array, second: Array, size: float) -> list[Shape]:
    """Its rod, and its barrel at the first end."""
    barrel, angle = 0.8 * np.abs(second - first).min(), np.angle(second - first)
    middle = first + np.exp(1j * angle) * barrel / 2
    return [guide(first, second), block(middle, barrel, 0.7 * size, angle)]


def _xy(place: Any) -> tuple[Value, Value]:
    if isinstance(place, np.ndarray) and np.iscomplexobj(place):
        return place.real, place.imag
    if hasattr(place, "x") and hasattr(place, "y"):
        return place.x, place.y
    x, y = place
    return x, y


def columns_of(place: Place) -> Array:
    """(points, 2)."""
    return _columns(*_xy(place))


def _columns(*values: Value) -> Array:
    return np.column_stack(np.broadcast_arrays(*map(np.ravel, values)))
