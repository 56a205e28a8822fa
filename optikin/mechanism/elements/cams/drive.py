"""A disc cam on the main shaft, cut to give its follower whatever motion the mechanism has."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from math import tau
from operator import itemgetter
from typing import Any, Self

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.components.cams import CamProfile
from optikin.cycle.reductions import highest, lowest
from optikin.cycle.retiming import Retiming
from optikin.geometry import shapes
from optikin.geometry.clearance import Outline
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Drag, Drive, Lead
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.metrics import Metric
from optikin.mechanism.core.outputs import (
    Condition,
    Formula,
    OutputCurve,
    Solid,
    of_dimensions,
    unless_off,
)
from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.records import CamsToCut, Cautions, DiagramAxis, Journal, Role, Switches
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.cams.disc import CamDisc
from optikin.mechanism.elements.cams.followers import small_turn
from optikin.mechanism.elements.cams.results import CamResults
from optikin.mechanism.kinematics.dyads import Circle
from optikin.mechanism.kinematics.linkages import linkage_at
from optikin.mechanism.kinematics.repetition import may_take_several_cycles
from optikin.symbolic.functions import maximum, minimum, rint, sign, sqrt
from optikin.symbolic.graph import TIME, Real, constant_of
from optikin.symbolic.rounding import ROUNDING
from optikin.symbolic.vectors import Vector

# Programs may look this condition up by its name, so it stays, though every cam meets it.
EITHER_WAY = Condition("a cam may turn either way", 1.0)
_LEAST_COSINE = 1e-3  # a roller that is pushed more nearly square to its way holds nothing


class CamDrive(CamDisc):
    kind = "cam"
    is_made_to_drawing = True

    def build(self, s: Structure, place: str = "") -> None:
        """`place` is that of the element which draws this cam, if it is part of another."""
        if not s.is_ground(self.pivot):
            raise InputError(f"turns about '{self.pivot}', which moves; use a ground joint")
        if self.conjugate_roller not in (None, *self.follower_in(s).body.points):
            raise InputError(
                f"{self.conjugate_roller} is not on the follower of {self.roller}; put it on that "
                "link, or make it a point on that slider"
            )
        for name in self.given("width", "roller_rating"):
            s.need_loads(name)
        if self.closure == "conjugate":
            # A negative effort N bears on the second cam: that is N of one push and |N| of another.
            s.add(Drag(self.name, [self.name], 1.0, partial(self._push, s, (0.5, -0.5))))
        effort = partial(self._push, s, (0.5, 0.5) if self.closure == "conjugate" else (1.0,))
        drive = Drive(self.name, effort, ("cam", self.name), gearing=partial(self._gearing, s))
        if not self.fixed:
            drive = drive._replace(
                own_torque=lambda pose: self.contacts(s, pose).torque(), pivot=self.pivot
            )
            s.add(Journal(self.pivot, self.name, tau / self.lobes))
        s.add(drive)
        s.add(CamsToCut(place or self.place, self._profiles))
        s.add(
            DiagramAxis(Role.FOLLOWER, self.name, self.swings(s), itemgetter(f"{self.name}.lift"))
        )
        if s.is_loaded:
            s.add(Cautions(CamResults(self).overload_cautions))
        if s.is_loaded and self.closure != "force":  # the load changes flank at the effort's zeros
            s.add(Switches(lambda m: [m.effort(self.name)]), Cautions(CamResults(self).knocks))

    def _gearing(self, s: Structure, pose: Pose) -> Real:
        """A fixed cam takes no torque from the shaft itself; its follower's turret does."""
        return 0.0 if self.fixed else self.contacts(s, pose).torque() * self.shaft_ratio(s)

    def _push(self, s: Structure, shares: tuple[float, ...], pose: Pose) -> list[Action]:
        at, actions = self.contacts(s, pose), []
        pins = "" if self.is_flat else self.roller, self.conjugate_roller or ""
        for share, flank, pin in zip(shares, at.discs, pins, strict=False):
            force = flank.contact.normal.turned(at.turned) * (share * flank.share)
            place = pose.places[pin] if pin else at.in_frame(flank.contact.point)
            actions.append(
                Action(s.carrier(pin) if pin else at.follower.body, force, place, pin=pin)
            )
            actions.append(Action(s.frame, -force, place, pin="" if self.fixed else self.pivot))
        return actions

    def follow(self, s: Structure, drawn: State, twin: Self, thicker: Real = 0.0) -> Lead:
        """The follower's motion in a build, on the cam that was cut for the design as `drawn`.

        If the surface is `thicker` or the roller is larger, the roller's centre follows a curve
        parallel to the pitch curve. It meets each point of that curve at one angle of the shaft.
        """
        cut, follower = twin.contacts(drawn.structure, drawn.pose), self.follower_in(s)
        axis = follower.base.points[self.pivot]
        if self.is_flat:
            wanted, height = cut.face
            met, coordinate = follower.facing(
                axis, height + thicker, cut.follower, cut.pose, cut.axis
            )
        else:
            apart = thicker + self.roller_size - twin.roller_size
            wanted = cut.main.point + cut.main.normal * apart
            circle = Circle(axis, wanted.length)
            place, coordinate = follower.reaching(circle, cut.follower, cut.pose, cut.axis)
            met = place - axis
        # A fixed cam stays where it is drawn, however its turret is keyed to the shaft.
        keyed_off = follower.base.drawn - cut.follower.base.drawn
        retiming = Retiming((small_turn(wanted, met) + keyed_off) / cut.speed)
        return Lead(follower.held_at(self.name, retiming(coordinate)), retiming)

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        return CamResults(self).curves(s)

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        return list(CamResults(self).metrics(s))

    def solids(self, s: Structure) -> dict[str, Solid]:
        found: dict[str, Solid] = dict.fromkeys((self.name, f"{self.name}.cam"), self._plates)
        if not self.is_flat:
            found[f"{self.name}.roller"] = lambda m: self.contacts(s, m.pose).rollers()
            for number, joint in enumerate(filter(None, (self.roller, self.conjugate_roller))):
                found[joint] = lambda m, k=number: [self.contacts(s, m.pose).rollers()[k]]  # type: ignore[misc]
        return found

    def _plates(self, m: State) -> list[Outline]:
        return self.contacts(m.structure, m.pose).plates()

    def shared_conditions(self, m: State) -> dict[str, Condition]:
        """The conditions that a cam joint has too."""
        at, found = self.contacts(m.structure, m.pose), {}
        if not at.follower.base.is_frame:
            found["bad_ratio"] = self._one_lobe_in_a_cycle(m.structure, at.follower.base)
        if constant_of(self.lobes) is None:
            margin = unless_off(1.0, self.lobes - rint(self.lobes))
            reason = f"cam {self.name}: its number of lobes is not a whole number"
            found["bad_lobes"] = of_dimensions(reason, margin, "give their parameter whole = true")
        if at.second is None:
            return found
        other = at.flanks[1].contact
        room = 1 - ROUNDING - self.roller_size / sqrt(lowest(other.point.square))
        # The cosine from the second roller's way to its push, which must oppose the first's.
        cosine = sign(at.leverage(at.main)) * at.leverage(other) / at.way(other).length
        reason = (
            f"cam {self.name}: its second roller reaches the axis, or is not pushed in the "
            "opposite direction to the first"
        )
        margin = minimum(room, -highest(cosine) - _LEAST_COSINE)
        return found | {"second_roller": Condition(reason, margin)}

    def _one_lobe_in_a_cycle(self, s: Structure, turret: Body) -> Condition:
        if turret not in s.turns:
            raise InputError(
                f"cam {self.name}: a follower goes round it, so its lobes must be the same in "
                "every design; give a whole number"
            )
        reason = f"cam {self.name}: its follower does not pass one lobe in each cycle"
        fix = "give its crank no ratio, and the cam a fixed number of lobes"
        return of_dimensions(
            reason, unless_off(1.0, abs(float(s.turns[turret])) * self.lobes - 1), fix
        )

    def _check_that_it_repeats(self, m: State) -> None:
        s = m.structure
        if self.fixed and constant_of(s.settled(self.lobes)) != 1:
            raise InputError(
                f"{self.place}: a fixed cam drive has one lobe; remove lobes, or write the cam as "
                "a cam joint"
            )
        linkage = linkage_at(s, self.roller)
        if (m.clock.turns > 1 or s.moving_on) and may_take_several_cycles(s, linkage):
            raise InputError(
                f"{self.place}: a cam is the same in every turn, but the linkage of {self.roller} "
                "is not back after one; choose whole ratios and no index there, or drive it by a "
                "servo"
            )

    def conditions(self, m: State) -> dict[str, Condition]:
        self._check_that_it_repeats(m)
        at = self.contacts(m.structure, m.pose)
        if self.is_flat:
            room = lowest(at.face[1]) / highest(abs(at.face[1]))
        else:
            room = 1 - self.roller_size / sqrt(lowest(at.main.point.square))
        reason = (
            f"cam {self.name}: the {'face' if self.is_flat else 'roller'} reaches the cam's axis"
        )
        found = {
            "turns_backwards": EITHER_WAY,
            "no_base_circle": Condition(reason, room - ROUNDING),
            **self.shared_conditions(m),
        }
        if steps := m.structure.speed_steps:
            smooth = unless_off(1.0, maximum(*steps))
            reason = f"cam {self.name}: a motion jumps in speed, which no roller can follow"
            found["corner"] = of_dimensions(
                reason, smooth, "use a law other than constant, and a blend beside a cruise"
            )
        return found

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        at = self.contacts(m.structure, m.pose)
        found: dict[str, Real | Vector] = {
            "lift": self.lift(m),
            "swings": float(self.swings(m.structure)),
            "radius": at.flanks[0].roller_radius,
            "bore": 0.0 if self.bore is None else self.bore,
            "width": 0.0 if self.width is None else self.width,
            "speed": at.speed,
            "angle": 0.0 if self.fixed else at.speed * TIME,
            "turned": at.turned,
            "normal": at.main.normal,
        }
        for number, flank in enumerate(at.flanks):
            found |= {
                f"centre_{number}": flank.contact.point,
                f"surface_{number}": flank.surface,
                f"slope_{number}": at.slope(flank.contact),
                f"pace_{number}": flank.contact.speed * flank.shrinkage,
            }
        return found

    def _profiles(self, own_at: Callable[[Array], Any], angle: Array) -> list[CamProfile]:
        speed = float(own_at(np.zeros(1)).speed[0])
        own = vars(own_at(angle / abs(speed) % 1))

        to_the_cam = own_at(np.zeros(1)).turned[0] * np.exp(-1j * np.sign(speed) * angle)

        def on_the_cam(name: str) -> Array:
            return shapes.columns_of(own[name] * to_the_cam)

        is_groove, names = self.closure == "groove", [self.name, f"{self.name}_conjugate"]
        return [
            CamProfile(
                name=name,
                angle=angle,
                pitch=on_the_cam(f"centre_{k}"),
                surface=on_the_cam(f"surface_{k}"),
                lift=own["lift"],
                lift_is_angle=bool(own["swings"][0]),
                pressure_angle=np.arctan(-own[f"slope_{k}"]),
                roller_radius=float(own["radius"][0]),
                undercut=any((own[f"pace_{j}"] <= 0).any() for j in (k, k + is_groove)),
                outer=on_the_cam("surface_1") if is_groove else None,
                bore=float(own["bore"][0]),
                clockwise=(speed < 0) != self.fixed,
                is_fixed=self.fixed,
                is_flat=self.is_flat,
                width=float(own["width"][0]),
            )
            for k, name in enumerate(names[: 1 + (self.closure == "conjugate")])
        ]

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        axis, drawn = frames.at[self.pivot], []
        cuts = self._profiles(frames.own_at, np.linspace(0, tau, 360, endpoint=False))
        centres = [vars(own)[f"centre_{k}"] * own.turned for k in range(len(cuts))]
        for number, cut in enumerate(cuts):
            drawn.append(shapes.cam(cut.surface, axis, own.angle, cut.name))
            if cut.outer is not None:
                drawn.append(shapes.rim(cut.outer, axis, own.angle))
            if not self.is_flat:
                drawn.append(shapes.disc(axis + centres[number], cut.roller_radius))
        if self.is_flat:
            joint, normal = frames.at[self.roller], own.normal * own.turned
            way = 1j * normal
            along = np.r_[((axis + centres[0] - joint) / way).real, 0]
            ends = along.min() - frames.size / 2, along.max() + frames.size / 2
            middle = joint + way * np.mean(ends) + normal * frames.size / 4
            drawn.append(shapes.block(middle, ends[1] - ends[0], frames.size / 2, np.angle(way)))
        elif self.second is not None:
            between = shapes.guide(frames.at[self.roller], axis + centres[1])
            drawn.append(replace(between, _name=shapes.ROLLERS))
        return drawn
