"""Reads the outline of an existing cam, from a DXF drawing or from a table of radii."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.components.cam_outlines import GivenOutline
from optikin.study.custom.motion_tables import read_by_angle
from optikin.study.reading.document import Document
from optikin.study.reading.sources import Sources
from optikin.units.parsing import conversion, parse_unit

_CHORD = 1e-7  # m: a cam's curves are followed this closely, a tenth of its finest accuracy
_ONE_TURN = 1 - 1e-5  # a row that is this far on from the first is the first again


def read_outline(
    name: str, keys: Mapping[str, Any], document: Document, sources: Sources
) -> GivenOutline:
    """`keys` are those written beside the file's name."""
    try:
        metre = conversion(parse_unit(keys["unit"]), parse_unit("m")) if "unit" in keys else None
    except InputError as error:
        raise InputError(f"unit: {error}") from None
    is_drawing = name.lower().endswith(".dxf")
    if (idle := "columns" if is_drawing else "layer") in keys:
        raise InputError(f"{idle} does not apply to {name}; remove it")
    if not is_drawing:
        return _measured(name, metre, keys.get("columns", {}), document, sources)
    content, is_groove = sources.read(name, megabytes=20), keys.get("closure") == "groove"
    try:
        outline, notes = _drawn(content, keys.get("layer"), metre, is_groove)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for note in notes:
        document.note(f"{name}: {note}")
    return outline


def _measured(
    name: str, metre: float | None, chosen: Any, document: Document, sources: Sources
) -> GivenOutline:
    rows = read_by_angle(name, "radius", "m", chosen, document, sources, unless_stated=metre)
    shares, radii = np.array(rows.shares), np.array(rows.lifts)
    if radii.min() <= 0:
        raise InputError(
            f"{name}: its radius is not above zero at {360 * shares[radii.argmin()]:g} deg; give "
            "the distances from the axis to the surface, or name a table of the lift as file"
        )
    closing = 0.0
    if shares[-1] - shares[0] > _ONE_TURN:
        closing, shares, radii = abs(radii[-1] - radii[0]), shares[:-1], radii[:-1]
    return GivenOutline(tuple((radii * np.exp(2j * np.pi * shares)).tolist()), True, closing)


@lru_cache(maxsize=8)
def _drawn(
    content: bytes, layer: str | None, metre: float | None, is_groove: bool
) -> tuple[GivenOutline, list[str]]:
    from optikin.geometry.joining import inner_of_a_parallel_pair, rims_of  # these load Shapely
    from optikin.study.custom.drawings import joined_lines

    joined, notes = joined_lines(content, layer, metre, is_solid=True, chord=_CHORD)
    if joined.gap or joined.loose:
        how = f" by {1000 * joined.gap:.2g} mm" if joined.gap else ""
        raise InputError(
            f"its outline is open{how}; close it, and if the drawing has other lines too, name the "
            "outline's layer"
        )
    rims = rims_of(joined.contours, _CHORD)
    round_the_axis = [rim for rim in rims if abs(_turns(rim).sum()) > np.pi]
    if not round_the_axis:
        raise InputError("no closed outline surrounds its origin; put the cam's axis at (0, 0)")
    (rim,), inner_flank = round_the_axis, None
    if is_groove and joined.has_holes:
        lines, _ = joined_lines(content, layer, metre, is_solid=False, chord=_CHORD)
        loops = (x for contour in lines.contours for x in rims_of([contour], _CHORD))
        inner_flank = inner_of_a_parallel_pair([x for x in loops if abs(_turns(x).sum()) > np.pi])
        rim = rim if inner_flank is None else inner_flank
    rim = rim if _turns(rim).sum() > 0 else rim[::-1]
    if (turns := _turns(rim)).min() <= 0:
        degrees = np.degrees(np.angle(rim[turns.argmin()])) % 360
        raise InputError(
            f"its outline overhangs near {degrees:.0f} deg, so no follower can run on it; check "
            "that the cam's axis is at (0, 0)"
        )
    outline = GivenOutline(tuple(rim.tolist()), False)
    if (joined.has_holes and inner_flank is None) or len(rims) > 1:
        radii = 1000 * outline.radii()[1]
        notes = [
            *notes,
            f"the cam is taken to be the outermost outline round the origin, whose radius runs "
            f"from {radii.min():.5g} to {radii.max():.5g} mm; name a layer if another is meant",
        ]
    return outline, notes


def _turns(rim: Array) -> Array:
    """The angle that each edge takes up, as seen from the origin."""
    return np.angle(np.roll(rim, -1) * rim.conj())
