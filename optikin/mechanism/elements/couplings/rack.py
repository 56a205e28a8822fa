"""A rack and pinion along a slider's guide. One of the two is on the block, the other beside it."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from optikin._errors import InputError
from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Constraint, Slide
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import BAR, JOINT, LEFT_OR_RIGHT, TWO_JOINTS, key
from optikin.mechanism.core.outputs import Condition, of_dimensions
from optikin.mechanism.core.pose import Action, Pose, push, through_hubs
from optikin.mechanism.core.records import MustReturn
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.couplings.teeth import Toothed
from optikin.mechanism.elements.joints.joint import guide_shape
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


class Rack(Toothed):
    kind = "rack"

    pinion: Sequence[str] = key(
        TWO_JOINTS, "The pinion, named by the joint at its axis and one other joint of its link"
    )
    slider: str = key(JOINT, "The slider that moves as the pinion turns")
    radius: Real = key(BAR, "The pinion's pitch radius")
    side: Real = key(
        LEFT_OR_RIGHT, "The side of the pinion on which the rack lies, looking along the guide"
    )

    def check_names(self) -> None:
        """The pinion may turn on the slider's own pin."""

    def placed_joints(self, s: Structure) -> list[str]:
        return [self.pinion[0], self.slider]

    def _slide(self, s: Structure) -> tuple[Slide, float]:
        """The slider's prismatic pair, and 1 if the rack is on its block or -1 if the pinion is."""
        if self.slider not in s.slides or self.slider not in s.slides[self.slider].block.points:
            raise InputError(f"'{self.slider}' is not a slider; name a joint of that type")
        slide, axis = s.slides[self.slider], self.pinion[0]
        if axis not in slide.guide.body.points and axis not in slide.block.points:
            raise InputError(
                f"the pinion's axis {axis} would leave the rack; put it on the block of "
                f"{self.slider}, or on what holds its guide"
            )
        return slide, -1.0 if axis in slide.block.points else 1.0

    def _pitch_point(self, slide: Slide, pose: Pose) -> Vector:
        across = pose.direction(slide.guide).left
        return pose.places[self.pinion[0]] + across * (self.side * self.radius)

    def build(self, s: Structure) -> None:
        (slide, way), pinion = self._slide(s), s.line(*self.pinion).body
        rack, drawn = slide.block if way > 0 else slide.guide.body, slide.travel(s.as_drawn)

        def residuals(pose: Pose) -> list[Real]:
            # Rolling without slip: the travel is the pitch radius times the pinion's turn.
            rolled = self.side * self.radius * pose.turn(pinion, slide.guide.body)
            return [way * (slide.travel(pose) - drawn) + rolled]

        def tooth_force(along: bool, pose: Pose) -> list[Action]:
            direction = pose.direction(slide.guide)
            force = direction if along else direction.left * self.side
            pushes = push(rack, pinion, force, self._pitch_point(slide, pose))
            return through_hubs(pushes, {pinion: self.pinion[0]})

        s.add(Constraint(self.name, residuals, [partial(tooth_force, True)]))
        self.add_separating_force(s, partial(tooth_force, False))
        s.add(MustReturn(slide.travel, slide.block))
        s.gearings.append([(pinion, Fraction(0))])

    def conditions(self, m: State) -> dict[str, Condition]:
        reason, fix = f"the rack {self.name} cannot mesh", "its pressure angle is at most 45 deg"
        return {"cannot_mesh": of_dimensions(reason, self.steepness_margin, fix)}

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        (slide, way), pose = self._slide(m.structure), m.pose
        return {
            "pitch": self._pitch_point(slide, pose),
            "way": pose.direction(slide.guide),
            "rolled": -way * slide.travel(pose),
        }

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        axis = frames.at[self.pinion[0]]
        rack = guide_shape(own.pitch - own.way * own.rolled, own.way, own.rolled, frames.size)
        return [shapes.circle(axis, abs(own.pitch[0] - axis[0])), rack]
