"""A barrel cam: a track on a cylinder, whose follower slides along the axis.

Unrolled at its pitch radius, the track is a flat cam that slides past the follower. The drawing
shows it from outside the barrel. So if the follower rises upwards, and the barrel turns
counter-clockwise as seen from above, the track slides to the right.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import tau
from typing import Any, ClassVar, Self

import numpy as np

from optikin._batch import Array, Designs
from optikin.components.cams import CamProfile, Contact, track_contact
from optikin.cycle.reductions import highest, peak
from optikin.cycle.retiming import Retiming
from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Lead
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import required
from optikin.mechanism.core.masses import Inertia
from optikin.mechanism.core.outputs import Condition, Solid, of_dimensions
from optikin.mechanism.core.pose import Pose
from optikin.mechanism.core.records import Cautions, Orbit
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.cams.contacts import CamContacts, Flank
from optikin.mechanism.elements.cams.drive import CamDrive
from optikin.mechanism.elements.cams.followers import Follower, follower_of
from optikin.symbolic.functions import maximum, sign
from optikin.symbolic.graph import TIME, Real
from optikin.symbolic.vectors import Vector

_NOTABLE = 0.05  # of the peak contact force: a friction force that is left out gets a caution
_DRAWN_POINTS = 360


@dataclass(frozen=True)
class BarrelContacts(CamContacts):
    """The contacts with the track as it is at the distance `radius` from the barrel's axis."""

    radius: Real

    @property
    def rightwards(self) -> Vector:
        """The direction in which the track slides while the barrel's speed is positive."""
        return -self.follower.way(self.pose).left

    @cached_property
    def main(self) -> Contact:
        roller = self.pose.places[self.follower.joint] - self.axis
        return track_contact(roller, self.rightwards, self.speed * self.radius)

    def rolled(self, flank: Flank) -> Real:
        """Neither the track nor the roller's stud turns, so this is the way of its centre."""
        return flank.contact.speed

    def torque(self) -> Real:
        return self.radius * self.main.normal.dot(self.rightwards)


