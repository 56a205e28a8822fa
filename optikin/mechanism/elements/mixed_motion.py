"""A motion whose segments prescribe different coordinates.

The mechanism is solved by one of them throughout the cycle. Each segment that is stated in another
is turned into a law for that one, through the mechanism's own equations.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import inf, tau
from typing import NamedTuple

from optikin._errors import InputError
from optikin.cycle.reductions import lowest
from optikin.cycle.tracking import groups_behind
from optikin.mechanism.core.outputs import Condition, of_dimensions
from optikin.mechanism.core.pose import Pose
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.coordinates import as_written, coordinate_named, is_an_angle
from optikin.mechanism.elements.segments import Programmed
from optikin.mechanism.kinematics import plan
from optikin.motion.indirect import Followed, Relation, followed
from optikin.motion.segments import MotionProgram
from optikin.motion.strokes import Stroke
from optikin.symbolic.blocks import Singular
from optikin.symbolic.functions import clip, floor, maximum, minimum
from optikin.symbolic.graph import ONE, TIME, ZERO, Real, Scalar, leaves_of, substitute, symbol
from optikin.symbolic.rounding import ROUNDING

_LONGEST_TURN = 0.5  # radians, in one step of Newton's method
_PLACEHOLDER = "#coordinate of "


def placeholder_for(motion: str) -> Scalar:
    """Stands for the motion's coordinate until its program is known."""
    return symbol(_PLACEHOLDER + motion)


class MixedProgram(NamedTuple):
    """The record of such a motion: its program in the solved coordinate, and what must hold.

    `uses_time` says that a segment depends on the mechanism's other motions.
    """

    owner: str
    program: MotionProgram
    start: Real
    conditions: dict[str, Condition]
    uses_time: bool


@dataclass(frozen=True)
class Mixer:
    """Works out the program of a `motion` in the coordinate `solved`.

    `stated` names the coordinate of each segment. The structure holds the solved coordinate at its
    placeholder.
    """

    s: Structure
    motion: Programmed
    solved: str
    stated: Sequence[str]

    @cached_property
    def _pose(self) -> Pose:
        try:
            return plan.solve(copy(self.s)).pose
        except Singular:
            raise InputError(
                f"{as_written(self.solved)} does not determine the position of every joint; "
                "prescribe another coordinate"
            ) from None

    def relation(self, name: str) -> Relation:
        """The coordinate of this name, as a function of the solved one."""
        value, own = coordinate_named(self.s, name).value(self._pose), self.motion.name
        names = f"{as_written(name)} from {as_written(self.solved)}"
        groups = groups_behind([value])
        if any(group.gauge is not ONE for group in groups):
            raise InputError(
                f"there is no closed form for {names}, since joints between them are solved "
                "together; state every segment in one coordinate"
            )
        # What remains are angles that count their turns, which are taken as near the drawn ones.
        for group in reversed(groups):
            (value,) = substitute([value], dict(zip(group.seeds, group.drawn, strict=True)))
        used = {x for x in leaves_of([value], "symbol") if x.payload.startswith(_PLACEHOLDER)}
        if placeholder_for(own) not in used:
            raise InputError(
                f"{as_written(name)} does not change with {as_written(self.solved)}; name a "
                "coordinate that this motion moves"
            )
        if len(used) > 1:
            raise InputError(
                f"{as_written(name)} also depends on a later motion that mixes coordinates; state "
                "one of the two motions in a single coordinate"
            )
        step = _LONGEST_TURN if is_an_angle(self.solved) else inf
        return Relation(value, placeholder_for(own), step)

    def _strokes_in(self, name: str) -> list[Stroke]:
        """The motion's strokes as if every segment in another coordinate were a dwell."""
        pairs = zip(self.motion.strokes(), self.stated, strict=True)
        return [x if stated == name else Stroke(x.share, ZERO) for x, stated in pairs]

    def _lift_to_finish(self, stroke: Stroke, height: Real) -> Real:
        """The lift of a segment that gives none: back to the start, or on to complete a turn."""
        if not is_an_angle(self.solved):
            return -height
        turns = maximum(-floor(ROUNDING - stroke.way * height / tau), 0)
        return stroke.way * tau * turns - height

    def program(self, start: Real) -> MixedProgram:
        """`start` is the solved coordinate as the first segment begins."""
        motion, others = self.motion, [x for x in dict.fromkeys(self.stated) if x != self.solved]
        relations = {name: self.relation(name) for name in others}
        programs = {
            x: MotionProgram(self._strokes_in(x), repeats=motion.goes_round) for x in others
        }
        strokes, height, indirect = motion.strokes(), ZERO, list[Followed]()
        times = accumulate((stroke.share for stroke in strokes), initial=motion.delay)
        written = zip(motion.segments or (), self.stated, times, strict=False)
        for number, (segment, name, begins) in enumerate(written):
            stroke = strokes[number]
            if name != self.solved:
                stated = programs[name].law_of(number)
                found = followed(relations[name], stated, start + height, begins, stroke.share)
                strokes[number] = Stroke(stroke.share, found.lift, given=found.motion)
                indirect.append(found)
            elif stroke.way and segment.lift is None:
                strokes[number] = replace(stroke, lift=self._lift_to_finish(stroke, height))
            height = height + strokes[number].lift
        return MixedProgram(
            motion.name,
            MotionProgram(strokes, motion.delay, motion.goes_round),
            start,
            self._conditions(indirect, list(programs.values())),
            any(TIME in x.at(x.solved).leaves for x in relations.values()),
        )

    def _conditions(
        self, indirect: Sequence[Followed], programs: Sequence[MotionProgram]
    ) -> dict[str, Condition]:
        owner = f"motion {self.motion.name}"
        others = " or ".join(as_written(x) for x in dict.fromkeys(self.stated) if x != self.solved)
        reason = f"{owner}: a segment of {others} goes beyond its reach, or meets a dead centre"
        fix = "shorten its lift, or start it further from a dead centre"
        at_ends = minimum(*(x.margin(1.0) for x in indirect))
        # TIME runs through each stroke here, as it does through the first cycle.
        throughout = minimum(*(lowest(x.margin(clip(TIME, 0, 1))) for x in indirect))
        found = {
            "out_of_reach": of_dimensions(reason, at_ends, fix),
            "dead_centre": Condition(reason, throughout),
        }
        if any(stroke.shape for x in programs for stroke in x.strokes):
            reason = f"{owner}: a free law of {others} would run backwards to meet its neighbours"
            found["turns_back"] = Condition(reason, minimum(*(x.least_left for x in programs)))
        return found
