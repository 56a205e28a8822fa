"""A DXF entity as points, in the coordinates of its own block."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from optikin._batch import Array
from optikin._errors import InputError

CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_FRAME_VERTEX = 16  # the flag of a spline-fit polyline's control points, which are not drawn
_FIRST_CHORDS = 4  # between two knots
_MOST_HALVINGS = 16


def flattened(entity: Any, error: float) -> Iterator[Array]:
    """Lines of points (x, y, z), which lie within `error` of the curve."""
    from ezdxf import path

    kind = entity.dxftype()
    if kind == "POLYLINE":
        entity.vertices[:] = [x for x in entity.vertices if not x.dxf.flags & _FRAME_VERTEX]
    if kind in ("LWPOLYLINE", "POLYLINE") and entity.has_width:
        raise InputError("has a polyline with a width; draw its edges, or give the shape a radius")
    if kind in ("LWPOLYLINE", "POLYLINE") and entity.has_arc:
        for part in entity.virtual_entities():
            yield from flattened(part, error)
    elif kind == "SPLINE":
        yield _followed(*_spline(entity), error)
    elif kind == "HATCH":
        yield from (np.array(list(x.flattening(error))) for x in path.from_hatch(entity))
    else:
        curve = entity if hasattr(entity, "flattening") else path.make_path(entity)
        yield np.array(list(curve.flattening(error)))


def _spline(entity: Any) -> tuple[Callable[[Array], Array], Array]:
    """The curve, and the knots of its domain. ezdxf would follow an unclamped spline beyond that
    domain, and would leave a closed one through fit points open."""
    if entity.closed and not entity.control_point_count():
        points = np.array([*entity.fit_points, entity.fit_points[0]])
        points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
        chords = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
        return make_interp_spline(chords, points, bc_type="periodic"), chords
    tool = entity.construction_tool()
    points, knots, degree = np.array(tool.control_points), np.array(tool.knots()), tool.degree
    weights = np.array(tool.weights() or np.ones(len(points)))[:, None]
    weighted = np.hstack([points * weights, weights])
    first, last = BSpline(knots, weighted, degree)(knots[[degree, -degree - 1]])
    if entity.closed and not np.allclose(first, last, rtol=0, atol=1e-6 * np.ptp(points)):
        # Some programs give only the closed polygon of its control points.
        weighted = np.vstack([weighted, weighted[:degree]])
        knots = np.arange(len(weighted) + degree + 1.0)
    spline = BSpline(knots, weighted, degree)
    return lambda t: spline(t)[:, :3] / spline(t)[:, 3:], np.unique(knots[degree:-degree])


def _followed(curve: Callable[[Array], Array], knots: Array, error: float) -> Array:
    """Points along `curve`. Each chord is halved until the curve's middle is within `error`."""
    places = np.arange(len(knots))
    t = np.interp(np.linspace(0, places[-1], _FIRST_CHORDS * places[-1] + 1), places, knots)
    for _ in range(_MOST_HALVINGS):
        points, middles = curve(t), (t[1:] + t[:-1]) / 2
        chords = np.diff(points, axis=0)
        areas = np.linalg.norm(np.cross(curve(middles) - points[:-1], chords), axis=1)
        is_coarse = areas > error * np.linalg.norm(chords, axis=1)
        if not is_coarse.any():
            break
        t = np.sort(np.r_[t, middles[is_coarse]])
    return curve(t)
