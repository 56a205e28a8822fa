"""The centre of a cam's roller: its follower, its motion and the cam that drives it, in one."""

from collections.abc import Mapping, Sequence
from math import pi
from typing import Any, Self

from optikin._errors import InputError
from optikin.cycle.reductions import lowest
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Lead
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import (
    ANGLE,
    BAR,
    FRICTION,
    JOINT,
    LEFT_OR_RIGHT,
    LENGTH,
    TRAVEL,
    Entries,
    Size,
    key,
    required,
)
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.core.outputs import (
    SINGULAR,
    Condition,
    Formula,
    OutputCurve,
    Solid,
    of_dimensions,
    unless_off,
)
from optikin.mechanism.core.pose import Line
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.cams.drive import EITHER_WAY, CamDrive
from optikin.mechanism.elements.cams.followers import Sliding
from optikin.mechanism.elements.cams.keys import CamKeys
from optikin.mechanism.elements.coordinates import LinkAngle
from optikin.mechanism.elements.joints.joint import Joint, guide_shape
from optikin.mechanism.elements.segments import CamSegment, Programmed
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import acos, clip, minimum, sqrt, where
from optikin.symbolic.graph import Real, Scalar, drawn_symbol, leaves_of, scalar, substitute
from optikin.symbolic.rounding import ROUNDING
from optikin.symbolic.vectors import Vector, towards


