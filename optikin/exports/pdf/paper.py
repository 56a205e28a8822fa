"""A page on which lines and text are placed in millimetres, as complex numbers."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from optikin._batch import Array
from optikin.exports.names import printable
from optikin.geometry.shapes import columns_of

MM_TO_AN_INCH, POINTS_TO_AN_INCH = 25.4, 72
_POINTS_TO_A_MM = POINTS_TO_AN_INCH / MM_TO_AN_INCH
_CAPITAL_HEIGHT = 0.73  # of DejaVu Sans, as a share of its size


class Pen(NamedTuple):
    """A line's `width`, and the lengths of its `dashes` and gaps, in mm."""

    width: float
    dashes: tuple[float, ...] = ()
    colour: str = "black"


# The lines of ISO 128-2, in the line group 0.5.
THICK, THIN = Pen(0.5), Pen(0.25)
CENTRE_LINE = Pen(0.25, (6, 1, 0.5, 1))
PLACEHOLDER = Pen(0.25, (6, 1, 0.5, 1, 0.5, 1), "#555555")  # long dash and two dots
RULE = Pen(0.13, (), "#888888")


class Paper:
    """A page whose `size` is its width and height, with the origin at its lower left corner."""

    def __init__(self, size: complex) -> None:
        self.size = size
        self.figure = Figure(figsize=(size.real / MM_TO_AN_INCH, size.imag / MM_TO_AN_INCH))
        self._in_mm = Affine2D().scale(1 / MM_TO_AN_INCH) + self.figure.dpi_scale_trans

    def line(self, places: Sequence[complex] | Array, pen: Pen) -> None:
        dashes = tuple(length / pen.width for length in pen.dashes)
        line = Line2D(np.real(places), np.imag(places), transform=self._in_mm, color=pen.colour)
        line.set(linewidth=pen.width * _POINTS_TO_A_MM, linestyle=(0, dashes) if dashes else "-")
        self.figure.add_artist(line)

    def box(self, low: complex, high: complex, pen: Pen) -> None:
        self.line([low, complex(high.real, low.imag), high, complex(low.real, high.imag), low], pen)

    def fill(self, places: Array) -> None:
        corners = columns_of(places)
        self.figure.add_artist(Polygon(corners, transform=self._in_mm, color="black", linewidth=0))

    def text(
        self,
        text: str,
        place: complex,
        height: float,
        *,
        align: str = "left",
        degrees: float = 0.0,
        is_bold: bool = False,
    ) -> None:
        """Write on a baseline through `place`. `height` is that of a capital letter."""
        self.figure.text(
            place.real,
            place.imag,
            printable(text),
            transform=self._in_mm,
            fontproperties=_font(height, is_bold),
            horizontalalignment=align,
            rotation=degrees,
            rotation_mode="anchor",
        )


def _font(height: float, is_bold: bool) -> FontProperties:
    size = height / _CAPITAL_HEIGHT * _POINTS_TO_A_MM
    return FontProperties(family="DejaVu Sans", size=size, weight="bold" if is_bold else "normal")


@lru_cache(maxsize=1024)
def width_of(text: str, height: float, is_bold: bool = False) -> float:
    """The width in mm of a text whose capitals are `height` mm high."""
    font = _font(height, is_bold)
    points = text_to_path.get_text_width_height_descent(printable(text), font, False)[0]
    return float(points / _POINTS_TO_A_MM)
