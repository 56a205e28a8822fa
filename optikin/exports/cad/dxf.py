"""A DXF drawing, to which things are added in metres, with places as complex numbers."""

import io
import re
from collections.abc import Iterable, Sequence

import numpy as np
from ezdxf import units, zoom
from ezdxf.filemanagement import new

from optikin.exports.cad.arcs import Arc
from optikin.exports.cad.contours import Edge
from optikin.exports.cad.spread import Band
from optikin.exports.names import printable
from optikin.exports.subject import INCH, Length

# Each layer's colour, as a number of the AutoCAD Color Index.
_COLOURS = {
    **{"LINK": 5, "BODY": 4, "PART": 3, "OBSTACLE": 8, "CAM": 1, "BORE": 1, "GUIDE": 8, "PATH": 3},
    **{"PIN": 7, "PIVOT": 7, "TARGET": 1, "TEXT": 7, "SPRING": 8, "PITCH": 3, "ROLLER": 4},
    **{"MARK": 6, "ARROW": 6, "HOLE": 1, "DIMENSION": 5, "SLOT": 1},
}


class Drawing:
    """A drawing in `unit`, whose text is `size` metres high."""

    def __init__(self, unit: Length, size: float) -> None:
        self.unit, self.size = unit, size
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

    def spline(self, edge: Edge, offset: complex, layer: str) -> None:
        points = [self._at(place) for place in edge.spline.c @ (1, 1j) + offset]
        knots = edge.spline.t / edge.spline.t[-1]
        self._space.add_open_spline(points, 3, knots.tolist(), {"layer": layer})

    def contour(self, edges: Sequence[Edge | Arc], layer: str) -> None:
        """A closed polyline of lines and arcs. An arc's bulge is tan(its angle / 4)."""
        points = [(*self._at(edge.start), np.tan(edge.turn / 4)) for edge in edges]
        self._space.add_lwpolyline(points, format="xyb", close=True, dxfattribs={"layer": layer})

    def toleranced(self, size: float, band: Band) -> str:
        """A size with its tolerance, such as "40 ±0.1" or "40 +0.2/0"."""
        high, low = (
            _rounded_inwards(x * self._scale, way) for x, way in zip(band, (1, -1), strict=True)
        )
        upper, lower = (np.format_float_positional(x, trim="-", sign=bool(x)) for x in (high, low))
        limits = f" ±{upper[1:]}" if high == -low else f" {upper}/{lower}"
        return self.unit.text(size) + (limits if high > low else "")

    def dimension(self, start: complex, end: complex, away: float, band: Band) -> None:
        """Dimension the distance from `start` to `end`, on a line `away` to the left of it."""
        way = (end - start) / abs(end - start)
        self.offset(start, end, start + 1j * away * way, way, band)

    def offset(self, start: complex, end: complex, base: complex, way: complex, band: Band) -> None:
        """Dimension the distance along the unit vector `way`, on a line through `base`."""
        text = self.toleranced(abs(((end - start) / way).real), band)
        angle = (np.degrees(np.angle(way)) + 89.999) % 180 - 89.999  # so that it reads upright
        self._space.add_linear_dim(
            self._at(base),
            self._at(start),
            self._at(end),
            text=text,
            angle=float(angle),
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


def _rounded_inwards(deviation: float, way: int) -> float:
    """A deviation to three digits, rounded so that no part is looser than the builds tried.

    `way` is 1 for an upper deviation and -1 for a lower one.
    """
    if abs(deviation) < 1e-6:
        return 0.0
    power = 10 ** np.floor(np.log10(abs(deviation)) - 2 + 1e-6)
    return float(f"{way * np.floor(way * deviation / power + 1e-4) * power:.3g}")
