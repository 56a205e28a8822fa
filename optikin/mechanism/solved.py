"""A mechanism's motion and forces, solved into formulas from its elements' records."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import cache, cached_property, partial
from itertools import combinations, product
from math import nan
from typing import Self

from optikin._errors import InputError
from optikin.cycle.calculation import Calculation
from optikin.cycle.reductions import Timeline, switches_in
from optikin.cycle.steady_state import SteadyState
from optikin.geometry.clearance import Outline, clearance
from optikin.mechanism.core.clock import Clock, DrivenClock
from optikin.mechanism.core.curves import gear_loss, line_curves, whole_curves
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.masses import Inertia
from optikin.mechanism.core.outputs import GIVE_FUNCTIONS, OutputCurve, Solid
from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.records import AppliedLoad, ShaftMotor, Switches
from optikin.mechanism.core.schedule import Schedule, schedule_of
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.dynamics.compliance import frequency_curve, give_curve
from optikin.mechanism.dynamics.forces import Balanced, Equilibrium, Forces
from optikin.mechanism.kinematics import plan
from optikin.mechanism.kinematics.mobility import check_mobility
from optikin.mechanism.kinematics.repetition import left_behind, plain_wheels, turns_to_repeat
from optikin.symbolic.blocks import Singular
from optikin.symbolic.functions import maximum, minimum, where
from optikin.symbolic.graph import TIME, Real, Scalar, leaves_of, substitute
from optikin.symbolic.vectors import ORIGIN
from optikin.symbolic.waiting import NOTICE

_BUILDING_ORDER = ("links", "joints", "couplings", "motions", "drives", "loads", "parts", "shapes")

# A force at a change point is 0 / 0. It is read `_MOMENT` of a cycle away instead, and again four
# times as far. If it is `_UNBOUNDED` times as large at the nearer time, it has a pole there.
_MOMENT, _UNBOUNDED = 1e-6, 1.5
_AT_CHANGE_POINT = 1e-12  # the squared sine of the transmission angle


class Solved:
    """The `State` that elements read. Joints come after the joints that they name.

    `problems` has the faults that were found in the elements, each starting with its place. If it
    `is_unloaded`, it stands for a mechanism with loads, but has no forces and a steady shaft.
    """

    is_built = False

    def __init__(
        self,
        *elements: Element,
        schedule: Schedule | None = None,
        fixed: Mapping[Scalar, float] | None = None,
        loads_aside: bool = False,
        is_unloaded: bool = False,
    ) -> None:
        NOTICE.restart()  # so that small studies in a row do not add up
        self.elements, self.fixed = elements, fixed or {}
        self.joints = {each.name: each for each in self.section("joints")}
        self.problems: list[str] = []
        self._curves: dict[str, Real] = {}
        self._stated_timeline: Timeline | None = None

        self.is_unloaded = is_unloaded
        is_loaded = not is_unloaded and any(each.is_a_load for each in elements)
        timings = [(each.name, timing) for each in elements if (timing := each.timing())]
        self.schedule = schedule or schedule_of(timings, is_loaded=is_loaded)
        self.structure = Structure(
            self.schedule, self.fixed, is_loaded=is_loaded, loads_aside=loads_aside
        )
        for element in elements:
            if all(joint in self.structure.drawn for joint in element.named_joints()):
                self._noting_faults(element, element.sketch)
        for section in _BUILDING_ORDER if not self.problems else ():
            for element in self.section(section):
                self._noting_faults(element, element.build)
            if self.problems and section in ("links", "joints"):
                break  # later faults would only follow from these
        for element in elements if not self.problems else ():
            self._noting_faults(element, element.complete)

    def section(self, name: str) -> list[Element]:
        return [element for element in self.elements if element.section == name]

    def _noting_faults(self, element: Element, step: Callable[[Structure], None]) -> None:
        try:
            step(self.structure)
        except InputError as error:
            self.problems += [f"{element.place}: {problem}" for problem in error.problems]

    @cached_property
    def solution(self) -> plan.Solution:
        """Raises an InputError whose problems start with their places."""
        if self.problems:
            raise InputError(*self.problems)
        self.structure.undriven = check_mobility(self.structure)
        try:
            return plan.solve(self.structure)
        except Singular:
            raise InputError(
                "motions: they do not determine the position of every joint; prescribe other "
                "coordinates"
            ) from None

    @property
    def pose(self) -> Pose:
        return self.solution.pose

    @cached_property
    def wheels(self) -> set[Body]:
        placed = {joint for each in self.elements for joint in each.placed_joints(self.structure)}
        return plain_wheels(self.structure, placed)

    @cached_property
    def turns(self) -> int:
        return turns_to_repeat(self.structure, self.wheels)

    @cached_property
    def clock(self) -> Clock:
        """Where nothing gives a speed, a cycle counts as one second.

        An indexing table's cycle is one index, though it may take several to bring the table back.
        """
        rate, indexes = self.schedule.stated_rate, self.schedule.indexes
        given = 1.0 if rate is None else rate, self.turns, 1 if indexes else self.turns
        for motor in self.structure.all_of(ShaftMotor) if self.structure.is_loaded else ():
            self._check_loads_under_a_motor()
            return DrivenClock(
                *given, state=SteadyState(given[0], cache(partial(motor.surplus, self)))
            )
        return Clock(*given)

    def _check_loads_under_a_motor(self) -> None:
        for load in self.section("loads"):
            for name in (x for x in load.used_curves() if x == "time" or x.endswith(".jerk")):
                raise InputError(
                    f"{load.place}: with a motor, a load cannot depend on {name}, since the "
                    "shaft's speed depends on the load; use machine_angle, positions or speeds"
                )

    @cached_property
    def left_behind(self) -> set[str]:
        return left_behind(self.structure, self.wheels, self.turns)

    # Curves

    @cached_property
    def output_curves(self) -> dict[str, OutputCurve]:
        found = whole_curves(self.structure) | frequency_curve(self.structure)
        for element in self.elements:
            for attribute, output in element.curves(self.structure).items():
                if found.setdefault(name := f"{element.name}.{attribute}", output) is not output:
                    raise InputError(f"{element.place}: {name} is taken; choose another name")
        return found

    @cached_property
    def solids(self) -> dict[str, Solid]:
        """The solids by name. A shape overrides a link of its name, and a roller its joint.

        Unless the study has that name, `links` stands for all the moving links.
        """
        order = ("joints", "links", "drives", "shapes")
        own = (x.solids(self.structure) for section in order for x in self.section(section))
        return {"links": _all_links} | {name: x for each in own for name, x in each.items()}

    def _clearance(self, first: str, second: str) -> Real:
        pairs = product(self.solids[first](self), self.solids[second](self))
        return minimum(*(clearance(a, b) for a, b in pairs))

    def output_curve(self, name: str) -> OutputCurve:
        function, *ends = name.split(":")
        if function == "clearance":
            return OutputCurve("m", lambda _: self._clearance(*ends))
        if function in GIVE_FUNCTIONS:
            return give_curve(function, ":".join(ends))
        return line_curves(*ends)[function] if ends else self.output_curves[name]

    def __getitem__(self, name: str) -> Real:
        if name not in self._curves:
            self._curves[name] = self.output_curve(name).value(self)
        return self._curves[name]

    def with_curves(self, curves: Mapping[str, Real], timeline: Timeline) -> Self:
        """A copy that also has these curves, and whose cycle is cut as `timeline` says."""
        _ = self.clock  # which both must share
        own = copy(self)
        own._curves, own._stated_timeline = {**self._curves, **curves}, timeline
        return own

    def resolved(self, formula: Real) -> Real:
        """The formula with the output curves that it names filled in."""
        named = {leaf: self[leaf.payload] for leaf in leaves_of([formula], "curve")}
        return substitute([formula], named)[0]

    def timeline(self) -> Timeline:
        """The smooth pieces of the cycle, which also end where a load or friction switches."""
        if self._stated_timeline:
            return self._stated_timeline
        s, sizes = self.structure, [size for each in self.elements for size in each.sizes()]
        switches = [self.resolved(x) for x in switches_in(sizes)] + self.switches()
        switches += [drag.slip(self.pose) for drag in s.drags if drag.slip]
        breaks = [turn + x for turn in range(self.turns) for x in (0.0, *s.breaks)]
        turns, windows = self.turns * maximum(*s.turning), list(dict.fromkeys(s.windows))
        cover = bool(windows) and s.windows_cover and self.turns == 1
        return Timeline(breaks, switches, self.turns, turns, windows=windows, windows_cover=cover)

    def switches(self) -> list[Real]:
        return [curve for each in self.structure.all_of(Switches) for curve in each.curves(self)]

    def calculation(
        self, numbers: Mapping[str, Real] | None = None, curves: Mapping[str, Real] | None = None
    ) -> Calculation:
        return Calculation(self.timeline(), numbers, curves)

    # Forces

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return Equilibrium(self.structure, self.pose)

    @cached_property
    def forces(self) -> Forces:
        s = self.structure
        loads = [("", action) for load in s.all_of(AppliedLoad) for action in load.actions(self)]
        loads += [(x.owner, action) for x in s.all_of(Inertia) for action in x.actions(self)]
        return Forces(self.equilibrium, loads)

    def effort(self, drive: str) -> Real:
        return self._past_change_points(self.forces.size[drive])[0]

    def reaction(self, owner: str) -> Real:
        return self.bounded(self.forces.size[owner, 0])

    def pin_force(self, joint: str, on: Body | None = None, part: str = "length") -> Real:
        forces = self.forces.on_parts(joint)
        wanted = [forces[on]] if on else forces.values()
        return self.bounded(maximum(*(getattr(force, part) for force in wanted)))

    def under(self, cases: Sequence[Sequence[Action]]) -> list[Balanced]:
        return self.equilibrium.under(cases)

    def bounded(self, reaction: Real) -> Real:
        """The reaction, but NaN at a change point where it is unbounded, as most pin forces are."""
        near, far = self._past_change_points(reaction)
        return near if near is far else where(abs(near) > _UNBOUNDED * abs(far), nan, near)

    def _past_change_points(self, force: Real) -> tuple[Real, Real]:
        """The force twice: at a change point, as it is one moment away and four moments away."""
        if not self.solution.near_change:
            return force, force
        sine_squared = minimum(*map(abs, self.solution.near_change))
        moment = where(self.turns / 2 < TIME, -_MOMENT, _MOMENT)

        def after(moments: int) -> Real:
            moved, cleared = substitute([force, sine_squared], {TIME: TIME + moments * moment})
            moved_off = where(cleared < _AT_CHANGE_POINT / 10, nan, moved)  # unless it dwells there
            return where(sine_squared < _AT_CHANGE_POINT, moved_off, force)

        return after(1), after(4)

    def lost_power(self) -> Real:
        """The power lost to friction and damping, in W, as if all heads moved in step."""
        damping = sum(load.lost_power(self) for load in self.structure.all_of(AppliedLoad))
        damping += sum(mass.lost_power(self) for mass in self.structure.all_of(Inertia))
        in_one = self.clock.per_second(self.forces.friction_loss) + damping
        return self.schedule.heads * self.structure.copies * in_one + gear_loss(self)


def _all_links(m: State) -> list[Outline]:
    """Each moving link as the convex hull of its joints, without any width.

    The triangles that share the first joint cover that hull, wherever the joints are.
    """
    outlines = []
    for body in (x for x in m.structure.bodies if x.points and not x.is_frame):
        first, *others = body.points.values()
        origin, way = m.pose.point(body, ORIGIN), m.pose.directions[body]
        for rest in combinations(others, min(len(others), 2)):
            outlines.append(Outline([first, *rest], True, 0.0, origin, way))
    return outlines
