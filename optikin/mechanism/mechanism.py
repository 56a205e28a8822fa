"""The one description of a mechanism, from which its motion, forces and drawing all follow."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import product
from math import nan

from optikin._errors import InputError
from optikin.mechanism import plan
from optikin.mechanism.conditions import conditions_of
from optikin.mechanism.curves import has_one_torque, line_curves, whole_curves
from optikin.mechanism.element import Condition, Element, Formula, OutputCurve, Solid
from optikin.mechanism.energy import energy_metrics
from optikin.mechanism.forces import Forces
from optikin.mechanism.metrics import ACCELERATION_JUMP, ENERGY_METRICS, SPEED_JUMP, Metric
from optikin.mechanism.mobility import check_mobility
from optikin.mechanism.pose import Body, Pose
from optikin.mechanism.repetition import left_behind, plain_wheels, turns_to_repeat
from optikin.mechanism.scene import Scene
from optikin.mechanism.steps import largest_step
from optikin.mechanism.structure import Structure
from optikin.mechanism.timing import Clock, clock_of
from optikin.numerics.blocks import Singular
from optikin.numerics.calculation import Calculation
from optikin.numerics.calculus import rate
from optikin.numerics.clearance import clearance
from optikin.numerics.cycle import Timeline, peak, switches_in
from optikin.numerics.symbolic import (
    TIME,
    Real,
    Scalar,
    leaves_of,
    maximum,
    minimum,
    substitute,
    where,
)
from optikin.numerics.tracking import at_start
from optikin.numerics.waiting import NOTICE

PEAK_TORQUE = Metric("peak_torque", "N m", "peak torque on the drive's shaft")


class Mechanism:
    """Joints come after the joints that they name; other elements in any order.

    `m["S.vx"]` is a curve as a symbolic number, and `m["angle:O:A"]` one of a line. `TIME` counts
    cycles of 360 degrees of machine angle, and runs on for as many `turns` as it takes to repeat.
    """

    is_built = False

    def __init__(
        self,
        *elements: Element,
        clock: Clock | None = None,
        fixed: Mapping[Scalar, float] | None = None,
        loads_aside: bool = False,
    ) -> None:
        NOTICE.restart()  # so that small studies in a row do not add up
        self.fixed = fixed or {}
        self.elements, self.clock = elements, clock or clock_of(elements)
        self.joints = {each.name: each for each in elements if each.section == "joints"}
        self.structure = Structure(elements, self.clock, self.fixed, loads_aside)
        self._curves: dict[str, Real] = {}

    @cached_property
    def solution(self) -> plan.Solution:
        """Raises an InputError whose problems start with their places."""
        if self.structure.problems:
            raise InputError(*self.structure.problems)
        check_mobility(self.structure)
        try:
            return plan.solve(self.structure)
        except Singular:
            raise InputError(
                "motions: they do not settle where every joint is; prescribe other coordinates"
            ) from None

    def check(self) -> None:
        """Solve it and find its cycle now, so that any fault is raised as the study is read."""
        _ = self.conditions, self.turns

    @property
    def pose(self) -> Pose:
        return self.solution.pose

    @cached_property
    def wheels(self) -> set[Body]:
        return plain_wheels(self.structure, self.elements)

    @cached_property
    def turns(self) -> int:
        return turns_to_repeat(self.structure, self.wheels)

    @property
    def turns_in_a_cycle(self) -> int:
        """What an energy is given for. An indexing table's cycle is one index, though it may take
        several to bring the table back."""
        return 1 if self.clock.indexes else self.turns

    @property
    def cycle_seconds(self) -> Real:
        return self.turns_in_a_cycle / self.clock.rate

    @cached_property
    def left_behind(self) -> set[str]:
        return left_behind(self.structure, self.wheels, self.turns)

    def rolled_at_start(self) -> dict[str, Real]:
        """By name: the angle from where each geared link is drawn to where it starts."""
        s = self.structure
        geared = dict.fromkeys(body for gearing in s.gearings for body, _ in gearing)
        return {body.name: at_start(self.pose.turn(body, s.frame)) for body in geared}

    @cached_property
    def evenly(self) -> "Mechanism":
        """The same paths, with no law to slow the shaft, if nothing else keeps time."""
        if not self.clock.law or any(each.section == "motions" for each in self.elements):
            return self
        return Mechanism(
            *self.elements, clock=replace(self.clock, law=None), fixed=self.fixed, loads_aside=True
        )

    # Curves

    @cached_property
    def output_curves(self) -> dict[str, OutputCurve]:
        own = (
            (f"{element.name}.{attribute}", output)
            for element in self.elements
            for attribute, output in element.curves(self.structure).items()
        )
        return whole_curves(self.structure) | dict(own)

    @cached_property
    def solids(self) -> dict[str, Solid]:
        """A shape wins over a link of its name, and a roller over the joint at its centre."""
        order = ("joints", "links", "drives", "shapes")
        own = (x.solids(self.structure) for k in order for x in self.elements if x.section == k)
        return {name: solid for each in own for name, solid in each.items()}

    def _clearance(self, first: str, second: str) -> Real:
        pairs = product(self.solids[first](self), self.solids[second](self))
        return minimum(*(clearance(a, b) for a, b in pairs))

    def output_curve(self, name: str) -> OutputCurve:
        function, *ends = name.split(":")
        if function == "clearance":
            return OutputCurve("m", lambda m: m._clearance(*ends))
        return line_curves(*ends)[function] if ends else self.output_curves[name]

    def __getitem__(self, name: str) -> Real:
        if name not in self._curves:
            self._curves[name] = self.output_curve(name).value(self)
        return self._curves[name]

    def resolved(self, formula: Real) -> Real:
        """With the curves that it names."""
        named = {leaf: self[leaf.payload] for leaf in leaves_of([formula], "curve")}
        return substitute([formula], named)[0]

    def per_second(self, value: Real, order: int = 1) -> Real:
        return rate(value, order) * self.clock.rate**order

    # Forces

    @cached_property
    def forces(self) -> Forces:
        loads = [action for element in self.elements for action in element.loads(self)]
        return Forces(self.structure, self.pose, loads)

    def effort(self, drive: str) -> Real:
        """A drive's force or torque."""
        return self._past_change_points(self.forces.size[drive])[0]

    def bounded(self, reaction: Real) -> Real:
        """NaN at a change point if it grows without bound there, as a pin's force mostly does."""
        near, farther = self._past_change_points(reaction)
        return near if near is farther else where(abs(near) > 1.5 * abs(farther), nan, near)

    def _past_change_points(self, force: Real) -> tuple[Real, Real]:
        """At a change point a force is 0 / 0, so it is taken a moment away, and two moments."""
        if not self.solution.near_change:
            return force, force
        near = minimum(*map(abs, self.solution.near_change))
        way = where(self.turns / 2 < TIME, -1e-6, 1e-6)
        moved = [substitute([force, near], {TIME: TIME + k * way}) for k in (1, 4)]
        first, second = (where(near < 1e-12, where(gap < 1e-13, nan, x), force) for x, gap in moved)
        return first, second

    def drive_torque(self) -> Real:
        geared = [(d.owner, d.gearing(self.pose)) for d in self.structure.drives if d.gearing]
        return sum(
            self.effort(name) * x for name, x in geared or [(self.structure.drives[0].owner, 1)]
        )

    def powers(self) -> dict[str, Real]:
        """What each source puts in, by its drive's name. The main shaft is one source, named ""."""
        clock, drives = self.clock, self.structure.drives
        found = {d.owner: self.effort(d.owner) * d.speed(self.pose) for d in drives if d.speed}
        if any(drive.gearing for drive in drives):
            found[""] = self.drive_torque() * rate(clock.sweep * clock.progress)
        return {name: work * clock.rate for name, work in found.items()}

    def lost_power(self) -> Real:
        """In friction and damping."""
        damping = sum(element.lost_power(self) for element in self.elements)
        return self.forces.friction_loss * self.clock.rate + damping

    @cached_property
    def energies(self) -> dict[str, Real]:
        return energy_metrics(self.powers().values(), self.lost_power(), self.cycle_seconds)

    # Results

    def derived_metrics(self) -> list[tuple[Metric, Formula]]:
        """Those that a study has without asking."""
        s, found = self.structure, list[tuple[Metric, Formula]]()
        if s.is_loaded:
            found += [(metric, partial(_energy, metric.name)) for metric in ENERGY_METRICS]
            found += [(PEAK_TORQUE, lambda m: peak(m["drive_torque"]))] * has_one_torque(s)
        found += [each for element in self.elements for each in element.metrics(s)]
        if s.clock.is_timed and (not s.clock.repeats or s.speed_steps):
            found.append((SPEED_JUMP, partial(largest_step, order=1)))
        if s.clock.is_timed and (
            s.breaks or any(x.kind in ("track", "geneva") for x in self.elements)
        ):
            found.append((ACCELERATION_JUMP, partial(largest_step, order=2)))
        return found

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        return conditions_of(self)

    def timeline(self, *formulas: Real) -> Timeline:
        """A smooth piece also ends where a load, friction or one of these `formulas` switches."""
        s, sizes = self.structure, [size for each in self.elements for size in each.sizes()]
        switches = [self.resolved(x) for x in switches_in([*sizes, *formulas])]
        switches += [x for each in self.elements for x in each.switches(self)]
        switches += [drag.slip(self.pose) for drag in s.drags if drag.slip]
        breaks = [turn + x for turn in range(self.turns) for x in (0.0, *s.breaks)]
        turns, windows = self.turns * maximum(*s.turning), list(dict.fromkeys(s.windows))
        cover = bool(windows) and s.windows_cover and self.turns == 1
        return Timeline(breaks, switches, self.turns, turns, windows=windows, windows_cover=cover)

    @cached_property
    def unloaded(self) -> "Mechanism":
        kept = (each for each in self.elements if each.section != "loads")
        return Mechanism(*kept, clock=self.clock, fixed=self.fixed, loads_aside=True)

    def tracer(self, curves: Mapping[str, Real]) -> Calculation:
        return Calculation(self.timeline(), curves=curves)

    @cached_property
    def scene(self) -> Scene:
        return Scene(self)


def _energy(name: str, m: Mechanism) -> Real:
    return m.energies[name]
