"""The forces in a solved mechanism, from the equilibrium of every body (d'Alembert's principle).

Each pin, constraint and drive adds an unknown size of a known wrench. The matrix of those wrenches
is the transpose of the constraints' Jacobian, so it falls into the same groups, in reverse order.
"""

from collections.abc import Hashable, Sequence

from optikin.mechanism.core.constraints import Reaction
from optikin.mechanism.core.pose import Action, Pose
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.dynamics.friction import settle
from optikin.symbolic import linear
from optikin.symbolic.functions import sign
from optikin.symbolic.graph import ZERO, Real
from optikin.symbolic.vectors import ORIGIN, Vector


class Forces:
    """The reactions and the drives' efforts under `loads`, friction included, in N and N m.

    The keys of `size` are (joint, body, axis) for a pin, (owner, number) for a constraint's
    reaction, and the name for a drive. `gains` has each drag's loop gain; at 1, friction can lock
    the mechanism. `friction_loss` is in J per unit of `TIME`.
    """

    def __init__(self, s: Structure, pose: Pose, loads: Sequence[Action]) -> None:
        self._s, self._pose = s, pose
        unknowns: dict[Hashable, Reaction] = {**s.pin_reactions()}  # type: ignore[dict-item]
        for each in s.constraints:
            unknowns |= {(each.owner, k): own for k, own in enumerate(each.reactions)}
        unknowns |= {drive.owner: drive.effort for drive in s.drives}
        unknowns |= {(each.owner, "undriven"): each.reactions[0] for each in s.undriven}
        self._actions = {key: reaction(pose) for key, reaction in unknowns.items()}
        self._matrix = list(zip(*map(self._resultants, self._actions.values()), strict=True))

        dragging = [drag.actions(pose) for drag in s.drags]
        slips = [drag.slip(pose) if drag.slip else None for drag in s.drags]
        ways = [1.0 if slip is None else -sign(slip) for slip in slips]
        (unloaded, *responses), self.determinants = self.balance([loads, *dragging])
        magnitudes, self.gains = settle(s.drags, ways, unloaded, responses)

        self.friction_loss: Real = ZERO
        loads, self._dragging = list(loads), list[tuple[Hashable, Action]]()
        for drag, actions, way, slip, size in zip(
            s.drags, dragging, ways, slips, magnitudes, strict=True
        ):
            acting = [action.times(way * drag.coefficient * size) for action in actions]
            loads += acting
            self._dragging += [(drag.owner, action) for action in acting]
            if slip is not None:
                self.friction_loss += drag.coefficient * size * abs(slip)
        (self.size,), _ = self.balance([loads])

    def _resultants(self, actions: Sequence[Action]) -> list[Real]:
        """Force and moment on each moving body."""
        sums = {body: [ZERO] * 3 for body in self._s.bodies[1:]}
        for action in actions:
            if action.body in sums:
                parts = zip(sums[action.body], action.about(self._pose), strict=True)
                sums[action.body] = [a + b for a, b in parts]
        return [value for own in sums.values() for value in own]

    def balance(
        self, cases: list[Sequence[Action]]
    ) -> tuple[list[dict[Hashable, Real]], list[Real]]:
        """The sizes under each case of loads alone, and the determinants of the matrix's blocks."""
        sides = [[-value for value in self._resultants(loads)] for loads in cases]
        solutions, determinants = linear.solve(self._matrix, sides)
        return [dict(zip(self._actions, x, strict=True)) for x in solutions], determinants

    def on_parts(self, joint: str) -> dict[Hashable, Vector]:
        """The force of the joint's pin on each body, roller, cam and cylinder that it holds."""
        carrier, *others = self._s.bodies_at(joint)
        found: dict[Hashable, Vector] = {
            body: Vector(self.size[joint, body, "x"], self.size[joint, body, "y"])
            for body in others
        }
        own = [
            (k, x.times(self.size[k])) for k, each in self._actions.items() for x in each if x.pin
        ]
        for key, action in (*own, *self._dragging):
            if action.pin == joint:
                found[key] = found.get(key, ORIGIN) - action.force
        return found | {carrier: -sum(found.values(), ORIGIN)}
