"""A block on a fixed guide of lines and arcs. Each piece goes on in the direction that the last
one ends in, so there is no corner, at which the block would have to stop."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import pi
from typing import Any, NamedTuple

import numpy as np

from optikin._batch import Designs
from optikin._errors import InputError
from optikin.cycle.reductions import highest, lowest
from optikin.cycle.tracking import at_end, at_start
from optikin.geometry import shapes
from optikin.geometry.shapes import Shape
from optikin.mechanism.core.constraints import Constraint, Reaction
from optikin.mechanism.core.element import Frames
from optikin.mechanism.core.keys import (
    ANGLE,
    BAR,
    FRICTION,
    POINT,
    Entries,
    Keyed,
    Plain,
    Size,
    key,
    required,
)
from optikin.mechanism.core.outputs import Condition, OutputCurve, of_dimensions, unless_off
from optikin.mechanism.core.pose import Action, Pose, push, twist
from optikin.mechanism.core.records import Doubts, Switches
from optikin.mechanism.core.schedule import INDEXES, MOST_TURNS, Timing
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.elements.joints.joint import (
    Joint,
    bar_towards,
    links_at,
    transmission_curves,
)
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import (
    atan2,
    clip,
    floor,
    minimum,
    sign,
    sin,
    where,
    within_half_a_turn,
)
from optikin.symbolic.graph import TIME, ZERO, Real, Scalar, scalar
from optikin.symbolic.rounding import CONVERGED, ROUNDING
from optikin.symbolic.vectors import ORIGIN, Vector, either, towards


class Piece(Keyed):
    length: Real | None = key(BAR, "Length of a straight piece", None)
    radius: Real | None = key(BAR, "Radius of an arc", None)
    turn: Real | None = key(
        Size("deg", "not zero"),
        "Angle of an arc; positive turns left, and negative turns right",
        None,
    )

    def check(self) -> None:
        if self.given("length", "radius", "turn") not in (["length"], ["radius", "turn"]):
            raise InputError("give either a length, or a radius and a turn")

    @property
    def _turn(self) -> Scalar:
        return scalar(required(self.turn))

    @property
    def extent(self) -> Real:
        return required(self.length) if self.radius is None else self.radius * abs(self._turn)

    @property
    def curvature(self) -> Real:
        return ZERO if self.radius is None else sign(self._turn) / self.radius

    def place(self, travel: Real) -> Vector:
        """The point `travel` along the piece, in axes whose x is its tangent at its start."""
        if self.radius is None:
            return Vector(travel, 0)
        way = towards(travel * self.curvature)
        return Vector(way.y, 1 - way.x) / self.curvature

    def travel_near(self, place: Vector) -> Real:
        """The reverse of `place`, for the piece's nearest point."""
        if self.radius is None:
            return clip(place.x, 0, self.extent)
        turn = atan2(place.x, self.radius - place.y * sign(self._turn))
        middle = abs(self._turn) / 2
        return clip(within_half_a_turn(turn, middle) * self.radius, 0, self.extent)


class Guideway(NamedTuple):
    """The record by which other elements find a track: its joint, and a unit force along it.

    `axes_at` gives the place and the direction of the block at any travel.
    """

    joint: str
    along: Reaction
    length: Real
    is_closed: bool
    axes_at: Callable[[Real], tuple[Vector, Vector]]

    @property
    def lap(self) -> Real | None:
        return self.length if self.is_closed else None


def track_of(s: Structure, joint: str) -> Guideway | None:
    """The track of this joint, or None if it is another kind of joint."""
    return next((track for track in s.all_of(Guideway) if track.joint == joint), None)


@dataclass(frozen=True)
class _Station:
    """A place on the track: how far along it is, where, and in which direction the track runs."""

    travel: Real
    place: Vector
    heading: Real
    curvature: Real = ZERO

    def further(self, piece: Piece, by: Real) -> "_Station":
        place = self.place + piece.place(by).turned(towards(self.heading))
        return _Station(
            self.travel + by, place, self.heading + by * piece.curvature, piece.curvature
        )


