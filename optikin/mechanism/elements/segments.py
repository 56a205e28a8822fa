"""The motion program that cams and motions share: its segments, or its table."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property
from itertools import accumulate
from math import tau
from typing import Any

from optikin._errors import InputError
from optikin.mechanism.core.keys import (
    ANGLE,
    TRAVEL,
    ColumnChoice,
    Entries,
    Keyed,
    LawName,
    Plain,
    Size,
    TableFile,
    key,
    required,
)
from optikin.mechanism.core.outputs import Condition, of_dimensions, unless_off
from optikin.mechanism.core.records import Segments
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.ramps import RampKeys, ramp_conditions
from optikin.motion.laws import NOT_FOR_CAMS, LawChoice
from optikin.motion.segments import MotionProgram
from optikin.motion.splines import FreeShape
from optikin.motion.strokes import Stroke
from optikin.motion.tabulated import Rows, tabulated
from optikin.symbolic.functions import floor, minimum
from optikin.symbolic.graph import ONE, ZERO, Real, is_zero, scalar
from optikin.symbolic.rounding import ROUNDING

_LAW = "Motion law of a rise or fall"


class Segment(RampKeys):
    type: str = key(Plain(str, ("rise", "dwell", "fall", "cruise")), "The kind of segment")
    angle: Real | None = key(
        ANGLE,
        "Machine angle that the segment takes; one segment may leave it out, and takes the rest",
        None,
    )
    lift: Real | None = key(
        Size(TRAVEL, "not negative"),
        "Length or angle moved; leave it out to return to the start",
        None,
    )
    law: LawChoice | None = key(LawName(has_neighbours=True), _LAW, None)
    shape: FreeShape | None = field(default=None, kw_only=True)  # if not one of its own
    may_vanish: bool = field(default=False, kw_only=True)  # see `Stroke`

    @classmethod
    def variant(cls, written: Mapping[str, Any]) -> Any:
        return Cruise if str(written.get("type")).strip().lower() == "cruise" else cls

    def check(self) -> None:
        if self.type == "dwell" and self.given("lift", "law"):
            raise InputError("a dwell has no lift and no law; remove them")
        if self.type == "cruise" and self.given("lift", "law") != ["lift"]:
            raise InputError("a cruise needs a lift, and has no law: its speed is constant")
        if self.type in ("rise", "fall") and not self.given("law"):
            raise InputError(
                "a rise needs a lift and a law" if self.type == "rise" else "a fall needs a law"
            )
        self.check_ramps(self.law)


class Cruise(Segment):
    lift: Real | None = key(Size(TRAVEL), "Negative to go back", None)


class CamSegment(Segment):
    law: LawChoice | None = key(LawName(NOT_FOR_CAMS, has_neighbours=True), _LAW, None)


class Programmed(Keyed):
    """An element that moves a coordinate by segments or by a table."""

    name: str

    segments: Sequence[Segment] | None = key(
        Entries(Segment), "The rises, dwells and falls, in order", None
    )
    phase: Real | None = key(ANGLE, "Machine angle at which the first segment starts", None)
    file: Rows | None = key(TableFile(), "A table of angle and lift, in place of segments", None)
    columns: Any = key(
        ColumnChoice(), 'Which columns of the table to read, as in { lift = "Slave [mm]" }', None
    )
    accuracy: float | None = key(
        Size(TRAVEL, "positive", fixed=True), "Largest error of the table's lifts", None
    )

    @property
    def goes_round(self) -> bool:
        return True

    @property
    def may_advance(self) -> bool:
        return False

    @property
    def finishes_a_turn(self) -> bool:
        """Whether a segment without a lift may go on to complete a revolution."""
        return False

    @property
    def starts_low(self) -> bool:
        """Whether the motion starts at its lowest point, and so must never fall below its start."""
        return False

    def check(self) -> None:
        self.check_program()

    def check_program(self) -> None:
        if len(self.given("segments", "file")) != 1:
            raise InputError("give either segments or a file")
        if len(self.given("file", "accuracy")) == 1:
            raise InputError(
                "file and accuracy go together; give the largest error of the table's lifts as "
                'accuracy, as in "0.01 mm"'
            )
        if self.columns is not None and not self.file:
            raise InputError("columns applies only to a file; remove it")
        if self.phase is not None and not self.goes_round:
            raise InputError(
                "a motion of one pass cannot have a phase; start it with a dwell instead"
            )
        segments = self.segments or ()
        if sum(segment.angle is None for segment in segments) > 1:
            raise InputError("only one segment may leave out its angle")
        moving = [segment for segment in segments if segment.type != "dwell"]
        for number, segment in enumerate(moving):
            has_fallen = any(x.type != "rise" and x.lift is not None for x in moving[:number])
            may_finish = has_fallen or self.finishes_a_turn
            if segment.type == "rise" and segment.lift is None and not may_finish:
                raise InputError("a rise needs a lift and a law")
        if self.file:
            _ = self.program

    @property
    def delay(self) -> Real:
        """The share of the cycle at which the first segment starts."""
        delay = ZERO if self.phase is None else scalar(self.phase) / tau
        return delay if is_zero(delay) else delay - floor(delay)

    @cached_property
    def program(self) -> MotionProgram:
        return MotionProgram(self.strokes(), self.delay, self.goes_round)

    def strokes(self) -> list[Stroke]:
        if self.file:
            table = tabulated(self.file, required(self.accuracy), self.goes_round, self.may_advance)
            return [Stroke(ONE, scalar(table.lift), table=table)]
        segments = self.segments or ()
        rest = tau - sum((segment.angle for segment in segments if segment.angle is not None), ZERO)
        strokes, height = [], ZERO
        for number, segment in enumerate(segments, 1):
            share = (rest if segment.angle is None else ZERO + segment.angle) / tau
            way = {"dwell": 0, "fall": -1}.get(segment.type, 1)
            lift = -abs(way) * height if segment.lift is None else way * scalar(segment.lift)
            choice = LawChoice("constant") if segment.type == "cruise" else segment.law
            law, shape = segment.with_ramps(choice) if choice else None, None
            if law and law.points:
                shape = segment.shape or FreeShape.named(f"{self.name}_{number}_shape", law.points)
            strokes.append(Stroke(share, lift, law, way, shape, may_vanish=segment.may_vanish))
            height = height + lift
        return strokes

    def add_program(self, s: Structure, program: MotionProgram) -> None:
        s.breaks += program.breaks
        s.windows += program.windows
        s.windows_cover |= program.has_windows_throughout
        s.is_tabulated |= bool(self.file)
        s.programs[self.name] = program.displacement
        if self.segments:
            ends = accumulate((stroke.share for stroke in program.strokes), initial=program.delay)
            s.add(Segments(self.name, [segment.type for segment in self.segments], list(ends)))
        if program.may_jump_in_speed:
            s.speed_steps.append(program.speed_step)

    def program_conditions(self, owner: str, program: MotionProgram) -> dict[str, Condition]:
        strokes = program.strokes
        least = minimum(
            *(
                stroke.share + (-ROUNDING if stroke.law or stroke.given else ROUNDING)
                for stroke in strokes
            )
        )
        margin = unless_off(least, sum(stroke.share for stroke in strokes) - 1)
        reason = f"{owner}: the segments' angles are not all positive or do not add up to 360 deg"
        fix = "leave out one angle, which then takes the rest"
        found = {"bad_angles": of_dimensions(reason, margin, fix)}
        found |= ramp_conditions(owner, self.segments or ())
        returns = zip(self.segments or (), strokes, strict=False)
        ways = [x.way * x.lift for segment, x in returns if x.way and segment.lift is None]
        if ways and not self.starts_low:
            margin = unless_off(1.0, minimum(0.0, *ways))
            reason = f"{owner}: a fall without a lift would have to rise, or a rise to fall"
            found["wrong_way"] = of_dimensions(reason, margin, "check the lifts before it")
        if any(stroke.shape for stroke in strokes):
            found["runs_backwards"] = Condition(
                f"{owner}: a free law would run backwards to meet its neighbours' speeds",
                program.least_left,
            )
        return found
