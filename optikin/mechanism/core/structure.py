"""The bodies of a mechanism and what ties, moves and pushes them, as its elements add them."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property, partial
from math import pi
from typing import TypeVar

import numpy as np

from optikin._errors import InputError
from optikin.cycle.reductions import Window
from optikin.mechanism.core.constraints import Constraint, Drag, Drive, Reaction, Slide
from optikin.mechanism.core.pose import Action, Body, Line, Pose, push
from optikin.mechanism.core.schedule import Schedule
from optikin.motion.splines import windows_of
from optikin.symbolic.graph import (
    PARAMETER_LEAVES,
    ZERO,
    Real,
    Scalar,
    constant_of,
    leaves_of,
    scalar,
    substitute,
)
from optikin.symbolic.rounding import ROUNDING
from optikin.symbolic.vectors import ORIGIN, X_AXIS, Y_AXIS, Vector, towards

Record = TypeVar("Record")


class Structure:
    """`fixed` has the values of the symbols that are the same in every design.

    With `loads_aside`, the study has loads, but they are left out of this copy of its mechanism.
    """

    def __init__(
        self,
        schedule: Schedule,
        fixed: Mapping[Scalar, float],
        *,
        is_loaded: bool,
        loads_aside: bool,
    ) -> None:
        self.schedule, self.is_loaded = schedule, is_loaded
        self._fixed, self._loads_aside = fixed, loads_aside
        self._records: list[object] = []
        self.gravity: Real | None = None  # in m/s^2, along -y
        # So many of this mechanism share the main shaft and move in step. Its torque, the energies
        # and the shaking force are for them all, and every other force is for one.
        self.copies: Real = 1.0

        # As drawn: each joint's place, each slider's direction, and the travel along each track.
        self.drawn: dict[str, Vector] = {}
        self.headings: dict[str, Real] = {}
        self.travels: dict[str, Real] = {}

        self.frame = Body("the frame", is_frame=True)
        self.bodies = [self.frame]
        self.slides: dict[str, Slide] = {}
        self.motions: list[Constraint] = []  # the constraints that move
        self.undriven: list[Constraint] = []  # those of them that move no load, and have no drive
        self.loaded_joints: set[str] = set()  # the joints that any load names
        self.loaded_links: set[Body] = set()  # the bodies on which a load may put a moment
        self.moving_on: set[Body] = set()  # blocks that advance along their guide in each cycle
        self.change_points: set[str] = set()  # joints that may pass through one
        self.sided: set[str] = set()  # joints whose keys choose their assembly, not a drawing
        self._carriers: dict[str, Body] = {}
        self._lines: dict[tuple[str, str], Line] = {}

        # The motion programs: the times at which they are not smooth, the pieces of their free
        # laws, their displacements by owner, and their jumps in speed.
        self.breaks: list[Real] = list(schedule.law.breaks) if schedule.law else []
        self.windows: list[Window] = windows_of(schedule.law)
        self.windows_cover = bool(self.windows)  # they leave no part of a turn out
        self.programs: dict[str, Real] = (
            {schedule.lead: schedule.shaft_angle} if schedule.law else {}
        )
        self.speed_steps: list[Real] = []
        self.is_tabulated = False  # a program follows a table

        # Revolutions in a cycle: of any fast part, which sets the number of samples; and exactly,
        # of bodies whose turning is prescribed. A gearing is a sum of bodies' turns that stays 0.
        self.turning: list[Real] = [scalar(1)]
        self.turns: dict[Body, Fraction] = {self.frame: Fraction(0)}
        self.gearings: list[list[tuple[Body, Fraction]]] = []

    @property
    def free_fall(self) -> Vector:
        """The acceleration of gravity, in m/s^2."""
        return Y_AXIS * (0.0 if self.gravity is None else -self.gravity)

    def has(self, need: str) -> bool:
        """Whether the mechanism has what an `OutputCurve` needs."""
        return {"": True, "speed": self.schedule.is_timed, "loads": self.is_loaded}[need]

    def add(self, *records: object) -> None:
        """Register records: those that the core declares, or any kind that elements share."""
        self._records += records

    def all_of(self, kind: type[Record]) -> list[Record]:
        """The records of one kind, in the order in which they were added."""
        return [record for record in self._records if isinstance(record, kind)]

    @property
    def constraints(self) -> list[Constraint]:
        return self.all_of(Constraint)

    @property
    def drives(self) -> list[Drive]:
        return self.all_of(Drive)

    @property
    def drags(self) -> list[Drag]:
        return self.all_of(Drag)

    @property
    def blocks(self) -> set[Body]:
        """The bodies that run on a guide or a track."""
        return {slide.block for slide in self.slides.values()} | set(
            map(self.carrier, self.travels)
        )

    def settled(self, value: Real) -> Real:
        """The value with the study's fixed parameters filled in, so that turns can be counted."""
        return substitute([value], self._fixed)[0]

    def same_in_every_design(self, value: Real) -> float | None:
        """The value, if it is fixed or if the varied parameters cancel in it; otherwise None."""
        settled, random = self.settled(value), np.random.default_rng(1).uniform
        leaves = leaves_of([settled], *PARAMETER_LEAVES)
        tries = (substitute([settled], {x: random(0.1, 1) for x in leaves})[0] for _ in range(2))
        first, second = map(constant_of, tries)
        if first is None or second is None or not abs(first - second) <= ROUNDING * abs(first):
            return None
        return first

    def need_loads(self, key: str) -> None:
        if not (self.is_loaded or self._loads_aside):
            raise InputError(f"{key} needs [loads] to act on; add them, or remove it")

    def add_body(self, name: str, points: dict[str, Vector], drawn: Real) -> Body:
        self.bodies.append(Body(name, points, scalar(drawn)))
        return self.bodies[-1]

    def add_bar(
        self, first: str, second: str, length: Real, name: str = "", drawn: Real | None = None
    ) -> Body:
        """A link whose x axis runs from its first joint to its second."""
        drawn = (self.drawn[second] - self.drawn[first]).angle if drawn is None else drawn
        points = {first: ORIGIN, second: Vector(length, 0)}
        body = self.add_body(name or f"{first}-{second}", points, drawn)
        self.name_line(first, second, Line(body))
        self.name_line(second, first, Line(body, points[second], -X_AXIS, pi))
        return body

    def add_slide(self, owner: str, joint: str, guide: Line) -> Slide:
        block = self.add_body(
            f"the block at {joint}", {joint: ORIGIN}, guide.body.drawn + guide.angle
        )
        slide = self.slides[owner] = Slide(owner, block, guide)
        self.add(slide.constraint())
        return slide

    def name_line(self, first: str, second: str, line: Line) -> None:
        self._lines.setdefault((first, second), line)

    def carry(self, joint: str, body: Body) -> None:
        """The joint's pin is fixed in this body, which also takes the loads at the joint."""
        self._carriers.setdefault(joint, body)

    def carrier(self, joint: str) -> Body:
        if joint not in self._carriers and not any(joint in body.points for body in self.bodies):
            raise InputError(f"the joint {joint} is on no link; name it under [links]")
        return self._carriers.get(joint) or next(b for b in self.bodies if joint in b.points)

    def bodies_at(self, joint: str) -> list[Body]:
        """The bodies that meet at a joint, starting with the one that carries its pin."""
        others = (body for body in self.bodies if joint in body.points)
        return list(dict.fromkeys([self.carrier(joint), *others]))

    def pin_reactions(self) -> dict[tuple[str, Body, str], Reaction]:
        """By joint, body and axis: a unit force of a pin on each body but its carrier."""

        def reaction(joint: str, body: Body, way: Vector, pose: Pose) -> list[Action]:
            return push(body, self.carrier(joint), way, pose.places[joint])

        return {
            (joint, body, axis): partial(reaction, joint, body, way)
            for joint in self.drawn
            for body in self.bodies_at(joint)[1:]
            for axis, way in (("x", X_AXIS), ("y", Y_AXIS))
        }

    def heading(self, slider: str) -> Real:
        if slider not in self.headings:
            raise InputError(f"'{slider}' is not a slider; name a slider, or two joints of a link")
        return self.headings[slider]

    def is_ground(self, joint: str) -> bool:
        return joint in self.frame.points

    def is_named_line(self, first: str, second: str) -> bool:
        """Whether it is the axis of a bar or of a slot."""
        return (first, second) in self._lines

    def has_line(self, first: str, second: str) -> bool:
        return (first, second) in self._lines or any(
            first in body.points and second in body.points for body in self.bodies
        )

    def line(self, first: str, second: str) -> Line:
        """The line from `first` to `second` on the body that holds it."""
        if (first, second) in self._lines:
            return self._lines[first, second]
        for body in self.bodies:
            if first in body.points and second in body.points:
                span = body.points[second] - body.points[first]
                return Line(body, body.points[first], span.unit, span.angle)
        raise InputError(f"no link joins {first} and {second}; name two joints of one link")

    def frame_line(self, through: Vector, angle: Real) -> Line:
        return Line(self.frame, through, towards(angle), scalar(angle))

    @cached_property
    def as_drawn(self) -> Pose:
        """The pose as drawn. It is cached, so read it only after every joint is built."""
        angles = {body: body.drawn for body in self.bodies} | {self.frame: ZERO}
        directions = {body: towards(angle) for body, angle in angles.items()}
        return Pose(dict(self.drawn), directions, angles, dict(self.travels))

    @cached_property
    def guess(self) -> Pose:
        """A pose near the start, which chooses the assembly."""
        return self.as_drawn
