"""The separate linkages of a mechanism, and the beam that rests on two equal ones."""

from collections.abc import Container

from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.structure import Structure


def linkage_at(s: Structure, joint: str, *, without: Body | None = None) -> set[Body]:
    """The moving bodies that pins, guides and couplings connect to this joint, but not through the
    frame or the body `without`."""
    ties = [set(s.bodies_at(name)) for name in s.drawn if not s.is_ground(name)]
    for constraint in s.constraints:
        ties.append({x.body for reaction in constraint.reactions for x in reaction(s.as_drawn)})
    found = [body for body in s.bodies_at(joint) if body not in (s.frame, without)]
    for body in found:
        tied = {other for tie in ties if body in tie for other in tie}
        found += tied - {s.frame, without, *found}
    return set(found)


def beam_on_twins(s: Structure, over_constrained: Container[str]) -> str:
    """The refusal of a link that joins two driven linkages of the same form, or else "".

    Both pins of that link are among the `over_constrained` joints.
    """
    for beam in s.bodies[1:]:
        pins = [joint for joint in beam.points if len(s.bodies_at(joint)) > 1]
        if len(pins) != 2 or any(s.is_ground(x) or x not in over_constrained for x in pins):
            continue
        one, other = (linkage_at(s, pin, without=beam) for pin in pins)
        if not one & other and _form(s, one) == _form(s, other):
            first, second = pins
            return (
                f"links: {beam.name} joins two linkages that are both driven, so the force along "
                "it is not determined. If the linkages are equal, it stays parallel: remove the "
                f"link, and put its load at {first} and at {second}, half at each if its centre "
                f"is midway. Or let it slide at {second}, so that {first} takes all the force "
                f"along it: end the link at a new pin E in place of {second}, and add a joint {{ "
                f'type = "slider", at = "{second}", guide = ["{first}", "E"] }}'
            )
    return ""


def _form(s: Structure, linkage: set[Body]) -> list[tuple[bool, int]]:
    """For each body: whether it is a block, and how many ground joints it has."""
    return sorted((body in s.blocks, sum(map(s.is_ground, body.points))) for body in linkage)
