"""The forces in a solved mechanism, from the equilibrium of every body (d'Alembert's principle).

Each pin, constraint and drive adds an unknown size of a known wrench. The matrix of those wrenches
is the transpose of the constraints' Jacobian, so it falls into the same groups, in reverse order.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

from optikin.mechanism.core.constraints import Reaction
from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.dynamics.friction import settle
from optikin.symbolic import linear
from optikin.symbolic.functions import sign
from optikin.symbolic.graph import ZERO, Real
from optikin.symbolic.vectors import ORIGIN, Vector

# An action, with the element or the unknown that it comes from.
Owned = tuple[Hashable, Action]


class Equilibrium:
    """The equations of equilibrium at a pose, for any loads.

    The keys of the unknowns are (joint, body, axis) for a pin, (owner, number) for a constraint's
    reaction, and the name for a drive. `actions` has those of a unit of each.
    """

    def __init__(self, s: Structure, pose: Pose) -> None:
        self.s, self.pose = s, pose
        unknowns: dict[Hashable, Reaction] = {**s.pin_reactions()}  # type: ignore[dict-item]
        for each in s.constraints:
            unknowns |= {(each.owner, k): own for k, own in enumerate(each.reactions)}
        unknowns |= {drive.owner: drive.effort for drive in s.drives}
        unknowns |= {(each.owner, "undriven"): each.reactions[0] for each in s.undriven}
        self.actions = {key: reaction(pose) for key, reaction in unknowns.items()}
        self._matrix = list(zip(*map(self._resultants, self.actions.values()), strict=True))

    def _resultants(self, actions: Sequence[Action]) -> list[Real]:
        """Force and moment on each moving body."""
        sums = {body: [ZERO] * 3 for body in self.s.bodies[1:]}
        for action in actions:
            if action.body in sums:
                parts = zip(sums[action.body], action.about(self.pose), strict=True)
                sums[action.body] = [a + b for a, b in parts]
        return [value for own in sums.values() for value in own]

    @cached_property
    def determinants(self) -> list[Real]:
        """Those of the matrix's blocks. Where one is zero, the drives cannot hold the mechanism."""
        return linear.solve(self._matrix, []).determinants

    def balance(self, cases: Sequence[Sequence[Action]]) -> list[dict[Hashable, Real]]:
        """The sizes of the unknowns under each case of loads alone."""
        sides = [[-value for value in self._resultants(loads)] for loads in cases]
        solutions = linear.solve(self._matrix, sides).solutions if cases else []
        return [dict(zip(self.actions, x, strict=True)) for x in solutions]

    def under(self, cases: Sequence[Sequence[Action]]) -> list["Balanced"]:
        pairs = zip(cases, self.balance(cases), strict=True)
        return [Balanced(self, [("", x) for x in loads], size) for loads, size in pairs]


class Balanced:
    """Some `loads`, with the `size` of each reaction and effort that holds them, in N and N m."""

    is_true = False

    def __init__(
        self, equilibrium: Equilibrium, loads: Sequence[Owned], size: dict[Hashable, Real]
    ) -> None:
        self._equilibrium, self._loads, self.size = equilibrium, loads, size
        self._dragging: list[Owned] = []

    def _reactions(self, is_wanted: Callable[[Action], object]) -> list[Owned]:
        units = ((key, x) for key, own in self._equilibrium.actions.items() for x in own)
        found = [(key, x.times(self.size[key])) for key, x in units if is_wanted(x)]
        return found + [(key, x) for key, x in self._dragging if is_wanted(x)]

    def on_parts(self, joint: str) -> dict[Hashable, Vector]:
        carrier, *others = self._equilibrium.s.bodies_at(joint)
        found: dict[Hashable, Vector] = {
            body: Vector(self.size[joint, body, "x"], self.size[joint, body, "y"])
            for body in others
        }
        for key, action in self._reactions(lambda action: action.pin == joint):
            found[key] = found.get(key, ORIGIN) - action.force
        return found | {carrier: -sum(found.values(), ORIGIN)}

    def actions_on(self, body: Body, apart_from: str = "") -> list[Action]:
        loads = [
            x for owner, x in self._loads if x.body is body and not (owner and owner == apart_from)
        ]
        return loads + [x for _, x in self._reactions(lambda action: action.body is body)]


class Forces(Balanced):
    """The true forces under `loads`, friction included.

    `gains` has each drag's loop gain; at 1, friction can lock the mechanism. `friction_loss` is in
    J per unit of `TIME`.
    """

    is_true = True

    def __init__(self, equilibrium: Equilibrium, loads: Sequence[Owned]) -> None:
        s, pose, actions = equilibrium.s, equilibrium.pose, [action for _, action in loads]
        dragging = [drag.actions(pose) for drag in s.drags]
        slips = [drag.slip(pose) if drag.slip else None for drag in s.drags]
        ways = [1.0 if slip is None else -sign(slip) for slip in slips]
        unloaded, *responses = equilibrium.balance([actions, *dragging])
        magnitudes, self.gains = settle(s.drags, ways, unloaded, responses)

        self.friction_loss: Real = ZERO
        acting: list[Owned] = []
        for drag, units, way, slip, size in zip(
            s.drags, dragging, ways, slips, magnitudes, strict=True
        ):
            acting += [(drag.owner, x.times(way * drag.coefficient * size)) for x in units]
            if slip is not None:
                self.friction_loss += drag.coefficient * size * abs(slip)
        (sizes,) = equilibrium.balance([[*actions, *(action for _, action in acting)]])
        super().__init__(equilibrium, loads, sizes)
        self._dragging = acting
