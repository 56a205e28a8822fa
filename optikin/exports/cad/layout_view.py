"""The view of a whole mechanism at the start of its cycle, with the dimensions of its frame."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from optikin._batch import Array
from optikin.components.cams import CamProfile
from optikin.exports.cad.cam_view import draw_surfaces
from optikin.exports.cad.canvas import Canvas
from optikin.exports.cad.link_view import distances_of
from optikin.exports.cad.links import Link
from optikin.exports.cad.spread import Spread
from optikin.geometry.shapes import FILLED, ROLLERS, Shape, columns_of
from optikin.report.figures.labels import LEADER_FROM, along, clear_places
from optikin.report.figures.sketches import label_place

_ANGLE_DECIMALS = 3  # a thousandth of a degree is 0.02 mm over a metre


def draw_layout(
    canvas: Canvas, spread: Spread, cams: Sequence[CamProfile], links: Sequence[Link]
) -> complex:
    """Draw the mechanism, and dimension these `links` too. Returns the view's lower left corner."""
    shapes = spread.shapes
    placed, fine = [shape.in_frame(0) for shape in shapes], iter(cams)
    low = complex(*np.vstack(placed).min(axis=0))
    for shape, points in zip(shapes, placed, strict=True):
        layer, places = shape.kind.upper(), points @ (1, 1j)
        if shape.kind == "cam" and shape.carried is not None and (cam := next(fine, None)):
            # Use the exact outline and not the animation's, since someone may cut from the layout.
            draw_surfaces(canvas, cam, complex(*shape.carried[0, :2]))
        elif shape.kind in ("pin", "pivot", "target"):
            for place in places:
                canvas.circle(place, canvas.size / 2, layer)
        elif len(points) == 2:
            canvas.line(places[0], places[1], layer)
        elif shape.kind != "rim":
            canvas.polyline(places, layer, closed=shape.kind in FILLED)
    for link in links:
        # Only distances from the first hole; the link's own drawing has the rest.
        others = [k for first, k in distances_of(link, canvas.unit) if first == 0]
        for rank, k in enumerate(sorted(others, key=lambda k: abs(link.holes[k]))):
            away = canvas.size * (3 + 2.5 * rank)
            canvas.dimension(link.placed[0], link.placed[k], away, link.bands[0, k])
    rows = _frame_dimensions(canvas, spread, low)
    _labels(canvas, shapes, placed)
    return low - 1j * canvas.size * (5 + 2.5 * rows)


def _labels(canvas: Canvas, shapes: Sequence[Shape], placed: Sequence[Array]) -> None:
    """Name the shapes, clear of their lines and of the dimensions."""
    point, pairs = canvas.size / 7, list(zip(shapes, placed, strict=True))
    lines = [(xy, shape.kind in FILLED) for shape, xy in pairs]
    for dimension in canvas.dimensions:
        beside = 1j * canvas.size * np.exp(1j * np.radians(dimension.degrees))  # its text's side
        lines += [(columns_of(np.add(dimension.ends, k * beside)), False) for k in (0, 1)]
    ink = np.concatenate([along(xy / point, 2, closed=closed) for xy, closed in lines])
    named = [(x.label, complex(*label_place(x, xy)) / point) for x, xy in pairs[::-1] if x.label]
    sizes = [complex(6 * len(text), 7) for text, _ in named]
    middles = clear_places([place for _, place in named], sizes, ink)
    for (text, anchor), size, middle in zip(named, sizes, middles, strict=True):
        low, high = middle - size / 2, middle + size / 2
        canvas.write(text, low * point)
        nearest = complex(
            np.clip(anchor.real, low.real, high.real), np.clip(anchor.imag, low.imag, high.imag)
        )
        if abs(nearest - anchor) > LEADER_FROM:
            canvas.line(anchor * point, nearest * point, "TEXT")


def _frame_dimensions(canvas: Canvas, spread: Spread, low: complex) -> int:
    """Dimension each fixed pivot and straight guide from the first pivot.

    Returns the number of rows that the dimensions take up below the drawing.
    """
    shapes, rows = spread.shapes, dict[complex, set[float]]({1: set(), 1j: set()})
    if not (pivots := [k for k, x in enumerate(shapes) if x.kind == "pivot"]):
        return 0

    def place(number: int, among: Sequence[Shape] = shapes, point: int = -1) -> complex:
        return complex(*among[number].in_frame(0)[point])

    def heading(number: int, among: Sequence[Shape] = shapes) -> complex:
        return np.exp(1j * np.angle(place(number, among) - place(number, among, 0)))

    def offset(number: int, way: complex | None, among: Sequence[Shape] = shapes) -> float:
        """A shape's distance from the first pivot: along `way`, or else square to the shape."""
        apart = place(number, among) - place(pivots[0], among)
        return abs((apart / (way or 1j * heading(number, among))).real)

    def length(number: int, among: Sequence[Shape] = shapes) -> float:
        return abs(place(number, among) - place(number, among, 0))

    datum = place(pivots[0])
    for k in sorted(pivots[1:], key=lambda k: abs(place(k) - datum)):
        for way, outwards in ((1, -1j), (1j, -1)):
            distance = round(((place(k) - datum) / way).real, 9)
            if distance and distance not in rows[way]:
                rows[way].add(distance)
                base = low + outwards * canvas.size * (2 + 2.5 * len(rows[way]))
                canvas.offset(datum, place(k), base, way, spread.of(partial(offset, k, way)))
    for k, shape in enumerate(shapes):
        if shape._name == ROLLERS:
            ends = place(k, point=0), place(k)
            canvas.dimension(*ends, 3 * canvas.size, spread.of(partial(length, k)))
        elif shape.kind == "guide" and shape.points.shape[:2] == (1, 2) and length(k):
            end, way = place(k), heading(k)
            if offset(k, None) > 1e-9:
                band = spread.of(partial(offset, k, None))
                canvas.offset(datum, end, end + 2 * canvas.size * way, 1j * way, band)
            if (slope := round(float(np.degrees(np.angle(way))), _ANGLE_DECIMALS) % 180) % 90:
                canvas.write(f"{slope:g}°", end + canvas.size * (1 + 1j), "DIMENSION")
    return len(rows[1])