class BarrelDrive(CamDrive):
    """The cam of a cam joint whose form is "barrel". Its pivot is the roller's lowest point.

    If it is fixed, the plane of the drawing goes round with the follower.
    """

    kind: ClassVar[str] = ""

    pitch_radius: Real = field(kw_only=True)

    def follower_in(self, s: Structure) -> Follower:
        return follower_of(s, self.roller)

    def relative_speed(self, s: Structure) -> Real:
        return sign(s.schedule.sweep) * (-tau if self.fixed else tau) / self.lobes

    def contacts(self, s: Structure, pose: Pose) -> BarrelContacts:
        return BarrelContacts(**vars(super().contacts(s, pose)), radius=self.pitch_radius)

    def _gearing(self, s: Structure, pose: Pose) -> Real:
        """The torque on a fixed barrel's turret is the opposite of that on the barrel."""
        return self.contacts(s, pose).torque() * self.shaft_ratio(s) * (-1 if self.fixed else 1)

    def build(self, s: Structure, place: str = "") -> None:
        super().build(s, place)
        if self.width is not None:
            s.add(Cautions(self._undercut_inside))
        if self.fixed:
            s.add(Orbit(self.follower_in(s).body, self.pitch_radius * self.shaft_ratio(s)))
            s.add(Cautions(self._centrifugal_friction))

    def follow(self, s: Structure, drawn: State, twin: Self, thicker: Real = 0.0) -> Lead:
        """A larger roller runs on a curve parallel to the pitch curve, as on a disc.

        The track is cut by the angle, so an error of the pitch radius changes no lift.
        """
        cut = twin.contacts(drawn.structure, drawn.pose)
        off = cut.main.normal * (self.roller_size - twin.roller_size)
        retiming = Retiming(-off.dot(cut.rightwards) / (cut.speed * cut.radius))
        lift = cut.follower.coordinate(cut.pose) + off.dot(cut.follower.way(cut.pose))
        return Lead(self.follower_in(s).held_at(self.name, retiming(lift)), retiming)

    def solids(self, s: Structure) -> dict[str, Solid]:
        """The barrel does not lie in the plane, so only its roller can be measured."""
        return {f"{self.name}.roller": super().solids(s)[f"{self.name}.roller"]}

    def shared_conditions(self, m: State) -> dict[str, Condition]:
        found = super().shared_conditions(m)
        if self.width is None:
            return found
        reason = f"cam {self.name}: its track is so deep that it reaches the barrel's axis"
        margin = 1 - self.width / (2 * self.pitch_radius)
        return found | {
            "too_deep": of_dimensions(reason, margin, "keep width under twice pitch_radius")
        }

    def _undercut_inside(self, m: State, d: Designs) -> list[str]:
        """The track is shorter, and so curves more sharply, towards the barrel's axis."""
        at = self.contacts(m.structure, m.pose)
        inner = replace(at, radius=at.radius - required(self.width) / 2)
        bends = {
            name: maximum(
                *(highest(x.side * x.roller_radius * x.contact.curvature) for x in each.flanks)
            )
            for name, each in (("middle", at), ("inner", inner))
        }
        middle, inside = m.calculation(bends)(d).table[:, 0]
        caution = (
            f"cam {self.name}: its track is undercut at the inner edge of the contact, though not "
            "at the pitch radius; take a smaller roller or a larger barrel"
        )
        return [caution] if inside > 1 >= middle else []

    def _centrifugal_friction(self, m: State, d: Designs) -> list[str]:
        """Warn if the centrifugal force, which is out of the plane, would add much friction."""
        s, body = m.structure, self.follower_in(m.structure).body
        if not (friction := [drag.coefficient for drag in s.drags if drag.owner == self.name]):
            return []
        mass = sum(x.mass for x in s.all_of(Inertia) if x.body is body)
        outwards = mass * self.pitch_radius * m.clock.per_second(self.relative_speed(s)) ** 2
        numbers = {
            "left out": highest(friction[0] * outwards),
            "contact": peak(m.effort(self.name)),
        }
        left_out, contact = m.calculation(numbers)(d).table[:, 0]
        if not left_out > _NOTABLE * contact:
            return []
        return [
            f"cam {self.name}: centrifugal force presses its follower against the guide, which "
            f"adds up to {left_out:.3g} N of friction. That is {left_out / contact:.0%} of the "
            "peak contact force, and is left out of the results"
        ]

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        at = self.contacts(m.structure, m.pose)
        own = {"rightwards": at.rightwards, "pitch_radius": at.radius, "turn": at.speed * TIME}
        return {**super().to_draw(m), **own}

    def _profiles(self, own_at: Callable[[Array], Any], angle: Array) -> list[CamProfile]:
        (as_a_disc,) = super()._profiles(own_at, angle)
        speed = float(own_at(np.zeros(1)).speed[0])
        own = own_at(angle / abs(speed) % 1)
        radius = float(own.pitch_radius[0])
        # The roller passes along the track against the way in which that slides.
        along = radius * (-np.sign(speed) * angle % tau)

        def unrolled(name: str) -> Array:
            return shapes.columns_of(along + vars(own)[name] / own.rightwards)

        outer = unrolled("surface_1") if self.closure == "groove" else None
        pitch, surface = unrolled("centre_0"), unrolled("surface_0")
        barrel = replace(as_a_disc, pitch=pitch, surface=surface, outer=outer, pitch_radius=radius)
        return [replace(barrel, lift=pitch[:, 1])]

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        """The follower, with its unrolled track beside it, and the roller's place on that track."""
        (cut,) = self._profiles(frames.own_at, np.linspace(0, tau, _DRAWN_POINTS, endpoint=False))
        roller, right = frames.at[self.roller], own.rightwards[0]
        rim = max(cut.roller_radius, frames.size)
        corner = frames.at[self.pivot][0] + 5 * rim * right
        sides = []
        for number, flank in enumerate(map(cut.unrolled, cut.flanks)):
            edge = 1j * (flank.imag.max() + rim if number else flank.imag.min() - rim)
            sides += [*flank, flank[-1].real + edge, flank[0].real + edge, flank[0]]
        metal = shapes.curve("cam", corner + right * np.array(sides), self.name)
        along = cut.pitch_radius * (-own.turn % tau)
        on_track = roller + right * (5 * rim + along)
        discs = [shapes.disc(place, cut.roller_radius) for place in (roller, on_track)]
        return [replace(metal, _name=shapes.UNROLLED), shapes.guide(roller, on_track), *discs]
