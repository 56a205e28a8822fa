"""An open belt or a chain on two pulleys, which neither slips nor stretches."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Drag
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import Size, key
from optikin.mechanism.core.outputs import Condition, OutputCurve, of_dimensions
from optikin.mechanism.core.pose import Action, Pose, through_hubs
from optikin.mechanism.core.records import AppliedLoad
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.couplings.wheels import Wheels
from optikin.symbolic.functions import sqrt
from optikin.symbolic.graph import Real, scalar
from optikin.symbolic.vectors import Vector


class Belt(Wheels):
    kind = "belt"

    radii: Sequence[Real] = key(
        Size("m", "positive", count=2), "Pitch radii of the first and the second pulley"
    )
    slack_tension: Real = key(
        Size("N", "not negative"), "Tension that is held in the slack span; 0 by default", 0.0
    )

    def _span(self, s: Structure, pose: Pose, side: float) -> tuple[Vector, Vector, Vector]:
        """The left or right span: its two ends, and its direction from the first.

        It is an outer tangent of the pulleys, at asin((r1 - r2) / distance) to the line of centres.
        """
        first, second = self.axes(pose)
        sine = (scalar(self.radii[0]) - self.radii[1]) / self.distance(s)
        normal = Vector(sine, side * sqrt(1 - sine * sine)).turned((second - first).unit)
        return first + normal * self.radii[0], second + normal * self.radii[1], normal.left * -side

    def _tensions(self, s: Structure, left: Real, right: Real, pose: Pose) -> list[Action]:
        (first, second), actions = self.bodies(s), []
        for side, tension in ((1, left), (-1, right)):
            start, end, way = self._span(s, pose, side)
            actions += [Action(first, way * tension, start), Action(second, way * -tension, end)]
        return through_hubs(actions, self.hubs(s))

    def build(self, s: Structure) -> None:
        # The reaction is the difference of the spans' tensions, in N. Adding half its magnitude to
        # both spans leaves all of it in the tight span, and none in the slack one.
        self.tie(s, scalar(self.radii[0]) / self.radii[1], partial(self._tensions, s, 0.5, -0.5))
        s.add(Drag(self.name, [(self.name, 0)], 0.5, partial(self._tensions, s, 1, 1)))
        held = self.slack_tension
        s.add(AppliedLoad(lambda m: self._tensions(s, held, held, m.pose)))

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        def tight(m: State) -> Real:
            return abs(m.reaction(self.name)) + self.slack_tension

        return {"force": OutputCurve("N", tight, "loads", traced=True)}

    def conditions(self, m: State) -> dict[str, Condition]:
        margin = 1 - sum(self.radii) / self.distance(m.structure)
        reason = f"the pulleys of {self.name} overlap"
        return {"overlaps": of_dimensions(reason, margin, "move their axes apart")}

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        (a, b, _), (c, d, _) = (self._span(m.structure, m.pose, side) for side in (1, -1))
        return {"a": a, "b": b, "c": c, "d": d}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        pulleys = (frames.at[self.first[0]], own.a), (frames.at[self.second[0]], own.b)
        rims = [shapes.circle(axis, abs(rim[0] - axis[0])) for axis, rim in pulleys]
        return [*rims, shapes.guide(own.a, own.b), shapes.guide(own.c, own.d)]
