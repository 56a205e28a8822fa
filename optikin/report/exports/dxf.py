"""Drawings for CAD, in millimetres."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from optikin.components.cams import CamProfile
from optikin.mechanism.shapes import FILLED, Shape
from optikin.numerics.batch import Array
from optikin.report.sketches import label_place

_MM = 1000
_COLOURS = {
    "LINK": 5,
    "BODY": 4,
    "PART": 3,
    "OBSTACLE": 8,
    "CAM": 1,
    "BORE": 1,
    "GUIDE": 8,
    "PATH": 3,
    "PIN": 7,
    "PIVOT": 7,
    "TARGET": 1,
    "TEXT": 7,
}


def _document() -> Any:
    from ezdxf import units
    from ezdxf.filemanagement import new

    document = new("R2010", units=units.MM)
    for layer, colour in _COLOURS.items():
        document.layers.add(layer, color=colour)
    return document


def _text_of(document: Any) -> str:
    from ezdxf import zoom

    zoom.extents(document.modelspace(), factor=1.1)
    stream = io.StringIO()
    document.write(stream)
    return stream.getvalue()


def _polyline(space: Any, points: Array, layer: str, *, closed: bool) -> None:
    space.add_lwpolyline(
        (points * _MM).tolist(), format="xy", close=closed, dxfattribs={"layer": layer}
    )


def _cam(space: Any, cam: CamProfile, axis: Array) -> None:
    for flank in cam.flanks:
        _polyline(space, flank + axis, "CAM", closed=True)
    if cam.bore:
        space.add_circle(tuple(axis * _MM), cam.bore / 2 * _MM, dxfattribs={"layer": "BORE"})


def cam_dxf(cam: CamProfile) -> str:
    """The surface to cut, about the origin, as it stands at the cycle's start."""
    document = _document()
    _cam(document.modelspace(), cam, np.zeros(2))
    document.modelspace().add_point((0, 0), dxfattribs={"layer": "PIVOT"})
    return _text_of(document)


def layout_dxf(shapes: Sequence[Shape], cams: Sequence[CamProfile], notes: Sequence[str]) -> str:
    """The mechanism at the cycle's start, with `notes` beneath it."""
    document, fine = _document(), iter(cams)
    space, placed = document.modelspace(), [shape.in_frame(0) for shape in shapes]
    low = [min(points[:, axis].min() for points in placed) * _MM for axis in (0, 1)]
    size = max(points.max() * _MM - min(low) for points in placed) / 80
    for shape, points in zip(shapes, placed, strict=True):
        layer = {"layer": shape.kind.upper()}
        if shape.kind == "cam" and shape.carried is not None:
            # Never the coarse outline of the animation: someone may cut from this one too.
            _cam(space, next(fine), shape.carried[0, :2])
        elif shape.kind == "rim":
            continue
        elif shape.kind in ("pin", "pivot", "target"):
            for point in points * _MM:
                space.add_circle(tuple(point), size / 2, dxfattribs=layer)
        elif len(points) == 2:
            space.add_line(*(points * _MM).tolist(), dxfattribs=layer)
        else:
            _polyline(space, points, layer["layer"], closed=shape.kind in FILLED)
        if shape.label:
            _write(space, shape.label, tuple(label_place(shape, points) * _MM + size), size)
    for line, note in enumerate(notes, 2):
        _write(space, note, (low[0], low[1] - 1.8 * size * line), size)
    return _text_of(document)


def _write(space: Any, text: str, place: tuple[float, float], height: float) -> None:
    printable = "".join(c if c.isprintable() else " " for c in text)
    space.add_text(printable, height=height, dxfattribs={"layer": "TEXT", "insert": place})
