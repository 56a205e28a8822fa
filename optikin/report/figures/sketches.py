"""A mechanism drawn to scale, from its model's own shapes."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from optikin._batch import Array
from optikin.geometry.shapes import FILLED, Shape
from optikin.report.figures.labels import along, clear_places
from optikin.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    SERIES,
    lay_out,
    new_figure,
    styled,
)
from optikin.study.definition import ProblemDefinition
from optikin.study.reading.shown_units import users_unit

_LOOKS: dict[str, dict[str, Any]] = {
    "guide": {"color": GREY, "lw": 1.5, "zorder": 1},
    "rim": {"color": BLUE, "lw": 1, "zorder": 3},
    "path": {"color": GREEN, "lw": 1, "ls": "--", "zorder": 2},
    "spring": {"color": INK, "lw": 1, "zorder": 4},
    "link": {"color": BLUE, "lw": 3, "solid_capstyle": "round", "zorder": 4},
    "pivot": {"color": INK, "marker": "^", "ms": 9, "ls": "", "zorder": 5},
    "pin": {"color": INK, "marker": "o", "mfc": "white", "ms": 6, "ls": "", "zorder": 6},
    "target": {"color": ORANGE, "marker": "x", "ls": "", "zorder": 7},
}
_FILLS = {"part": ("#cdebdfc0", GREEN), "obstacle": ("#d9d9d9", INK)}


def label_place(shape: Shape, points: Array) -> Array:
    """The point of a shape to which its label refers."""
    if shape.kind == "cam":  # the nose, since cams on one shaft share their middle
        return points[np.hypot(*shape.points[0].T).argmax()]
    if shape.kind in FILLED:
        return points.mean(axis=0)
    return (points[(len(points) - 1) // 2] + points[len(points) // 2]) / 2


@styled
def sketch_figure(shapes: Sequence[Shape], frame: int, problem: ProblemDefinition) -> Figure:
    unit, size = users_unit(problem, "m")
    placed = [shape.in_frame(frame) / size for shape in shapes]
    width, height = np.ptp(np.vstack(placed), axis=0)
    figure = new_figure(6.4, float(np.clip(1 + 5.4 * height / (width or 1), 2.4, 5.6)))
    axes, colours = figure.subplots(), cycle(SERIES)
    for shape, points in zip(shapes, placed, strict=True):
        if shape.kind in FILLED:
            face, edge = _FILLS.get(shape.kind, ("#dce9f2", BLUE))
            if shape.kind == "cam":  # so that one shows through another
                face, edge = (colour := next(colours)) + "24", colour
            axes.fill(*points.T, fc=face, ec=edge, lw=1, zorder=3)
        else:
            axes.plot(*points.T, **_LOOKS[shape.kind])
    axes.set(xlabel=f"x [{unit}]", ylabel=f"y [{unit}]")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.12)
    lay_out(figure)
    axes.apply_aspect()
    _label(axes, shapes, placed)
    return figure


def _label(axes: Any, shapes: Sequence[Shape], placed: Sequence[Array]) -> None:
    def in_points(points: Array) -> Array:
        return axes.transData.transform(points) * 72 / axes.figure.dpi

    pairs = list(zip(shapes, placed, strict=True))
    frame = in_points(np.array([(x, y) for x in axes.get_xlim() for y in axes.get_ylim()]))
    ink = [along(in_points(xy), 2, closed=shape.kind in FILLED) for shape, xy in pairs]
    ink.append(along(frame[[0, 1, 3, 2]], 2, closed=True))
    named = [(shape.label, label_place(shape, xy)) for shape, xy in pairs[::-1] if shape.label]
    anchors = [complex(*in_points(place)) for _, place in named]
    sizes = [complex(5.2 * len(text) + 2, 9) for text, _ in named]
    places = clear_places(anchors, sizes, np.concatenate(ink))
    for (text, place), anchor, size, middle in zip(named, anchors, sizes, places, strict=True):
        off = middle - anchor
        is_far = max(abs(off.real) - size.real / 2, abs(off.imag) - size.imag / 2) > 13
        axes.annotate(
            text,
            tuple(place),
            xytext=(off.real, off.imag),
            textcoords="offset points",
            ha="center",
            va="center",
            arrowprops={"arrowstyle": "-", "lw": 0.5, "color": GREY} if is_far else None,
            zorder=8,
            in_layout=False,
        )
