"""The order in which a linkage's links can be stacked, each in a layer of its own.

A pin runs through every layer between the links that it joins, and a pivot or a guide through every
layer between its link and the frame. So no other link that passes over it may lie in those layers.
"""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np
import shapely

from optikin._batch import Array
from optikin.synthesis.candidates.layout import Layout
from optikin.synthesis.kernels.records import FRAME
from optikin.synthesis.task import as_pairs


class Stack(NamedTuple):
    """The moving links from the frame outwards, each named by its joints.

    If it `needs_two_frames`, some pivots must come from a second frame beyond the last link.
    """

    layers: list[str]
    needs_two_frames: bool


class _Pin(NamedTuple):
    is_on_the_frame: bool
    joins: list[int]
    passed_by: list[int]

    def is_free(self, layers: Mapping[int, int], *, from_either_side: bool) -> bool:
        own, others = ([layers[x] for x in links] for links in (self.joins, self.passed_by))
        if not self.is_on_the_frame:
            return not any(min(own) < layer < max(own) for layer in others)
        return all(x > max(own) for x in others) or (
            from_either_side and all(x < min(own) for x in others)
        )


def stack_of(layout: Layout, places: Mapping[str, Array]) -> Stack | None:
    """`places` has each joint's path. None means that no order works, even without any widths."""
    moving = [link for link in layout.links if link != FRAME]
    pins = [pin for pin in _pins(layout, places) if pin.passed_by]
    for from_either_side in (False, True):
        for order in permutations(moving):
            layers = {link: layer for layer, link in enumerate(order)}
            if all(pin.is_free(layers, from_either_side=from_either_side) for pin in pins):
                return Stack(["-".join(layout.links[x].joints) for x in order], from_either_side)
    return None


def _pins(layout: Layout, places: Mapping[str, Array]) -> Iterator[_Pin]:
    links = {number: link for number, link in layout.links.items() if number != FRAME}
    frame = layout.links[FRAME]
    for joint, path in places.items():
        joins = [k for k, link in links.items() if joint in (*link.joints, *link.sliding)]
        is_on_the_frame = joint in (*frame.joints, *frame.sliding)
        if len(joins) + is_on_the_frame < 2:
            continue
        others = {
            k: np.stack([places[x] for x in links[k].joints], 1) for k in links.keys() - joins
        }
        if joint in frame.sliding:  # the guide is in the way along its whole length
            guide = shapely.LineString(as_pairs(path)).convex_hull
            block = [k for k in joins if links[k].on == joint]
            over = [k for k, x in others.items() if shapely.intersects(_hulls(x), guide).any()]
            yield _Pin(True, block, over)
            is_on_the_frame = False
        passed_by = [k for k, x in others.items() if _passes_over(x - path[:, None])]
        yield _Pin(is_on_the_frame, joins, passed_by)


def _passes_over(corners: Array) -> bool:
    """Whether the link passes over the origin, at a position or on its way to the next one."""
    return bool(
        shapely.intersects(
            _hulls(np.hstack([corners[:-1], corners[1:]])), shapely.Point(0, 0)
        ).any()
    )


def _hulls(corners: Array) -> Array:
    """The polygon round each row of points."""
    return np.asarray(shapely.convex_hull(shapely.multipoints(as_pairs(corners))))
