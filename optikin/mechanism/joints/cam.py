"""The centre of a cam's roller: its follower, its motion and the cam that drives it, in one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import pi
from typing import TYPE_CHECKING, Any, Self

from optikin._errors import InputError
from optikin.components.cams import CamProfile
from optikin.mechanism.constraints import Constraint, Lead
from optikin.mechanism.element import (
    SINGULAR,
    Condition,
    Formula,
    Offer,
    unless_off,
)
from optikin.mechanism.joint import (
    Joint,
    guide_shape,
)
from optikin.mechanism.keys import (
    ANGLE,
    BAR,
    FRICTION,
    JOINT,
    LEFT_OR_RIGHT,
    LENGTH,
    Entries,
    Size,
    key,
)
from optikin.mechanism.metrics import Metric
from optikin.mechanism.motions import turn_link
from optikin.mechanism.pose import Line
from optikin.mechanism.scene import Frames
from optikin.mechanism.segments import CamSegment, Programmed
from optikin.mechanism.shapes import Shape
from optikin.mechanism.structure import Structure
from optikin.mechanism.timing import Timing
from optikin.numerics.batch import Array, drawn_name
from optikin.numerics.calculus import rate
from optikin.numerics.cycle import lowest
from optikin.numerics.symbolic import (
    Real,
    acos,
    clip,
    leaves_of,
    minimum,
    scalar,
    sqrt,
    substitute,
    symbol,
)
from optikin.numerics.vectors import Vector, towards

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism


from optikin.mechanism.drives.cam import CamDrive
from optikin.mechanism.joints.slider import slide_to_draw


@dataclass(frozen=True, eq=False)
class Cam(Programmed, Joint):
    kind = "cam"

    pivot: str = key(JOINT, "The ground joint that the cam turns about")
    prime_radius: Real = key(BAR, "From the pivot to the roller's centre at its lowest")
    roller_radius: Real = key(Size("m", "not negative"), "Of the roller")
    segments: Sequence[CamSegment] | None = key(
        Entries(CamSegment), "Its rises, dwells and falls", None
    )
    speed: Real = key(Size("rpm", "not zero"), "Shaft speed, counter-clockwise", None)
    angle: Real = key(ANGLE, "Sliding follower: direction of its rise; 90 deg by default", None)
    offset: Real = key(LENGTH, "Sliding follower: its line, to the right of the pivot", None)
    friction: Real = key(FRICTION, "Sliding follower: friction coefficient on its guide", None)
    arm_pivot: str | None = key(JOINT, "Swinging follower: the ground joint of its arm", None)
    arm_length: Real = key(BAR, "Swinging follower: from that joint to the roller's centre", None)
    side: Real = key(
        LEFT_OR_RIGHT, "Swinging follower: the roller's side of pivot to arm_pivot", None
    )

    @classmethod
    def travel_unit(cls, written: Mapping[str, Any]) -> str:
        return "m" if written.get("arm_pivot") is None else "deg"

    def check(self) -> None:
        arm = self.given("arm_pivot", "arm_length", "side")
        if arm and (len(arm) < 3 or self.given("angle", "offset", "friction")):
            raise InputError(
                "a swinging follower takes arm_pivot, arm_length and side, and no angle, offset or "
                "friction"
            )
        super().check()

    def timing(self) -> Timing:
        return Timing(speed=self.speed, must_be_steady=True)

    @cached_property
    def _disc(self) -> CamDrive:
        return CamDrive(
            self.name, pivot=self.pivot, roller=self.name, roller_radius=self.roller_radius
        )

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
        """The direction from the arm's pivot to the cam's; the cosine of the arm's angle to it."""
        span, arm = s.drawn[self.pivot] - s.drawn[arm_pivot], scalar(self.arm_length)
        cosine = (span.square + arm**2 - scalar(self.prime_radius) ** 2) / (2 * span.length * arm)
        return span.angle, cosine

    def _first_arm_angle(self, s: Structure, arm_pivot: str) -> Real:
        to_the_cam, cosine = self._arm_at_rest(s, arm_pivot)
        return to_the_cam - self.side * (acos(cosine) + self._first_lift)

    def sketch(self, s: Structure) -> None:
        for pivot in self.named_joints():
            if not s.is_ground(pivot):
                raise InputError(f"turns about '{pivot}', which moves; use a ground joint")
        if self.arm_pivot:
            way = towards(self._first_arm_angle(s, self.arm_pivot))
            s.drawn[self.name] = s.drawn[self.arm_pivot] + way * self.arm_length
        else:
            s.headings[self.name] = scalar(pi / 2 if self.angle is None else self.angle)
            along = sqrt(scalar(self.prime_radius) ** 2 - self._offset**2) + self._first_lift
            rest = Vector(along, -self._offset)
            s.drawn[self.name] = s.drawn[self.pivot] + rest.turned(towards(s.headings[self.name]))

    def build(self, s: Structure) -> None:
        name, lift = self.name, self.program.moved
        if self.arm_pivot:
            start = self._first_arm_angle(s, self.arm_pivot)
            arm = s.add_bar(self.arm_pivot, name, self.arm_length, drawn=start)
            s.carry(name, arm)
            turn_link(s, name, Line(arm), start - self.side * lift, ("cam", name))
        else:
            slide = s.add_slide(name, name, s.frame_line(s.drawn[name], s.headings[name]))
            s.carry(name, slide.block)
            s.motions.append(
                Constraint(
                    name, lambda pose: [slide.travel(pose) - lift], [slide.along], ("cam", name)
                )
            )
            self.add_friction(s, self.friction, slide.along, lambda pose: rate(slide.travel(pose)))
        self.add_program(s)
        self._disc.build(s)

    def follow(self, s: Structure, drawn: "Mechanism", twin: Self) -> Lead:
        """An error of the prime radius is one of the whole surface, but for what its formula takes
        from the follower's own dimensions."""
        radius = scalar(self.prime_radius)
        if radius.op != "symbol":
            pivots = (s.drawn[joint] for joint in self.named_joints())
            others = [self.roller_radius, self.arm_length, self.offset, self.angle]
            others += [x for at in pivots for x in (at.x, at.y)]
            own = leaves_of((x for x in others if x is not None), "symbol")
            as_drawn = {x: symbol(drawn_name(x.payload)) for x in own if "=" not in x.payload}
            (radius,) = substitute([radius], as_drawn)
        return self._disc.follow(s, drawn, twin._disc, radius - twin.prime_radius)

    def _lift_in(self, m: "Mechanism") -> Real:
        return self._disc.lift(m) + self._first_lift if m.is_built else self._lift

    def curves(self, s: Structure) -> dict[str, Offer]:
        lift = Offer("deg" if self.arm_pivot else "m", self._lift_in, "", True)
        offers = super().curves(s) | self._disc.curves(s) | {"lift": lift}
        return offers if self.arm_pivot else offers | self.side_force()

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        return self._disc.metrics(s)

    def conditions(self, m: "Mechanism") -> dict[str, Condition]:
        cam, ends = f"cam {self.name}", self.program.heights
        if self.arm_pivot:
            cosine = self._arm_at_rest(m.structure, self.arm_pivot)[1]
            room = pi - acos(clip(cosine, -1, 1)) - (self.program.most - self._floor)
            reach = minimum(1 - abs(cosine), room) - SINGULAR
            short = "the arm cannot hold the roller through its lift"
        else:
            reach = 1 - SINGULAR - abs(self._offset) / self.prime_radius
            short = "the offset is not inside the prime radius"
        least_radius, corner = scalar(self.prime_radius), {}
        if self.program.has_blends:  # which may dip below the prime circle
            least_radius = lowest(m[f"distance:{self.pivot}:{self.name}"])
        if self.program.may_jump_in_speed:
            margin = unless_off(1.0, self.program.speed_step)
            reason = f"{cam}: the speed jumps beside a cruise, which is a corner on the cam"
            corner["has_corner"] = Condition(
                reason, margin, 'put law = "blend" on each side', margin
            )
        return {
            "turns_backwards": self._disc.turns_forwards(m),
            **self.program_conditions(cam),
            **corner,
            "bad_lifts": Condition(
                f"{cam}: the falls do not bring the follower back to its start, or take it below",
                unless_off(unless_off(1.0, minimum(0.0, *ends) * self.starts_low), ends[-1]),
            ),
            "no_base_circle": Condition(
                f"{cam}: the roller is as large as the prime radius",
                1 - 1e-9 - scalar(self.roller_radius) / least_radius,
            ),
            "out_of_reach": Condition(f"{cam}: {short}", reach),
        }

    def to_draw(self, m: "Mechanism") -> Mapping[str, Real | Vector]:
        return {**self._disc.to_draw(m), **({} if self.arm_pivot else slide_to_draw(m, self.name))}

    def profiles(self, own_at: Callable[[Array], Any], angle: Array) -> list[CamProfile]:
        return self._disc.profiles(own_at, angle)

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        if self.arm_pivot:
            return self._disc.draw(frames, own)
        guide = guide_shape(own.origin, own.way, own.travel, 2 * frames.size)
        return [*self._disc.draw(frames, own), guide]
