"""The links of a design as plates with holes, taken from its drawing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from optikin._errors import InputError
from optikin.mechanism.shapes import Shape
from optikin.numerics.batch import Array
from optikin.report.exports.contours import Edge, round_the
from optikin.report.exports.subject import Subject

_SAME = 1e-9
_USUAL_HOLE = 0.01


@dataclass(frozen=True)
class Link:
    """`holes` are in its own axes, x from the first to the second; `placed` is at the start.

    `bands` has, for each pair of holes, the most that the tolerances move their distance.
    """

    name: str
    joints: list[str]
    holes: Array
    placed: Array
    bands: Array
    count: int = 1

    def pairs(self) -> list[tuple[int, int]]:
        """Those whose distances place every hole."""
        return [(a, b) for a, b in combinations(range(len(self.holes)), 2) if a < 2]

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


def links_of(subject: Subject, case: str | None, shapes: Sequence[Shape]) -> list[Link]:
    """Every bar of the drawing whose ends are joints."""
    marks = [(x.in_frame(0)[0] @ (1, 1j), x.label) for x in shapes if x.kind in ("pin", "pivot")]
    moved = list(_at_the_ends_of_bands(subject, case))
    links = []
    for number, shape in enumerate(x for x in shapes if x.kind == "link"):
        points = shape.in_frame(0) @ (1, 1j)
        own = [k for k, z in enumerate(points) if not (np.abs(points[:k] - z) < _SAME).any()]
        labels = [[name for at, name in marks if abs(at - z) < _SAME] for z in points[own]]
        if len(own) < 2 or not all(labels):  # it is drawn as a bar, but has no holes
            continue
        placed = points[own]
        bands = np.zeros((len(own), len(own)))
        for ends in moved:
            changes = [np.abs(_distances(each[number][own]) - _distances(placed)) for each in ends]
            bands += np.fmax(*changes)
        joints = [next(filter(None, names), str(k + 1)) for k, names in enumerate(labels)]
        way = (placed[1] - placed[0]) / abs(placed[1] - placed[0])
        name = shape.label.removesuffix("_length") or shape._name or "-".join(joints)
        links.append(Link(name, joints, (placed - placed[0]) / way, placed, bands))
    return links


def alike(links: Sequence[Link], *, by_name: bool) -> list[Link]:
    """A study's own names keep its links apart; a built-in machine's twins are one part."""
    kept: list[Link] = []
    for link in links:
        same = (
            k
            for k, x in enumerate(kept)
            if not by_name
            and x.holes.shape == link.holes.shape
            and np.allclose(x.holes, link.holes, 0, _SAME)
        )
        if (k := next(same, None)) is None:
            kept.append(link)
        else:
            kept[k] = replace(kept[k], count=kept[k].count + 1)
    return kept


def _distances(places: Array) -> Array:
    return np.abs(places[:, None] - places)


def _at_the_ends_of_bands(subject: Subject, case: str | None) -> Iterator[list[list[Array]]]:
    """For each tolerance, and each of its two ends, the links' joints."""
    study = subject.study
    assert study.model.draw
    for given in (x for x in study.problem.inputs if x.tolerance):
        ends = []
        for way in (1, -1):
            value = float(subject.design[given.name]) + way * given.tolerance
            d = study.any_design({**subject.design, given.name: value}, case)
            with np.errstate(all="ignore"):
                shapes = study.model.draw(d, np.linspace(0, 1, 3)[None])
            ends.append([x.in_frame(0) @ (1, 1j) for x in shapes if x.kind == "link"])
        yield ends
