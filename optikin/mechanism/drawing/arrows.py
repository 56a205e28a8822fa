"""The forces at a mechanism's pins, and its applied loads, as arrows for a drawing."""

from typing import NamedTuple

from optikin._batch import Array, Designs
from optikin.mechanism.core.pose import Body
from optikin.mechanism.core.records import AppliedLoad
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.vectors import Vector


class Arrow(NamedTuple):
    """A `force` in N at a `place` in m, each with a complex number for every frame.

    It is the force of a pin on the part that `on` names, or an applied load if `on` is empty.
    """

    on: str
    place: Array
    force: Array


class ArrowFinder:
    """Finds each pin's force on the part that carries it. For a fixed pivot, that is the frame."""

    def __init__(self, m: State) -> None:
        self._turns, s = m.clock.turns, m.structure
        arrows = []
        for joint, place in m.pose.places.items():
            carrier = s.bodies_at(joint)[0]
            force = Vector(*(m.pin_force(joint, carrier, axis) for axis in "xy"))
            arrows.append((_name_of(carrier, joint, s), place, force))
        loads = (action for load in s.all_of(AppliedLoad) for action in load.actions(m))
        arrows += [("", x.at, x.force) for x in loads if not (x.force.is_zero or x.body.is_frame)]
        self._parts = [on for on, _, _ in arrows]
        curves = {
            f"{number} {kind} {axis}": getattr(vector, axis)
            for number, (_, place, force) in enumerate(arrows)
            for kind, vector in (("place", place), ("force", force))
            for axis in "xy"
        }
        self._calculation = m.calculation(curves=curves)

    def __call__(self, d: Designs, t: Array) -> list[Arrow]:
        """The arrows of one design, at the shares `t` of the whole cycle."""
        traced = self._calculation(d).at(t * self._turns)

        def vector(name: str) -> Array:
            return traced[f"{name} x"][0] + 1j * traced[f"{name} y"][0]

        return [
            Arrow(on, vector(f"{number} place"), vector(f"{number} force"))
            for number, on in enumerate(self._parts)
        ]


def _name_of(part: Body, joint: str, s: Structure) -> str:
    if joint in s.slides and s.slides[joint].block is part:
        return "the block"
    return "the frame" if part.is_frame else part.name
