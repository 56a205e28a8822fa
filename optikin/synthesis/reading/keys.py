"""The keys of a task file, and the reading of one plain value."""

from typing import Any

from pydantic import Field

from optikin.expressions.checking import AlreadyReported, Checker
from optikin.mechanism.core.keys import Size
from optikin.study.custom.dimensions import read_dimension
from optikin.study.reading import schema
from optikin.study.reading.document import Document
from optikin.study.reading.schema import Columns, Entry, Pair, Quantity, described
from optikin.study.reading.sources import Sources
from optikin.synthesis.task import METRES

SECTIONS = ("task", "shapes")


class PathKeys(schema.Path):
    outline: bool | None = described("True for a closed curve, which may have any timing", None)
    layer: str | None = described("The one layer of a DXF file to read", None)
    unit: str | None = described("The DXF file's unit of length, which overrides its header", None)


class OutputKeys(Entry):
    of: str = described('"angle" for a rocker, or "slide" for a slider')
    segments: list[dict[str, Any]] | None = described("Its rises, dwells and falls", None)
    phase: Quantity = described("The crank angle at which the first segment starts", None)
    file: str | None = described("A table of angle and lift, in place of segments", None)
    columns: Columns | None = described("Which columns of the table to read", None)
    values: list[Quantity] | None = described("Its values, in place of segments", None)
    crank_angles: list[Quantity] | None = described("The crank angle of each value", None)
    weights: list[float] | None = described("A factor on each miss", None)
    direction: Quantity = described("The direction in which a slide rises", None)


class TaskKeys(Entry):
    name: str = described("A title for the page and the studies", "")
    path: Any = described("The points that the tool must pass", None)
    poses: Any = described("The poses of a body, each x, y and an angle", None)
    output: Any = described("The motion of a rocker or a slider", None)
    # These four may also stand inside the path, the poses or the output.
    crank_angles: Any = None
    weights: Any = None
    outline: Any = None
    radius: Any = None
    links: Any = described("The numbers of links to try: any of 4, 6 and 8", None)
    sliders: bool = described("True to try sliders and slotted levers too", False)
    transmission_angle: Quantity = described("The least transmission angle", None)
    shortest_link: Quantity = described("The least distance between two joints of a link", None)
    longest_link: Quantity = described("The greatest such distance, also on the frame", None)
    pivots: list[Pair] | None = Field(None, description="Two corners of a box, or a polygon")
    clearance: Quantity = described("The least gap between a link and an obstacle", None)
    tolerance: Quantity = described("The plus-or-minus band of each hole's position", None)
    accuracy: Quantity = described("The largest miss that a built mechanism may have", None)
    angle_accuracy: Quantity = described("The same for the angle of poses", None)


class Reader:
    """A task file's document, with the files that it names."""

    def __init__(self, document: Document, sources: Sources) -> None:
        self.document, self.sources = document, sources
        self.checker = Checker({}, document.note)
        self.length_unit = "in" if document.usual_length in ("in", "ft") else "mm"

    def rounded(self, length: float, digits: int) -> float:
        """A default length, with so many significant digits in the file's unit."""
        metres = METRES[self.length_unit]
        return float(f"{length / metres:.{digits}g}") * metres

    def value(self, place: str, form: Size, raw: Any) -> float:
        """A quantity, in SI units and radians. A fault is reported, and ends the caller's block."""
        with self.document.at(place):
            return read_dimension(form, raw, self.checker, self.document).value
        raise AlreadyReported
