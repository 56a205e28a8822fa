"""A mechanism drawn to scale, from its model's own shapes."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from optikin._batch import Array
from optikin.geometry.shapes import FILLED, Shape
from optikin.report.figures.labels import LEADER_FROM, along, clear_offsets
from optikin.report.figures.style import (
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

_PLATE, _PLATE_EDGE, _BLOCK = "#c4d8ea", "#2f5b82", "#dde2e8"  # as on the pages
_PLATE_WIDTH = 6  # points
_PLATE_LAYER = 3.2  # a link with three or more joints lies under the bars, which it would hide
_LOOKS: dict[str, dict[str, Any]] = {
    "guide": {"color": GREY, "lw": 1.5, "zorder": 1},
    "rim": {"color": _PLATE_EDGE, "lw": 1, "zorder": 3},
    "spring": {"color": INK, "lw": 1, "zorder": 4},
    "link": {
        "color": _PLATE,
        "lw": _PLATE_WIDTH,
        "solid_capstyle": "round",
        "path_effects": [withStroke(linewidth=_PLATE_WIDTH + 1.6, foreground=_PLATE_EDGE)],
        "zorder": 4,
    },
    "path": {"color": GREEN, "lw": 1, "ls": "--", "zorder": 5},
    "pivot": {"color": INK, "marker": "o", "ms": 4, "ls": "", "zorder": 6},
    "pin": {"color": INK, "marker": "o", "mfc": "white", "ms": 4.5, "ls": "", "zorder": 6},
    "target": {"color": ORANGE, "marker": "x", "ls": "", "zorder": 7},
}
_FILLS = {"part": ("#cdebdfc0", GREEN), "obstacle": ("#d9d9d9", INK), "body": (_BLOCK, INK)}
_FILLS["bar"] = (_PLATE + "b0", _PLATE_EDGE)
_CENTRE_LINE: dict[str, Any] = {
    "color": _PLATE_EDGE,
    "lw": 0.6,
    "ls": "-.",
    "zorder": 4,
}  # of a bar
# A fixed pivot's support: a triangle under the pin, on hatched ground.
_SUPPORT_LINES = [
    [(0, 0), (4, -6), (-4, -6), (0, 0)],
    [(-6, -6), (6, -6)],
    *([(x, -6), (x - 2, -8)] for x in (-3, 0, 3, 6)),
]
_SUPPORT = Path.make_compound_path(*map(Path, _SUPPORT_LINES))
_SUPPORT_SCALE = 1.5  # points to a unit of those lines
_SUPPORT_SIZE = 2 * _SUPPORT_SCALE * np.abs(np.vstack(_SUPPORT_LINES)).max()  # as a marker
_MOST_FRAMES_FOR_LABELS = 12


def label_place(shape: Shape, points: Array) -> Array:
    """The point of a shape to which its label refers."""
    if shape.kind == "cam":  # the nose, since cams on one shaft share their middle
        return points[np.hypot(*shape.points[0].T).argmax()]
    if shape.kind in FILLED:
        return points.mean(axis=0)
    return (points[(len(points) - 1) // 2] + points[len(points) // 2]) / 2


def sketch_figure(shapes: Sequence[Shape], frame: int, problem: ProblemDefinition) -> Figure:
    return Sketch(shapes, [frame], users_unit(problem, "m")).figure


class Sketch:
    """A figure with room for the shapes in all these `frames`. It starts in the first of them.

    `length` is the name of the unit of length and its size in metres. Each label keeps one offset
    from its anchor, so that it does not flicker in an animation.
    """

    @styled
    def __init__(
        self,
        shapes: Sequence[Shape],
        frames: Sequence[int],
        length: tuple[str, float],
        title: str = "",
    ) -> None:
        self._shapes, (unit, self._size) = shapes, length
        swept = np.vstack([points for frame in frames for points in self._placed(frame)])
        width, height = np.ptp(swept, axis=0)
        self.figure = new_figure(6.4, float(np.clip(1 + 5.4 * height / (width or 1), 2.4, 5.6)))
        self.axes = axes = self.figure.subplots()
        self._moving: list[tuple[int, Line2D | Polygon]] = []  # each with the number of its shape
        self._labels: list[tuple[int, Any]] = []
        self._add_shapes(self._placed(frames[0]))
        axes.update_datalim(swept)
        axes.set(xlabel=f"x [{unit}]", ylabel=f"y [{unit}]")
        if title:
            axes.set_title(title, loc="left", fontsize=10, wrap=True)
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.12)
        lay_out(self.figure)
        axes.apply_aspect()
        self._add_labels(frames[:: -(-len(frames) // _MOST_FRAMES_FOR_LABELS)])

    @property
    def artists(self) -> list[Artist]:
        """All that moves, in the order in which it is drawn."""
        return sorted((x for _, x in (*self._moving, *self._labels)), key=Artist.get_zorder)

    def move_to(self, frame: int) -> None:
        placed = self._placed(frame)
        for number, artist in self._moving:
            if isinstance(artist, Polygon):
                artist.set_xy(placed[number])
            else:
                artist.set_data(*placed[number].T)
        for number, label in self._labels:
            label.xy = tuple(label_place(self._shapes[number], placed[number]))

    def _placed(self, frame: int) -> list[Array]:
        return [shape.in_frame(frame) / self._size for shape in self._shapes]

    def _add_shapes(self, placed: Sequence[Array]) -> None:
        axes, colours = self.axes, cycle(SERIES)
        for number, (shape, points) in enumerate(zip(self._shapes, placed, strict=True)):
            own: list[Any]
            if shape.kind == "cam":  # it is translucent, so that one shows through another
                colour = next(colours)
                own = axes.fill(*points.T, fc=colour + "24", ec=colour, lw=1, zorder=3)
            elif shape.kind in FILLED:
                face, edge = _FILLS[shape.kind]
                layer = _PLATE_LAYER if shape.kind == "bar" else 3
                own = axes.fill(*points.T, fc=face, ec=edge, lw=0.8, zorder=layer)
            elif shape._is_centre_line:
                own = axes.plot(*points.T, **_CENTRE_LINE, gid=shape.kind)
            else:
                own = axes.plot(*points.T, **_LOOKS[shape.kind], gid=shape.kind)
            is_plate = shape.kind == "link" and len(points) > 3 and not shape._is_centre_line
            if is_plate and (points[0] == points[-1]).all():
                own[0].set_zorder(_PLATE_LAYER)
                own += axes.fill(*points.T, fc=_PLATE, lw=0, zorder=_PLATE_LAYER)
            if shape.kind == "pivot":
                look: dict[str, Any] = {"mfc": _BLOCK, "mec": GREY, "ls": "", "zorder": 3.5}
                own += axes.plot(*points.T, marker=_SUPPORT, ms=_SUPPORT_SIZE, **look)
            self._moving += [(number, artist) for artist in own]

    def _in_points(self, points: Array) -> Array:
        return self.axes.transData.transform(points) * 72 / self.figure.dpi

    def _ink(self, placed: Sequence[Array]) -> Array:
        """Points along the drawing's lines and the edges of the axes."""
        axes = self.axes
        corners = np.array([(x, y) for x in axes.get_xlim() for y in axes.get_ylim()])
        ink = [along(self._in_points(corners)[[0, 1, 3, 2]], 2, closed=True)]
        for shape, points in zip(self._shapes, map(self._in_points, placed), strict=True):
            ink.append(along(points, 2, closed=shape.kind in FILLED))
            if shape.kind == "pivot":
                ink.append((points + np.vstack(_SUPPORT_LINES) * _SUPPORT_SCALE) @ (1, 1j))
        return np.concatenate(ink)

    def _add_labels(self, frames: Sequence[int]) -> None:
        shapes, placed = self._shapes, [self._placed(frame) for frame in frames]
        named = [number for number, shape in enumerate(shapes) if shape.label][::-1]
        places = [np.array([label_place(shapes[k], each[k]) for each in placed]) for k in named]
        sizes = [complex(5.2 * len(shapes[number].label) + 2, 9) for number in named]
        anchors = [self._in_points(own) @ (1, 1j) for own in places]
        corners = np.column_stack([self.axes.get_xlim(), self.axes.get_ylim()])
        low, high = self._in_points(corners) @ (1, 1j)
        offsets = clear_offsets(anchors, sizes, list(map(self._ink, placed)), (low, high))
        for number, own, size, off in zip(named, places, sizes, offsets, strict=True):
            gap = max(abs(off.real) - size.real / 2, abs(off.imag) - size.imag / 2)
            label = self.axes.annotate(
                shapes[number].label,
                tuple(own[0]),
                xytext=(off.real, off.imag),
                textcoords="offset points",
                ha="center",
                va="center",
                arrowprops={"arrowstyle": "-", "lw": 0.5, "color": GREY}
                if gap > LEADER_FROM
                else None,
                zorder=8,
                in_layout=False,
            )
            self._labels.append((number, label))
