"""Reads a curve from a DXF drawing, and spreads target points along a curve."""

from math import radians

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.geometry.outlines import Contour
from optikin.study.custom.drawings import read_drawing
from optikin.synthesis.reading.keys import PathKeys, Reader

POINTS_OF_AN_OUTLINE, POINTS_OF_AN_OPEN_CURVE = 120, 36
_FEWEST_AS_GIVEN, _UNEVEN = 24, 2.0  # points, and their longest gap over their shortest
_CORNER = radians(30)  # a polygon that turns by more at a point has a corner there
_POINTS_OF_A_CIRCLE = 360


def read_curve(keys: PathKeys, reader: Reader) -> tuple[Array, bool]:
    """The points of the drawing's one curve, and whether that is closed."""
    assert keys.file
    beside, document = (
        keys.model_dump(include={"layer", "unit"}, exclude_none=True),
        reader.document,
    )
    contours = read_drawing(keys.file, beside | {"closed": False}, document, reader.sources)
    if keys.outline is not False and not (len(contours) == 1 and contours[0].closed):
        # Its lines may have small gaps or overlap, and still enclose one area.
        notes = list(document.notes)
        solids = read_drawing(keys.file, beside, document, reader.sources)
        if len(solids) == 1 and solids[0].closed and not _has_holes(contours):
            contours = solids
        else:
            document.notes[:] = notes
    if len(contours) > 1:
        raise InputError(
            f"{keys.file}: has {len(contours)} separate curves; put the path alone on a layer, "
            "and name that with layer"
        )
    ((points, is_closed, radius),) = contours
    turns = np.arange(_POINTS_OF_A_CIRCLE) / _POINTS_OF_A_CIRCLE
    return (
        points[0] + radius * np.exp(2j * np.pi * turns) if radius else np.array(points)
    ), is_closed


def _has_holes(contours: tuple[Contour, ...]) -> bool:
    return sum(contour.closed for contour in contours) > 1


def points_of_outline(polygon: Array) -> Array:
    """The polygon's own points if they are about evenly spread, or else new ones that are."""
    gaps = np.abs(np.roll(polygon, -1) - polygon)
    is_even = gaps.max() <= _UNEVEN * gaps.min()
    if is_even and _FEWEST_AS_GIVEN <= len(polygon) <= POINTS_OF_AN_OUTLINE:
        return polygon
    return spread_along(np.r_[polygon, polygon[0]], POINTS_OF_AN_OUTLINE)[:-1]


def spread_along(line: Array, gaps: int) -> Array:
    """Points at so many equal `gaps` along a polyline. Each corner draws the nearest one to it."""
    line = line[np.r_[True, np.diff(line) != 0]]
    steps = np.diff(line)
    distances = np.r_[0, np.abs(steps).cumsum()]
    wanted = np.linspace(0, distances[-1], gaps + 1)
    corners = distances[1:-1][np.abs(np.angle(steps[1:] / steps[:-1])) > _CORNER]
    nearest = np.rint(corners / wanted[1]).astype(int)
    is_inner = (nearest > 0) & (nearest < gaps)
    wanted[nearest[is_inner]] = corners[is_inner]
    return np.interp(wanted, distances, line)
