"""A mechanism drawn: each element's own shapes, then the links, then the pins over them."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np

from optikin._batch import Array, Designs
from optikin.components.cams import CamProfile
from optikin.cycle.calculation import Calculation
from optikin.geometry import shapes
from optikin.geometry.shapes import CarriedGuide, Shape
from optikin.mechanism.core.constraints import Slide
from optikin.mechanism.core.element import Element, Frames
from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.records import CamsToCut, RadialSlots
from optikin.mechanism.core.state import State
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector

_MARK_SIZE = 0.05  # of the mechanism's extent: the size of blocks and other marks


class Scene:
    """Draws a solved mechanism, for one design at a time."""

    def __init__(self, m: State, elements: Sequence[Element]) -> None:
        self._m, self._elements = m, elements
        self._joints = {each.name: each for each in elements if each.section == "joints"}

    @cached_property
    def _wanted(self) -> list[Mapping[str, Real | Vector]]:
        """The joints' places, then what each element needs, then each guide that moves."""
        m = self._m
        guides = (slide.to_draw(m.pose) for slide in self._carried_slides)
        return [m.pose.places, *(each.to_draw(m) for each in self._elements), *guides]

    @cached_property
    def _carried_slides(self) -> list[Slide]:
        return [x for x in self._m.structure.slides.values() if not x.guide.body.is_frame]

    def _guides_on(self, body: Body, traced: dict[str, Array]) -> tuple[CarriedGuide, ...]:
        return tuple(
            CarriedGuide(next(iter(slide.block.points)), **self._values(number, traced))
            for number, slide in enumerate(self._carried_slides, 1 + len(self._elements))
            if slide.guide.body is body
        )

    @cached_property
    def _calculation(self) -> Calculation:
        curves: dict[str, Real] = {}
        for number, own in enumerate(self._wanted):
            for name, value in own.items():
                parts = (value.x, value.y) if isinstance(value, Vector) else (value,)
                curves |= {f"{number} {name} {k}": part for k, part in enumerate(parts)}
        return self._m.calculation(curves=curves)

    def _values(self, number: int, traced: dict[str, Array]) -> dict[str, Array]:
        def value(name: str) -> Array:
            x, y = (traced.get(f"{number} {name} {k}") for k in (0, 1))
            assert x is not None
            return x[0] if y is None else x[0] + 1j * y[0]

        return {name: value(name) for name in self._wanted[number]}

    def _own_at(self, number: int, batch: Any) -> Callable[[Array], Any]:
        return lambda times: SimpleNamespace(**self._values(number, batch.at(times.reshape(1, -1))))

    def draw(
        self,
        d: Designs,
        t: Array,
        labels: Mapping[str, str] | None = None,
        leave_out: Container[str] = (),
        tool: str = "",
    ) -> list[Shape]:
        """The shapes at the shares `t` of the whole cycle, with the path of the joint `tool`.

        `labels`, by joint or link, replace the joints' names. Names in `leave_out` are not drawn.
        """
        m, batch = self._m, self._calculation(d)
        traced = batch.at(t * m.clock.turns)
        at = self._values(0, traced)
        places = np.array([place for joint, place in at.items() if joint not in leave_out])
        places = places[np.isfinite(places)]
        size = _MARK_SIZE * (max(np.ptp(places.real), np.ptp(places.imag)) or 1.0)
        labels = {joint: joint for joint in at} if labels is None else labels

        drawn = []
        for number, element in enumerate(self._elements, 1):
            if element.name not in leave_out:
                own = SimpleNamespace(**self._values(number, traced))
                drawn += element.draw(
                    Frames(m.structure, at, size, self._own_at(number, batch)), own
                )
        drawn.sort(key=lambda shape: shape.kind != "cam")  # under their rollers
        if sum(shape.kind == "cam" for shape in drawn) == 1 or not tool:
            drawn = [replace(x, label="") if x.kind == "cam" else x for x in drawn]
        if tool and not self._joints[tool].shows_its_path:
            drawn.append(shapes.curve("path", at[tool]))
        stocks = [shape._stock for shape in drawn if shape._stock]
        wheels = {wheel.body: wheel.number for wheel in m.structure.all_of(RadialSlots)}
        for body in (body for body in m.pose.angles if not body.is_frame):
            joints = [joint for joint in body.points if joint not in leave_out]
            if len({id(body.points[joint]) for joint in joints}) > 1:
                stock = next((x for x in stocks if {*x.joints} <= body.points.keys()), None)
                outline = _outline(joints, stock.joints if stock else ())
                label = "" if body.name in at else labels.get(body.name, "")
                corners = (at[joint] for joint in outline)
                bar = shapes.link(*corners, label=label)
                guides, slots = self._guides_on(body, traced), wheels.get(body, 0)
                bar = replace(bar, _name=body.name, _guides=guides, _radial_slots=slots)
                drawn.append(replace(bar, _stock=stock, _is_centre_line=bool(stock)))
        for joint in (joint for joint in self._joints if joint not in leave_out):
            mark = shapes.pivot if m.structure.is_ground(joint) else shapes.pin
            drawn.append(mark(at[joint], labels.get(joint, "")))
        # These come last, so that every other shape has the same place in the list in any design.
        return sorted(drawn, key=lambda shape: shape._name == shapes.REPEAT)

    def cams(self, d: Designs, angle: Array) -> list[CamProfile]:
        """Each cam's profile at these angles of its shaft."""
        batch, places = self._calculation(d), [element.place for element in self._elements]
        found = []
        for cams in self._m.structure.all_of(CamsToCut):
            found += cams.profiles(self._own_at(1 + places.index(cams.owner), batch), angle.ravel())
        return found


def _outline(joints: list[str], along_a_bar: Sequence[str]) -> list[str]:
    """The joints that a link's line passes: round a plate, or to and fro along its bar."""
    if {*joints} != {*along_a_bar}:
        return joints + joints[:1] if len(joints) > 2 else joints
    passed = joints[:1]
    for start, end in pairwise(map(along_a_bar.index, joints)):
        step = 1 if end > start else -1
        passed += [along_a_bar[k] for k in range(start + step, end + step, step)]
    return passed
