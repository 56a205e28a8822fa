"""Reads the outlines of a DXF drawing."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from optikin._errors import InputError, suggest
from optikin.geometry.joining import CHORD, Joined, as_lines, as_solids, lies_within
from optikin.geometry.outlines import Contour, size_text
from optikin.study.custom.dxf_curves import CURVES, flattened
from optikin.study.custom.dxf_entities import Shown, opened, shown_in
from optikin.study.reading.document import Document
from optikin.study.reading.sources import Sources
from optikin.units.parsing import conversion, parse_unit

_MOST_CURVES = 5000
_NOTES = ("TEXT", "MTEXT", "DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "ATTDEF")
_NO_METAL = (*_NOTES, "ACAD_TABLE", "POINT", "TOLERANCE", "XLINE", "RAY", "VIEWPORT")
_CENTRE_LINE = re.compile(r"center|centre|mittel|dash_?dot|iso(04|08|10)w|осев|осьов", re.I)


def read_drawing(
    name: str, keys: Mapping[str, Any], document: Document, sources: Sources
) -> tuple[Contour, ...]:
    """`keys` are those written beside the file's name: `layer`, `unit` and `closed`."""
    content = sources.read(name, megabytes=20)
    try:
        metre = conversion(parse_unit(keys["unit"]), parse_unit("m")) if "unit" in keys else None
    except InputError as error:
        raise InputError(f"unit: {error}") from None
    try:
        contours, notes = _contours(content, keys.get("layer"), metre, keys.get("closed", True))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for note in notes:
        document.note(f"{name}: {note}")
    return contours


@lru_cache(maxsize=8)
def _contours(
    content: bytes, layer: str | None, metre: float | None, is_solid: bool
) -> tuple[tuple[Contour, ...], list[str]]:
    joined, notes = joined_lines(content, layer, metre, is_solid=is_solid, chord=CHORD)
    return tuple(joined.contours), [*notes, *_doubts(joined)]


def joined_lines(
    content: bytes, layer: str | None, metre: float | None, *, is_solid: bool, chord: float
) -> tuple[Joined, list[str]]:
    """The drawing's lines, within `chord` of its curves, and notes on what was left out.

    `metre` is the size of the drawing's unit, if the study gives it.
    """
    notes: list[str] = []
    try:
        drawing = opened(content, notes)
        metre = metre or _size_of_unit(drawing, content, notes)
        shown = _on_layer([x for x in shown_in(drawing) if _kind(x) not in _NO_METAL], layer, notes)
        curves = _without_centre_lines(_curves_among(shown), notes)
        pieces = [piece for each in curves for piece in _pieces(each, metre, chord)]
        hatches = [
            x for each in shown if _kind(each) == "HATCH" for x in _pieces(each, metre, CHORD)
        ]
    except InputError:
        raise
    except Exception as error:  # ezdxf raises whatever its parsers meet
        raise InputError(f"is not a readable DXF file ({error}); save it again as DXF") from None
    joined = as_solids(pieces) if is_solid else as_lines(pieces)
    if not joined.contours:
        raise InputError("has no lines, arcs, polylines or splines in its model space")
    if is_solid and not all(lies_within(hatch, joined.contours) for hatch in hatches):
        notes.append("a hatch without an outline is left out; draw its outline if it is metal")
    return joined, notes


def _kind(shown: Shown) -> str:
    entity, kind = shown.entity, str(shown.entity.dxftype())
    is_mesh = kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)
    return "MESH" if is_mesh else kind


def _size_of_unit(drawing: Any, content: bytes, notes: list[str]) -> float:
    from ezdxf import units
    from ezdxf.enums import InsertUnits

    stated = b"$INSUNITS" in content and drawing.units  # ezdxf fills in metres where it is missing
    if not stated:
        notes.append('states no unit, so it is read as millimetres; give unit = "mm" or another')
    size = units.conversion_factor(InsertUnits(stated or units.MM), InsertUnits.Meters)
    return float(f"{size:.7g}")


