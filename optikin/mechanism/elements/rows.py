"""A shape that repeats all along its guide, as the products on a conveyor do."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, pi

from optikin._errors import InputError
from optikin.cycle.tracking import at_end, at_start
from optikin.geometry.clearance import Outline
from optikin.mechanism.core.outputs import Condition, of_dimensions, unless_off
from optikin.mechanism.core.pose import Pose
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.joints.track import Guideway, track_of
from optikin.symbolic.functions import floor, maximum, minimum, rint, sin, where
from optikin.symbolic.graph import Real
from optikin.symbolic.rounding import CONVERGED, ROUNDING
from optikin.symbolic.vectors import Vector

MOST_ON_A_TRACK = 64


@dataclass(frozen=True)
class Row:
    """The shape `name`, which stands at each multiple of `pitch` from its `joint`.

    On a straight guide the row has no ends. On a track it has a fixed number of places.
    """

    s: Structure
    name: str
    joint: str
    pitch: Real

    @property
    def track(self) -> Guideway | None:
        return track_of(self.s, self.joint)

    def travel(self, pose: Pose) -> Real:
        return pose.travels[self.joint] if self.track else self.s.slides[self.joint].travel(pose)

    def count(self, track: Guideway) -> int:
        """The number of places on the track."""
        pitches = self.s.same_in_every_design(track.length / self.pitch)
        place = f"shapes.{self.name}"
        if pitches is None:
            raise InputError(
                f"{place}: the number of products on a track must be the same in every design; "
                "give every as a fixed share of the sum of the track's pieces"
            )
        if not 0 < pitches <= MOST_ON_A_TRACK + CONVERGED:
            raise InputError(
                f"{place}: its track would hold {pitches:.4g} of them, and the limit is "
                f"{MOST_ON_A_TRACK}; describe only the part of the track that the tools reach"
            )
        if track.is_closed and abs(pitches - round(pitches)) > CONVERGED:
            raise InputError(
                f"{place}: a lap of its track is {pitches:.7g} pitches, so the row does not close; "
                f"write every as the sum of the track's pieces over {max(round(pitches), 1)}"
            )
        return ceil(pitches - CONVERGED)

    def places(self, track: Guideway, pose: Pose) -> list[tuple[Vector, Vector, Real]]:
        """For each place on the track: its point, its direction, and 1 if it is empty.

        On an open track, a product leaves at one end, and the same place is taken at the other.
        """
        count, found = self.count(track), []
        for number in range(count):
            travel = self.travel(pose) + number * self.pitch
            is_empty: Real = 0.0
            if not track.is_closed:
                travel -= count * self.pitch * floor(travel / (count * self.pitch))
                is_empty = where(travel > track.length, 1.0, 0.0)
                travel = minimum(travel, track.length)
            found.append((*track.axes_at(travel), is_empty))
        return found

    def switches(self, m: State) -> list[Real]:
        """Curves that pass zero as a product enters or leaves an open track."""
        if not self.track or self.track.is_closed:
            return []
        travel = self.travel(m.pose)
        return [sin(pi * (travel - end) / self.pitch) for end in (0.0, self.track.length)]

    def conditions(self, m: State, outlines: Sequence[Outline]) -> dict[str, Condition]:
        if self.track:
            self.count(self.track)
        if m.is_built:
            return {}  # products that touch, or a table that is a little off, break nothing
        front = maximum(*(at.x + x.radius for x in outlines for at in x.points))
        back = minimum(*(at.x - x.radius for x in outlines for at in x.points))
        reason = f"{self.name} is longer than its pitch, so it overlaps the next in its row"
        room = 1 + ROUNDING - (front - back) / self.pitch
        found = {"too_long": of_dimensions(reason, room, "shorten it, or make every larger")}
        if m.schedule.repeats:
            travel = self.travel(m.pose)
            pitches = (at_end(travel, m.clock.turns) - at_start(travel)) / self.pitch
            reason = (
                f"{self.joint} does not move on by a whole number of pitches of {self.name}, so "
                "each cycle would meet the row elsewhere"
            )
            fix = (
                "make every equal to the distance that it moves along its guide in a cycle, or "
                "give turns under [cycle]"
            )
            found["out_of_step"] = of_dimensions(
                reason, unless_off(1.0, pitches - rint(pitches)), fix
            )
        return found
