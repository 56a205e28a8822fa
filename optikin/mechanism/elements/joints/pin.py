"""A pin: where it is drawn, for [links] to hold, or at the ends of two bars of its own."""

from collections.abc import Sequence

from optikin.mechanism.core.keys import LEFT_OR_RIGHT, POINT, TWO_JOINTS, Plain, Size, key, required
from optikin.mechanism.core.outputs import OutputCurve
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.joints.joint import (
    Joint,
    bar_towards,
    check_one_form,
    links_at,
    transmission_curves,
)
from optikin.mechanism.kinematics.dyads import Circle, nearest_crossing
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


class Pin(Joint):
    kind = "pin"

    at: Sequence[Real] | None = key(POINT, "Position at the cycle's start, as [x, y]", None)
    ends: Sequence[str] | None = key(
        TWO_JOINTS, "The two joints that the pin is linked to, in place of at", None, "from"
    )
    lengths: Sequence[Real] | None = key(
        Size("m", "positive", count=2), "Distances from those two joints", None
    )
    side: Real | None = key(
        LEFT_OR_RIGHT,
        "The side of the line from the first joint to the second that the pin is on",
        None,
    )
    change_point: bool = key(
        Plain(bool), "True to let a parallelogram or a kite pass through its flat position", False
    )

    def check(self) -> None:
        check_one_form(self, {"ends": "from", "lengths": "lengths", "side": "side"}, self.at)

    def sketch(self, s: Structure) -> None:
        if self.ends and self.lengths:
            first, second = (
                Circle(s.drawn[k], x) for k, x in zip(self.ends, self.lengths, strict=True)
            )
            s.drawn[self.name] = nearest_crossing(first, second, required(self.side))
        elif self.at:
            s.drawn[self.name] = Vector(*self.at)

    def build(self, s: Structure) -> None:
        for end, length in zip(self.ends or (), self.lengths or (), strict=True):
            s.carry(self.name, s.add_bar(end, self.name, length))
            s.sided.add(self.name)
        if self.change_point:
            s.change_points.add(self.name)

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        links = [
            s.line(end, self.name).body for end in self.ends or () if s.has_line(end, self.name)
        ]
        links = links or links_at(s, self.name)
        if len(links) < 2:
            return super().curves(s)

        def cosine(m: State) -> Real:
            return bar_towards(m, self.name, links[0]).dot(bar_towards(m, self.name, links[1]))

        return super().curves(s) | transmission_curves(cosine)
