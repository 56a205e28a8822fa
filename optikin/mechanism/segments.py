"""The segments that cams and motions share."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import tau

from optikin._errors import InputError
from optikin.mechanism.element import Condition, unless_off
from optikin.mechanism.keys import ANGLE, TRAVEL, Keyed, LawName, Plain, Size, key
from optikin.motion.laws import NOT_FOR_CAMS, Law
from optikin.motion.segments import Stroke
from optikin.numerics.symbolic import ZERO, Real, minimum


@dataclass(frozen=True, eq=False)
class Segment(Keyed):
    type: str = key(Plain(str, ("rise", "dwell", "fall")), "What the coordinate does")
    angle: Real = key(ANGLE, "Machine angle; one segment may leave it out and take the rest", None)
    lift: Real = key(
        Size(TRAVEL, "not negative"), "A length or an angle; a fall may leave it out", None
    )
    law: Law | None = key(LawName(), "Motion law of a rise or fall", None)

    def check(self) -> None:
        if self.type == "dwell" and self.given("lift", "law"):
            raise InputError("a dwell has no lift and no law; remove them")
        if self.type == "rise" and len(self.given("lift", "law")) < 2:
            raise InputError("a rise needs a lift and a law")
        if self.type == "fall" and not self.given("law"):
            raise InputError("a fall needs a law")


@dataclass(frozen=True, eq=False)
class CamSegment(Segment):
    law: Law | None = key(LawName(NOT_FOR_CAMS), "Motion law of a rise or fall", None)


def check_segments(segments: Sequence[Segment]) -> None:
    if sum(segment.angle is None for segment in segments) > 1:
        raise InputError("only one segment may leave out its angle")


def strokes_of(segments: Sequence[Segment]) -> list[Stroke]:
    """A fall without a lift returns to the start."""
    rest = tau - sum((segment.angle for segment in segments if segment.angle is not None), ZERO)
    strokes, height = [], ZERO
    for segment in segments:
        angle = rest if segment.angle is None else ZERO + segment.angle
        lift = ZERO if segment.type == "dwell" else height if segment.lift is None else segment.lift
        strokes.append(Stroke(angle / tau, -lift if segment.type == "fall" else lift, segment.law))
        height = height + strokes[-1].lift
    return strokes


def fill_the_cycle(strokes: Sequence[Stroke], owner: str) -> Condition:
    least = minimum(*(stroke.share + (-1e-9 if stroke.law else 1e-9) for stroke in strokes))
    margin = unless_off(least, sum(stroke.share for stroke in strokes) - 1)
    reason = f"{owner}: the segments' angles are not all positive or do not add up to 360 deg"
    return Condition(reason, margin, "leave out one angle, which then takes the rest", margin)
