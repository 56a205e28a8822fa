"""Finds the next Assur group that has no closed form, and solves it by Newton's method."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from optikin._text import listed
from optikin.cycle.reductions import lowest
from optikin.cycle.tracking import LEAST_GAUGE, Tracked, newton
from optikin.mechanism.core.outputs import Condition
from optikin.mechanism.core.pose import Body, Pose
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.blocks import Singular, blocks_of
from optikin.symbolic.calculus import unknown
from optikin.symbolic.functions import maximum, where
from optikin.symbolic.graph import Real, Scalar, leaves_of, scalar
from optikin.symbolic.vectors import Vector, towards

_LEAST_SIZE = 1e-6  # m


class Unknowns:
    """A symbol for every coordinate of a pose."""

    def __init__(self, s: Structure) -> None:
        self.places = {k: Vector(unknown(f"{k}.x"), unknown(f"{k}.y")) for k in s.drawn}
        self.angles = {body: unknown(body.name) for body in s.bodies}
        self.travels = {name: unknown(name) for name in s.travels}

    def beside(self, known: Pose, assumed: Mapping[str, Vector] | None = None) -> Pose:
        """The `known` pose, then the `assumed` places, and symbols for the rest."""
        places = known.places | dict(assumed or {})
        return Pose(
            places | {k: place for k, place in self.places.items() if k not in places},
            {body: towards(angle) for body, angle in self.angles.items()} | known.directions,
            self.angles | known.angles,
            self.travels | known.travels,
        )


class Group(NamedTuple):
    """`pose` holds just what the group determines. `gap` is how far its joints end from where
    they start, as a share of its size."""

    pose: Pose
    conditions: dict[str, Condition]
    gap: Real


def solve_group(s: Structure, symbols: Unknowns, known: Pose) -> Group:
    equations = [x for x in _equations(s, symbols.beside(known)) if leaves_of([x], "unknown")]
    unknowns = leaves_of(equations, "unknown")
    if len(unknowns) != len(equations):
        raise Singular
    uses = [[unknowns.index(x) for x in leaves_of([equation], "unknown")] for equation in equations]
    open_places = (place for place in symbols.places.values() if place.x in unknowns)
    pairs = [(unknowns.index(place.x), unknowns.index(place.y)) for place in open_places]
    rows, columns = blocks_of(uses, pairs)[0]
    own = [unknowns[k] for k in columns]

    joints = [name for name, place in symbols.places.items() if place.x in own]
    bodies = [body for body, angle in symbols.angles.items() if angle in own]
    tracks = [name for name, travel in symbols.travels.items() if travel in own]
    size, guess = _size(s, joints, bodies), s.guess
    drawn: dict[Scalar, tuple[Real, Real]] = {
        symbols.angles[b]: (guess.angles[b], 1.0) for b in bodies
    }
    drawn |= {symbols.travels[name]: (guess.travels[name], size) for name in tracks}
    for name in joints:
        place, at = symbols.places[name], guess.places[name]
        drawn |= {place.x: (at.x, size), place.y: (at.y, size)}
    starts, scales = zip(*(drawn[x] for x in own), strict=True)
    roots, tracked = newton(own, [equations[k] for k in rows], starts, scales)

    root = dict(zip(own, roots, strict=True))
    pose = Pose(
        {k: Vector(root[symbols.places[k].x], root[symbols.places[k].y]) for k in joints},
        angles={body: root[symbols.angles[body]] for body in bodies},
        travels={name: root[symbols.travels[name]] for name in tracks},
    )
    named = joints or [k for body in bodies for k in body.points if k not in known.places]
    named = named or tracks or [body.name for body in bodies]
    coordinates = {x for k in joints for x in (symbols.places[k].x, symbols.places[k].y)}
    ends = zip(own, tracked.first, tracked.last, strict=True)
    gaps = [abs(last - first) / size for x, first, last in ends if x in coordinates]
    return Group(pose, _conditions(named, tracked), maximum(scalar(0), *gaps))


def _equations(s: Structure, pose: Pose) -> Iterator[Real]:
    """The constraint equations in the joints' coordinates and the bodies' angles.

    A plain bar whose angle nothing uses gives only the equation of its length.
    """
    stated = [x for each in (*s.constraints, *s.motions) for x in each.residuals(pose)]
    stated += [pose.angles[each.block] - pose.angle(each.guide) for each in s.slides.values()]
    yield from map(scalar, stated)
    used = set(leaves_of(stated, "unknown"))
    for body in s.bodies[1:]:
        (place, own), angle = pose.base(body), scalar(pose.angles[body])
        arms = [(pose.places[k], body.points[k]) for k in pose.places if k in body.points][1:]
        for joint, local in arms:
            if len(arms) == 1 and angle.op == "unknown" and angle not in used:
                yield 0.5 * ((joint - place).square - (local - own).square)
            else:
                gap = joint - pose.point(body, local)
                yield from (gap.x, gap.y)


def _size(s: Structure, joints: list[str], bodies: list[Body]) -> Real:
    """A length that is typical of the group: its longest link as drawn."""
    moved = [body for body in s.bodies[1:] if body in bodies or set(joints) & set(body.points)]
    spans = [
        (b - a).length for body in moved for a, *others in [body.points.values()] for b in others
    ]
    return maximum(*spans, _LEAST_SIZE) if spans else 1.0


def _conditions(joints: list[str], tracked: Tracked) -> dict[str, Condition]:
    which = f"{'joints' if len(joints) > 1 else 'joint'} {listed(joints)}"
    reached = tracked.reached
    closes = where(reached < 0, reached, 1.0)
    return {
        f"{joints[0]}_cannot_close": Condition(
            f"{which} cannot close at the start",
            closes,
            "no assembly lies near the drawn one; check the lengths, and draw each joint nearer to "
            "its place and clear of a dead centre",
            closes,
        ),
        f"{joints[0]}_locks": Condition(
            f"the links at {which} lock, or pass a singular position",
            where(reached < 1, reached - 1, lowest(tracked.gauge) - LEAST_GAUGE),
            curve=tracked.gauge**2,
        ),
    }
