"""The links of a design as plates with holes and slots, taken from its drawing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.exports.cad.contours import Edge, along_the, circle, round_the
from optikin.exports.cad.slots import GenevaWheel, Slot
from optikin.exports.cad.spread import Band, Spread
from optikin.geometry.shapes import ROLLERS, BarStock, Shape, extent

_SAME_PLACE = 1e-9  # in metres: points that are nearer each other are one
_USUAL_HOLE = 0.01  # in metres: the placeholder for a hole's diameter, if the link has room for it


@dataclass(frozen=True)
class Link:
    """A link as a plate with a hole for each of its `joints`. Places are complex, in metres.

    `holes` are in the link's own axes, with x from the first hole to the second. `placed` are the
    same holes in the machine, at the start of the cycle. `bands` are the tolerances of the
    distances between pairs of holes, and `along` and `across` those of each hole's x and y.
    """

    name: str
    joints: list[str]
    holes: Array
    placed: Array
    bands: dict[tuple[int, int], Band]
    along: list[Band]
    across: list[Band]
    slots: Sequence[Slot] = ()
    wheel: GenevaWheel | None = None  # whose second "hole" is the mouth of a slot
    count: int = 1
    stock: BarStock | None = None  # if the study gives its section

    @property
    def axis(self) -> list[complex]:
        """The holes in their order along the bar, if that is all there is to the link."""
        if not self.stock or self.slots or self.wheel or {*self.joints} != {*self.stock.joints}:
            return []
        return [complex(self.holes[self.joints.index(joint)]) for joint in self.stock.joints]

    def rim(self, hole: float) -> float:
        """The radius of its outline round a hole."""
        return max(self.stock.width / 2 if self.stock else 0, hole)

    def has_true_outline(self, hole: float) -> bool:
        """Whether it is a bar that is wide enough for its holes, and so needs no eyes."""
        return bool(self.axis and self.stock and hole <= self.stock.width / 2 + _SAME_PLACE)

    def in_the_machine(self, place: complex) -> complex:
        """Where a place in the link's own axes is at the start of the cycle."""
        first, second, *_ = self.placed
        return complex(first + place * (second - first) / abs(second - first))

    def hole_size(self, given: float | None) -> float:
        """The diameter of the holes and width of the slots: the one `given`, or a placeholder."""
        most = float(min(abs(a - b) for a, b in combinations(self.holes, 2)))
        why = f"those of link {self.name} are {1000 * most:g} mm apart, and would run together"
        if self.wheel:
            most = self.wheel.largest_pin
            why = f"the Geneva wheel {self.name} has room for a pin under {1000 * most:.3g} mm"
        if given and given >= most:
            raise InputError(f"hole: {why}; give a smaller one")
        most = min(most, self.stock.width / 1.5) if self.stock else most
        return given or min(_USUAL_HOLE, float(f"{most / 2:.1g}"))

    def outline(self, hole: float) -> list[Edge]:
        if self.wheel:
            return self.wheel.outline(hole)
        if self.stock and self.axis:
            half = self.stock.width / 2
            eye, shortest = self.rim(hole), np.abs(np.diff(self.axis)).min()
            if eye == half or 2 * eye < shortest:
                return along_the(self.axis, half, eye)
        ends = [place for slot in self.slots for place in slot.centres(hole)]
        places = {complex(np.round(x, 9)): x for x in (*ends, *self.holes.tolist())}
        return round_the(list(places.values()), self.rim(hole))

    def is_drilled(self, number: int, hole: float) -> bool:
        """Whether a hole is made. A Geneva wheel gets only those that are well inside it."""
        if not (self.wheel and number):
            return True
        place, others = self.holes[number], np.delete(self.holes, number)
        is_inside = abs(place) + hole <= self.wheel.solid_radius(hole)
        return bool(is_inside and np.abs(others - place).min() > hole)

    def is_cut(self, slot: Slot, hole: float) -> bool:
        """Whether a slot is made. A guide that runs over a hole or another guide must be a rail."""
        is_clear = all(slot.distance_to(place, hole) >= 1.5 * hole for place in self.holes)
        others = (other for other in self.slots if other is not slot)
        return is_clear and not self.wheel and not any(slot.meets(x, hole) for x in others)

    def slot_contours(self, hole: float) -> list[list[Edge]]:
        return [round_the(x.centres(hole), hole / 2) for x in self.slots if self.is_cut(x, hole)]

    def plate(self, hole: float) -> list[list[Edge]]:
        """Its outline, and then what is cut out of it."""
        drilled = (x for k, x in enumerate(self.holes) if self.is_drilled(k, hole))
        holes = [circle(x, hole / 2) for x in drilled]
        return [self.outline(hole), *holes, *self.slot_contours(hole)]

    def left_uncut(self, hole: float) -> list[str]:
        """A note for each slot and hole that is not made."""
        joints = enumerate(self.joints[2:], 2)
        return [
            f"The guide of {x.joint} has no room for a slot, so none is cut; make it a rail"
            for x in self.slots
            if not self.is_cut(x, hole)
        ] + [
            f"{joint} is not in the wheel's solid middle, so it has no hole; give it an arm"
            for k, joint in joints
            if not self.is_drilled(k, hole)
        ]


