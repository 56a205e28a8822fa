"""Recognises a beam that rests on two equal linkages, to say how it can be written."""

from collections.abc import Container

from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.structure import Structure


def beam_on_twins(s: Structure, over_constrained: Container[str]) -> str:
    """The refusal of a link that joins two driven linkages of the same form, or else "".

    Both pins of that link are among the `over_constrained` joints.
    """
    for beam in s.bodies[1:]:
        pins = [joint for joint in beam.points if len(s.bodies_at(joint)) > 1]
        if len(pins) != 2 or any(s.is_ground(x) or x not in over_constrained for x in pins):
            continue
        one, other = (_linkage_at(s, pin, without=beam) for pin in pins)
        if not one & other and len(one) == len(other):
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


def _linkage_at(s: Structure, joint: str, *, without: Body) -> set[Body]:
    """The bodies that moving joints connect to this joint, other than through `without`."""
    found, joints = set[Body](), [joint]
    for name in joints:
        for body in s.bodies_at(name):
            if body is not without and body not in found:
                found.add(body)
                joints += [x for x in body.points if not s.is_ground(x)]
    return found
