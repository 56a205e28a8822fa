"""The view of a whole mechanism at the start of its cycle, with the dimensions of its frame."""

from collections.abc import Sequence

import numpy as np

from optikin._batch import Array
from optikin.components.cams import CamProfile
from optikin.exports.cad.links import Link
from optikin.exports.cad.spread import Spread
from optikin.exports.cad.views.cam import draw_surfaces
from optikin.exports.cad.views.canvas import Canvas
from optikin.exports.cad.views.frame import dimension_the_frame
from optikin.exports.cad.views.link import distances_of
from optikin.geometry.shapes import FILLED, UNROLLED, Shape, columns_of
from optikin.report.figures.labels import LEADER_FROM, along, clear_places
from optikin.report.figures.sketches import label_place


def draw_layout(
    canvas: Canvas, spread: Spread, cams: Sequence[CamProfile], links: Sequence[Link]
) -> complex:
    """Draw the mechanism, and dimension these `links` too. Returns the view's lower left corner."""
    shapes = spread.shapes
    placed, fine = [shape.in_frame(0) for shape in shapes], (x for x in cams if not x.is_barrel)
    low = complex(*np.vstack(placed).min(axis=0))
    for shape, points in zip(shapes, placed, strict=True):
        layer, places = "BODY" if shape.kind == "bar" else shape.kind.upper(), points @ (1, 1j)
        if shape.kind == "cam" and shape.carried is not None and (cam := next(fine, None)):
            # Use the exact outline and not the animation's, since someone may cut from the layout.
            draw_surfaces(canvas, cam, complex(*shape.carried[0, :2]))
        elif shape._name == UNROLLED:  # only a sketch; the barrel's own drawing is the one to cut
            canvas.polyline(places, "BODY", closed=True)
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
    rows = dimension_the_frame(canvas, spread, low)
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
            canvas.polyline([anchor * point, nearest * point], "TEXT")
