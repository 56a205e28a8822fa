"""A mechanism drawn to scale, from its model's own shapes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from optikin.mechanism.shapes import FILLED, Shape
from optikin.numerics.batch import Array
from optikin.report.style import BLUE, GREEN, GREY, INK, ORANGE, new_figure, styled
from optikin.study.definition import ProblemDefinition

_LOOKS: dict[str, dict[str, object]] = {
    "guide": {"color": GREY, "lw": 1.5, "zorder": 1},
    "rim": {"color": BLUE, "lw": 1, "zorder": 3},
    "path": {"color": GREEN, "lw": 1, "ls": "--", "zorder": 2},
    "link": {"color": BLUE, "lw": 3, "solid_capstyle": "round", "zorder": 4},
    "pivot": {"color": INK, "marker": "^", "ms": 9, "ls": "", "zorder": 5},
    "pin": {"color": INK, "marker": "o", "mfc": "white", "ms": 6, "ls": "", "zorder": 6},
    "target": {"color": ORANGE, "marker": "x", "ls": "", "zorder": 7},
}
_FILLS = {"part": ("#cdebdfc0", GREEN), "obstacle": ("#d9d9d9", INK)}


def length_unit(problem: ProblemDefinition) -> tuple[str, float]:
    """The unit that the user writes lengths in, and its size."""
    lengths = (column for column in problem.columns.values() if column.unit == "m")
    return next(((column.shown_unit, column.shown_size) for column in lengths), ("m", 1.0))


def label_place(shape: Shape, points: Array) -> Array:
    if shape.kind in FILLED:
        return points.mean(axis=0)
    return (points[(len(points) - 1) // 2] + points[len(points) // 2]) / 2


@styled
def sketch_figure(shapes: Sequence[Shape], frame: int, problem: ProblemDefinition) -> Figure:
    unit, size = length_unit(problem)
    placed = [shape.in_frame(frame) / size for shape in shapes]
    width, height = np.ptp(np.vstack(placed), axis=0)
    figure = new_figure(6.4, float(np.clip(1 + 5.4 * height / (width or 1), 2.4, 5.6)))
    axes = figure.subplots()
    for shape, points in zip(shapes, placed, strict=True):
        if shape.kind in FILLED:
            face, edge = _FILLS.get(shape.kind, ("#dce9f2", BLUE))
            axes.fill(*points.T, fc=face, ec=edge, lw=1, zorder=3)
        else:
            axes.plot(*points.T, **_LOOKS[shape.kind])  # type: ignore[arg-type]
        if shape.label:
            below = shape.kind in ("guide", "pivot")
            axes.annotate(
                shape.label,
                tuple(label_place(shape, points)),
                xytext=(6, -13 if below else 6),
                textcoords="offset points",
                bbox={"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.5},
                zorder=8,
            )
    axes.set(xlabel=f"x [{unit}]", ylabel=f"y [{unit}]")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    return figure
