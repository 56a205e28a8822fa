"""A rigid link through joints that are drawn."""

from collections.abc import Sequence

from optikin._errors import InputError
from optikin.geometry.clearance import Outline
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import BAR, Names, Size, key
from optikin.mechanism.core.outputs import Condition, Solid, of_dimensions
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.functions import maximum, minimum, sqrt, where
from optikin.symbolic.graph import Real, scalar
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING
from optikin.symbolic.vectors import ORIGIN, Vector


class Link(Element):
    section = "links"

    joints: Sequence[str] = key(Names(2, most=16), "The joints that the link holds")
    length: Real | None = key(BAR, "Length of a link with two joints; as drawn by default", None)
    lengths: Sequence[Real] | None = key(
        Size("m", "positive", count=3),
        "For a link with three joints: first to second, second to third, and third to first",
        None,
    )

    def check(self) -> None:
        fitting = {2: ["length"], 3: ["lengths"]}.get(len(self.joints), [])
        if self.given("length", "lengths") not in ([], fitting):
            fix = (
                f"give {fitting[0]}, or none"
                if fitting
                else "a link with this many joints takes its lengths from their positions, so give "
                "none"
            )
            raise InputError(
                f"these lengths do not suit a link of {len(self.joints)} joints; {fix}"
            )

    def placed_joints(self, s: Structure) -> list[str]:
        return []

    def _as_drawn(self, s: Structure) -> list[Vector]:
        """Its joints after the first, in its own axes."""
        first, second, *others = (s.drawn[joint] for joint in self.joints)
        way = (second - first).unit
        return [Vector((second - first).length, 0), *((x - first).seen_along(way) for x in others)]

    def _apex(self) -> tuple[Real, Real]:
        """The third joint's distance along the base, and its height squared (law of cosines)."""
        assert self.lengths
        base, far, near = map(scalar, self.lengths)
        along = (base * base + near * near - far * far) / (2 * base)
        return along, near * near - along * along

    def build(self, s: Structure) -> None:
        end, *others = self._as_drawn(s)
        length = self.lengths[0] if self.lengths else end.x if self.length is None else self.length
        if self.lengths:
            along, square = self._apex()
            others = [Vector(along, where(others[0].y < 0, -1.0, 1.0) * sqrt(maximum(square, 0)))]
        body = s.add_bar(self.joints[0], self.joints[1], length, self.name)
        body.points |= zip(self.joints[2:], others, strict=True)

    def _outline(self, m: State) -> list[Outline]:
        body = m.structure.line(*self.joints[:2]).body
        corners = [body.points[joint] for joint in self.joints]
        return [Outline(corners, True, 0.0, m.pose.point(body, ORIGIN), m.pose.directions[body])]

    def solids(self, s: Structure) -> dict[str, Solid]:
        return {self.name: self._outline}

    def conditions(self, m: State) -> dict[str, Condition]:
        end, *others = self._as_drawn(m.structure)
        apart = where(end.x > LAST_DIGITS, 1.0, -1.0)
        first, second = self.joints[:2]
        reason = f"link {self.name}: {first} and {second} are drawn at one place"
        found = {"no_direction": of_dimensions(reason, apart, "draw them apart")}
        if self.lengths:
            height = self._apex()[1] / (self.lengths[0] * self.lengths[0])
            reason = f"link {self.name}: its lengths make no triangle of {', '.join(self.joints)}"
            fix = "no length may be longer than the other two together"
            found["no_triangle"] = Condition(
                reason, height + LAST_DIGITS, fix, height + LAST_DIGITS
            )
            sided = where(
                minimum(height - LAST_DIGITS, ROUNDING * end.x - abs(others[0].y)) > 0, -1.0, 1.0
            )
            reason = f"link {self.name} is drawn straight, but its lengths make a triangle"
            found["drawn_flat"] = of_dimensions(reason, sided, f"draw {self.joints[2]} to its side")
        return found
