"""A view of a part to a standard scale, which is recorded first and then put on paper."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.exports.cad.arcs import Arc
from optikin.exports.cad.contours import Edge
from optikin.exports.cad.views.canvas import Canvas, Dimension
from optikin.exports.pdf.paper import CENTRE_LINE, PLACEHOLDER, THICK, THIN, Paper, Pen, width_of
from optikin.exports.subject import Length
from optikin.geometry.shapes import columns_of
from optikin.report.figures.labels import along, clear_places

T = TypeVar("T")

# The size on paper over the true size: the scales of ISO 5455 from 5:1 down to 1:5,000, and 1:2.5
# and its like, which fill the wide gap between 1:2 and 1:5.
_SCALES = [
    Fraction(5),
    Fraction(2),
    *(Fraction(2, factor * 10**power) for power in range(4) for factor in (2, 4, 5, 10)),
]
_PENS = {
    **dict.fromkeys(("CAM", "BORE", "HOLE", "SLOT", "MARK", "PIVOT", "LINK"), THICK),
    **dict.fromkeys(("PITCH", "GUIDE", "PATH"), CENTRE_LINE),
}
# These are in millimetres on paper.
_TEXT_HEIGHT = 2.8
_ARROW = 3 + 0.5j  # its length, and half its width
_GAP, _OVERSHOOT = 1.0, 1.5  # of an extension line: from the part, and past the dimension line
_BALLOON_RADIUS = 4.0
_MOST_POINTS = 1440  # of a cam's outline, whose chords then lie within 1 um on the sheet
_POINTS_OF_AN_ARC = 73


class _Text(NamedTuple):
    text: str
    place: complex
    degrees: float = 0.0
    align: str = "left"

    @property
    def outline(self) -> Array:
        wide, high = width_of(self.text, _TEXT_HEIGHT), 1j * _TEXT_HEIGHT
        corners = np.array([0, wide, wide + high, high, 0]) - (
            wide / 2 if self.align == "center" else 0
        )
        return self.place + corners * np.exp(1j * np.radians(self.degrees))


class View(Canvas):
    """`placeholders` names the layers whose lines show something that the study does not give."""

    def __init__(self, unit: Length, scale: Fraction, placeholders: Sequence[str] = ()) -> None:
        self.scale, self._to_mm = scale, 1000 * float(scale)
        super().__init__(unit, _TEXT_HEIGHT / self._to_mm)
        self._pens = _PENS | dict.fromkeys(placeholders, PLACEHOLDER)
        self._lines: list[tuple[Array, Pen]] = []  # all these are in millimetres on paper
        self._arrows: list[Array] = []
        self._texts: list[_Text] = []

    def line(self, start: complex, end: complex, layer: str) -> None:
        self.polyline([start, end], layer)

    def polyline(self, places: Iterable[complex], layer: str, *, closed: bool = False) -> None:
        points = self._to_mm * np.array(list(places), complex)
        self._lines.append(
            (np.r_[points, points[:1]] if closed else points, self._pens.get(layer, THIN))
        )

    def point(self, place: complex, layer: str) -> None:
        self._centre_mark(place, self.size)

    def circle(self, centre: complex, radius: float, layer: str) -> None:
        self.polyline(centre + radius * _unit_arc(0, 360), layer)
        if layer == "HOLE":
            self._centre_mark(centre, radius + self.size / 2)

    def _centre_mark(self, place: complex, reach: float) -> None:
        for way in (1, 1j):
            self.line(place - reach * way, place + reach * way, "")

    def arc(self, radius: float, degrees: Sequence[float], layer: str) -> None:
        self.polyline(radius * _unit_arc(*degrees), layer)

    def curve(self, outline: Array, offset: complex, layer: str) -> None:
        every = max(len(outline) // _MOST_POINTS, 1)
        self.polyline(outline[::every] @ (1, 1j) + offset, layer, closed=True)

    def contour(self, edges: Sequence[Edge | Arc], layer: str) -> None:
        self.polyline(points_of(edges), layer, closed=True)

    def write(self, text: str, place: complex, layer: str = "TEXT") -> None:
        self._texts.append(_Text(text, place * self._to_mm))

    def _draw_dimension(self, dimension: Dimension) -> None:
        first, last = (end * self._to_mm for end in dimension.ends)
        for place, end in zip(dimension.places, (first, last), strict=True):
            start = place * self._to_mm
            if abs(end - start) > _GAP:
                out = (end - start) / abs(end - start)
                self._lines.append((np.array([start + _GAP * out, end + _OVERSHOOT * out]), THIN))
        way = np.exp(1j * np.radians(dimension.degrees))
        first, last = sorted((first, last), key=lambda end: (end / way).real)
        # A short dimension has its arrows outside, and its text beyond the second one.
        wide, length = width_of(dimension.text, _TEXT_HEIGHT), abs(last - first)
        is_short = length < max(wide + 2 * _GAP, 3 * _ARROW.real)
        middle = last + (2 * _ARROW.real + wide / 2) * way if is_short else (first + last) / 2
        ends = (
            [first - 2 * _ARROW.real * way, middle + wide / 2 * way] if is_short else [first, last]
        )
        self._lines.append((np.array(ends), THIN))
        for tip, inwards in ((first, way), (last, -way)):
            barbs = np.array([0, _ARROW, _ARROW.conjugate()]) * (-inwards if is_short else inwards)
            self._arrows.append(tip + barbs)
        self._texts.append(
            _Text(dimension.text, middle + 1j * _GAP * way, dimension.degrees, "center")
        )

    def balloons(self, items: Sequence[tuple[str, complex]]) -> None:
        """Ring each item's number, clear of all that is drawn, with a leader to its place."""
        ink = np.concatenate([along(columns_of(x), 1, closed=False) for x in self._outlines()])
        anchors = [place * self._to_mm for _, place in items]
        middles = clear_places(anchors, [2 * _BALLOON_RADIUS * (1 + 1j)] * len(items), ink)
        for (text, _), anchor, middle in zip(items, anchors, middles, strict=True):
            edge = middle + _BALLOON_RADIUS * (anchor - middle) / abs(anchor - middle)
            self._lines.append((middle + _BALLOON_RADIUS * _unit_arc(0, 360), THIN))
            self._lines.append((np.array([edge, anchor]), THIN))
            self._arrows.append(anchor + _GAP / 2 * _unit_arc(0, 360))
            self._texts.append(_Text(text, middle - 0.5j * _TEXT_HEIGHT, align="center"))

    def _outlines(self) -> list[Array]:
        return [*(points for points, _ in self._lines), *(text.outline for text in self._texts)]

    def corners(self) -> tuple[complex, complex]:
        every = np.concatenate(self._outlines())
        every = every[np.isfinite(every)]
        return complex(every.real.min(), every.imag.min()), complex(
            every.real.max(), every.imag.max()
        )

    def put_on(self, paper: Paper, middle: complex) -> None:
        shift = middle - sum(self.corners()) / 2
        for points, pen in self._lines:
            paper.line(points + shift, pen)
        for corners in self._arrows:
            paper.fill(corners + shift)
        for text, place, degrees, align in self._texts:
            paper.text(text, place + shift, _TEXT_HEIGHT, align=align, degrees=degrees)


def largest_view(
    draw: Callable[[View], T], unit: Length, room: complex, placeholders: Sequence[str] = ()
) -> tuple[View, T]:
    """The view at the largest scale at which it fits the `room`, in mm, and what `draw` gave."""
    for scale in _SCALES:
        view = View(unit, scale, placeholders)
        result = draw(view)
        low, high = view.corners()
        if (high - low).real <= room.real and (high - low).imag <= room.imag:
            return view, result
    raise InputError("this design does not fit a sheet at any scale; export it as dxf")


def points_of(edges: Sequence[Edge | Arc]) -> Array:
    """Points along a contour of lines and arcs."""
    points = []
    for edge in edges:
        if edge.turn:  # an arc's chord grows as exp(i turn) - 1
            turned = np.exp(1j * edge.turn * np.linspace(0, 1, _POINTS_OF_AN_ARC)) - 1
            points.append(edge.start + (edge.end - edge.start) * turned / turned[-1])
        else:
            points.append(np.array([edge.start]))
    return np.concatenate(points)


def _unit_arc(first: float, last: float) -> Array:
    return np.exp(1j * np.radians(np.linspace(first, last, _POINTS_OF_AN_ARC)))