def _on_layer(shown: list[Shown], layer: str | None, notes: list[str]) -> list[Shown]:
    if layer is None:
        return shown
    own = [x for x in shown if x.layer.casefold() == layer.casefold()]
    held = {x.layer for x in shown if layer.casefold() in map(str.casefold, x.holders)}
    if not own:
        fix = suggest(layer, dict.fromkeys(x.layer for x in shown))
        raise InputError(f"nothing is on the layer '{layer}', or it is off; {fix}")
    if others := sorted(held - {x.layer for x in own}):
        notes.append(
            f"a block on the layer '{layer}' has lines on {', '.join(others)}, which are left out"
        )
    return own


def _curves_among(shown: list[Shown]) -> list[Shown]:
    for reference in (x.entity.dxf.name for x in shown if _kind(x) == "INSERT"):
        raise InputError(
            f"'{reference}' is an external reference, whose lines are in another file; bind it, "
            "and save the drawing again"
        )
    if unread := Counter(kind for x in shown if (kind := _kind(x)) not in (*CURVES, "HATCH")):
        listed = ", ".join(f"{count} {kind}" for kind, count in unread.items())
        raise InputError(
            f"holds {listed}, which are not outlines; name the layer that has the part's edges, or "
            "export those alone"
        )
    curves = [x for x in shown if _kind(x) in CURVES]
    if len(curves) > _MOST_CURVES:
        raise InputError(
            f"has {len(curves):,} lines and curves, over the limit of {_MOST_CURVES:,}; name one "
            "layer, or simplify it"
        )
    return curves


def _without_centre_lines(curves: list[Shown], notes: list[str]) -> list[Shown]:
    """Drop the curves whose line type marks a centre line, unless that would drop them all."""
    centre_lines = [x.linetype for x in curves if _CENTRE_LINE.search(x.linetype)]
    if len(centre_lines) in (0, len(curves)):
        return curves
    notes.append(
        f"left out {len(centre_lines)} of {len(curves)} lines as centre lines (line type "
        f"{centre_lines[0].upper()}); draw any that are metal as continuous"
    )
    return [x for x in curves if not _CENTRE_LINE.search(x.linetype)]


def _pieces(shown: Shown, metre: float, chord: float) -> Iterator[Contour]:
    entity, matrix = shown.entity, np.array(list(shown.matrix.rows())) * metre
    turn, shift = matrix[:3, :3], matrix[3, :3]
    largest, least = np.linalg.svd(turn[:2, :2], compute_uv=False)
    for points in flattened(entity, chord / largest) if largest else ():
        points = points.reshape(-1, 3) @ turn + shift
        if len(points) < 2:
            continue
        if np.ptp(points[:, 2]) > CHORD:
            raise InputError(f"a {_kind(shown)} does not lie in the xy plane; export a flat view")
        if _kind(shown) == "CIRCLE" and np.isclose(least, largest, rtol=1e-9, atol=0):
            x, y, _ = np.array(entity.ocs().to_wcs(entity.dxf.center)) @ turn + shift
            yield Contour((complex(x, y),), True, float(abs(entity.dxf.radius) * largest))
        elif np.ptp(points, axis=0).any():
            yield Contour(tuple((points[:, :2] @ (1, 1j)).tolist()), False)


def _doubts(joined: Joined) -> Iterator[str]:
    if joined.gap:
        yield (
            f"an outline is open by {1000 * joined.gap:.2g} mm, and is read as closed and solid; "
            "write closed = false to read the lines only"
        )
    if joined.loose:
        lines = [x for x in joined.contours if not x.closed]
        yield (
            f"{1000 * joined.loose:.4g} mm of lines, which span {size_text(lines)}, make no closed "
            "outline and so have no inside; close them, or write closed = false if that is meant"
        )
    if joined.has_holes:
        yield (
            "a closed outline counts as solid, holes too; write closed = false to read the lines "
            "only"
        )
