"""The coordinates that a motion can prescribe, and the constraint that holds each."""

from typing import Any

from optikin.mechanism.core.constraints import Constraint
from optikin.mechanism.core.pose import Action, Line, Pose, twist
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.graph import Real


def turn_link(s: Structure, owner: str, line: Line, angle: Real, coordinate: Any = None) -> None:
    """Prescribe the angle of a line on a link, against the frame."""

    def off_angle(pose: Pose) -> list[Real]:
        return [pose.angle(line) - angle]

    reactions = [lambda pose: twist(line.body, s.frame)]
    s.motions.append(Constraint(owner, off_angle, reactions, coordinate or line.body))


def pull_apart(s: Structure, first: str, second: str, pose: Pose) -> list[Action]:
    """A unit force that pushes two joints apart, through their pins."""
    way = (pose.places[second] - pose.places[first]).unit
    ends = (first, -way), (second, way)
    return [Action(s.carrier(joint), force, pose.places[joint], pin=joint) for joint, force in ends]


def held_apart(s: Structure, owner: str, first: str, second: str, length: Real) -> Constraint:
    return Constraint(
        owner,
        lambda pose: [0.5 * ((pose.places[second] - pose.places[first]).square - length**2)],
        [lambda pose: pull_apart(s, first, second, pose)],
        frozenset((first, second)),
        (first, second, length),
    )
