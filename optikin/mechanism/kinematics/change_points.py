"""Dyads that pass through a change point, where their two assemblies meet.

The square root that solves a dyad changes sign there, and its rates are 0 / 0. But in a
parallelogram, a kite or a slider-crank whose rod is as long as its crank, one crossing is known
outright, and the other is its mirror image. Both are smooth.
"""

from typing import NamedTuple

from optikin._errors import InputError
from optikin.cycle.reductions import peak
from optikin.mechanism.core.pose import Pose
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.kinematics.dyads import Circle, Locus, Straight, side_of
from optikin.symbolic.functions import minimum, where
from optikin.symbolic.graph import Real
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.symbolic.vectors import Vector, either

KINDS = (
    "a parallelogram, a kite whose coupler is as long as its crank, or a rod as long as its crank "
    "on a guide through the crank's pivot"
)
_DRAWN_FLAT = 1e-6  # the sine under which a dyad is drawn at its change point


class Passage(NamedTuple):
    """A joint's position, and the relative `mismatch` of its lengths from a change point's."""

    point: Vector
    mismatch: Real


def pass_through(
    s: Structure,
    joint: str,
    poses: tuple[Pose, Pose],
    loci: tuple[list[Locus], list[Locus]],
) -> Passage:
    """The position of a joint that passes through a change point.

    `poses` and `loci` are pairs: as solved, and as drawn. The drawing chooses the assembly. If it
    is drawn at the change point, the parallelogram is taken, or else the one whose joint moves.
    """
    first, second = loci[0]
    assert isinstance(first, Circle)
    ends = [locus.joint for locus in loci[0] if isinstance(locus, Circle)]
    corners = (k for k in poses[0].places if k not in ends and all(s.has_line(k, e) for e in ends))
    corner = next(corners, "")
    if not corner:
        raise InputError(f"joints.{joint}: change_point is for {KINDS}; remove it")
    sides = [_length(s, corner, end) for end in ends]

    opposite: Real  # 1 for a parallelogram, whose known crossing is opposite the corner
    if isinstance(second, Straight):
        off_the_guide = peak(second.residual(poses[0].places[corner]) / second.normal.length)
        mismatch, opposite = abs(sides[0] - first.radius) + off_the_guide, 0.0
        known, drawn = (pose.places[corner] for pose in poses)
        axis = second.normal
    else:
        parallel = abs(sides[0] - second.radius) + abs(sides[1] - first.radius)
        kite = abs(sides[0] - first.radius) + abs(sides[1] - second.radius)
        mismatch, opposite = minimum(parallel, kite), where(parallel > kite + LAST_DIGITS, 0.0, 1.0)
        known, drawn = (
            at[corner] + (at[ends[0]] + at[ends[1]] - 2 * at[corner]) * opposite
            for at in (pose.places for pose in poses)
        )
        axis = second.centre - first.centre
    mirrored = known - axis.left * (2 * axis.cross(known - first.centre) / axis.square)

    wanted, has = (side_of(loci[1][0], loci[1][1], at) for at in (s.guess.places[joint], drawn))
    agreement = where(minimum(abs(wanted), abs(has)) > _DRAWN_FLAT, wanted * has, opposite - 0.5)
    return Passage(either(agreement > 0, known, mirrored), mismatch / first.radius)


def _length(s: Structure, first: str, second: str) -> Real:
    points = s.line(first, second).body.points
    return (points[second] - points[first]).length if second in points else float("nan")
