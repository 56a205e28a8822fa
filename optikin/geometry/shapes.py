"""What a model draws: shapes in metres, from which sketches, animations and DXF are all made."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from optikin._batch import Array, Value

# (x, y) or x + iy: numbers, or arrays with an entry for each frame.
Place = tuple[Value, Value] | Array
Kind = Literal[
    "body", "part", "obstacle", "cam", "rim", "guide", "path", "spring", "link", "pivot", "pin",
    "target", "bar",
]  # fmt: skip
ROLLERS = "!rollers"  # the name of a line between a conjugate pair's rollers
REPEAT = "!repeat"  # the name of each further product of a row, whose number may vary
UNROLLED = "!unrolled"  # the name of a barrel cam's metal, as it is drawn unrolled
FILLED = ("body", "cam", "part", "obstacle", "bar")


class CarriedGuide(NamedTuple):
    """A straight guide on a link, in each frame: a point of it and its direction, as complex
    numbers, and how far along it the `joint` of its block is."""

    joint: str
    origin: Array
    way: Array
    travel: Array


class BarStock(NamedTuple):
    """The section of a bar through some `joints`, in m. `width` lies in the plane.

    A round bar's `thickness` is NaN, and so is a solid bar's `wall`.
    """

    joints: tuple[str, ...]
    width: float
    thickness: float
    wall: float
    material: str


@dataclass(frozen=True)
class Shape:
    """One part of a mechanism's drawing, in every frame of its animation.

    A model's `draw` makes these with `Shape.through`.
    """

    # A bar ("link"), a filled outline ("body", "cam", a link's "part" or a fixed "obstacle"), a
    # groove's "rim", a fixed "guide", a traced "path", a "spring", a "pin", a fixed "pivot" or the
    # "target" points of a path. A "bar" is the filled outline of a link that has a section.
    kind: Kind
    points: Array  # (frames or 1, points, 2)
    label: str = ""
    # (frames or 1, 3): the x, y and angle of the axes in which the points are fixed, if any.
    carried: Array | None = None
    _name: str = ""  # in the study file, for a link that has no label
    _guides: tuple[CarriedGuide, ...] = ()  # of a link
    _radial_slots: int = 0  # of a slotted wheel, whose points are its axis and a slot's mouth
    _stock: BarStock | None = None  # of a bar's outline, and of the link that is made of it
    _is_centre_line: bool = False  # a link that is drawn thin, since its bar shows its width

    @classmethod
    def through(cls, kind: Kind, *places: Place, label: str = "") -> "Shape":
        """Make a shape that passes through some points.

        Args:
            kind: `"link"`, `"body"`, `"guide"`, `"path"`, `"pin"` or `"pivot"`.
            *places: The points, each a pair (x, y) of numbers, or of arrays with a value for each
                frame.
            label: A name to write beside the shape.
        """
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
    """The shape, mirrored in the x axis if `mirrored`, and then raised by `up`."""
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


def cam(surface: Array, axis: Place, angle: Value, label: str) -> Shape:
    return replace(body(surface, axis, angle, label), kind="cam")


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
    """The barrel, rod and piston of a cylinder whose barrel is at the `first` end."""
    length, way = np.abs(second - first), np.exp(1j * np.angle(second - first))
    shortest = extent(length)[0]
    barrel = 0.85 * shortest
    piston = first + way * np.minimum(0.15 * barrel + length - shortest, 0.97 * barrel)
    return [
        block(first + way * barrel / 2, barrel, 0.7 * size, np.angle(way)),
        guide(piston, second),
        guide(piston + 0.35j * size * way, piston - 0.35j * size * way),
    ]


def spring(first: Array, second: Array, size: float) -> Shape:
    span = second - first
    across = 0.3j * size * np.exp(1j * np.angle(span))
    coils = (first + span * (0.1 + (k + 0.5) / 15) + across * (-1) ** k for k in range(12))
    return Shape.through("spring", first, first + 0.1 * span, *coils, second - 0.1 * span, second)


def extent(values: Array) -> tuple[float, float]:
    """The least and the greatest, over the frames in which the mechanism closes."""
    known = values[np.isfinite(values)]
    return (known.min(), known.max()) if known.size else (np.nan, np.nan)


def _xy(place: Any) -> tuple[Value, Value]:
    if isinstance(place, np.ndarray) and np.iscomplexobj(place):
        return place.real, place.imag
    if hasattr(place, "x") and hasattr(place, "y"):
        return place.x, place.y
    x, y = place
    return x, y


def columns_of(place: Place) -> Array:
    """The x and y of `place`, as an array (points, 2)."""
    return _columns(*_xy(place))


def _columns(*values: Value) -> Array:
    return np.column_stack(np.broadcast_arrays(*map(np.ravel, values)))
