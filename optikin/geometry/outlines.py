"""Outlines as a CAD drawing has them, and as they look once grown by a radius."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optikin._batch import Array


class Contour(NamedTuple):
    """`points` are x + iy, in metres. A circle is its centre, with a `radius`."""

    points: tuple[complex, ...]
    closed: bool
    radius: float = 0.0


def corners_of(contours: Sequence[Contour]) -> Array:
    """The contours' points; for a circle, two opposite corners of its bounding square."""
    square = np.array([1 + 1j, -1 - 1j])
    return np.concatenate([np.add.outer(x.points, x.radius * square).ravel() for x in contours])


def size_text(contours: Sequence[Contour]) -> str:
    corners = 1000 * corners_of(contours)
    return f"{np.ptp(corners.real):.6g} x {np.ptp(corners.imag):.6g} mm"


def grown(points: Array, radius: float, *, closed: bool) -> Array:
    """The outline offset outwards by `radius`, with round corners. It serves only for drawing."""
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
