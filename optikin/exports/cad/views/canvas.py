"""What a view of a part is drawn on: a DXF file, or a sheet of paper.

Everything is in metres, with places as complex numbers. A `layer` says what a line stands for.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin.exports.cad.arcs import Arc
from optikin.exports.cad.contours import Edge
from optikin.exports.cad.spread import Band
from optikin.exports.cad.views.dimensions import toleranced
from optikin.exports.subject import Length

_UPRIGHT = 89.999  # degrees: a text that is steeper is turned round, to be read from the right
_OF_SUMS = (
    "Some tolerances here are sums of several of the study's tolerances; keep to each of "
    "those as well"
)


class Notes(NamedTuple):
    """What a view has to say in words, and its lower left `corner`, under which there is room."""

    lines: list[str]
    corner: complex


class Dimension(NamedTuple):
    """The distance between two places, measured along a line whose `ends` are beside them."""

    places: tuple[complex, complex]
    ends: tuple[complex, complex]
    degrees: float  # the direction in which its text is read
    text: str
    band: Band


class Canvas(ABC):
    """A drawing in `unit`, whose text is `size` metres high."""

    def __init__(self, unit: Length, size: float) -> None:
        self.unit, self.size = unit, size
        self.dimensions: list[Dimension] = []

    @abstractmethod
    def line(self, start: complex, end: complex, layer: str) -> None: ...

    @abstractmethod
    def polyline(self, places: Iterable[complex], layer: str, *, closed: bool = False) -> None: ...

    @abstractmethod
    def point(self, place: complex, layer: str) -> None: ...

    @abstractmethod
    def circle(self, centre: complex, radius: float, layer: str) -> None: ...

    @abstractmethod
    def arc(self, radius: float, degrees: Sequence[float], layer: str) -> None:
        """An arc about the origin, counter-clockwise between two angles."""

    @abstractmethod
    def curve(self, outline: Array, offset: complex, layer: str) -> None:
        """A smooth, closed curve through a dense `outline`, which is (points, 2)."""

    @abstractmethod
    def contour(self, edges: Sequence[Edge | Arc], layer: str) -> None:
        """A closed contour of lines and arcs."""

    @abstractmethod
    def write(self, text: str, place: complex, layer: str = "TEXT") -> None:
        """Write text with its lower left corner at `place`."""

    @abstractmethod
    def _draw_dimension(self, dimension: Dimension) -> None: ...

    @property
    def remarks(self) -> list[str]:
        """What must be said of the dimensions that have been drawn."""
        return [_OF_SUMS] if any(x.band.is_a_sum for x in self.dimensions) else []

    def dimension(self, start: complex, end: complex, away: float, band: Band) -> None:
        """Dimension the distance from `start` to `end`, on a line `away` to the left of it."""
        way = (end - start) / abs(end - start)
        self.offset(start, end, start + 1j * away * way, way, band)

    def offset(self, start: complex, end: complex, base: complex, way: complex, band: Band) -> None:
        """Dimension the distance along the unit vector `way`, on a line through `base`."""
        first, last = (base + ((place - base) / way).real * way for place in (start, end))
        degrees = float((np.degrees(np.angle(way)) + _UPRIGHT) % 180 - _UPRIGHT)
        text = toleranced(self.unit, abs(last - first), band)
        self.dimensions.append(Dimension((start, end), (first, last), degrees, text, band))
        self._draw_dimension(self.dimensions[-1])
