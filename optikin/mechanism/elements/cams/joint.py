"""The centre of a cam's roller: its follower, its motion and the cam that drives it, in one."""

from collections.abc import Mapping
from functools import partial
from math import pi, tau
from typing import Any, NamedTuple, Self

from optikin._errors import InputError
from optikin.cycle.reductions import lowest
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Drive, Lead, Slide
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import required
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.core.outputs import (
    Condition,
    Formula,
    OutputCurve,
    Solid,
    of_dimensions,
    unless_off,
)
from optikin.mechanism.core.pose import Body, Line, Pose, twist
from optikin.mechanism.core.records import Cautions, Switches
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.cams.barrel import BarrelDrive
from optikin.mechanism.elements.cams.drive import EITHER_WAY, CamDrive
from optikin.mechanism.elements.cams.existing import ExistingCam
from optikin.mechanism.elements.cams.followers import Sliding, turrets_at
from optikin.mechanism.elements.cams.joint_keys import CamJointKeys
from optikin.mechanism.elements.cams.placement import OnArm, OnGuide, Placement
from optikin.mechanism.elements.coordinates import LinkAngle
from optikin.mechanism.elements.joints.joint import Joint, guide_shape
from optikin.mechanism.kinematics.repetition import as_fraction
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import minimum, sign, where
from optikin.symbolic.graph import TIME, Real, Scalar, drawn_symbol, leaves_of, scalar, substitute
from optikin.symbolic.rounding import LAST_DIGITS, ROUNDING
from optikin.symbolic.vectors import ORIGIN, Vector, towards

_PIECES_TO_A_TURN = 45  # of an outline's spline, which then have four samples each


class _Lift(NamedTuple):
    """The follower's displacement from its lowest point: as a `curve`, at `first`, and at `most`.

    `moved` is the curve less its first value.
    """

    curve: Real
    first: Real
    most: Real
    moved: Real


