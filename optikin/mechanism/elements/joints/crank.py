"""A link on the main shaft: its end, its motion and its drive in one."""

from fractions import Fraction
from math import tau

from optikin._errors import InputError
from optikin.mechanism.core.constraints import Drive
from optikin.mechanism.core.keys import ANGLE, BAR, JOINT, LawName, Plain, Size, key
from optikin.mechanism.core.outputs import Condition
from optikin.mechanism.core.pose import Line, twist
from optikin.mechanism.core.records import DiagramAxis, Role
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.coordinates import LinkAngle
from optikin.mechanism.elements.joints.joint import Joint
from optikin.mechanism.elements.ramps import RampKeys, ramp_conditions
from optikin.mechanism.kinematics.repetition import as_fraction
from optikin.motion.laws import LawChoice
from optikin.motion.splines import from_rest_to_rest
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import towards

_FASTEST = 100


class Crank(RampKeys, Joint):
    kind = "crank"
    moves_simply = True

    pivot: str = key(JOINT, "The joint that the crank turns about, which may move")
    length: Real = key(BAR, "Distance from the pivot to the crank pin")
    speed: Real | None = key(
        Size("rpm", "not zero"), "Mean shaft speed; negative turns clockwise", None
    )
    start: Real = key(ANGLE, "Angle at the cycle's start, counter-clockwise from +x", 0.0)
    sweep: Real | None = key(
        Size("deg", "not zero"),
        "Angle that the crank turns through, if the cycle is one pass",
        None,
    )
    law: LawChoice | None = key(LawName(), "Motion law of the turn", None)
    ratio: Fraction | None = key(
        Plain(Fraction),
        'For a second crank: its turns for one turn of the main shaft, such as 2 or "-3/2"',
        None,
    )
    shape_name: str = ""  # what a free law's coefficients are called, if not after the crank

    def check(self) -> None:
        if self.ratio is not None and not 0 < abs(self.ratio) <= _FASTEST:
            raise InputError(f"ratio is from -{_FASTEST} to {_FASTEST}, and not 0")
        self.check_ramps(self.law)

    def timing(self) -> Timing:
        shape = self.shape_name or f"{self.name}_shape"
        law = from_rest_to_rest(self.with_ramps(self.law), shape) if self.law else None
        return Timing(speed=self.speed, sweep=self.sweep, law=law, is_geared=bool(self.ratio))

    def placed_joints(self, s: Structure) -> list[str]:
        return [self.pivot, self.name]

    def sketch(self, s: Structure) -> None:
        s.drawn[self.name] = s.drawn[self.pivot] + towards(self.start) * self.length

    def build(self, s: Structure) -> None:
        arm = s.add_bar(self.pivot, self.name, self.length, drawn=self.start)
        s.carry(self.name, arm)
        geared, lobes = self.ratio or Fraction(1), s.schedule.lobes
        # A fixed cam whose lobes are not the same in every design is refused by its own condition.
        s.turns[arm], ratio = geared / (as_fraction(s.settled(lobes)) or 1), float(geared)
        angle = self.start + ratio * s.schedule.sweep / lobes * s.schedule.progress
        s.motions.append(LinkAngle(s, Line(arm), Line(s.frame)).held_at(self.name, angle))
        s.turning.append(abs(ratio * s.schedule.sweep) / tau)
        drive = Drive(self.name, lambda pose: twist(arm, s.frame), arm, gearing=lambda pose: ratio)
        s.add(drive._replace(own_torque=lambda pose: 1.0, pivot=self.pivot))
        if self.law:
            s.add(DiagramAxis(Role.MAIN_SHAFT, self.name, True, lambda m: m.pose.angles[arm]))

    def conditions(self, m: State) -> dict[str, Condition]:
        return ramp_conditions(f"crank {self.name}", [self])
