"""Places for labels that keep clear of a drawing and of each other."""

from collections.abc import Sequence

import numpy as np

from optikin._batch import Array

# A label is tried in each direction from its anchor, at each gap in points, in this order.
_DIRECTIONS = np.exp(1j * np.radians([45, 135, -45, -135, 90, -90, 0, 180]))
_GAPS = (6, 12, 22, 36, 54)
_LABEL_COST = 100
LEADER_FROM = 13  # points: a label that is farther from its anchor gets a leader line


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
    """The middle of each label in a drawing that stands still; see `clear_offsets`."""
    offsets = clear_offsets([np.array([anchor]) for anchor in anchors], sizes, [ink])
    return [anchor + offset for anchor, offset in zip(anchors, offsets, strict=True)]


def clear_offsets(
    anchors: Sequence[Array],
    sizes: Sequence[complex],
    inks: Sequence[Array],
    room: tuple[complex, complex] | None = None,
) -> list[complex]:
    """From each label's anchor to its middle: the least offset among those that cover the least.

    All is in typographic points, as complex numbers; a size is width + 1j * height. An anchor has a
    place in each frame, and each of `inks` holds points along one frame's lines. Covering an
    earlier label counts as much as `_LABEL_COST` of those. A label leaves the `room`, which is
    given by its lower left and upper right corners, only if it has no place inside.
    """
    placed: list[tuple[Array, complex]] = []
    offsets = []
    for anchor, size in zip(anchors, sizes, strict=True):
        across, up = _DIRECTIONS.real.round() * size.real, _DIRECTIONS.imag.round() * size.imag
        tried = np.concatenate([(across + 1j * up) / 2 + gap * _DIRECTIONS for gap in _GAPS])
        middles = anchor[:, None] + tried  # (frames, tried)
        cost = np.zeros(len(tried))
        for own, ink in zip(middles, inks, strict=True):
            cost += _within(own[:, None] - ink, size / 2 + 3 + 3j).sum(axis=1)
        for other, its_size in placed:
            overlaps = _within(middles - other[:, None], (size + its_size) / 2 + 2 + 1j)
            cost += _LABEL_COST * overlaps.sum(axis=0)
        if room:
            low, high = room
            is_inside = _within(middles - (low + high) / 2, (high - low - size) / 2).all(axis=0)
            cost[~is_inside] += cost.max() + 1
        offsets.append(complex(tried[cost.argmin()]))
        placed.append((anchor + offsets[-1], size))
    return offsets


def _within(offset: Array, half: complex) -> Array:
    return (np.abs(offset.real) < half.real) & (np.abs(offset.imag) < half.imag)
