"""The slots of a link: a straight guide that it carries, and those of a Geneva wheel."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi

import numpy as np

from optikin.exports.cad.contours import Edge
from optikin.exports.cad.spread import Band

_LOCK_GAP = 1.5  # pin diameters from the pin's centre to the rim of the locking disc


@dataclass(frozen=True)
class Slot:
    """The straight slot in which the pin `joint` travels, in the link's axes.

    `ends` are the ends of the pin's travel, and `way` is the slot's direction. `offsets` are the
    distances of its centre line from the link's first two holes, with their tolerance bands.
    """

    joint: str
    ends: tuple[complex, complex]
    way: complex
    offsets: Sequence[tuple[float, Band]]

    def centres(self, width: float) -> list[complex]:
        """The centres of the slot's round ends, which leave the pin half a width to spare."""
        first, last = self.ends
        return [first - width / 2 * self.way, last + width / 2 * self.way]

    def distance_to(self, place: complex, width: float) -> float:
        first, last = self.centres(width)
        along = np.clip(((place - first) / self.way).real, 0, abs(last - first))
        return float(abs(place - first - along * self.way))

    def meets(self, other: "Slot", width: float) -> bool:
        """Whether less than half a width of metal would stand between them."""
        first, last = other.centres(width)
        places = np.linspace(first, last, 2 + min(int(8 * abs(last - first) / width), 10_000))
        return any(self.distance_to(place, width) < 1.5 * width for place in places)


@dataclass(frozen=True)
class GenevaWheel:
    """A Geneva wheel about the origin, with one slot's mouth on the x axis at `mouth_radius`."""

    slots: int
    mouth_radius: float

    @property
    def centre_distance(self) -> float:
        return float(self.mouth_radius / np.cos(pi / self.slots))

    @property
    def crank_radius(self) -> float:
        return float(self.mouth_radius * np.tan(pi / self.slots))

    @property
    def root_radius(self) -> float:
        """The radius of the pin's centre at its deepest, for a crank that is 1% too long.

        A build whose crank is that far off does not work, so the slots are deep enough for all that
        do.
        """
        return self.centre_distance - 1.01 * self.crank_radius

    @property
    def largest_pin(self) -> float:
        """The pin diameter at which the slots meet each other or the bore, or the lock is lost."""
        root = self.root_radius
        overlap = self.mouth_radius + self.crank_radius - self.centre_distance
        return min(root, 2 * root * float(np.sin(pi / self.slots)), overlap / _LOCK_GAP)

    def lock_radius(self, pin: float) -> float:
        return self.crank_radius - _LOCK_GAP * pin

    def solid_radius(self, pin: float) -> float:
        """The radius within which no slot or hollow is cut."""
        return self.root_radius - pin / 2

    def slot_edges(self, pin: float) -> list[list[Edge]]:
        """The edges of each slot: a side, the round end and the other side."""
        edges = self.outline(pin)
        return [
            edges[start : start + 3] for start in range(0, len(edges), len(edges) // self.slots)
        ]

    def outline(self, pin: float) -> list[Edge]:
        """Each slot, and then the hollow in which the driver's locking disc turns."""
        half, side, distance = pi / self.slots, 0.5j * pin, self.centre_distance
        mouth, root, lock = self.mouth_radius, self.root_radius, self.lock_radius(pin)
        rim, axis = abs(mouth + side), distance * np.exp(1j * half)
        spread = np.arccos((rim**2 + distance**2 - lock**2) / (2 * rim * distance))
        enters, leaves = rim * np.exp(1j * (half + np.array([-spread, spread])))
        following = (mouth - side) * np.exp(2j * half)
        one = [
            Edge(mouth - side, root - side),
            Edge(root - side, root + side, root, is_clockwise=True),
            Edge(root + side, mouth + side),
            Edge(mouth + side, enters, 0),
            Edge(enters, leaves, axis, is_clockwise=True),
            Edge(leaves, following, 0),
        ]
        turns = np.exp(2j * half * np.arange(self.slots))
        return [_turned(edge, turn) for turn in turns for edge in one]


def _turned(edge: Edge, turn: complex) -> Edge:
    centre = None if edge.centre is None else edge.centre * turn
    return edge._replace(start=edge.start * turn, end=edge.end * turn, centre=centre)