class Cam(CamJointKeys, Joint):
    kind = "cam"
    moves_simply = is_made_to_drawing = True
    program_keys = ("segments", "phase")

    @property
    def is_drawn(self) -> bool:  # type: ignore[override]
        return bool(self.outline) or self.fixed

    def timing(self) -> Timing:
        return self.cam_timing()

    @property
    def starts_low(self) -> bool:
        moving = (segment.type for segment in self.segments or () if segment.type != "dwell")
        return self.file is None and next(moving, "rise") == "rise"

    @property
    def _rest_radius(self) -> Scalar:
        """The distance from the pivot to the follower at zero lift. A barrel's pivot is there."""
        if self.outline:
            return scalar(self.smooth_outline.extent[0] + self.roller_size)
        if self.is_barrel:
            return scalar(0)
        return scalar(required(self.base_radius if self.is_flat else self.prime_radius))

    def _placement(self, s: Structure) -> Placement:
        shared = s.drawn[self.pivot], self._rest_radius, self.is_flat
        if self.arm_pivot:
            arm = scalar(required(self.arm_length))
            return OnArm(*shared, s.drawn[self.arm_pivot], arm, required(self.side))
        heading = scalar(pi / 2 if self.angle is None else self.angle)
        return OnGuide(*shared, heading, scalar(0 if self.offset is None else self.offset))

    def _existing(self, s: Structure) -> ExistingCam:
        """The cam of the given outline. It is made once for each structure, as a record."""
        if not any(cam.name == self.name for cam in s.all_of(ExistingCam)):
            speed = sign(s.schedule.sweep) * (-tau if self.fixed else tau)
            geometry = self.smooth_outline, self._placement(s), self.roller_size
            s.add(ExistingCam(self.name, *geometry, speed, self.delay))
        return next(cam for cam in s.all_of(ExistingCam) if cam.name == self.name)

    def _lift(self, s: Structure) -> _Lift:
        if self.outline:
            cam = self._existing(s)
            return _Lift(cam.lift, cam.first_lift, cam.stroke, cam.lift - cam.first_lift)
        program = self.program
        floor = scalar(0) if self.starts_low else program.least
        curve, first, most = (
            x - floor for x in (program.displacement, program.first, program.most)
        )
        return _Lift(curve, first, most, program.moved)

    def _cam(self, s: Structure) -> CamDrive:
        keys: dict[str, Any] = {"pivot": self.pivot, "roller": self.name, **self.cam_keys()}
        if self.is_barrel:
            return BarrelDrive(self.name, pitch_radius=required(self.pitch_radius), **keys)
        if self.closure == "conjugate":
            keys["second"] = self._placement(s).second_roller(
                self.conjugate_spacing, self._lift(s).most
            )
        return CamDrive(self.name, **keys)

    def sketch(self, s: Structure) -> None:
        if not s.is_ground(self.pivot):
            raise InputError(f"turns about '{self.pivot}', which moves; use a ground joint")
        if self.arm_pivot and not (self.fixed or s.is_ground(self.arm_pivot)):
            raise InputError(
                f"its arm turns about '{self.arm_pivot}', which moves; use a ground joint or, if "
                "the follower goes round a cam that stands still, write fixed = true"
            )
        placement = self._placement(s)
        s.drawn[self.name] = placement.place_at(self._lift(s).first)
        if isinstance(placement, OnGuide):
            s.headings[self.name] = placement.heading

    def build(self, s: Structure) -> None:
        name, lift, placement = self.name, self._lift(s), self._placement(s)
        base = self._turret(s) if self.fixed and not self.is_barrel else s.frame
        if isinstance(placement, OnArm):
            start = placement.angle_at(lift.first)
            arm = s.add_bar(required(self.arm_pivot), name, placement.length, drawn=start)
            s.carry(name, arm)
            angle = start - base.drawn - placement.side * lift.moved
            s.motions.append(
                LinkAngle(s, Line(arm), Line(base)).held_at(name, angle, ("cam", name))
            )
        else:
            through = s.drawn[name] if base.is_frame else s.drawn[name] - s.drawn[self.pivot]
            guide = Line(base, through, towards(placement.heading), placement.heading)
            slide = s.add_slide(name, name, guide)
            s.carry(name, slide.block)
            s.motions.append(Sliding(name, slide).held_at(name, lift.moved))
            self.add_friction(s, self.friction, slide.along, partial(_slip, slide))
        if self.outline:
            self._add_outline(s)
        else:
            self.add_program(s, self.program)
        self._cam(s).build(s, self.place)

    def _turret(self, s: Structure) -> Body:
        """The link that carries the follower round a fixed disc. A guide gets one of its own."""
        if self.arm_pivot:
            turrets = (x for x in turrets_at(s, self.pivot) if self.arm_pivot in x.points)
            if (turret := next(turrets, None)) is None:
                raise InputError(
                    f"the arm must go round a fixed cam, but {self.arm_pivot} is on no crank about "
                    f"{self.pivot}; make it such a crank, or remove fixed"
                )
            if self.outline and s.turns[turret] != 1:
                raise InputError(
                    "the crank round an outline turns with the shaft; remove its ratio"
                )
            return turret
        name = f"the turret of {self.name}"
        turret = s.add_body(name, {self.pivot: ORIGIN}, 0.0)
        if turns := as_fraction(s.settled(1 / scalar(self.lobes))):
            s.turns[turret] = turns
        angle = s.schedule.sweep / self.lobes * TIME
        s.motions.append(LinkAngle(s, Line(turret), Line(s.frame)).held_at(name, angle))
        ratio = self.shaft_ratio(s)
        s.add(Drive(name, lambda pose: twist(turret, s.frame), turret, gearing=lambda pose: ratio))
        return turret

    def _add_outline(self, s: Structure) -> None:
        cam = self._existing(s)
        s.programs[self.name], s.is_tabulated = cam.lift, True
        s.turning.append(cam.outline.pieces / _PIECES_TO_A_TURN)
        s.add(Switches(cam.switches), Cautions(cam.cautions))
        if cam.outline.corners:
            s.speed_steps.append(0.0)  # which shows as speed_jump, but concerns no other cam

    def follow(self, s: Structure, drawn: State, twin: Self) -> Lead:
        """The follower's motion in a build. An existing cam is as it is, and needs no drawing.

        An error of the prime radius offsets the whole surface, except for the part that its formula
        takes from the follower's own dimensions.
        """
        if self.outline:
            return Lead(next(x for x in s.motions if x.coordinate == ("cam", self.name)))
        radius = self._rest_radius
        if radius.op != "symbol":
            pivots = (s.drawn[joint] for joint in self.named_joints())
            others = [self.roller_radius, self.arm_length, self.offset, self.angle]
            others += [x for at in pivots for x in (at.x, at.y)]
            own = leaves_of((x for x in others if x is not None), "symbol")
            as_drawn = {x: drawn_symbol(x.payload) for x in own}
            (radius,) = substitute([radius], as_drawn)
        return self._cam(s).follow(s, drawn, twin._cam(drawn.structure), radius - twin._rest_radius)

    def _lift_in(self, m: State) -> Real:
        lift = self._lift(m.structure)
        return self._cam(m.structure).lift(m) + lift.first if m.is_built else lift.curve

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        lift = OutputCurve("deg" if self.arm_pivot else "m", self._lift_in, "", True)
        outputs = super().curves(s) | self._cam(s).curves(s) | {"lift": lift}
        return outputs if self.arm_pivot else outputs | self.side_force()

    def solids(self, s: Structure) -> dict[str, Solid]:
        """The cam and the roller as solids. The bare name is left out: it could mean either."""
        return {name: x for name, x in self._cam(s).solids(s).items() if name != self.name}

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        return self._cam(s).metrics(s)

    def conditions(self, m: State) -> dict[str, Condition]:
        s, found = m.structure, {"turns_backwards": EITHER_WAY}
        why, margin = self._placement(s).reach(self._lift(s).most)
        reach = {"out_of_reach": Condition(f"cam {self.name}: {why}", margin)}
        if self.outline:
            found |= reach | self._existing(s).conditions()
        elif self.is_barrel:
            found |= self._program_conditions()
        else:
            found |= self._program_conditions() | {"no_base_circle": self._base_circle(m)} | reach
        return found | self._cam(s).shared_conditions(m)

    def _program_conditions(self) -> dict[str, Condition]:
        cam, heights = f"cam {self.name}", self.program.heights
        found = self.program_conditions(cam, self.program)
        if self.program.may_jump_in_speed:
            reason = f"{cam}: the speed jumps beside a cruise, which is a corner on the cam"
            margin = unless_off(1.0, self.program.speed_step)
            found["has_corner"] = of_dimensions(reason, margin, 'put law = "blend" on each side')
        below_start = minimum(0.0, *heights) if self.starts_low else 0.0
        reason = f"{cam}: the falls do not bring the follower back to its start, or take it below"
        margin = unless_off(unless_off(1.0, below_start), heights[-1])
        return found | {"bad_lifts": Condition(reason, margin)}

    def _base_circle(self, m: State) -> Condition:
        least: Real = self._rest_radius
        if self.program.has_blends:  # which may dip below the prime circle
            at = self._cam(m.structure).contacts(m.structure, m.pose)
            least = lowest(at.face[1] if self.is_flat else at.main.point.length)
        if self.is_flat:
            reason = f"cam {self.name}: the face reaches the cam's axis"
            return Condition(reason, least / self._rest_radius - ROUNDING)
        reason = f"cam {self.name}: the roller is as large as the prime radius"
        return Condition(reason, 1 - self.roller_size / least - ROUNDING)

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        guide = {} if self.arm_pivot else m.structure.slides[self.name].to_draw(m.pose)
        return {**self._cam(m.structure).to_draw(m), **guide}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        if self.arm_pivot:
            return self._cam(frames.structure).draw(frames, own)
        guide = guide_shape(own.origin, own.way, own.travel, 2 * frames.size)
        return [*self._cam(frames.structure).draw(frames, own), guide]


def _slip(slide: Slide, pose: Pose) -> Real:
    """The sliding speed. On a turret, rounding would otherwise give it a sign in every dwell."""
    speed = rate(slide.travel(pose))
    return speed if slide.guide.body.is_frame else where(abs(speed) < LAST_DIGITS, 0.0, speed)
