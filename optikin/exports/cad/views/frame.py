"""The dimensions that place a mechanism's fixed pivots and straight guides.

Each is dimensioned from the pivot that gives it the narrowest tolerance, and from the first pivot
where that makes no difference. A single datum would add up the tolerances along the way, and so
allow a distance between two other pivots that the study does not.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from optikin.exports.cad.spread import Band, Spread
from optikin.exports.cad.views.canvas import Canvas
from optikin.exports.cad.views.dimensions import toleranced, toleranced_angle
from optikin.geometry.shapes import ROLLERS, Shape

_DECIMALS = 9  # of a metre: sizes that agree in these are the same
_BAND_DECIMALS = 7  # likewise for a band, which comes from finite differences


def dimension_the_frame(canvas: Canvas, spread: Spread, low: complex) -> int:
    """`low` is the drawing's lower left corner. Returns the rows of dimensions under it."""
    shapes, rows = spread.shapes, {1: 0, 1j: 0}
    if not (pivots := [k for k, x in enumerate(shapes) if x.kind == "pivot"]):
        return 0
    for way, outwards in ((1, -1j), (1j, -1)):
        tree = _tree(spread, pivots, way)
        sized = ((abs(_offset(*pair, way, shapes)), pair, band) for pair, band in tree)
        for size, (first, second), band in sorted(sized):
            start, end = _place(first, shapes), _place(second, shapes)
            if round(size, _DECIMALS):
                rows[way] += 1
                base = low + outwards * canvas.size * (2 + 2.5 * rows[way])
                canvas.offset(start, end, base, way, band)
            elif (text := toleranced(canvas.unit, 0.0, band)) != "0":  # too short to dimension
                axis, origin = "x" if way == 1 else "y", shapes[first].label or "the next pivot"
                place = end + canvas.size * (1 - 2j if way == 1 else 1 - 3.5j)
                canvas.write(f"{axis} from {origin}: {text}", place, "DIMENSION")
    for number, shape in enumerate(shapes):
        if shape._name == ROLLERS:
            ends = _place(number, shapes, 0), _place(number, shapes)
            canvas.dimension(*ends, 3 * canvas.size, spread.of(partial(_length, number)))
        elif shape.kind == "guide" and shape.points.shape[:2] == (1, 2) and _length(number, shapes):
            _dimension_a_guide(canvas, spread, number, pivots)
    return rows[1]


def _tree(
    spread: Spread, pivots: Sequence[int], way: complex
) -> Iterator[tuple[tuple[int, int], Band]]:
    """The pairs of pivots to dimension along `way`, each with its band.

    They are a minimum spanning tree (Prim's algorithm) by the bands' widths. Among equal ones, a
    pivot that is in line with a placed one comes first, since it needs no dimension.
    """

    def cost(pair: tuple[int, int]) -> tuple[float, bool]:
        is_apart = bool(round(_offset(*pair, way, spread.shapes), _DECIMALS))
        return round(bands[pair].width, _BAND_DECIMALS), is_apart

    bands: dict[tuple[int, int], Band] = {}
    latest, waiting = pivots[0], list(pivots[1:])
    while waiting:
        bands |= {(latest, k): _band(spread, latest, k, way) for k in waiting}
        pair = min((pair for pair in bands if pair[1] in waiting), key=cost)
        yield pair, bands[pair]
        waiting.remove(latest := pair[1])


def _dimension_a_guide(canvas: Canvas, spread: Spread, guide: int, pivots: Sequence[int]) -> None:
    shapes = spread.shapes
    end, way = _place(guide, shapes), _heading(guide, shapes)
    bands = {pivot: _band(spread, pivot, guide, None) for pivot in pivots}
    pivot = min(pivots, key=lambda k: round(bands[k].width, _BAND_DECIMALS))
    if round(_offset(pivot, guide, None, shapes), _DECIMALS):
        base = end + 2 * canvas.size * way
        canvas.offset(_place(pivot, shapes), end, base, 1j * way, bands[pivot])
    elif (text := toleranced(canvas.unit, 0.0, bands[pivot])) != "0":
        origin = shapes[pivot].label or "the pivot"
        canvas.write(f"offset from {origin}: {text}", end + canvas.size * (1 - 2j), "DIMENSION")
    turn = spread.of(lambda among: float(np.angle(_heading(guide, among) / way)))
    slope = np.radians(round(float(np.degrees(np.angle(way))), 6) % 180)
    text = toleranced_angle(slope, turn)
    if text not in ("0°", "90°"):
        canvas.write(f"{text} to x", end + canvas.size * (1 + 1j), "DIMENSION")


def _place(number: int, shapes: Sequence[Shape], point: int = -1) -> complex:
    return complex(*shapes[number].in_frame(0)[point])


def _length(number: int, shapes: Sequence[Shape]) -> float:
    return abs(_place(number, shapes) - _place(number, shapes, 0))


def _heading(number: int, shapes: Sequence[Shape]) -> complex:
    return complex(np.exp(1j * np.angle(_place(number, shapes) - _place(number, shapes, 0))))


def _offset(pivot: int, number: int, way: complex | None, shapes: Sequence[Shape]) -> float:
    """A shape's signed distance from a pivot: along `way`, or else square to the shape."""
    apart = _place(number, shapes) - _place(pivot, shapes)
    return (apart / (way or 1j * _heading(number, shapes))).real


def _band(spread: Spread, pivot: int, number: int, way: complex | None) -> Band:
    """The band of the distance's magnitude. It is found with the sign, in case that is zero."""
    band = spread.of(partial(_offset, pivot, number, way))
    is_negative = round(_offset(pivot, number, way, spread.shapes), _DECIMALS) < 0
    return band.negated if is_negative else band
