"""What all kinds of joint share: a place and its rates, a pin's force, and guide friction."""

from collections.abc import Callable
from functools import partial

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin.geometry import shapes
from optikin.geometry.clearance import Outline
from optikin.mechanism.core.constraints import Drag, Reaction
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.outputs import Formula, OutputCurve, Solid
from optikin.mechanism.core.pose import Body, Pose
from optikin.mechanism.core.state import State
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.functions import acos, asin
from optikin.symbolic.graph import Real
from optikin.symbolic.vectors import ORIGIN, Vector


class Joint(Element):
    section = "joints"

    def _part(self, order: int, part: str, m: State) -> Real:
        return getattr(m.clock.vector_rate(m.pose.places[self.name], order), part)

    def curves(self, s: Structure) -> dict[str, OutputCurve]:
        moves, outputs = not self.is_fixed, {}
        for order, (prefix, unit) in enumerate((("", "m"), ("v", "m/s"), ("a", "m/s^2"))):
            for axis in "xy":
                value = partial(self._part, order, axis)
                outputs[prefix + axis] = OutputCurve(unit, value, "speed" if order else "", moves)
        return outputs | {
            "speed": OutputCurve("m/s", partial(self._part, 1, "length"), "speed", moves),
            "acceleration": OutputCurve("m/s^2", partial(self._part, 2, "length"), "speed", moves),
            "jerk": OutputCurve("m/s^3", partial(self._part, 3, "length"), "speed"),
            "force": OutputCurve("N", lambda m: m.pin_force(self.name), "loads"),
        }

    def solids(self, s: Structure) -> dict[str, Solid]:
        return {self.name: lambda m: [Outline([ORIGIN], origin=m.pose.places[self.name])]}

    def side_force(self) -> dict[str, OutputCurve]:
        """The curve of the force that a block puts on its guide, in N and positive to the left."""
        return {"side_force": OutputCurve("N", lambda m: -m.reaction(self.name), "loads")}

    def add_friction(
        self, s: Structure, friction: Real | None, along: Reaction, slip: Callable[[Pose], Real]
    ) -> None:
        """Add Coulomb friction on the guide: `friction` times the side force, against the slip."""
        if friction is None:
            return
        s.need_loads("friction")
        reason = f"friction locks {self.name} on its guide"
        s.add(Drag(self.name, [(self.name, 0)], friction, along, slip, reason))


def transmission_curves(cosine: Formula) -> dict[str, OutputCurve]:
    """The acute transmission angle, from its `cosine`, and its complement, the pressure angle."""
    return {
        "transmission_angle": OutputCurve("deg", lambda m: acos(abs(cosine(m)))),
        "pressure_angle": OutputCurve("deg", lambda m: asin(abs(cosine(m))), traced=True),
    }


def links_at(s: Structure, joint: str) -> list[Body]:
    """The bodies that reach from this joint to another; a plain block is none."""
    bodies = [body for body in s.bodies[1:] if joint in body.points]
    return [
        b for b in bodies if any(not (at - b.points[joint]).is_zero for at in b.points.values())
    ]


def bar_towards(m: State, joint: str, body: Body) -> Vector:
    """The direction of a link at a joint: from the link's other joint that is solved first."""
    own, places = body.points[joint], m.pose.places
    other = next(k for k in places if k in body.points and not (body.points[k] - own).is_zero)
    return (places[joint] - places[other]) / (own - body.points[other]).length


def guide_shape(origin: Array, way: Array, travel: Array, overhang: float) -> shapes.Shape:
    """A straight guide, as long as its block's travel. It moves if `origin` or `way` does."""
    frames = slice(1 if (origin == origin[0]).all() and (way == way[0]).all() else None)
    ends = np.nan_to_num(shapes.extent(travel)) + np.array([-overhang, overhang])
    return shapes.guide(*(origin[frames] + way[frames] * end for end in ends))


def check_one_form(joint: Joint, hanging: dict[str, str], at: object) -> None:
    """A joint is drawn `at` a place, or has all the keys that hang it on others (by attribute)."""
    given = joint.given(*hanging)
    keys = ", ".join(hanging.values())
    if at is not None and given:
        raise InputError(f"is given twice; keep either at, with its links under [links], or {keys}")
    if at is None and not given:
        raise InputError(f"has no position; give either at = [x, y], or {keys}")
    if at is None and (missing := [key for name, key in hanging.items() if name not in given]):
        raise InputError(*(f"'{key}' is missing; add it" for key in missing))
