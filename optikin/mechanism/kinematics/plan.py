"""Solves a structure for its pose, as formulas, one smallest group after another.

The plan is made once. Whatever follows directly is taken first, then dyads in closed form, and
only where none is left a larger Assur group, by Newton's method.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from optikin._errors import InputError
from optikin.cycle.tracking import unwrapped
from optikin.mechanism.core.constraints import Constraint, Slide
from optikin.mechanism.core.outputs import Condition
from optikin.mechanism.core.pose import Body, Pose
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.kinematics import change_points, dyad_conditions
from optikin.mechanism.kinematics.dyads import Circle, Locus, Straight, crossing, side_of
from optikin.mechanism.kinematics.groups import Unknowns, solve_group
from optikin.symbolic.calculus import implicit, jacobian, unknown
from optikin.symbolic.graph import TIME, ZERO, Real, Scalar, is_zero, scalar, substitute
from optikin.symbolic.vectors import ORIGIN, X_AXIS, Vector, towards


@dataclass
class Solution:
    """`steps` are in solving order: the name of a joint that is placed, or a group's conditions.

    `near_change` has the squared sine of each dyad that passes through a change point, and
    `gaps` how far each larger group ends from its start.
    """

    pose: Pose = field(default_factory=Pose)
    steps: list[str | dict[str, Condition]] = field(default_factory=list)
    gaps: list[Real] = field(default_factory=list)
    near_change: list[Real] = field(default_factory=list)


def solve(s: Structure) -> Solution:
    planner = _Planner(s)
    while planner.is_open():
        if not (planner.follow_directly() or planner.solve_dyad()):
            planner.solve_larger_group()
    if unused := sorted(s.change_points - planner.passed):
        raise InputError(
            f"joints.{unused[0]}: is not located by two links, or by a link and a guide, so it has "
            "no change point; remove that key"
        )
    return planner.solution


def _only_in(residual: Real, *unknowns: Scalar) -> list[Real] | None:
    """The coefficients, and then the rest, if `residual` is linear in these and has no others."""
    used = {leaf for leaf in scalar(residual).leaves if leaf.op == "unknown"}
    if not used or not used <= set(unknowns):
        return None
    (slopes,) = jacobian([residual], unknowns)
    if any(slope.leaves & used for slope in slopes) or all(map(is_zero, slopes)):
        return None
    return [*slopes, *substitute([residual], dict.fromkeys(unknowns, 0))]


class _Planner:
    def __init__(self, s: Structure) -> None:
        self._s, self._unknowns, self.solution = s, Unknowns(s), Solution()
        self._pose, self.passed = self.solution.pose, set[str]()
        self._constraints = [*s.constraints, *s.motions]
        self._orient(s.frame, X_AXIS, ZERO)
        for joint, place in s.frame.points.items():
            self._place(joint, place)

    def is_open(self) -> bool:
        s, pose = self._s, self._pose
        solved = len(pose.places), len(pose.angles), len(pose.travels)
        return solved != (len(s.drawn), len(s.bodies), len(s.travels))

    def _place(self, joint: str, place: Vector) -> None:
        self._pose.places[joint] = place
        self.solution.steps.append(joint)

    def _orient(self, body: Body, direction: Vector, angle: Real | None = None) -> None:
        if angle is None:
            angle = unwrapped(
                direction.angle,
                self._s.guess.angles[body],
                lambda: direction.cross(direction.rate()),
            )
        self._pose.directions[body], self._pose.angles[body] = direction, angle

    def follow_directly(self) -> bool:
        return (
            self._along_slides()
            or self._on_bodies()
            or self._by_one_equation()
            or self._on_tracks()
        )

    def _along_slides(self) -> bool:
        pose = self._pose
        for slide in self._s.slides.values():
            block, guide = slide.block, slide.guide
            if guide.body in pose.angles and block not in pose.angles:
                self._orient(block, pose.direction(guide), pose.angle(guide))
                return True
            if block in pose.angles and guide.body not in pose.angles:
                direction = pose.directions[block].seen_along(guide.direction)
                self._orient(guide.body, direction, pose.angles[block] - guide.angle)
                return True
        return False

    def _on_bodies(self) -> bool:
        pose, before = self._pose, len(self._pose.places) + len(self._pose.angles)
        for body in self._s.bodies:
            if not any(joint in pose.places for joint in body.points):
                continue
            place, own = pose.base(body)
            for joint, local in body.points.items():
                arm = local - own
                if joint not in pose.places and (body in pose.angles or arm.is_zero):
                    self._place(joint, place if arm.is_zero else pose.point(body, local))
                elif joint in pose.places and body not in pose.angles and not arm.is_zero:
                    self._orient(body, (pose.places[joint] - place).seen_along(arm / arm.square))
        return len(pose.places) + len(pose.angles) > before

    def _by_one_equation(self) -> bool:
        """An angle that a motion prescribes, or that follows from another through a gear."""
        trial = self._unknowns.beside(self._pose)
        for residual in (x for each in self._constraints for x in each.residuals(trial)):
            for body, angle in self._unknowns.angles.items():
                if angle in scalar(residual).leaves and (linear := _only_in(residual, angle)):
                    value = -linear[1] * (1 / linear[0])
                    self._orient(body, towards(value), value)
                    return True
        return False

    def _on_tracks(self) -> bool:
        """A travel along a track that a motion prescribes."""
        open_travels = {
            k: x for k, x in self._unknowns.travels.items() if k not in self._pose.travels
        }
        trial = self._unknowns.beside(self._pose)
        for name, travel in open_travels.items():
            for residual in (x for each in self._s.motions for x in each.residuals(trial)):
                if linear := _only_in(residual, travel):
                    self._pose.travels[name] = -linear[1] * (1 / linear[0])
                    return True
        return False

    def solve_dyad(self) -> bool:
        for joint in self._s.drawn:
            slide = self._s.slides.get(joint)
            if (slide and self._swing(slide)) or (
                joint not in self._pose.places and self._meet(joint)
            ):
                return True
        return False

    def _as_drawn(self) -> Pose:
        """What is known so far, at its drawn place."""
        drawn, known = self._s.guess, self._pose
        return Pose(
            {joint: drawn.places[joint] for joint in known.places},
            {body: drawn.directions[body] for body in known.angles},
            {body: drawn.angles[body] for body in known.angles},
            {name: drawn.travels[name] for name in known.travels},
        )

    def _meet(self, joint: str) -> bool:
        """Place a joint that lies on two known curves."""
        found = dict(self._loci(joint, self._pose))
        if len(found) != 2:
            return False
        sources = sorted(found, key=lambda source: isinstance(found[source], Straight))
        first, second = loci = [found[source] for source in sources]
        before = self._as_drawn()
        drawn = [_at_time_zero(dict(self._loci(joint, before))[source]) for source in sources]
        side = side_of(drawn[0], drawn[1], self._s.guess.places[joint])
        crossed = crossing(first, second, side / abs(side))
        if joint in self._s.change_points and isinstance(first, Circle):
            passage = change_points.pass_through(
                self._s, joint, (self._pose, before), (loci, drawn)
            )
            place, conditions = passage.point, dyad_conditions.of_passage(joint, passage)
            self.solution.near_change.append(crossed.sine_squared)
            self.passed.add(joint)
        else:
            place = _with_rates(loci, crossed.point)
            conditions = dyad_conditions.of_crossing(joint, loci, crossed)
            conditions |= self._drawn_clearly(joint, side) if isinstance(first, Circle) else {}
        self._place(joint, place)
        self.solution.steps.append(conditions)
        return True

    def _drawn_clearly(self, joint: str, side: Real) -> dict[str, Condition]:
        return {} if joint in self._s.sided else dyad_conditions.drawn_to_one_side(joint, side)

    def _loci(self, joint: str, known: Pose) -> Iterator[tuple[object, Locus]]:
        """Each curve that the joint must lie on, with what it comes from."""
        offsets, point = self._moving_with(joint, known), self._unknowns.places[joint]
        for body in self._s.bodies:
            centre = next((name for name in known.places if name in body.points), "")
            own = next((name for name in offsets if name in body.points), "")
            if centre and own and body not in known.angles:
                radius = (body.points[own] - body.points[centre]).length
                yield body, Circle(known.places[centre] - offsets[own], radius, centre)
        trial = self._unknowns.beside(known, {name: point + by for name, by in offsets.items()})
        for constraint in self._constraints:
            yield from _loci_of(constraint, known, trial, offsets, point)

    def _moving_with(self, joint: str, known: Pose) -> dict[str, Vector]:
        """The joints that bodies of known direction tie to this one, and their places from it."""
        offsets, queue = {joint: ORIGIN}, [joint]
        for name in queue:
            for body in self._s.bodies_at(name):
                for other, local in body.points.items():
                    arm = local - body.points[name]
                    if other not in offsets and (body in known.angles or arm.is_zero):
                        offsets[other] = offsets[name] + arm.turned(
                            known.directions.get(body, X_AXIS)
                        )
                        queue.append(other)
        return offsets

    def _swing(self, slide: Slide) -> bool:
        """Turn a pivoted guide until it meets its block, whose pin is known."""
        pose, guide = self._pose, slide.guide.body
        ends = [next((k for k in pose.places if k in b.points), "") for b in (guide, slide.block)]
        if guide in pose.angles or not all(ends):
            return False
        x, y, circle = unknown("x"), unknown("y"), Circle(ORIGIN, 1.0)
        lines = []
        for known in (pose, self._as_drawn()):
            linear = _only_in(slide.offset(Pose(known.places, {guide: Vector(x, y)})), x, y)
            lines.append(
                Straight(Vector(*linear[:2]), linear[2]) if linear else Straight(ORIGIN, 0)
            )
        side = side_of(circle, lines[1], self._s.guess.directions[guide])
        crossed = crossing(circle, lines[0], side / abs(side))
        self._orient(guide, _with_rates([circle, lines[0]], crossed.point))
        conditions = dyad_conditions.of_swing(slide.owner, ends, lines[0], crossed)
        self.solution.steps.append(conditions | self._drawn_clearly(slide.owner, side))
        return True

    def solve_larger_group(self) -> None:
        group = solve_group(self._s, self._unknowns, self._pose)
        for joint, place in group.pose.places.items():
            self._place(joint, place)
        for body, angle in group.pose.angles.items():
            self._orient(body, towards(angle), angle)
        self._pose.travels |= group.pose.travels
        self.solution.steps.append(group.conditions)
        self.solution.gaps.append(group.gap)


def _loci_of(
    constraint: Constraint, known: Pose, trial: Pose, offsets: dict[str, Vector], point: Vector
) -> Iterator[tuple[object, Locus]]:
    if constraint.distance:
        *ends, radius = constraint.distance
        for centre, own in (ends, ends[::-1]):
            if centre in known.places and own in offsets:
                yield constraint, Circle(known.places[centre] - offsets[own], radius, centre)
        return
    for number, residual in enumerate(constraint.residuals(trial)):
        if linear := _only_in(residual, point.x, point.y):
            yield (constraint, number), Straight(Vector(*linear[:2]), linear[2])


def _at_time_zero(locus: Locus) -> Locus:
    if isinstance(locus, Circle):
        return locus._replace(radius=substitute([locus.radius], {TIME: 0})[0])
    x, y, offset = substitute([locus.normal.x, locus.normal.y, locus.offset], {TIME: 0})
    return Straight(Vector(x, y), offset)


def _with_rates(loci: list[Locus], point: Vector) -> Vector:
    """Rates from the Jacobian, which is cheaper than differentiating the square root."""
    x, y = unknown("x"), unknown("y")
    residuals = [locus.residual(Vector(x, y)) for locus in loci]
    return Vector(*implicit([x, y], residuals, [point.x, point.y]))
