"""Outlines as a CAD drawing has them, and as they look once grown by a radius."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optikin.numerics.batch import Array


class Contour(NamedTuple):
    """`points` are x + iy, in metres. A circle is its centre, with a `radius`."""

    points: tuple[complex, ...]
    closed: bool
    radius: float = 0.0
    layer: str = ""


def grown(points: Array, radius: float, *, closed: bool) -> Array:
    """For drawing: once round the outside, with round corners."""
    points = points[np.r_[True, np.diff(points) != 0]]
    if len(points) == 1:
        return points + radius * np.exp(2j * np.pi * np.arange(48) / 48)
    if not closed:
        points = np.r_[points, points[-2:0:-1]]
    elif (points.conj() * np.roll(points, -1)).imag.sum() < 0:
        points = points[::-1]
    if not radius:
        return points
    ways, rim = np.exp(1j * np.angle(points - np.roll(points, 1))), []
    for point, before, after in zip(points, ways, np.roll(ways, -1), strict=True):
        turn = np.angle(after / before * np.exp(-1e-9j)) + 1e-9  # an end turns left, by half a turn
        if turn > 0:
            rim += [
                *(
                    point
                    - 1j * radius * before * np.exp(1j * np.linspace(0, turn, 2 + int(4 * turn)))
                )
            ]
        else:
            rim.append(
                point - 1j * radius * before * np.exp(0.5j * turn) / max(np.cos(turn / 2), 0.3)
            )
    return np.array(rim)


def encloses(polygon: Contour, point: complex) -> bool:
    """By its winding number."""
    arms = np.array(polygon.points) - point
    if polygon.radius or not polygon.closed:
        return bool(abs(arms[0]) < polygon.radius)
    return bool(abs(np.angle(np.roll(arms, -1) * arms.conj()).sum()) > np.pi)


def joined(pieces: Sequence[Contour], gap: float) -> list[Contour]:
    """Pieces of one layer whose ends are within `gap` of each other: each loop that they make, and
    what is left as lines."""
    found = [piece for piece in pieces if piece.closed]
    for layer in dict.fromkeys(piece.layer for piece in pieces):
        own = [piece.points for piece in pieces if piece.layer == layer and not piece.closed]
        ends = np.array([points[k] for points in own for k in (0, -1)])
        node = [int((np.abs(ends - end) <= gap).argmax()) for end in ends]
        # Each piece is two half-edges, 2k and 2k + 1. A face goes on by the sharpest left turn.
        halves = [points[::way] for points in own for way in (1, -1)]
        leaving: dict[int, list[int]] = {}
        for half in sorted(range(len(halves)), key=lambda k: _heading(halves[k])):
            leaving.setdefault(node[half], []).append(half)
        unused, covered = dict.fromkeys(range(len(halves))), set[int]()
        while unused:
            face = [next(iter(unused))]
            while face[-1] in unused:
                del unused[face[-1]]
                there = leaving[node[face[-1] ^ 1]]
                face.append(there[there.index(face[-1] ^ 1) - 1])
            loop = np.array([point for half in face[:-1] for point in halves[half][:-1]])
            if ((loop - loop[0]).conj() * np.roll(loop - loop[0], -1)).imag.sum() > gap * gap:
                found.append(Contour(tuple(loop.tolist()), True, 0.0, layer))
                covered.update(half // 2 for half in face)
        rest = {k for k in range(len(own)) if k not in covered}
        found += (Contour(line, False, 0.0, layer) for line in _lines(rest, halves, node, leaving))
    return found


def _heading(points: Sequence[complex]) -> float:
    return float(np.angle(next((x for x in points if x != points[0]), points[0]) - points[0]))


def _lines(
    left: set[int],
    halves: list[tuple[complex, ...]],
    node: list[int],
    leaving: dict[int, list[int]],
) -> Iterator[tuple[complex, ...]]:
    while left:
        left.remove(first := min(left))
        points = halves[2 * first]
        for last in (2 * first, 2 * first + 1):  # on from each of its ends
            while more := [half for half in leaving[node[last ^ 1]] if half // 2 in left]:
                left.remove((last := more[0]) // 2)
                points += halves[last][1:]
            points = points[::-1]
        yield points


def nearly_closed(contours: Sequence[Contour]) -> float:
    """The gap of a line that ends within a hundredth of its length of its start; or 0."""
    lines = (np.array(each.points) for each in contours if not each.closed)
    gaps = ((abs(x[0] - x[-1]), np.abs(np.diff(x)).sum()) for x in lines)
    return next((float(gap) for gap, length in gaps if gap < 0.01 * length), 0.0)
