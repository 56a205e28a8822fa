"""A disc cam and the follower that it touches."""

from dataclasses import field
from math import tau

from optikin._errors import InputError
from optikin.cycle.tracking import at_start
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import JOINT, key
from optikin.mechanism.core.pose import Pose
from optikin.mechanism.core.schedule import Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.cams.contacts import CamContacts
from optikin.mechanism.elements.cams.followers import (
    Follower,
    Swinging,
    follower_of,
    orbiting_follower_of,
    seen_from,
)
from optikin.mechanism.elements.cams.keys import CamKeys
from optikin.symbolic.functions import sign
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import Vector


class CamDisc(CamKeys, Element):
    section = "drives"

    pivot: str = key(JOINT, "The ground joint that the cam turns about")
    roller: str = key(JOINT, "The joint at the roller's centre, or on the flat face")
    conjugate_roller: str | None = key(
        JOINT, "The joint at the centre of a conjugate pair's second roller", None
    )
    second: Vector | None = field(default=None, kw_only=True)  # that roller, if it is no joint
    title: str = field(default="", kw_only=True)  # what a caution calls it, if not by its name

    def check(self) -> None:
        if (self.closure == "conjugate") != (self.conjugate_roller is not None):
            raise InputError('closure = "conjugate" and conjugate_roller go together; give both')
        super().check()

    def timing(self) -> Timing:
        return self.cam_timing()._replace(on_shaft=self.speed is not None, moves=False)

    def follower_in(self, s: Structure) -> Follower:
        if self.fixed:
            return orbiting_follower_of(s, self.roller, self.pivot)
        return follower_of(s, self.roller)

    def swings(self, s: Structure) -> bool:
        return isinstance(self.follower_in(s), Swinging)

    def relative_speed(self, s: Structure) -> Real:
        """The cam's speed as its follower's base sees it, in radians per cycle."""
        speed = sign(s.schedule.sweep) * tau / self.lobes
        if not self.fixed:
            return speed
        return speed if s.turns.get(self.follower_in(s).base, 1) < 0 else -speed

    def contacts(self, s: Structure, pose: Pose) -> CamContacts:
        follower = self.follower_in(s)
        own = seen_from(follower.base, self.pivot, pose)
        return CamContacts(
            own,
            own.places[self.pivot],
            self.relative_speed(s),
            follower,
            self.roller_radius,
            self.closure == "groove",
            follower.body.points[self.conjugate_roller] if self.conjugate_roller else self.second,
            pose.places[self.pivot],
            pose.directions[follower.base],
        )

    def lift(self, m: State) -> Real:
        """The follower's travel from its start, in m or radians; positive away from the cam."""
        at = self.contacts(m.structure, m.pose)
        moved = at.follower.coordinate(m.pose)
        return (moved - at_start(moved)) * at_start(at.outwards())
