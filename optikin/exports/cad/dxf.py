"""A DXF drawing, to which things are added in metres, with places as complex numbers."""

import io
import logging
import re
from collections.abc import Iterable, Sequence

import numpy as np
from ezdxf import units, zoom
from ezdxf.filemanagement import new

from optikin._batch import Array
from optikin.exports.cad.arcs import Arc
from optikin.exports.cad.contours import Edge, fit
from optikin.exports.cad.views.canvas import Canvas, Dimension
from optikin.exports.names import printable
from optikin.exports.subject import INCH, Length

# Each layer's colour, as a number of the AutoCAD Color Index.
_COLOURS = {
    **{"LINK": 5, "BODY": 4, "PART": 3, "OBSTACLE": 8, "CAM": 1, "BORE": 1, "GUIDE": 8, "PATH": 3},
    **{"PIN": 7, "PIVOT": 7, "TARGET": 1, "TEXT": 7, "SPRING": 8, "PITCH": 3, "ROLLER": 4},
    **{"MARK": 6, "ARROW": 6, "HOLE": 1, "DIMENSION": 5, "SLOT": 1},
}


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """ezdxf measures each dimension's text with a system font, and complains each time if the
    computer has none, as a server may not. It then estimates the width, which changes no size."""
    return not record.getMessage().startswith("no default font found")


logging.getLogger("ezdxf").addFilter(_is_worth_logging)


class Drawing(Canvas):
    def __init__(self, unit: Length, size: float) -> None:
        super().__init__(unit, size)
        self._document = new("R2010", units=units.IN if unit == INCH else units.MM)
        self._space, self._scale = self._document.modelspace(), unit.per_metre
        for layer, colour in _COLOURS.items():
            self._document.layers.add(layer, color=colour)
        height = size * self._scale
        look = {"dimtxt": height, "dimasz": height, "dimexe": height / 2, "dimexo": height / 2}
        look |= {"dimgap": height / 3, "dimtad": 1, "dimlfac": 1, "dimdec": 4, "dimdsep": ord(".")}
        self._document.dimstyles.new("OPTIKIN", dxfattribs=look)

    def _at(self, place: complex) -> tuple[float, float]:
        return place.real * self._scale, place.imag * self._scale

    def line(self, start: complex, end: complex, layer: str) -> None:
        self._space.add_line(self._at(start), self._at(end), dxfattribs={"layer": layer})

    def polyline(self, places: Iterable[complex], layer: str, *, closed: bool = False) -> None:
        points = list(map(self._at, places))
        self._space.add_lwpolyline(points, format="xy", close=closed, dxfattribs={"layer": layer})

    def point(self, place: complex, layer: str) -> None:
        self._space.add_point(self._at(place), dxfattribs={"layer": layer})

    def circle(self, centre: complex, radius: float, layer: str) -> None:
        self._space.add_circle(self._at(centre), radius * self._scale, dxfattribs={"layer": layer})

    def arc(self, radius: float, degrees: Sequence[float], layer: str) -> None:
        start, end = degrees[0], degrees[1]
        self._space.add_arc((0, 0), radius * self._scale, start, end, dxfattribs={"layer": layer})

    def curve(self, outline: Array, offset: complex, layer: str) -> None:
        edge = fit(outline).whole
        points = [self._at(place) for place in edge.spline.c @ (1, 1j) + offset]
        knots = edge.spline.t / edge.spline.t[-1]
        self._space.add_open_spline(points, 3, knots.tolist(), {"layer": layer})

    def contour(self, edges: Sequence[Edge | Arc], layer: str) -> None:
        """One closed polyline. An arc's bulge is tan(its angle / 4)."""
        points = [(*self._at(edge.start), np.tan(edge.turn / 4)) for edge in edges]
        self._space.add_lwpolyline(points, format="xyb", close=True, dxfattribs={"layer": layer})

    def _draw_dimension(self, dimension: Dimension) -> None:
        start, end = dimension.places
        self._space.add_linear_dim(
            self._at(dimension.ends[0]),
            self._at(start),
            self._at(end),
            text=dimension.text,
            angle=dimension.degrees,
            dimstyle="OPTIKIN",
            dxfattribs={"layer": "DIMENSION"},
        ).render()

    def write(self, text: str, place: complex, layer: str = "TEXT") -> None:
        """Write text literally, although in a DXF ^ and %% and a backslash all start codes."""
        text = printable(text).replace("^", "^ ")
        where, height = {"layer": layer, "insert": self._at(place)}, self.size * self._scale
        if "%%" in text or "\\" in text:  # only MTEXT can set them apart
            text = re.sub(r"%(?=%)", "%{}", re.sub(r"[\\{}]", r"\\\g<0>", text))
            self._space.add_mtext(text, where | {"char_height": height, "attachment_point": 7})
        else:
            self._space.add_text(text, height=height, dxfattribs=where)

    def notes(self, lines: Sequence[str], corner: complex) -> None:
        for number, line in enumerate(lines, 1):
            self.write(line, corner - 1.8j * self.size * number)

    def as_text(self) -> str:
        zoom.extents(self._space, factor=1.1)
        stream = io.StringIO()
        self._document.write(stream)
        return stream.getvalue()