def links_of(spread: Spread) -> list[Link]:
    """Every bar of the drawing whose ends are joints."""
    shapes, links = spread.shapes, []
    for number, shape in enumerate(shapes):
        holes = list(_holes(shapes, number)) if shape.kind == "link" else []
        if len(holes) < 2 or any(hole.joint is None for hole in holes):
            continue
        joints = [hole.joint or str(k + 1) for k, hole in enumerate(holes)]
        # The distances from the first two holes are enough to place every hole.
        pairs = [(a, b) for a, b in combinations(range(len(holes)), 2) if a < 2]
        slots = shape._radial_slots
        bands = {pair: spread.of(partial(_distance, holes, pair)) for pair in pairs}
        links.append(
            Link(
                shape.label.removesuffix("_length") or shape._name or "-".join(joints),
                joints,
                _in_own_axes(holes, shapes),
                _placed(holes, shapes),
                bands | ({(0, 1): Band()} if slots else {}),  # a wheel is cut as it is drawn
                [spread.of(partial(_along, holes, k)) for k in range(len(holes))],
                [spread.of(partial(_across, holes, k)) for k in range(len(holes))],
                [_slot(spread, holes, number, k) for k in range(len(shape._guides))],
                GenevaWheel(slots, _distance(holes, (0, 1), shapes)) if slots else None,
                stock=shape._stock,
            )
        )
    return links


class _Hole(NamedTuple):
    """A point of a shape. `joint` is None where no pin is drawn."""

    shape: int
    point: int
    joint: str | None


def _holes(shapes: Sequence[Shape], number: int) -> Iterator[_Hole]:
    """The distinct points of a link's shape, and a second roller if the link carries one.

    Joints are told apart by their whole paths, since two may coincide at one machine angle.
    """

    def is_same(a: Array, b: Array) -> bool:
        return bool((np.abs(a - b) < _SAME_PLACE).all())

    paths = (shapes[number].points @ (1, 1j)).T
    marks = [(x.points[:, 0] @ (1, 1j), x.label) for x in shapes if x.kind in ("pin", "pivot")]
    for point, path in enumerate(paths):
        if not any(is_same(path, earlier) for earlier in paths[:point]):
            names = [name for at, name in marks if is_same(at, path)]
            yield _Hole(number, point, next(filter(None, names), "") if names else None)
    for other, shape in enumerate(shapes):
        if shape._name == ROLLERS and any(is_same(shape.points[:, 0] @ (1, 1j), x) for x in paths):
            second = shape.points[:, 1] @ (1, 1j)
            if all(np.ptp(np.abs(second - path)) < _SAME_PLACE for path in paths):
                yield _Hole(other, 1, "second roller")


def _placed(holes: Sequence[_Hole], shapes: Sequence[Shape]) -> Array:
    return np.array([complex(*shapes[x.shape].in_frame(0)[x.point]) for x in holes])


def _in_own_axes(holes: Sequence[_Hole], shapes: Sequence[Shape]) -> Array:
    places = _placed(holes, shapes)
    return (places - places[0]) * np.exp(-1j * np.angle(places[1] - places[0]))


def _distance(holes: Sequence[_Hole], pair: tuple[int, int], shapes: Sequence[Shape]) -> float:
    return float(abs(np.diff(_placed(holes, shapes)[list(pair)])[0]))


def _along(holes: Sequence[_Hole], number: int, shapes: Sequence[Shape]) -> float:
    return float(_in_own_axes(holes, shapes)[number].real)


def _across(holes: Sequence[_Hole], number: int, shapes: Sequence[Shape]) -> float:
    return float(_in_own_axes(holes, shapes)[number].imag)


def _slot(spread: Spread, holes: Sequence[_Hole], shape: int, number: int) -> Slot:
    def left_of(hole: int, shapes: Sequence[Shape]) -> float:
        guide = shapes[shape]._guides[number]
        return float(((_placed(holes, shapes)[hole] - guide.origin[0]) / guide.way[0]).imag)

    guide, (first, second, *_) = spread.shapes[shape]._guides[number], _placed(holes, spread.shapes)
    back = np.exp(-1j * np.angle(second - first))
    origin, way = complex((guide.origin[0] - first) * back), complex(guide.way[0] * back)
    low, high = extent(guide.travel)
    offsets = []
    for hole in (0, 1):
        size, band = left_of(hole, spread.shapes), spread.of(partial(left_of, hole))
        offsets.append((size, band) if size > _SAME_PLACE else (-size, band.negated))
    return Slot(guide.joint, (origin + low * way, origin + high * way), way, offsets)


def pin_size(links: Sequence[Link], given: float | None) -> float:
    """One hole diameter for all the links, since they share their pins."""
    return min((link.hole_size(given) for link in links), default=_USUAL_HOLE)


def parts_among(links: Sequence[Link], *, by_name: bool) -> list[Link]:
    """The distinct parts to make. Links with the same holes are counted as one, unless `by_name`.

    The links of a custom study are kept apart by name, since the user has named each.
    """
    kept: list[Link] = []
    for link in links:
        alike = (k for k, x in enumerate(kept) if not by_name and _is_twin(x, link))
        if (k := next(alike, None)) is None:
            kept.append(link)
        else:
            kept[k] = replace(kept[k], count=kept[k].count + 1)
    return kept


def _is_twin(one: Link, other: Link) -> bool:
    is_plain = not any(x.slots or x.wheel for x in (one, other))
    is_alike = is_plain and one.holes.shape == other.holes.shape
    is_alike = is_alike and _section_of(one) == _section_of(other)
    return is_alike and np.allclose(one.holes, other.holes, 0, _SAME_PLACE)


def _section_of(link: Link) -> str:
    return str(link.stock[1:]) if link.stock else ""
