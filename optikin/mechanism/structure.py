"""The bodies of a mechanism and what ties, moves and pushes them, as its elements add them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from math import pi
from typing import Any

from optikin._errors import InputError
from optikin.mechanism.constraints import Constraint, Drag, Drive, Reaction, Slide
from optikin.mechanism.element import Element
from optikin.mechanism.pose import Body, Line, Pose
from optikin.mechanism.timing import Clock
from optikin.motion.splines import windows_of
from optikin.numerics.cycle import Window
from optikin.numerics.symbolic import ZERO, Real, Scalar, scalar, substitute
from optikin.numerics.vectors import ORIGIN, X_AXIS, Vector, towards

_BUILDING_ORDER = ("links", "joints", "couplings", "motions", "drives", "loads", "shapes")


class Structure:
    """Joints come after those that they name. `problems` has the faults, with their places."""

    def __init__(
        self,
        elements: Sequence[Element],
        clock: Clock,
        fixed: Mapping[Scalar, float],
        loads_aside: bool,
    ) -> None:
        self._fixed, self._loads_aside = fixed, loads_aside
        self.clock, self.problems = clock, list[str]()
        self.is_loaded = any(element.section == "loads" for element in elements)
        self.gravity: Real | None = None

        # As drawn: each joint's place, each slider's direction, and the travel along each track.
        self.drawn: dict[str, Vector] = {}
        self.headings: dict[str, Real] = {}
        self.travels: dict[str, Real] = {}

        self.frame = Body("the frame", is_frame=True)
        self.bodies = [self.frame]
        self.slides: dict[str, Slide] = {}
        self.tracks: dict[str, Reaction] = {}  # by joint: a unit force along its track
        self.constraints: list[Constraint] = []
        self.motions: list[Constraint] = []
        self.drives: list[Drive] = []
        self.shaft_motor = ""
        self.buses: dict[str, list[Any]] = {}  # the servos on each
        self.drags: list[Drag] = []
        self.pin_errors: dict[str, Real] = {}  # of a built Geneva drive, as a factor
        self.change_points: set[str] = set()
        self.sided: set[str] = set()  # joints whose keys choose their assembly, not a drawing
        self._carriers: dict[str, Body] = {}
        self._lines: dict[tuple[str, str], Line] = {}

        # Over a cycle: where curves are not smooth, and how fast bodies turn.
        self.breaks: list[Real] = list(clock.law.breaks) if clock.law else []
        self.windows: list[Window] = windows_of(clock.law)
        self.windows_cover = bool(self.windows)  # they leave no part of a turn out
        self.programs: dict[str, Real] = (
            {clock.lead: clock.sweep * clock.progress} if clock.law else {}
        )
        self.speed_steps: list[Real] = []
        self.turning: list[Real] = [scalar(1)]
        self.turns: dict[Body, Fraction] = {self.frame: Fraction(0)}
        self.gearings: list[list[tuple[Body, Fraction]]] = []
        self.racks: set[str] = set()  # the sliders that a pinion drives

        for element in elements:
            with self._checking(element):
                if all(joint in self.drawn for joint in element.named_joints()):
                    element.sketch(self)
        for section in _BUILDING_ORDER if not self.problems else ():
            for element in (each for each in elements if each.section == section):
                with self._checking(element):
                    element.build(self)
            if self.problems and section in ("links", "joints"):
                break  # later faults would only follow from these

    @contextmanager
    def _checking(self, element: Element) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += [f"{element.place}: {problem}" for problem in error.problems]

    def settled(self, value: Real) -> Real:
        """With the values of the parameters that the study fixes, by which turns are counted."""
        return substitute([value], self._fixed)[0]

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
        self.constraints.append(slide.constraint())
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
        """The carrier first."""
        others = (body for body in self.bodies if joint in body.points)
        return list(dict.fromkeys([self.carrier(joint), *others]))

    def heading(self, slider: str) -> Real:
        if slider not in self.headings:
            raise InputError(f"'{slider}' is no slider; name one, or two joints of a link")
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
        """Once every joint is built."""
        angles = {body: body.drawn for body in self.bodies} | {self.frame: ZERO}
        directions = {body: towards(angle) for body, angle in angles.items()}
        return Pose(dict(self.drawn), directions, angles, dict(self.travels))

    @cached_property
    def guess(self) -> Pose:
        """A pose near the start, which chooses the assembly."""
        return self.as_drawn
