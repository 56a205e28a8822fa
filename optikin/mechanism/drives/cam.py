"""A disc cam on the main shaft, cut to give its roller whatever motion the mechanism has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import tau
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from optikin._errors import InputError
from optikin.components.cams import CamProfile, Contact, contact
from optikin.mechanism import shapes
from optikin.mechanism.constraints import Drive, Lead
from optikin.mechanism.dyads import Circle
from optikin.mechanism.element import (
    Condition,
    Element,
    Formula,
    Offer,
    unless_off,
)
from optikin.mechanism.followers import Swinging, follower_of, small_turn
from optikin.mechanism.keys import (
    JOINT,
    Size,
    key,
)
from optikin.mechanism.metrics import LIFT_OFF, UNDERCUT, Metric
from optikin.mechanism.pose import Action, Pose
from optikin.mechanism.scene import Frames
from optikin.mechanism.shapes import Shape
from optikin.mechanism.structure import Structure
from optikin.mechanism.timing import Timing
from optikin.numerics.batch import Array
from optikin.numerics.cycle import highest, lowest
from optikin.numerics.retiming import Retiming
from optikin.numerics.symbolic import (
    TIME,
    Real,
    atan,
    maximum,
    sign,
    sqrt,
)
from optikin.numerics.tracking import at_start
from optikin.numerics.vectors import Vector

if TYPE_CHECKING:
    from optikin.mechanism.mechanism import Mechanism


@dataclass(frozen=True, eq=False)
class CamDrive(Element):
    section, kind = "drives", "cam"

    pivot: str = key(JOINT, "The ground joint that the cam turns about, counter-clockwise")
    roller: str = key(JOINT, "The joint at the roller's centre")
    roller_radius: Real = key(Size("m", "not negative"), "Of the roller")
    lobes: Real = 1.0  # cycles in one turn of the cam

    def timing(self) -> Timing:
        return Timing(on_shaft=False, must_be_steady=True, moves=False)

    def _speed(self, s: Structure) -> Real:
        """In radians for a cycle."""
        return tau / self.lobes

    def _contact(self, s: Structure, pose: Pose) -> Contact:
        return contact(pose.places[self.roller] - pose.places[self.pivot], self._speed(s))

    def build(self, s: Structure) -> None:
        if not s.is_ground(self.pivot):
            raise InputError(f"turns about '{self.pivot}', which moves; use a ground joint")
        follower_of(s, self.roller)

        def effort(pose: Pose) -> list[Action]:
            normal, at = self._contact(s, pose).normal, pose.places[self.roller]
            on_roller = Action(s.carrier(self.roller), normal, at, pin=self.roller)
            return [on_roller, Action(s.frame, -normal, at, pin=self.pivot)]

        def gearing(pose: Pose) -> Real:
            radius = pose.places[self.roller] - pose.places[self.pivot]
            return radius.cross(self._contact(s, pose).normal) / self.lobes

        s.drives.append(Drive(self.name, effort, ("cam", self.name), gearing=gearing))

    def follow(self, s: Structure, drawn: "Mechanism", twin: Self, thicker: Real = 0.0) -> Lead:
        """The roller's centre keeps to a curve parallel to the pitch curve, if the surface is
        `thicker` or the roller is larger. Each point of that is met at one angle of the shaft."""
        pose, axis = drawn.pose, s.frame.points[self.pivot]
        apart = thicker + self.roller_radius - twin.roller_radius
        wanted = pose.places[self.roller] - pose.places[self.pivot]
        wanted += twin._contact(drawn.structure, pose).normal * apart
        follower = follower_of(s, self.roller)
        place, coordinate = follower.reaching(
            Circle(axis, wanted.length),
            follower_of(drawn.structure, self.roller),
            pose,
            pose.places[self.pivot],
        )
        retiming = Retiming(small_turn(wanted, place - axis) / self._speed(s))
        return Lead(follower.held_at(self.name, retiming(coordinate)), retiming)

    def _way(self, m: "Mechanism") -> Vector:
        return follower_of(m.structure, self.roller).way(m.pose)

    def _slope(self, m: "Mechanism") -> Real:
        return self._contact(m.structure, m.pose).slope(self._way(m))

    def lift(self, m: "Mechanism") -> Real:
        """From the start, away from the cam."""
        pose = m.pose
        moved = follower_of(m.structure, self.roller).coordinate(pose)
        away = at_start(self._way(m).dot(pose.places[self.roller] - pose.places[self.pivot]))
        return (moved - at_start(moved)) * sign(away)

    def _swings(self, s: Structure) -> bool:
        return isinstance(follower_of(s, self.roller), Swinging)

    def curves(self, s: Structure) -> dict[str, Offer]:
        return {
            "lift": Offer("deg" if self._swings(s) else "m", self.lift, traced=True),
            "pressure_angle": Offer("deg", lambda m: atan(abs(self._slope(m))), traced=True),
            "curvature": Offer("1/m", lambda m: self._contact(m.structure, m.pose).curvature),
            "contact_force": Offer("N", lambda m: m.effort(self.name), "loads", traced=True),
        }

    def metrics(self, s: Structure) -> list[tuple[Metric, Formula]]:
        name = self.name
        meaning = "least convex radius of the pitch curve less the roller's"
        undercut = Metric(f"{name}_undercut_margin", "m", meaning, if_negative=UNDERCUT)
        meaning = "least force between the cam and its roller"
        lift_off = Metric(f"{name}_least_contact_force", "N", meaning, if_negative=LIFT_OFF)
        found: list[tuple[Metric, Formula]] = [
            (undercut, lambda m: 1 / highest(m[f"{name}.curvature"]) - self.roller_radius),
            (lift_off, lambda m: lowest(m[f"{name}.contact_force"])),
        ]
        return found if s.is_loaded else found[:1]

    def turns_forwards(self, m: "Mechanism") -> Condition:
        if m.turns > 1:
            raise InputError(
                f"{self.place}: a cam is the same in every turn, but this mechanism takes "
                f"{m.turns} turns to repeat; choose whole ratios"
            )
        reason = f"cam {self.name}: a cam turns counter-clockwise: mirror the layout"
        return Condition(reason, sign(m.clock.sweep))

    def conditions(self, m: "Mechanism") -> dict[str, Condition]:
        radius = (m.pose.places[self.roller] - m.pose.places[self.pivot]).square
        found = {
            "turns_backwards": self.turns_forwards(m),
            "no_base_circle": Condition(
                f"cam {self.name}: the roller reaches the cam's axis",
                1 - 1e-9 - self.roller_radius / sqrt(lowest(radius)),
            ),
        }
        if steps := m.structure.speed_steps:
            smooth = unless_off(1.0, maximum(*steps))
            reason = f"cam {self.name}: a motion jumps in speed, which no roller can follow"
            found["corner"] = Condition(
                reason, smooth, "use another law than constant, and a blend beside a cruise", smooth
            )
        return found

    def to_draw(self, m: "Mechanism") -> Mapping[str, Real | Vector]:
        touch, places = self._contact(m.structure, m.pose), m.pose.places
        return {
            "centre": places[self.roller] - places[self.pivot],
            "normal": touch.normal,
            "curvature": touch.curvature,
            "slope": self._slope(m),
            "lift": self.lift(m),
            "swings": float(self._swings(m.structure)),
            "radius": self.roller_radius,
            "lobes": self.lobes,
            "angle": tau * TIME / self.lobes,
        }

    def profiles(self, own_at: Callable[[Array], Any], angle: Array) -> list[CamProfile]:
        own = own_at(angle * own_at(np.zeros(1)).lobes / tau % 1)
        pitch, surface = (
            shapes.columns_of(points * np.exp(-1j * angle))
            for points in (own.centre, own.centre - own.radius * own.normal)
        )
        profile = CamProfile(
            name=self.name,
            angle=angle,
            pitch=pitch,
            surface=surface,
            lift=own.lift,
            lift_is_angle=bool(own.swings[0]),
            pressure_angle=np.arctan(-own.slope),
            roller_radius=float(own.radius[0]),
            undercut=bool((own.curvature * own.radius >= 1).any()),
        )
        return [profile]

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        (cut,) = self.profiles(frames.own_at, np.linspace(0, tau, 360, endpoint=False))
        return [
            shapes.cam(cut.surface, frames.at[self.pivot], own.angle),
            shapes.disc(frames.at[self.roller], cut.roller_radius),
        ]
