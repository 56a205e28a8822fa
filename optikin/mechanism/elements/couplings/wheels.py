"""What gears and belts share: two wheels whose axes one link holds."""

from collections.abc import Sequence
from fractions import Fraction

from optikin._errors import InputError
from optikin.mechanism.core.constraints import Constraint, Reaction
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import TWO_JOINTS, key
from optikin.mechanism.core.pose import Body, Pose
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.kinematics.repetition import as_fraction
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


def holder_of(s: Structure, first: str, second: str) -> tuple[Body, Real]:
    """The body that holds two joints, and their distance."""
    for body in s.bodies:
        if first in body.points and second in body.points:
            return body, (body.points[second] - body.points[first]).length
    raise InputError(
        f"nothing keeps {first} and {second} the same distance apart; put both on the frame, or "
        "on one link"
    )


class Wheels(Element):
    section = "couplings"

    first: Sequence[str] = key(
        TWO_JOINTS,
        "The first wheel, named by the joint at its axis and one other joint of its link",
    )
    second: Sequence[str] = key(TWO_JOINTS, "The second wheel, named in the same way")

    def placed_joints(self, s: Structure) -> list[str]:
        return [self.first[0], self.second[0]]

    def check_names(self) -> None:
        if len({*self.first, *self.second}) < 3 or self.first[0] == self.second[0]:
            raise InputError("the wheels need an axis each; name each one's axis first")

    def bodies(self, s: Structure) -> tuple[Body, Body]:
        return s.line(*self.first).body, s.line(*self.second).body

    def hubs(self, s: Structure) -> dict[Body, str]:
        return dict(zip(self.bodies(s), (self.first[0], self.second[0]), strict=True))

    def axes(self, pose: Pose) -> tuple[Vector, Vector]:
        return pose.places[self.first[0]], pose.places[self.second[0]]

    def distance(self, s: Structure) -> Real:
        return holder_of(s, self.first[0], self.second[0])[1]

    def tie(self, s: Structure, ratio: Real, reaction: Reaction) -> None:
        """Make the second wheel turn `ratio` times as far as the first, relative to their holder.

        This is Willis's equation, so it also holds for a planetary train.
        """
        (first, second), (holder, _) = self.bodies(s), holder_of(s, self.first[0], self.second[0])
        if holder in (first, second) or first is second:
            raise InputError(
                "its wheels cannot turn relative to the link that holds their axes; name other "
                "wheels"
            )

        def residuals(pose: Pose) -> list[Real]:
            return [pose.turn(second, holder) - ratio * pose.turn(first, holder)]

        s.add(Constraint(self.name, residuals, [reaction]))

        # The turns of a fixed ratio tell when the mechanism repeats. With any other ratio, the
        # factors are zero, which only marks these bodies as geared.
        exact = as_fraction(s.settled(ratio))
        factors = (Fraction(-1), exact, 1 - exact) if exact else (Fraction(0),) * 3
        s.gearings.append(list(zip((second, first, holder), factors, strict=True)))
