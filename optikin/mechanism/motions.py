"""A coordinate that is prescribed over the cycle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import tau
from typing import TYPE_CHECKING, Any

from optikin.mechanism.constraints import Constraint
from optikin.mechanism.element import Condition, Element, joints_of_curve, unless_off
from optikin.mechanism.keys import TRAVEL, Coordinate, Entries, Plain, Size, key
from optikin.mechanism.pose import Action, Line, Pose, twist
from optikin.mechanism.repetition import as_fraction
from optikin.mechanism.segments import Segment, check_segments, fill_the_cycle, strokes_of
from optikin.mechanism.structure import Structure
from optikin.mechanism.timing import Timing
from optikin.motion.segments import Stroke, breaks, displacement, heights, speed_step
from optikin.numerics.symbolic import Real, is_zero, minimum, rint
from optikin.numerics.vectors import X_AXIS, Y_AXIS, towards

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism


def turn_link(s: Structure, owner: str, line: Line, angle: Real, coordinate: Any = None) -> None:
    """Prescribe the angle of a line on a link, against the frame."""
    s.motions.append(
        Constraint(
            owner,
            lambda pose: [pose.angle(line) - angle],
            [lambda pose: twist(line.body, s.frame)],
            coordinate or line.body,
        )
    )


def pull_apart(s: Structure, first: str, second: str, pose: Pose) -> list[Action]:
    """A unit force that pushes two joints apart, through their pins."""
    way = (pose.places[second] - pose.places[first]).unit
    ends = (first, -way), (second, way)
    return [Action(s.carrier(joint), force, pose.places[joint], pin=joint) for joint, force in ends]


@dataclass(frozen=True, eq=False)
class Motion(Element):
    section = "motions"

    of: str = key(Coordinate(), "What moves: S.x, P.y, angle(O, A) or distance(G, B)")
    segments: Sequence[Segment] = key(Entries(Segment), "Its rises, dwells and falls")
    start: Real = key(Size(TRAVEL), "Its value at the cycle's start; as drawn by default", None)
    repeats: bool = key(Plain(bool), "False for one pass, which may end anywhere", True)

    @classmethod
    def travel_unit(cls, written: Mapping[str, Any]) -> str:
        return "deg" if str(written.get("of")).strip().startswith("angle") else "m"

    def check(self) -> None:
        check_segments(self.segments)

    def timing(self) -> Timing:
        return Timing(on_shaft=False, repeats=self.repeats)

    @cached_property
    def _strokes(self) -> list[Stroke]:
        return strokes_of(self.segments)

    @property
    def _is_rotary(self) -> bool:
        return self.of.startswith("angle:")

    def placed_joints(self, s: Structure) -> list[str]:
        return [] if self._is_rotary else self.named_joints()

    def _start(self, drawn: Real) -> Real:
        if self.start is None:
            return drawn
        # Of the angles that are the same place, the one that leaves gears meshed as drawn.
        return (
            self.start + tau * rint((drawn - self.start) / tau) if self._is_rotary else self.start
        )

    def build(self, s: Structure) -> None:
        joints, moved = joints_of_curve(self.of), displacement(self._strokes)
        for joint in joints:
            s.carrier(joint)
        if self._is_rotary:
            self._turn(s, joints[0], joints[1], moved)
        elif len(joints) == 2:
            self._stretch(s, joints[0], joints[1], moved)
        else:
            self._shift(s, joints[0], moved)
        s.breaks += breaks(self._strokes)
        if any(stroke.law and not is_zero(stroke.law.end_speed) for stroke in self._strokes):
            s.speed_steps.append(speed_step(self._strokes))

    def _turn(self, s: Structure, first: str, second: str, moved: Real) -> None:
        s.turning.append(sum(abs(stroke.lift) for stroke in self._strokes) / tau)
        if s.has_line(first, second):
            line = s.line(first, second)
            turn_link(s, self.name, line, self._start(line.body.drawn + line.angle) + moved)
            if (turns := as_fraction(s.settled(heights(self._strokes)[-1] / tau))) is not None:
                s.turns[line.body] = Fraction(round(turns))
            return
        way = towards(self._start((s.drawn[second] - s.drawn[first]).angle) + moved)

        def across(pose: Pose) -> list[Action]:
            return [x._replace(force=x.force.left) for x in pull_apart(s, first, second, pose)]

        def off_line(pose: Pose) -> list[Real]:
            return [way.cross(pose.places[second] - pose.places[first])]

        s.motions.append(Constraint(self.name, off_line, [across], self.of))

    def _stretch(self, s: Structure, first: str, second: str, moved: Real) -> None:
        length = self._start((s.drawn[second] - s.drawn[first]).length) + moved
        s.motions.append(
            Constraint(
                self.name,
                lambda pose: [
                    0.5 * ((pose.places[second] - pose.places[first]).square - length**2)
                ],
                [lambda pose: pull_apart(s, first, second, pose)],
                frozenset((first, second)),
                (first, second, length),
            )
        )

    def _shift(self, s: Structure, joint: str, moved: Real) -> None:
        way = X_AXIS if self.of.endswith("x") else Y_AXIS
        place = self._start(way.dot(s.drawn[joint])) + moved
        s.motions.append(
            Constraint(
                self.name,
                lambda pose: [way.dot(pose.places[joint]) - place],
                [lambda pose: [Action(s.carrier(joint), way, pose.places[joint])]],
                self.of,
            )
        )

    def conditions(self, m: "Mechanism") -> dict[str, Condition]:
        owner, ends = f"motion {self.name}", heights(self._strokes)
        found = {"bad_angles": fill_the_cycle(self._strokes, owner)}
        if self.repeats:
            left = ends[-1] - tau * rint(ends[-1] / tau) if self._is_rotary else ends[-1]
            turns = ", or whole turns on" * self._is_rotary
            margin = unless_off(1.0, left)
            reason = f"{owner}: its segments do not end at its start{turns}"
            fix = "end with a fall that has no lift or, for one pass, write repeats = false"
            found["bad_lifts"] = Condition(reason, margin, fix, margin)
        if self.of.startswith("distance:"):
            first, second = (m.structure.drawn[joint] for joint in joints_of_curve(self.of))
            least = self._start((second - first).length) + minimum(0.0, *ends) - 1e-12
            reason = f"{owner}: the distance falls to zero"
            found["no_distance"] = Condition(reason, least, "check its start and lifts", least)
        return found