class Cam(CamKeys, Programmed, Joint):
    kind = "cam"
    moves_simply = is_made_to_drawing = True
    program_keys = ("segments", "phase")

    pivot: str = key(JOINT, "The ground joint that the cam turns about")
    prime_radius: Real | None = key(
        BAR, "Distance from the pivot to the roller's centre at zero lift", None
    )
    base_radius: Real | None = key(
        BAR, "Flat follower: distance from the pivot to its face at zero lift", None
    )
    segments: Sequence[CamSegment] | None = key(
        Entries(CamSegment), "The follower's rises, dwells and falls, in order", None
    )
    angle: Real | None = key(
        ANGLE, "Sliding follower: direction of its rise; 90 deg by default", None
    )
    offset: Real | None = key(
        LENGTH, "Sliding follower: distance of its line to the right of the pivot", None
    )
    friction: Real | None = key(
        FRICTION, "Sliding follower: friction coefficient on its guide", None
    )
    arm_pivot: str | None = key(JOINT, "Swinging follower: the ground joint of its arm", None)
    arm_length: Real | None = key(
        BAR, "Swinging follower: distance from arm_pivot to the roller's centre", None
    )
    side: Real | None = key(
        LEFT_OR_RIGHT,
        "Swinging follower: the side of the line from pivot to arm_pivot that the roller is on",
        None,
    )
    conjugate_spacing: Real | None = key(
        Size(TRAVEL, "positive"),
        "Distance between a conjugate pair's rollers, or the angle between their arms",
        None,
    )

    @classmethod
    def travel_unit(cls, written: Mapping[str, Any], outer: str = "m") -> str:
        return "m" if written.get("arm_pivot") is None else "deg"

    def check(self) -> None:
        arm = self.given("arm_pivot", "arm_length", "side")
        if arm and (len(arm) < 3 or self.given("angle", "offset", "friction")):
            raise InputError(
                "a swinging follower takes arm_pivot, arm_length and side, and no angle, offset or "
                "friction"
            )
        wanted = "base_radius" if self.is_flat else "prime_radius"
        if surplus := [k for k in self.given("prime_radius", "base_radius") if k != wanted]:
            raise InputError(f'with follower = "{self.follower}" give {wanted}, not {surplus[0]}')
        if not self.given(wanted):
            raise InputError(f"'{wanted}' is missing; add it")
        if self.given("conjugate_spacing") and self.closure != "conjugate":
            raise InputError('conjugate_spacing needs closure = "conjugate"; add that')
        super().check()

    def timing(self) -> Timing:
        return self.cam_timing()

    @property
    def _rest_radius(self) -> Scalar:
        return scalar(required(self.base_radius if self.is_flat else self.prime_radius))

    @property
    def _arm(self) -> Scalar:
        return scalar(required(self.arm_length))

    def _disc(self, s: Structure) -> CamDrive:
        second = self._second_roller(s) if self.closure == "conjugate" else None
        return CamDrive(
            self.name, pivot=self.pivot, roller=self.name, second=second, **self.cam_keys()
        )

    def _second_roller(self, s: Structure) -> Vector:
        """The conjugate roller in the follower's axes; by default, for equal prime radii."""
        spacing, stroke = self.conjugate_spacing, self.program.most - self._floor
        if spacing is None:
            rest = acos(self._arm_at_rest(s, self.arm_pivot)[1]) if self.arm_pivot else self._rest
            spacing = 2 * rest + stroke
        if self.arm_pivot:
            return towards(required(self.side) * spacing) * self._arm
        return Vector(-spacing, 0)

    @property
    def _rest(self) -> Real:
        """How far along its guide a sliding follower is at its lowest."""
        return self._rest_radius if self.is_flat else sqrt(self._rest_radius**2 - self._offset**2)

    @property
    def starts_low(self) -> bool:
        moving = (segment.type for segment in self.segments or () if segment.type != "dwell")
        return self.file is None and next(moving, "rise") == "rise"

    @property
    def _floor(self) -> Real:
        """The displacement at which the roller is on the prime circle."""
        return scalar(0) if self.starts_low else self.program.least

    @property
    def _lift(self) -> Real:
        return self.program.displacement - self._floor

    @property
    def _first_lift(self) -> Real:
        return self.program.first - self._floor

    @property
    def _offset(self) -> Real:
        return scalar(0 if self.offset is None else self.offset)

    def _arm_at_rest(self, s: Structure, arm_pivot: str) -> tuple[Real, Real]:
        """The direction from the arm's pivot to the cam's, and the cosine of the arm's angle to it.

        The follower is at its lowest. For a roller this is the law of cosines.
        """
        span, arm = s.drawn[self.pivot] - s.drawn[arm_pivot], self._arm
        if self.is_flat:  # the face runs through the arm's pivot
            return span.angle, sqrt(1 - self._rest_radius**2 / span.square)
        cosine = (span.square + arm**2 - self._rest_radius**2) / (2 * span.length * arm)
        return span.angle, cosine

    def _first_arm_angle(self, s: Structure, arm_pivot: str) -> Real:
        to_the_cam, cosine = self._arm_at_rest(s, arm_pivot)
        return to_the_cam - required(self.side) * (acos(cosine) + self._first_lift)

    def sketch(self, s: Structure) -> None:
        for pivot in self.named_joints():
            if not s.is_ground(pivot):
                raise InputError(f"turns about '{pivot}', which moves; use a ground joint")
        if self.arm_pivot:
            way = towards(self._first_arm_angle(s, self.arm_pivot))
            s.drawn[self.name] = s.drawn[self.arm_pivot] + way * self._arm
        else:
            s.headings[self.name] = scalar(pi / 2 if self.angle is None else self.angle)
            rest = Vector(self._rest + self._first_lift, -self._offset)
            s.drawn[self.name] = s.drawn[self.pivot] + rest.turned(towards(s.headings[self.name]))

    def build(self, s: Structure) -> None:
        name, lift = self.name, self.program.moved
        if self.arm_pivot:
            start = self._first_arm_angle(s, self.arm_pivot)
            arm = s.add_bar(self.arm_pivot, name, self._arm, drawn=start)
            s.carry(name, arm)
            angle = LinkAngle(s, Line(arm), Line(s.frame))
            s.motions.append(angle.held_at(name, start - required(self.side) * lift, ("cam", name)))
        else:
            slide = s.add_slide(name, name, s.frame_line(s.drawn[name], s.headings[name]))
            s.carry(name, slide.block)
            s.motions.append(Sliding(name, slide).held_at(name, lift))
            self.add_friction(s, self.friction, slide.along, lambda pose: rate(slide.travel(pose)))
        self.add_program(s, self.program)
        self._disc(s).build(s, self.place)

    def follow(self, s: Structure, drawn: State, twin: Self) -> Lead:
        """The follower's motion in a build.

        An error of the prime radius offsets the whole surface, except for the part that its formula
        takes from the follower's own dimensions.
        """
        radius = self._rest_radius
        if radius.op != "symbol":
            pivots = (s.drawn[joint] for joint in self.named_joints())
            others = [self.roller_radius, self.arm_length, self.offset, self.angle]
            others += [x for at in pivots for x in (at.x, at.y)]
            own = leaves_of((x for x in others if x is not None), "symbol")
            as_drawn = {x: drawn_symbol(x.payload) for x in own}
            (radius,) = substitute([radius], as_drawn)
        return self._disc(s).follow(
            s, drawn, twin._disc(drawn.structure), radius - twin._rest_radius
        )

    def _lift_in(self, m: State) -> Real:
        return self._disc(m.structure).lift(m) + self._first_lift if m.is_built else self._lift

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        lift = OutputCurve("deg" if self.arm_pivot else "m", self._lift_in, "", True)
        outputs = super().curves(s) | self._disc(s).curves(s) | {"lift": lift}
        return outputs if self.arm_pivot else outputs | self.side_force()

    def solids(self, s: Structure) -> dict[str, Solid]:
        """The cam and the roller as solids. The bare name is left out: it could mean either."""
        return {name: x for name, x in self._disc(s).solids(s).items() if name != self.name}

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        return self._disc(s).metrics(s)

    def conditions(self, m: State) -> dict[str, Condition]:
        cam, heights = f"cam {self.name}", self.program.heights
        found = {"turns_backwards": EITHER_WAY, **self.program_conditions(cam, self.program)}
        if self.program.may_jump_in_speed:
            reason = f"{cam}: the speed jumps beside a cruise, which is a corner on the cam"
            margin = unless_off(1.0, self.program.speed_step)
            found["has_corner"] = of_dimensions(reason, margin, 'put law = "blend" on each side')
        below_start = minimum(0.0, *heights) if self.starts_low else 0.0
        reason = f"{cam}: the falls do not bring the follower back to its start, or take it below"
        found["bad_lifts"] = Condition(
            reason, unless_off(unless_off(1.0, below_start), heights[-1])
        )
        found |= {"no_base_circle": self._base_circle(m), "out_of_reach": self._reach(m.structure)}
        return found | self._disc(m.structure).shared_conditions(m)

    def _base_circle(self, m: State) -> Condition:
        least: Real = self._rest_radius
        if self.program.has_blends:  # which may dip below the prime circle
            at = self._disc(m.structure).contacts(m.structure, m.pose)
            least = lowest(at.face[1] if self.is_flat else at.main.point.length)
        if self.is_flat:
            reason = f"cam {self.name}: the face reaches the cam's axis"
            return Condition(reason, least / self._rest_radius - ROUNDING)
        reason = f"cam {self.name}: the roller is as large as the prime radius"
        return Condition(reason, 1 - self.roller_size / least - ROUNDING)

    def _reach(self, s: Structure) -> Condition:
        """The follower must be able to lie on the prime circle, and to make its whole lift."""
        if not self.arm_pivot:
            offset = 0.0 if self.is_flat else abs(self._offset)
            reason = f"cam {self.name}: the offset is not inside the prime radius"
            return Condition(reason, 1 - SINGULAR - offset / self._rest_radius)
        cosine = self._arm_at_rest(s, self.arm_pivot)[1]
        room = pi - acos(clip(cosine, -1, 1)) - (self.program.most - self._floor)
        margin: Real = minimum(1 - abs(cosine), room) - SINGULAR
        if self.is_flat:  # past a quarter turn, the face would come back towards the axis
            apart = (s.drawn[self.pivot] - s.drawn[self.arm_pivot]).length
            inside = 1 - SINGULAR - self._rest_radius / apart
            margin = where(inside > 0, minimum(inside, room - pi / 2), inside)
        return Condition(
            f"cam {self.name}: the arm cannot hold the follower through its lift", margin
        )

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        guide = {} if self.arm_pivot else m.structure.slides[self.name].to_draw(m.pose)
        return {**self._disc(m.structure).to_draw(m), **guide}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        if self.arm_pivot:
            return self._disc(frames.structure).draw(frames, own)
        guide = guide_shape(own.origin, own.way, own.travel, 2 * frames.size)
        return [*self._disc(frames.structure).draw(frames, own), guide]
