"""A coordinate that is prescribed over the cycle."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import tau
from typing import Any

from optikin._errors import InputError
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import TRAVEL, CoordinateName, Entries, Plain, Size, key
from optikin.mechanism.core.outputs import Condition, joints_of_curve, of_dimensions, unless_off
from optikin.mechanism.core.records import DiagramAxis, Role
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements import indexing
from optikin.mechanism.elements.coordinates import (
    Bearing,
    Coordinate,
    Distance,
    LinkAngle,
    TrackTravel,
    as_written,
    coordinate_named,
    is_an_angle,
)
from optikin.mechanism.elements.mixed_motion import MixedProgram, Mixer, placeholder_for
from optikin.mechanism.elements.segments import Cruise, Programmed, Segment
from optikin.mechanism.kinematics.mobility import check_mobility
from optikin.mechanism.kinematics.repetition import as_fraction
from optikin.motion.segments import MotionProgram
from optikin.symbolic.functions import rint, within_half_a_turn
from optikin.symbolic.graph import Real
from optikin.symbolic.rounding import LAST_DIGITS


def _unit_of(coordinate: Any) -> str:
    return "deg" if str(coordinate).strip().startswith("angle") else "m"


class MotionSegment(Segment):
    of: str | None = key(
        CoordinateName(), "The coordinate that this segment moves, if not that of its motion", None
    )

    @classmethod
    def travel_unit(cls, written: Mapping[str, Any], outer: str = "m") -> str:
        return _unit_of(written["of"]) if "of" in written else outer

    @classmethod
    def variant(cls, written: Mapping[str, Any]) -> Any:
        return MotionCruise if super().variant(written) is Cruise else cls


class MotionCruise(Cruise, MotionSegment):
    pass


class Motion(Programmed, Element):
    section = "motions"
    is_made_to_drawing = True
    program_keys = ("segments", "phase", "start")

    of: str = key(
        CoordinateName(),
        "The coordinate that moves: S.x, P.y, H.travel, distance(G, B), angle(O, A), or "
        "angle(A, B) - angle(O, A)",
    )
    segments: Sequence[MotionSegment] | None = key(
        Entries(MotionSegment), "The rises, dwells and falls, in order", None
    )
    start: Real | None = key(
        Size(TRAVEL), "The coordinate's value at the cycle's start; as drawn by default", None
    )
    repeats: bool = key(Plain(bool), "False for one pass, which may end anywhere", True)
    index: bool = key(
        Plain(bool),
        "True for an angle, a slider or a track that moves on by one pitch in each cycle",
        False,
    )

    @classmethod
    def travel_unit(cls, written: Mapping[str, Any], outer: str = "m") -> str:
        return _unit_of(written.get("of"))

    def check(self) -> None:
        if self.index and not self.repeats:
            raise InputError("an index repeats in every cycle; remove repeats = false")
        if self.index and not self.segments:
            raise InputError(
                "index needs segments, which give its pitch; write them in place of file"
            )
        for number, (segment, name) in enumerate(
            zip(self.segments or (), self._stated, strict=True), 1
        ):
            if name != self._solved and segment.type != "dwell" and segment.lift is None:
                raise InputError(
                    f"segment {number} moves {as_written(name)}, so it needs a lift; only a "
                    f"segment of {as_written(self._solved)} can leave that out"
                )
        moves = (x for x in self.segments or () if x.type != "dwell")
        if self.index and self.finishes_a_turn and any(x.lift is None for x in moves):
            raise InputError(
                "a segment without a lift completes a whole revolution; remove index, or give "
                "every segment its lift"
            )
        super().check()

    def check_names(self) -> None:
        """Two lines may share a joint, so only the ends of each must differ."""
        for joints in map(joints_of_curve, (self.of, *self._stated)):
            for first in (a for a, b in zip(joints[::2], joints[1::2], strict=False) if a == b):
                raise InputError(f"names the joint '{first}' twice; name two different joints")

    @property
    def _stated(self) -> list[str]:
        """The coordinate of each segment."""
        return [segment.of or self.of for segment in self.segments or ()]

    @property
    def _solved(self) -> str:
        """The coordinate by which the mechanism is solved throughout the cycle.

        An angle is preferred, since only that can take a link round.
        """
        return next(filter(is_an_angle, (self.of, *self._stated)), self.of)

    @property
    def _is_mixed(self) -> bool:
        return any(name != self.of for name in self._stated)

    @property
    def goes_round(self) -> bool:
        return self.repeats

    @property
    def may_advance(self) -> bool:
        return is_an_angle(self._solved)

    @property
    def finishes_a_turn(self) -> bool:
        return self._is_mixed and self.may_advance

    def timing(self) -> Timing:
        dwells = not self.file and all(segment.type == "dwell" for segment in self.segments or ())
        return Timing(on_shaft=False, repeats=self.repeats, indexes=self.index, only_dwells=dwells)

    def placed_joints(self, s: Structure) -> list[str]:
        return [] if is_an_angle(self._solved) else joints_of_curve(self._solved)

    def _start(self, coordinate: Coordinate) -> Real:
        """The value of the motion's own coordinate at its start."""
        if self.start is None:
            return coordinate.drawn
        # Add full turns to come nearest to the drawn angle, so that gears stay meshed as drawn.
        is_angle = is_an_angle(self.of)
        return within_half_a_turn(self.start, coordinate.drawn) if is_angle else self.start

    def build(self, s: Structure) -> None:
        coordinate = coordinate_named(s, self._solved)
        if self.index and isinstance(coordinate, Bearing):
            ends = f"{coordinate.first} and {coordinate.second}"
            raise InputError(f"an index turns a link, but none joins {ends}; add it")
        if self.index and not is_an_angle(self._solved):
            indexing.let_move_on(s, joints_of_curve(self._solved))
        if self._is_mixed:
            s.motions.append(coordinate.held_at(self.name, placeholder_for(self.name)))
        else:
            s.motions.append(
                coordinate.held_at(self.name, self._start(coordinate) + self.program.moved)
            )
            self._add_program(s, coordinate, self.program)
        s.add(DiagramAxis(Role.PRESCRIBED, self.name, is_an_angle(self._solved), self._position))

    def complete(self, s: Structure) -> None:
        """A program that mixes coordinates needs the equations of the whole mechanism."""
        if not self._is_mixed:
            return
        try:
            check_mobility(s)
        except InputError:
            return  # which is reported as the mechanism is solved
        coordinate, mixer = (
            coordinate_named(s, self._solved),
            Mixer(s, self, self._solved, self._stated),
        )
        if self._solved == self.of:
            start = self._start(coordinate)
        elif self.start is None:
            start = coordinate.drawn
        else:
            start = mixer.relation(self.of).root(self.start, coordinate.drawn, self.delay, rounds=3)
        mixed = mixer.program(start)
        held = coordinate.held_at(self.name, start + mixed.program.displacement)
        s.motions = [held if x.coordinate == held.coordinate else x for x in s.motions]
        s.add(mixed)
        self._add_program(s, coordinate, mixed.program)

    def _position(self, m: State) -> Real:
        if len(joints_of_curve(self._solved)) > 2:
            return coordinate_named(m.structure, self._solved).value(m.pose)
        return m[self._solved]

    def _add_program(self, s: Structure, coordinate: Coordinate, program: MotionProgram) -> None:
        self.add_program(s, program)
        if is_an_angle(self._solved):
            s.turning.append(sum(abs(stroke.lift) for stroke in program.strokes) / tau)
        if isinstance(coordinate, LinkAngle) and (turns := self._turns(s, program)) is not None:
            other = coordinate.against.body
            if self.index or other in s.turns:
                s.turns[coordinate.line.body] = turns + s.turns.get(other, 0)
        if isinstance(coordinate, TrackTravel):
            indexing.count_laps(s, coordinate.track, program.heights[-1])

    def _turns(self, s: Structure, program: MotionProgram) -> Fraction | None:
        """The link's revolutions in one cycle, or None unless they are the same in every design."""
        turns = as_fraction(s.settled(program.heights[-1] / tau))
        return turns if turns is None or self.index else Fraction(round(turns))

    def conditions(self, m: State) -> dict[str, Condition]:
        s, owner = m.structure, f"motion {self.name}"
        coordinate = coordinate_named(s, self._solved)
        mixed = next((x for x in s.all_of(MixedProgram) if x.owner == self.name), None)
        if mixed and mixed.uses_time and m.clock.turns > 1:
            raise InputError(
                f"{self.place}: a segment's own coordinate depends on other motions, which take "
                f"{m.clock.turns} cycles to repeat; state every segment in one coordinate"
            )
        program = mixed.program if mixed else self.program
        own = self.program_conditions(owner, program)
        found = {"bad_angles": own["bad_angles"], **(mixed.conditions if mixed else {}), **own}
        if self.repeats and (ending := self._ending(m, coordinate, program)):
            found["bad_lifts"] = ending
        if isinstance(coordinate, Distance):
            start = mixed.start if mixed else self._start(coordinate) - program.first
            reason, least = f"{owner}: the distance falls to zero", start + program.lowest
            found["no_distance"] = of_dimensions(
                reason, least - LAST_DIGITS, "check its start and lifts"
            )
        return found

    def _ending(self, m: State, coordinate: Coordinate, program: MotionProgram) -> Condition | None:
        """The condition that the motion ends where the next cycle can take it up."""
        s, owner, left = m.structure, f"motion {self.name}", program.heights[-1]
        is_angle, joints = is_an_angle(self._solved), joints_of_curve(self._solved)
        lap = coordinate.track.lap if isinstance(coordinate, TrackTravel) else None
        if m.is_built and (is_angle or lap is not None):
            return None  # a table that is a little off ends a little off
        if not is_angle and any(s.carrier(joint) in s.moving_on for joint in joints):
            return None
        or_one_pass = "" if m.schedule.must_repeat else "; for one pass, write repeats = false"
        if self.index:
            margin = unless_off(1.0, left - tau * float(self._turns(s, program) or 0))
            reason = f"{owner}: its index is not a fixed fraction of a turn"
            fix = 'give a lift such as "45 deg"'
            if self._is_mixed:
                fix = (
                    "take off what the other segments turn, with fixed sizes, as in lift = "
                    '"180 deg - 2 * asin(40 mm / 100 mm)"'
                )
            return of_dimensions(reason, margin, fix + or_one_pass)
        reason = f"{owner}: its segments do not end at its start"
        fix = "end with a fall that has no lift"
        if self.finishes_a_turn:
            fix = "leave out the lift of its last move, and of no other"
        if is_angle:
            left = within_half_a_turn(left, near=0)
            reason += ", or a number of full revolutions later"
            fix += " or, for part of a turn in each cycle, write index = true"
        elif indexing.can_move_on(s, joints):
            fix += " or, to move on by a pitch in each cycle, write index = true"
        if lap is not None:
            left = left - lap * rint(left / lap)
            reason += ", or a number of full laps later"
            fix += '; write a lap as the exact sum of its pieces, as in "2 m + 2 * pi * 0.2 m"'
        return of_dimensions(reason, unless_off(1.0, left), fix + or_one_pass)
