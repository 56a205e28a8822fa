"""Reads the outlines of a DXF drawing."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from optikin._errors import InputError
from optikin.components.outlines import Contour, encloses, joined, nearly_closed
from optikin.study.document import Document
from optikin.study.sources import Sources

_CHORD = 1e-5  # curves are followed this closely, and ends this near each other are joined
_MOST_ENTITIES = 5000
_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_NOTES = ("TEXT", "MTEXT", "DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "ATTDEF")
_NO_METAL = (*_NOTES, "POINT", "HATCH", "TOLERANCE", "XLINE", "RAY", "VIEWPORT")


def read_drawing(name: str, document: Document, sources: Sources) -> tuple[Contour, ...]:
    content = sources.read(name, megabytes=20)
    try:
        contours, notes = _contours(content)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for note in notes:
        document.note(f"{name}: {note}")
    return contours


@lru_cache(maxsize=8)
def _contours(content: bytes) -> tuple[tuple[Contour, ...], list[str]]:
    try:
        drawing, notes = _opened(content), list[str]()
        metre, entities = _size_of_unit(drawing, notes), list(_shown(drawing, drawing.modelspace()))
        pieces = [x for each in entities if each.dxftype() in _CURVES for x in _pieces(each, metre)]
    except InputError:
        raise
    except Exception as error:  # ezdxf raises whatever its parsers meet
        raise InputError(f"is not a readable DXF file ({error}); save it again as DXF") from None
    if unread := Counter(
        x.dxftype() for x in entities if x.dxftype() not in (*_CURVES, *_NO_METAL)
    ):
        listed = ", ".join(f"{count} {kind}" for kind, count in unread.items())
        raise InputError(f"holds {listed}, which are no outlines; export the part's edges alone")
    if not pieces:
        raise InputError("has no lines, arcs, polylines or splines in its model space")
    contours = joined(pieces, _CHORD)
    if gap := nearly_closed(contours):
        notes.append(
            f"an outline is open by {1000 * gap:.2g} mm, so it has no inside; close it if "
            "that is meant"
        )
    if any(
        a is not b and a.layer == b.layer and all(encloses(a, x) for x in b.points[:3])
        for a in contours[:50]
        for b in contours
    ):
        notes.append(
            "a closed outline counts as solid, holes too; closed = false takes lines alone"
        )
    return tuple(contours), notes


def _opened(content: bytes) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    if content.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(content))
    if content.startswith(b"AC10"):
        raise InputError("is a DWG file; save it as DXF")
    if not content.rstrip(b"\r\n\x1a\0 ").endswith(b"EOF"):
        raise InputError("is no DXF file, or is cut short; save it again as DXF")
    return recover.read(io.BytesIO(content))[0]


def _size_of_unit(drawing: Any, notes: list[str]) -> float:
    from ezdxf import units
    from ezdxf.enums import InsertUnits

    # R12 has no units, and ezdxf fills in metres where a file has no header.
    stated = drawing.loaded_dxfversion > "AC1009" and drawing.units
    if not stated:
        notes.append("states no unit, so it is read as millimetres")
    size = units.conversion_factor(InsertUnits(stated or units.MM), InsertUnits.Meters)
    return float(f"{size:.7g}")


def _shown(drawing: Any, entities: Iterable[Any], depth: int = 0) -> Iterator[Any]:
    """With blocks taken apart, and without what is on a hidden layer."""
    for number, entity in enumerate(entities):
        if number >= _MOST_ENTITIES or depth > 8:
            raise InputError("has too many entities or nested blocks; keep the outline alone")
        name = entity.dxf.layer
        layer = drawing.layers.get(name) if name in drawing.layers else None
        if entity.dxf.invisible or (layer and (layer.is_off() or layer.is_frozen())):
            continue
        if entity.dxftype() != "INSERT":
            yield entity
            continue
        for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
            for part in _shown(drawing, insert.virtual_entities(), depth + 1):
                part.dxf.layer = name if part.dxf.layer == "0" else part.dxf.layer
                yield part


def _pieces(entity: Any, metre: float) -> Iterator[Contour]:
    from ezdxf import path

    kind, layer = entity.dxftype(), entity.dxf.layer
    if kind in ("LWPOLYLINE", "POLYLINE") and entity.has_width:
        raise InputError("has a polyline with a width; draw its edges, or give the shape a radius")
    if kind in ("LWPOLYLINE", "POLYLINE") and entity.has_arc:
        for part in entity.virtual_entities():
            yield from (x._replace(layer=layer) for x in _pieces(part, metre))
        return
    if kind == "CIRCLE":
        centre = entity.ocs().to_wcs(entity.dxf.center)
        yield Contour(
            (complex(centre.x, centre.y) * metre,), True, entity.dxf.radius * metre, layer
        )
        return
    curve = entity if hasattr(entity, "flattening") else path.make_path(entity)
    corners = list(curve.flattening(_CHORD / metre))
    if corners and max(x.z for x in corners) - min(x.z for x in corners) > _CHORD / metre:
        raise InputError(f"a {kind} does not lie in the xy plane; export a flat view")
    if len(corners) > 1:
        yield Contour(tuple(complex(x.x, x.y) * metre for x in corners), False, 0.0, layer)
