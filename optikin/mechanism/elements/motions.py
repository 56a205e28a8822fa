"""A coordinate that is prescribed over the cycle."""

from collections.abc import Mapping
from fractions import Fraction
from math import tau
from typing import Any

from optikin._errors import InputError
from optikin.mechanism.core.constraints import Constraint
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import TRAVEL, CoordinateName, Plain, Size, key
from optikin.mechanism.core.outputs import Condition, joints_of_curve, of_dimensions, unless_off
from optikin.mechanism.core.pose import Action, Pose
from optikin.mechanism.core.records import DiagramAxis, Role
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.coordinates import held_apart, pull_apart, turn_link
from optikin.mechanism.elements.segments import Programmed
from optikin.mechanism.kinematics.repetition import as_fraction
from optikin.symbolic.functions import within_half_a_turn
from optikin.symbolic.graph import Real
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.symbolic.vectors import X_AXIS, Y_AXIS, towards


class Motion(Programmed, Element):
    section = "motions"
    is_made_to_drawing = True
    program_keys = ("segments", "phase", "start")

    of: str = key(
        CoordinateName(), "The coordinate that moves: S.x, P.y, angle(O, A) or distance(G, B)"
    )
    start: Real | None = key(
        Size(TRAVEL), "The coordinate's value at the cycle's start; as drawn by default", None
    )
    repeats: bool = key(Plain(bool), "False for one pass, which may end anywhere", True)
    index: bool = key(
        Plain(bool), "True for an angle that advances by part of a revolution in each cycle", False
    )

    @classmethod
    def travel_unit(cls, written: Mapping[str, Any]) -> str:
        return "deg" if str(written.get("of")).strip().startswith("angle") else "m"

    def check(self) -> None:
        if self.index and not (self._is_rotary and self.repeats and self.segments):
            raise InputError(
                "index applies only to an angle that repeats and has segments; remove it"
            )
        super().check()

    @property
    def goes_round(self) -> bool:
        return self.repeats

    @property
    def may_advance(self) -> bool:
        return self._is_rotary

    def timing(self) -> Timing:
        dwells = not self.file and all(segment.type == "dwell" for segment in self.segments or ())
        return Timing(on_shaft=False, repeats=self.repeats, indexes=self.index, only_dwells=dwells)

    def _turns(self, s: Structure) -> Fraction | None:
        """The link's revolutions in one cycle, or None unless they are the same in every design."""
        turns = as_fraction(s.settled(self.program.heights[-1] / tau))
        return turns if turns is None or self.index else Fraction(round(turns))

    @property
    def _is_rotary(self) -> bool:
        return self.of.startswith("angle:")

    def placed_joints(self, s: Structure) -> list[str]:
        return [] if self._is_rotary else self.named_joints()

    def _start(self, drawn: Real) -> Real:
        if self.start is None:
            return drawn
        # Add full turns to come nearest to the drawn angle, so that gears stay meshed as drawn.
        return within_half_a_turn(self.start, drawn) if self._is_rotary else self.start

    def build(self, s: Structure) -> None:
        joints, moved = joints_of_curve(self.of), self.program.moved
        for joint in joints:
            s.carrier(joint)
        if self._is_rotary:
            self._turn(s, joints[0], joints[1], moved)
        elif len(joints) == 2:
            self._stretch(s, joints[0], joints[1], moved)
        else:
            self._shift(s, joints[0], moved)
        self.add_program(s)
        s.add(DiagramAxis(Role.PRESCRIBED, self.name, self._is_rotary, lambda m: m[self.of]))

    def _turn(self, s: Structure, first: str, second: str, moved: Real) -> None:
        s.turning.append(sum(abs(stroke.lift) for stroke in self.program.strokes) / tau)
        if s.has_line(first, second):
            line = s.line(first, second)
            turn_link(s, self.name, line, self._start(line.body.drawn + line.angle) + moved)
            if (turns := self._turns(s)) is not None:
                s.turns[line.body] = turns
            return
        if self.index:
            raise InputError(f"an index turns a link, but none joins {first} and {second}; add it")
        way = towards(self._start((s.drawn[second] - s.drawn[first]).angle) + moved)

        def across(pose: Pose) -> list[Action]:
            return [x._replace(force=x.force.left) for x in pull_apart(s, first, second, pose)]

        def off_line(pose: Pose) -> list[Real]:
            return [way.cross(pose.places[second] - pose.places[first])]

        s.motions.append(Constraint(self.name, off_line, [across], self.of))

    def _stretch(self, s: Structure, first: str, second: str, moved: Real) -> None:
        length = self._start((s.drawn[second] - s.drawn[first]).length) + moved
        s.motions.append(held_apart(s, self.name, first, second, length))

    def _shift(self, s: Structure, joint: str, moved: Real) -> None:
        way = X_AXIS if self.of.endswith("x") else Y_AXIS
        place = self._start(way.dot(s.drawn[joint])) + moved

        def off_place(pose: Pose) -> list[Real]:
            return [way.dot(pose.places[joint]) - place]

        def along(pose: Pose) -> list[Action]:
            return [Action(s.carrier(joint), way, pose.places[joint])]

        s.motions.append(Constraint(self.name, off_place, [along], self.of))

    def conditions(self, m: State) -> dict[str, Condition]:
        owner, ends = f"motion {self.name}", self.program.heights
        found = self.program_conditions(owner)
        if m.is_built and self._is_rotary:
            pass  # a table that is a little off ends a little off
        elif self.index:
            margin = unless_off(1.0, ends[-1] - tau * float(self._turns(m.structure) or 0))
            reason = f"{owner}: its index is not a fixed fraction of a turn"
            fix = 'give a lift such as "45 deg" or, for one pass, write repeats = false'
            found["bad_lifts"] = of_dimensions(reason, margin, fix)
        elif self.repeats:
            left = within_half_a_turn(ends[-1], near=0) if self._is_rotary else ends[-1]
            reason = f"{owner}: its segments do not end at its start"
            fix = "end with a fall that has no lift or, for one pass, write repeats = false"
            if self._is_rotary:
                reason += ", or a number of full revolutions later"
                fix += " or, for part of a turn in each cycle, index = true"
            found["bad_lifts"] = of_dimensions(reason, unless_off(1.0, left), fix)
        if self.of.startswith("distance:"):
            first, second = (m.structure.drawn[joint] for joint in joints_of_curve(self.of))
            lowest_lift = self.program.lowest - self.program.first
            least = self._start((second - first).length) + lowest_lift - LAST_DIGITS
            reason = f"{owner}: the distance falls to zero"
            found["no_distance"] = of_dimensions(reason, least, "check its start and lifts")
        return found
