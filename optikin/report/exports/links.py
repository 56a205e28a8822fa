"""The links of a design as plates with holes, taken from its drawing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from optikin._errors import InputError, warn
from optikin.mechanism.shapes import ROLLERS, Shape
from optikin.numerics.batch import Array
from optikin.report.exports.contours import Edge, round_the
from optikin.report.exports.spread import Band, Spread

_SAME = 1e-9
_USUAL_HOLE = 0.01


@dataclass(frozen=True)
class Link:
    """`holes` are in its own axes, x from the first to the second; `placed` is at the start.

    `bands` are those of the holes' distances, and `across` those of their y.
    """

    name: str
    joints: list[str]
    holes: Array
    placed: Array
    bands: dict[tuple[int, int], Band]
    across: list[Band]
    is_plain: bool  # a plate with holes, and no slot
    count: int = 1

    @property
    def closest(self) -> float:
        return float(min(abs(a - b) for a, b in combinations(self.holes, 2)))

    def hole_size(self, given: float | None) -> float:
        if given and given >= self.closest:
            raise InputError(
                f"hole: the holes of link {self.name} are {1000 * self.closest:g} mm apart, so "
                "these would run together; give a smaller one"
            )
        return given or min(_USUAL_HOLE, float(f"{self.closest / 2:.1g}"))

    def outline(self, hole: float) -> list[Edge]:
        return round_the(self.holes.tolist(), hole)


def links_of(spread: Spread) -> list[Link]:
    """Every bar of the drawing whose ends are joints."""
    shapes, links = spread.shapes, []
    for number, shape in enumerate(shapes):
        holes = list(_holes(shapes, number)) if shape.kind == "link" else []
        if len(holes) < 2 or any(hole.joint is None for hole in holes):
            continue
        joints = [hole.joint or str(k + 1) for k, hole in enumerate(holes)]
        # Of the distances, those that place every hole.
        pairs = [(a, b) for a, b in combinations(range(len(holes)), 2) if a < 2]
        links.append(
            Link(
                shape.label.removesuffix("_length") or shape._name or "-".join(joints),
                joints,
                _in_own_axes(holes, shapes),
                _placed(holes, shapes),
                {pair: spread.of(partial(_distance, holes, pair)) for pair in pairs},
                [spread.of(partial(_across, holes, k)) for k in range(len(holes))],
                not shape._is_slotted,
            )
        )
    return links


class _Hole(NamedTuple):
    """A point of a shape. `joint` is None where no pin is drawn."""

    shape: int
    point: int
    joint: str | None


def _holes(shapes: Sequence[Shape], number: int) -> Iterator[_Hole]:
    """Joints are told by their whole paths, since two may meet at one angle."""

    def is_same(a: Array, b: Array) -> bool:
        return bool((np.abs(a - b) < _SAME).all())

    paths = (shapes[number].points @ (1, 1j)).T
    marks = [(x.points[:, 0] @ (1, 1j), x.label) for x in shapes if x.kind in ("pin", "pivot")]
    for point, path in enumerate(paths):
        if not any(is_same(path, earlier) for earlier in paths[:point]):
            names = [name for at, name in marks if is_same(at, path)]
            yield _Hole(number, point, next(filter(None, names), "") if names else None)
    for other, shape in enumerate(shapes):
        if shape._name == ROLLERS and any(is_same(shape.points[:, 0] @ (1, 1j), x) for x in paths):
            second = shape.points[:, 1] @ (1, 1j)
            if all(np.ptp(np.abs(second - path)) < _SAME for path in paths):
                yield _Hole(other, 1, "second roller")


def _placed(holes: Sequence[_Hole], shapes: Sequence[Shape]) -> Array:
    return np.array([complex(*shapes[x.shape].in_frame(0)[x.point]) for x in holes])


def _in_own_axes(holes: Sequence[_Hole], shapes: Sequence[Shape]) -> Array:
    places = _placed(holes, shapes)
    return (places - places[0]) * np.exp(-1j * np.angle(places[1] - places[0]))


def _distance(holes: Sequence[_Hole], pair: tuple[int, int], shapes: Sequence[Shape]) -> float:
    return float(abs(np.diff(_placed(holes, shapes)[list(pair)])[0]))


def _across(holes: Sequence[_Hole], number: int, shapes: Sequence[Shape]) -> float:
    return float(_in_own_axes(holes, shapes)[number].imag)


def parts_among(links: Sequence[Link], *, by_name: bool) -> list[Link]:
    """A study's own names keep its links apart; a built-in machine's twins are one part."""
    kept: list[Link] = []
    for link in links:
        alike = (k for k, x in enumerate(kept) if not by_name and _is_twin(x, link))
        if not link.is_plain:
            warn(f"link {link.name} has a slot, so it gets no file of its own; see the layout")
        elif (k := next(alike, None)) is None:
            kept.append(link)
        else:
            kept[k] = replace(kept[k], count=kept[k].count + 1)
    return kept


def _is_twin(one: Link, other: Link) -> bool:
    return one.holes.shape == other.holes.shape and np.allclose(one.holes, other.holes, 0, _SAME)
