"""Places for labels that keep clear of a drawing and of each other. mechanism.js does the same."""

from collections.abc import Sequence

import numpy as np

from optikin._batch import Array

# A label is tried in each direction from its anchor, at each gap in points, in this order.
_DIRECTIONS = np.exp(1j * np.radians([45, 135, -45, -135, 90, -90, 0, 180]))
_GAPS = (6, 12, 22, 36, 54)


def along(points: Array, spacing: float, *, closed: bool) -> Array:
    """Points about `spacing` apart along a polyline, as complex numbers."""
    z = points @ (1, 1j)
    z = np.r_[z, z[:1]] if closed else z
    z = z[np.isfinite(z)]
    if len(z) < 2:
        return z
    run = np.r_[0, np.cumsum(np.abs(np.diff(z)))]
    return np.interp(np.linspace(0, run[-1], int(min(run[-1] / spacing, 2000)) + 2), run, z)


def clear_places(anchors: Sequence[complex], sizes: Sequence[complex], ink: Array) -> list[complex]:
    """The middle of each label: the place nearest its anchor among those that cover the least.

    All is in typographic points, as complex numbers; a size is width + 1j * height. `ink` holds
    points along the drawing's lines. Covering an earlier label counts as much as 100 of those.
    """
    placed: list[tuple[complex, complex]] = []
    for anchor, size in zip(anchors, sizes, strict=True):
        edge = (
            _DIRECTIONS.real.round() * size.real + 1j * _DIRECTIONS.imag.round() * size.imag
        ) / 2
        tried = np.concatenate([anchor + edge + gap * _DIRECTIONS for gap in _GAPS])
        cost = _within(tried[:, None] - ink, size / 2 + 3 + 3j).sum(axis=1)
        for other, own in placed:
            cost = cost + 100 * _within(tried - other, (size + own) / 2 + 2 + 1j)
        placed.append((tried[cost.argmin()], size))
    return [place for place, _ in placed]


def _within(offset: Array, half: complex) -> Array:
    return (np.abs(offset.real) < half.real) & (np.abs(offset.imag) < half.imag)
