"""What a CAD program shows of a DXF file's model space, with its blocks taken apart."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from optikin._errors import InputError

_DEEPEST_BLOCK = 16
_MOST_ENTITIES = 1_000_000  # with every block counted as often as it is inserted
_DELETED = re.compile(r"(?:Deleted|Removed) (?:entity )?(\w*LINE|ARC|CIRCLE|ELLIPSE|INSERT)")


class Shown(NamedTuple):
    """An entity, with the layer and the line type in which it appears.

    `matrix` takes it from its block to the model space, and `holders` are the layers of the
    inserts that it lies in.
    """

    entity: Any
    layer: str
    linetype: str
    matrix: Any
    holders: tuple[str, ...]


def opened(content: bytes, notes: list[str]) -> Any:
    from ezdxf import recover
    from ezdxf.audit import AuditError
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    if content.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(content))
    if content.startswith(b"AC10"):
        raise InputError("is a DWG file; save it as DXF")
    if not content.rstrip(b"\r\n\x1a\0 ").endswith(b"EOF"):
        raise InputError("is not a DXF file, or is cut short; save it again as DXF")
    drawing, auditor = recover.read(io.BytesIO(content))
    for fix in auditor.fixes:  # a small file may name a line type without defining it
        if fix.code == AuditError.UNDEFINED_LINETYPE and fix.entity and fix.data:
            fix.entity.dxf.unprotected_set("linetype", fix.data)
    if lost := [found[1] for x in auditor.fixes if (found := _DELETED.search(x.message))]:
        notes.append(f"a damaged {lost[0]} is left out; check the drawing, and save it again")
    return drawing


def shown_in(drawing: Any) -> Iterator[Shown]:
    """The visible entities, with blocks expanded. An INSERT stays only if its block is missing."""
    from ezdxf.math import Matrix44

    space = Shown(None, "0", "CONTINUOUS", Matrix44(), ())
    for number, shown in enumerate(_shown(drawing, drawing.modelspace(), space)):
        if number > _MOST_ENTITIES:
            raise InputError(
                f"has over {_MOST_ENTITIES:,} entities; save the outline in a file of its own"
            )
        if shown:
            yield shown


def _shown(drawing: Any, entities: Iterable[Any], block: Shown) -> Iterator[Shown | None]:
    """Yield each visible entity, and None for each hidden one or insert, so that all count."""
    if len(block.holders) > _DEEPEST_BLOCK:
        raise InputError(
            f"nests its blocks over {_DEEPEST_BLOCK} deep; save the outline in a file of its own"
        )
    for entity in entities:
        # In a block, layer 0 means the layer of the insert.
        name = block.layer if entity.dxf.layer == "0" else entity.dxf.layer
        layer = drawing.layers.get(name) if name in drawing.layers else None
        inherited = {"BYLAYER": layer.dxf.linetype if layer else "", "BYBLOCK": block.linetype}
        linetype = inherited.get(entity.dxf.linetype.upper(), entity.dxf.linetype)
        shown = block._replace(entity=entity, layer=name, linetype=linetype)
        inner = entity.block() if entity.dxftype() == "INSERT" else None
        if entity.dxf.invisible or (layer and layer.is_frozen()):
            yield None
        elif inner is None or (inner.block.is_xref and not len(inner)):
            yield None if layer and layer.is_off() else shown
        else:  # a layer that is off, unlike a frozen one, hides only what is on it
            for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                matrix, holders = insert.matrix44() @ block.matrix, (*block.holders, name)
                yield None
                yield from _shown(drawing, inner, shown._replace(matrix=matrix, holders=holders))