class Track(Joint):
    kind = "track"
    is_drawn = shows_its_path = steps_acceleration = True

    at: Sequence[Real] = key(POINT, "Where the block is at the cycle's start")
    pieces: Sequence[Piece] = key(Entries(Piece), "The lines and arcs, in order")
    through: Sequence[Real] | None = key(POINT, "Where the track begins; at `at` by default", None)
    angle: Real = key(ANGLE, "Direction in which the track begins", 0.0)
    closed: bool = key(
        Plain(bool), "True if the track ends where it begins, so that the block can go round", False
    )
    friction: Real | None = key(FRICTION, "Friction coefficient on the guide", None)
    index: bool = key(Plain(bool), "True if the block moves on by one pitch in each cycle", False)

    def timing(self) -> Timing | None:
        return INDEXES if self.index else None

    @cached_property
    def _joins(self) -> list[_Station]:
        """The start of each piece, and the end of the last."""
        joins = [_Station(ZERO, Vector(*(self.through or self.at)), scalar(self.angle))]
        for piece in self.pieces:
            joins.append(joins[-1].further(piece, piece.extent))
        return joins

    def _station(self, travel: Real) -> _Station:
        """The point `travel` along the track. An open track is extended along its end pieces."""
        first, last = self._joins[0], self._joins[-1]
        laps = floor(travel / last.travel) if self.closed else ZERO
        travel, found = travel - laps * last.travel, first
        for join, piece in zip(self._joins, self.pieces, strict=False):
            own = join.further(piece, travel - join.travel)
            on_it = scalar(1) if join is first else travel > join.travel
            found = _Station(
                travel,
                either(on_it, own.place, found.place),
                where(on_it, own.heading, found.heading),
                where(on_it, own.curvature, found.curvature),
            )
        heading = found.heading + laps * (last.heading - first.heading)
        return _Station(travel, found.place, heading, found.curvature)

    def sketch(self, s: Structure) -> None:
        at = Vector(*self.at)
        travel: Real = ZERO
        least: Real = np.inf
        for join, piece in zip(self._joins, self.pieces, strict=False):
            by = piece.travel_near((at - join.place).seen_along(towards(join.heading)))
            gap = (join.further(piece, by).place - at).square
            travel, least = where(gap < least, join.travel + by, travel), minimum(gap, least)
        s.drawn[self.name], s.travels[self.name] = at, travel
        s.headings[self.name] = self._station(travel).heading

    def build(self, s: Structure) -> None:
        name = self.name
        block = s.add_body(f"the block at {name}", {name: ORIGIN}, s.headings[name])
        s.carry(name, block)

        def residuals(pose: Pose) -> list[Real]:
            station = self._station(pose.travels[name])
            gap = pose.places[name] - station.place
            return [gap.x, gap.y, pose.angles[block] - station.heading]

        def along(pose: Pose) -> list[Action]:
            return push(block, s.frame, pose.directions[block], pose.places[name])

        def across(pose: Pose) -> list[Action]:
            return push(block, s.frame, pose.directions[block].left, pose.places[name])

        def hold_straight(pose: Pose) -> list[Action]:
            """On an arc the block turns as it goes, so a moment on it also pushes it along."""
            curvature = self._station(pose.travels[name]).curvature
            return twist(block, s.frame) + [action.times(-curvature) for action in along(pose)]

        s.add(Constraint(name, residuals, [across, hold_straight]))
        s.add(Guideway(name, along, self._joins[-1].travel, self.closed, self._axes_at))
        s.add(Switches(self._joins_passed), Doubts(self._doubt_of_the_stretch))
        if self.index:
            s.moving_on.add(block)
        self.add_friction(s, self.friction, along, lambda pose: rate(pose.travels[name]))

    def complete(self, s: Structure) -> None:
        """The block starts to turn at once where a bend begins, so a point off its pin jumps in
        speed there."""
        if any(not at.is_zero for at in s.carrier(self.name).points.values()):
            s.speed_steps.append(0.0)  # which shows as speed_jump, but concerns no cam

    def _axes_at(self, travel: Real) -> tuple[Vector, Vector]:
        station = self._station(travel)
        return station.place, towards(station.heading)

    def _laps(self, m: State) -> Real | None:
        """The share of its track that a block covers, if it moves on along one with bends."""
        has_bends = any(piece.radius is not None for piece in self.pieces)
        if not (has_bends and m.structure.carrier(self.name) in m.structure.moving_on):
            return None
        travel = m.pose.travels[self.name]
        return abs(at_end(travel, m.clock.turns) - at_start(travel)) / self._joins[-1].travel

    def _is_loaded(self, s: Structure) -> bool:
        return not s.loaded_joints.isdisjoint(s.carrier(self.name).points)

    def _doubt_of_the_stretch(self, m: State, d: Designs) -> list[str]:
        """Warn if later cycles would find the block on other parts of its track."""
        if (laps := self._laps(m)) is None:
            return []
        share = m.calculation({"laps": laps})(d).table.item()
        if share < 1 - CONVERGED:
            return [
                f"{self.place}: its block covers only {int(100 * share)}% of the track in the "
                "cycle, so its results leave out the rest; to follow it further, give more turns "
                "under [cycle]"
            ]
        if abs(share - round(share)) > CONVERGED and self._is_loaded(m.structure):
            return [
                f"{self.place}: its block goes {share:.3f} times round the track in the cycle, so "
                "means and energies count part of a lap twice; choose a pitch, and any turns under "
                "[cycle], that make whole laps"
            ]
        return []

    def _joins_passed(self, m: State) -> list[Real]:
        """Curves that pass zero as the block goes from one piece to the next."""
        travel, total = m.pose.travels[self.name], self._joins[-1].travel
        if self.closed:
            return [sin(pi * (travel - join.travel) / total) for join in self._joins[:-1]]
        return [travel - join.travel for join in self._joins[1:-1]]

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        name, outputs = self.name, super().curves(s) | self.side_force()
        outputs["travel"] = OutputCurve("m", lambda m: m.pose.travels[name], traced=True)
        if not (rods := [rod for rod in links_at(s, name) if rod is not s.carrier(name)]):
            return outputs
        return outputs | transmission_curves(
            lambda m: m.pose.directions[s.carrier(name)].cross(bar_towards(m, name, rods[0]))
        )

    def conditions(self, m: State) -> dict[str, Condition]:
        first, last = self._joins[0], self._joins[-1]
        if self.closed:
            ways = towards(last.heading) - towards(first.heading)
            margin = unless_off(1.0, (last.place - first.place).length / last.travel + ways.length)
            reason = (
                f"the track of {self.name} does not end at the point and in the direction in "
                "which it begins"
            )
            found = {"open": of_dimensions(reason, margin, "check its pieces, or remove closed")}
            if (
                (laps := self._laps(m)) is not None
                and self._is_loaded(m.structure)
                and not m.is_built
            ):
                reason = (
                    f"{self.name} carries a load, but is not followed all round its track; give "
                    "turns under [cycle], as a multiple of the pitches in a lap"
                )
                margin = where(laps < 1 - CONVERGED, laps - 1, 1.0)
                found["part_of_a_lap"] = of_dimensions(
                    reason, margin, f"up to {MOST_TURNS} can be followed"
                )
            return found
        travel = m.pose.travels[self.name]
        room = minimum(lowest(travel), last.travel - highest(travel)) / last.travel + ROUNDING
        return {"runs_off": Condition(f"{self.name} runs off an end of its track", room)}

    def to_draw(self, m: State) -> Mapping[str, Real | Vector]:
        # Here time serves to run along each piece of the track itself.
        pieces = zip(self._joins, self.pieces, strict=False)
        lines = {
            f"piece{k}": a.further(b, TIME * b.extent).place for k, (a, b) in enumerate(pieces)
        }
        return lines | {"way": m.pose.directions[m.structure.carrier(self.name)]}

    def draw(self, frames: Frames, own: Any) -> list[Shape]:
        line = frames.own_at(np.linspace(0, 1, 181))
        points = [
            getattr(line, f"piece{k}")[:: 180 if piece.radius is None else 1]
            for k, piece in enumerate(self.pieces)
        ]
        size = frames.size
        block = shapes.block(frames.at[self.name], 2 * size, 1.2 * size, np.angle(own.way))
        return [shapes.curve("guide", np.concatenate(points)), block]
