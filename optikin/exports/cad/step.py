"""Plates as STEP solids (ISO 10303-21, AP214): a contour and its holes, drawn out along z."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from optikin._version import __version__
from optikin.exports.cad.contours import Edge
from optikin.exports.subject import INCH, Length

Plate = Sequence[Sequence[Edge]]  # its outer contour and then its holes, all counter-clockwise


class _Raw(str):
    """A reference or a keyword, which is written without quotes."""


_TRUE, _FALSE, _DERIVED, _UNSPECIFIED = map(_Raw, (".T.", ".F.", "*", ".UNSPECIFIED."))


def _written(value: Any) -> str:
    if isinstance(value, _Raw):
        return value
    if isinstance(value, bool):
        return _TRUE if value else _FALSE
    if isinstance(value, str):
        text = value.replace("\\", "\\\\").replace("'", "''")
        coded = re.sub(
            "[^ -~]+", lambda x: f"\\X2\\{x[0].encode('utf-16-be').hex().upper()}\\X0\\", text
        )
        return f"'{coded}'"
    if isinstance(value, float):
        return f"{value + 0.0:.14E}"
    return str(value) if isinstance(value, int) else f"({','.join(map(_written, value))})"


def step_file(name: str, plates: Sequence[Plate], thickness: float, unit: Length) -> str:
    writer = _Writer(unit, thickness)
    writer.product(name, [writer.solid(name, plate) for plate in plates])
    now = datetime.now(UTC).isoformat(timespec="seconds")
    header = [
        f"FILE_DESCRIPTION({_written([name])},'2;1');",
        f"FILE_NAME({_written(name)},'{now}',(''),(''),'optikin {__version__}','optikin','');",
        "FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));",
    ]
    lines = ["ISO-10303-21;", "HEADER;", *header, "ENDSEC;", "DATA;", *writer.lines, "ENDSEC;"]
    return "\n".join([*lines, "END-ISO-10303-21;", ""])


class _Writer:
    """Collects the numbered entities of a STEP file. Its methods return references to them."""

    def __init__(self, unit: Length, thickness: float) -> None:
        self.lines, self._unit, self._heights = list[str](), unit, (0.0, thickness)

    def _record(self, text: str) -> _Raw:
        self.lines.append(f"#{len(self.lines) + 1}={text};")
        return _Raw(f"#{len(self.lines)}")

    def _add(self, kind: str, *values: Any) -> _Raw:
        return self._record(kind + _written(values))

    def _point(self, place: complex, height: float) -> _Raw:
        sizes = [float(x * self._unit.per_metre) for x in (place.real, place.imag, height)]
        return self._add("CARTESIAN_POINT", "", sizes)

    def _direction(self, way: complex, up: float = 0.0) -> _Raw:
        way = complex(way) / (abs(way) or 1)
        return self._add("DIRECTION", "", [way.real, way.imag, float(up)])

    def _axes(self, place: complex, height: float, normal: _Raw, first: complex = 1) -> _Raw:
        origin = self._point(place, height)
        return self._add("AXIS2_PLACEMENT_3D", "", origin, normal, self._direction(first))

    def _line(self, place: complex, height: float, way: _Raw) -> _Raw:
        return self._add("LINE", "", self._point(place, height), self._add("VECTOR", "", way, 1.0))

    def _circular(self, kind: str, edge: Edge, height: float) -> _Raw:
        assert edge.centre is not None
        arm = edge.start - edge.centre
        up = -1 if edge.is_clockwise and kind == "CIRCLE" else 1
        axes = self._axes(edge.centre, height, self._direction(0, up), arm)
        return self._add(kind, "", axes, float(abs(arm) * self._unit.per_metre))

    def _curve(self, edge: Edge, height: float) -> _Raw:
        if edge.spline:
            points = [self._point(x, height) for x in edge.spline.c @ (1, 1j)]
            counts, knots = self._knots(edge)
            rest = _UNSPECIFIED, False, False, counts, knots, _UNSPECIFIED
            return self._add("B_SPLINE_CURVE_WITH_KNOTS", "", 3, points, *rest)
        if edge.centre is None:
            return self._line(edge.start, height, self._direction(edge.end - edge.start))
        return self._circular("CIRCLE", edge, height)

    def _wall(self, edge: Edge) -> _Raw:
        """The surface that an edge sweeps along z.

        Its normal points to the right of the edge, unless the edge is a clockwise arc.
        """
        if edge.spline:
            points = [[self._point(x, z) for z in self._heights] for x in edge.spline.c @ (1, 1j)]
            (counts, knots), top = self._knots(edge), self._heights[1] * self._unit.per_metre
            form = _UNSPECIFIED, False, False, False  # open both ways, and not self-intersecting
            rest = *form, counts, [2, 2], knots, [0.0, top], _UNSPECIFIED
            return self._add("B_SPLINE_SURFACE_WITH_KNOTS", "", 3, 1, points, *rest)
        if edge.centre is None:
            way = edge.end - edge.start
            return self._add(
                "PLANE", "", self._axes(edge.start, 0.0, self._direction(-1j * way), way)
            )
        return self._circular("CYLINDRICAL_SURFACE", edge, 0.0)

    def _knots(self, edge: Edge) -> tuple[list[int], list[float]]:
        knots, counts = np.unique(edge.spline.t * self._unit.per_metre, return_counts=True)
        return counts.tolist(), knots.tolist()

    def _bound(self, edges: Iterable[tuple[_Raw, bool]], *, is_outer: bool, flipped: bool) -> _Raw:
        sides = [(x, not way) for x, way in edges][::-1] if flipped else edges
        loop = [self._add("ORIENTED_EDGE", "", _DERIVED, _DERIVED, x, way) for x, way in sides]
        kind = "FACE_OUTER_BOUND" if is_outer else "FACE_BOUND"
        return self._add(kind, "", self._add("EDGE_LOOP", "", loop), True)

    def _walls(
        self, edges: Sequence[Edge], *, is_hole: bool
    ) -> tuple[list[_Raw], list[list[_Raw]]]:
        """The faces round one contour, and its edges at the bottom and the top."""
        count = len(edges)
        corners = [
            [self._add("VERTEX_POINT", "", self._point(x.start, z)) for x in edges]
            for z in self._heights
        ]
        bottom, top = (
            [
                self._add("EDGE_CURVE", "", own[k], own[(k + 1) % count], self._curve(x, z), True)
                for k, x in enumerate(edges)
            ]
            for own, z in zip(corners, self._heights, strict=True)
        )
        posts = [
            self._add(
                "EDGE_CURVE", "", low, high, self._line(x.start, 0.0, self._direction(0, 1)), True
            )
            for x, low, high in zip(edges, *corners, strict=True)
        ]
        faces = []
        for k, edge in enumerate(edges):
            next_post = posts[(k + 1) % count]
            loop = (bottom[k], True), (next_post, True), (top[k], False), (posts[k], False)
            bound = self._bound(loop, is_outer=True, flipped=is_hole)
            agrees = is_hole == edge.is_clockwise
            faces.append(self._add("ADVANCED_FACE", "", [bound], self._wall(edge), agrees))
        return faces, [bottom, top]

    def solid(self, name: str, plate: Plate) -> _Raw:
        parts = [self._walls(edges, is_hole=k > 0) for k, edges in enumerate(plate)]
        faces = [face for own, _ in parts for face in own]
        for is_top, height in enumerate(self._heights):
            bounds = [
                self._bound(
                    [(x, True) for x in rims[is_top]], is_outer=not k, flipped=bool(k) == is_top
                )
                for k, (_, rims) in enumerate(parts)
            ]
            plane = self._add(
                "PLANE", "", self._axes(0, height, self._direction(0, 2 * is_top - 1))
            )
            faces.append(self._add("ADVANCED_FACE", "", bounds, plane, True))
        return self._add("MANIFOLD_SOLID_BREP", name, self._add("CLOSED_SHELL", "", faces))

    def _context(self) -> _Raw:
        length = self._record("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
        if self._unit == INCH:
            size = self._record(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{length})")
            powers = self._add("DIMENSIONAL_EXPONENTS", 1.0, *[0.0] * 6)
            length = self._record(
                f"(CONVERSION_BASED_UNIT('INCH',{size})LENGTH_UNIT()NAMED_UNIT({powers}))"
            )
        angle = self._record("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
        solid = self._record("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())")
        uncertainty = self._record(
            f"UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-06),{length},'distance_accuracy_value','')"
        )
        return self._record(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({uncertainty}))"
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{solid}))REPRESENTATION_CONTEXT('',''))"
        )

    def product(self, name: str, solids: list[_Raw]) -> None:
        add = self._add
        use = add("APPLICATION_CONTEXT", "core data for automotive mechanical design processes")
        protocol = "international standard", "automotive_design", 2000
        add("APPLICATION_PROTOCOL_DEFINITION", *protocol, use)
        product = add("PRODUCT", name, name, "", [add("PRODUCT_CONTEXT", "", use, "mechanical")])
        formation = add("PRODUCT_DEFINITION_FORMATION", "", "", product)
        stage = add("PRODUCT_DEFINITION_CONTEXT", "part definition", use, "design")
        definition = add("PRODUCT_DEFINITION", "design", "", formation, stage)
        shape = add("PRODUCT_DEFINITION_SHAPE", "", "", definition)
        items = [self._axes(0, 0.0, self._direction(0, 1)), *solids]
        representation = add("ADVANCED_BREP_SHAPE_REPRESENTATION", name, items, self._context())
        add("SHAPE_DEFINITION_REPRESENTATION", shape, representation)
