"""Joins the loose lines of a drawing into solid outlines, with Shapely.

Whatever the lines enclose is solid, however they repeat, cross or overshoot. Lengths are in metres.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from optikin._batch import Array
from optikin.geometry.outlines import Contour

CHORD = 1e-5  # curves are followed this closely, and ends this near a line are joined to it
_GRID = 1e-8  # lines are cut where they cross, at points that are rounded to this
_SMALL_GAP = 0.03  # of the size of the lines that are left open: such a gap is closed too
_MANY_LOOSE_LINES = 0.1  # of the length of the closed outlines
_PARALLEL, _COMPARED_POINTS = 0.01, 200  # the share by which the gap of parallel loops may vary


class Joined(NamedTuple):
    """`gap` is the widest one over `CHORD` that was closed, and `loose` the length of the lines
    that enclose nothing, if that is much. `has_holes` says that an outline lay inside another."""

    contours: list[Contour]
    gap: float = 0.0
    loose: float = 0.0
    has_holes: bool = False


def as_lines(pieces: Sequence[Contour]) -> Joined:
    """Join the pieces end to end, without filling what they enclose. Circles stay as they are."""
    lines = _merged([_line(piece) for piece in pieces if not piece.radius])
    return Joined([*(piece for piece in pieces if piece.radius), *map(_contour, lines)])


def as_solids(pieces: Sequence[Contour]) -> Joined:
    circles = sorted((piece for piece in pieces if piece.radius), key=lambda x: -x.radius)
    lines = [_line(piece) for piece in pieces if not piece.radius]
    lines += _bridges(lines, lines, CHORD)
    solid, loose, gap = _enclosed(lines), _loose(lines), 0.0
    # Gaps, and circles that were not trimmed, may be all that keeps the other lines open.
    if loose:
        reach = _SMALL_GAP * _size(loose)
        rims = [disc.exterior for disc in map(_disc, circles) if _touches(disc.exterior, loose)]
        bridges = _bridges(loose, [*loose, *rims, *_rims(solid)], max(reach, 2 * CHORD))
        closed = _enclosed([*lines, *rims, *bridges])
        before = shapely.union_all([solid, *map(shapely.Polygon, rims)])
        if closed.area - before.area > max(reach, CHORD) ** 2:
            lines, solid = [*lines, *rims, *bridges], closed
            loose = _loose(lines)
            gap = max((x.length for x in bridges if x.length > 2 * CHORD), default=0.0)

    kept, covered, has_holes = [], solid.buffer(2 * CHORD), _has_holes(lines)
    for circle in circles:  # each is exact, and far quicker to measure than a polygon
        if covered.covers(disc := _disc(circle)):
            has_holes |= not _touches(disc.exterior, _rims(solid))
        else:
            kept.append(circle)
            covered = covered.union(disc.buffer(2 * CHORD))
    loose = [line for line in loose if not covered.covers(line)]
    outlines = [_contour(rim.simplify(10 * _GRID)) for rim in _rims(solid)]
    length = sum(line.length for line in loose)
    is_much = length > _MANY_LOOSE_LINES * covered.length
    return Joined([*outlines, *kept, *map(_contour, loose)], gap, length * is_much, has_holes)


def lies_within(piece: Contour, contours: Sequence[Contour]) -> bool:
    """Whether the closed outlines among the `contours` cover `piece`."""
    solids = (_disc(x) if x.radius else shapely.Polygon(_line(x)) for x in contours if x.closed)
    grown = shapely.union_all([solid.buffer(10 * CHORD) for solid in solids])
    return bool(grown.covers(_line(piece)))


def rims_of(contours: Sequence[Contour], chord: float) -> list[Array]:
    """The outer edge of each solid that the closed `contours` make together, as x + iy."""
    closed = (x for x in contours if x.closed)
    solids = [_disc(x, chord) if x.radius else shapely.Polygon(_line(x)) for x in closed]
    rims = _rims(shapely.union_all(solids)) if solids else []
    return [np.array(_contour(rim).points) for rim in rims]


def inner_of_a_parallel_pair(loops: Sequence[Array]) -> Array | None:
    """Of nested loops: the inner of the outermost two that are a constant distance apart, as the
    flanks of a groove are. None if there are no such two."""
    by_size = sorted(loops, key=lambda loop: -np.abs(loop).max())
    for outer, inner in pairwise(by_size):
        some = inner[:: 1 + len(inner) // _COMPARED_POINTS]
        rim = _line(Contour(tuple(outer.tolist()), True))
        gaps = shapely.distance(shapely.points(some.real, some.imag), rim)
        if np.ptp(gaps) < _PARALLEL * gaps.mean():
            return inner
    return None


def _line(piece: Contour) -> Any:
    points = np.array(piece.points + piece.points[:1] * piece.closed)
    return shapely.LineString(np.column_stack([points.real, points.imag]))


def _disc(circle: Contour, chord: float = CHORD) -> Any:
    # A chord over the angle a lies radius * a^2 / 8 inside its circle.
    chords = np.pi / 2 * np.sqrt(circle.radius / (8 * chord))
    centre = shapely.Point(circle.points[0].real, circle.points[0].imag)
    return centre.buffer(circle.radius, quad_segs=int(np.clip(chords + 1, 4, 1000)))


def _contour(line: Any) -> Contour:
    points = tuple((shapely.get_coordinates(line) @ (1, 1j)).tolist())
    return Contour(points[:-1], True) if line.is_closed else Contour(points, False)


def _size(lines: Sequence[Any]) -> float:
    left, bottom, right, top = shapely.total_bounds(lines)
    return float(np.hypot(right - left, top - bottom))


def _touches(line: Any, others: Sequence[Any]) -> bool:
    return bool(len(others)) and bool((shapely.distance(line, others) <= 2 * CHORD).any())


def _noded(lines: Sequence[Any]) -> Any:
    """The lines, split wherever they cross and with duplicates removed."""
    return shapely.union_all(lines, grid_size=_GRID)


def _merged(lines: Sequence[Any]) -> list[Any]:
    pieces = [x for x in shapely.get_parts(_noded(lines)) if x.length]
    return list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces))))


def _faces(lines: Sequence[Any]) -> list[Any]:
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(_noded(lines))))
    return [face for face in faces if face.area > CHORD**2]


def _enclosed(lines: Sequence[Any]) -> Any:
    return shapely.union_all([shapely.Polygon(face.exterior) for face in _faces(lines)])


def _has_holes(lines: Sequence[Any]) -> bool:
    return any(face.interiors for face in _faces(lines))


def _rims(solid: Any) -> list[Any]:
    return [part.exterior for part in shapely.get_parts(solid)]


def _loose(lines: Sequence[Any]) -> list[Any]:
    """The lines outside all that they enclose, joined end to end."""
    solid = _enclosed(lines).buffer(10 * _GRID)
    shapely.prepare(solid)
    outside = [x for x in shapely.get_parts(_noded(lines)) if not solid.covers(x)]
    return [line for line in _merged(outside) if line.length > 2 * CHORD]


def _bridges(lines: Sequence[Any], targets: Sequence[Any], reach: float) -> list[Any]:
    """Short lines that join each free end of the `lines` to the nearest target within `reach`.

    `targets` must start with the `lines` themselves. An end may also join its line's other end.
    """
    tree, bridges = shapely.STRtree(targets), []
    for own, line in enumerate(lines):
        ends = [] if line.is_closed else list(shapely.get_point(line, [0, -1]))
        for end, other_end in zip(ends, ends[::-1], strict=True):
            near = [targets[k] for k in tree.query(end, "dwithin", reach) if k != own]
            near += [other_end] if line.length > 2 * end.distance(other_end) else []
            ways = [shapely.shortest_line(end, target) for target in near]
            bridge = min(ways, key=lambda way: way.length, default=None)
            if bridge is not None and 0 < bridge.length <= reach:
                bridges.append(bridge)
    return bridges
