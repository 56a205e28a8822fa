"""Checks that the motions, and also the drives, take up each degree of freedom exactly once.

The test is the rank of the constraints' wrenches at a random position, since almost every position
has the same rank.
"""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np

from optikin._batch import Array
from optikin._errors import InputError
from optikin._text import listed
from optikin.mechanism.core.constraints import Constraint, Reaction
from optikin.mechanism.core.masses import Inertia
from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.structure import Structure
from optikin.mechanism.kinematics.linkages import beam_on_twins, linkage_at
from optikin.symbolic.graph import constant_of, is_zero, scalar, substitute
from optikin.symbolic.rounding import ROUNDING
from optikin.symbolic.vectors import X_AXIS, Y_AXIS, Vector, towards

_TAKES_PART = 1e-6  # a larger entry of a unit vector in the null space is no rounding


def check_mobility(s: Structure) -> list[Constraint]:
    """Raise an InputError, starting with its place, if it is over- or under-constrained.

    Returns the motions that have no drive, and need none because they move no load.
    """
    _check_links(s)
    wrenches = _Wrenches(s)
    ties = [(joint, reaction) for (joint, _, _), reaction in s.pin_reactions().items()]
    ties += [(each.owner, reaction) for each in s.constraints for reaction in each.reactions]
    fixed = wrenches.rows([reaction for _, reaction in ties])
    if surplus := _redundant(fixed, [owner for owner, _ in ties]):
        raise InputError(
            f"links: the links at {listed(surplus)} are over-constrained: they are held in more "
            "ways than they can move, so their forces are not determined; remove a link there, or "
            "take a joint off one"
        )
    freedoms = fixed.shape[1] - len(fixed)
    for section, noun, given in (
        ("motions", "motion", [(each.owner, each.reactions[0]) for each in s.motions]),
        ("drives", "drive", [(each.owner, each.effort) for each in s.drives]),
    ):
        rows = np.vstack([fixed, wrenches.rows([reaction for _, reaction in given])])
        counted = f"the mechanism has {_count(freedoms, 'freedom')} and {_count(len(given), noun)}"
        if rivals := _redundant(rows, [*[""] * len(ties), *(owner for owner, _ in given)]):
            joints = _redundant(rows, [*(owner for owner, _ in ties), *[""] * len(given)])
            through = f" through {listed(joints)}" if joints else ""
            if len(rivals) == 1:
                clash = f"{rivals[0]} acts on a part that cannot move{through}"
                fix = (
                    f"put this {noun} on something that can move, such as y for a slider on a "
                    "vertical guide, or remove a link there, such as a second planet gear"
                )
            elif section == "motions" and (beam := beam_on_twins(s, joints)):
                raise InputError(beam)
            else:
                clash = f"{listed(rivals)} act on the same freedom{through}"
                fix = f"remove one of these {section}, or free the mechanism by removing a link"
            raise InputError(f"{section}: {counted}: {clash}; {fix}")
        if len(given) < freedoms:
            if section == "drives" and (undriven := _moving_no_load(s, wrenches, rows)):
                return undriven
            raise InputError(
                f"{section}: {counted}, which leaves {listed(wrenches.loose_joints(rows))} free; "
                f"add {_count(freedoms - len(given), noun)} under [{section}], or a link that "
                "holds them"
            )
    return []


def _moving_no_load(s: Structure, wrenches: "_Wrenches", held: Array) -> list[Constraint]:
    """The motions that take up the freedoms which `held` leaves, if each has one of its own and
    none moves a load; otherwise none."""
    free = _null_space(held)

    def do_work(reactions: Sequence[Reaction]) -> list[bool]:
        return [bool(np.abs(row @ free.T).max() > _TAKES_PART) for row in wrenches.rows(reactions)]

    turned = s.loaded_links | {x.body for x in s.all_of(Inertia) if not is_zero(x.moment)}
    loads: list[Reaction] = [partial(_unit_torque, body) for body in turned]
    # Friction counts only in a linkage that has a load to press on it.
    moving = (joint for joint in s.loaded_joints if not s.is_ground(joint))
    pressed = turned.union(*(linkage_at(s, joint) for joint in moving))
    for drag in (drag for drag in s.drags if drag.slip):
        if any(action.body in pressed for action in drag.actions(s.as_drawn)):
            loads.append(drag.actions)
    if s.loaded_joints.intersection(wrenches.loose_joints(held)) or any(do_work(loads)):
        return []
    found = list(compress(s.motions, do_work([motion.reactions[0] for motion in s.motions])))
    return found if len(found) == len(free) else []


def _unit_torque(body: Body, pose: Pose) -> list[Action]:
    return [Action(body, torque=1.0)]


def _check_links(s: Structure) -> None:
    for joint in s.drawn:
        try:
            s.carrier(joint)
        except InputError as error:
            raise InputError(f"joints.{joint}: {error}") from None
    for number, body in enumerate(s.bodies):
        for other in s.bodies[:number]:
            if len(shared := [joint for joint in body.points if joint in other.points]) > 1:
                raise InputError(
                    f"links: {body.name} is over-constrained: it shares {listed(shared)} with "
                    f"{other.name}, so the two cannot move on each other; make them one link, or "
                    "take a joint off one"
                )


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number or 'no'} {noun}s"


def _null_space(matrix: Array) -> Array:
    _, sizes, vectors = np.linalg.svd(matrix) if matrix.size else (0, [], np.eye(matrix.shape[1]))
    return vectors[np.count_nonzero(np.array(sizes) > ROUNDING) :]


def _redundant(rows: Array, owners: list[str]) -> list[str]:
    """The owners of the rows that others imply."""
    used = np.abs(_null_space(rows.T)).max(axis=0, initial=0) > _TAKES_PART
    return list(
        dict.fromkeys(name for name, is_used in zip(owners, used, strict=True) if is_used and name)
    )


class _Wrenches:
    """The reactions as numbers, with every place and dimension at a random, plausible value."""

    def __init__(self, s: Structure) -> None:
        self._s, self._random = s, np.random.default_rng(1).uniform
        angles = {body: 0.0 if body.is_frame else self._random(-3, 3) for body in s.bodies}
        self._pose = Pose(
            {joint: Vector(*self._random(-1, 1, 2)) for joint in s.drawn},
            {body: towards(angle) for body, angle in angles.items()},
            {body: scalar(angle) for body, angle in angles.items()},
            {name: scalar(self._random(0.5, 1.5)) for name in s.travels},
        )

    def rows(self, reactions: Sequence[Reaction]) -> Array:
        return self.rows_of([reaction(self._pose) for reaction in reactions])

    def rows_of(self, reactions: Sequence[list[Action]]) -> Array:
        """Each reaction's force and moment on each moving body."""
        rows = np.zeros((len(reactions), len(self._s.bodies), 3))
        for row, actions in zip(rows, reactions, strict=True):
            parts = [scalar(x) for action in actions for x in action.about(self._pose)]
            leaves = sorted({leaf for x in parts for leaf in x.leaves}, key=lambda x: x.order)
            values = substitute(parts, {leaf: self._random(0.05, 0.25) for leaf in leaves})
            found = np.array([constant_of(x) for x in values], float).reshape(-1, 3)
            found = np.where(np.isfinite(found), found, self._random(0.5, 1, found.shape))
            for action, wrench in zip(actions, found, strict=True):
                row[self._s.bodies.index(action.body)] += wrench
        return rows[:, 1:].reshape(len(reactions), 3 * len(self._s.bodies) - 3)

    def loose_joints(self, rows: Array) -> list[str]:
        """The joints that can still move while all the constraints in `rows` hold."""
        free, loose = _null_space(rows), []
        for joint, place in self._pose.places.items():
            pushes = [[Action(self._s.carrier(joint), way, place)] for way in (X_AXIS, Y_AXIS)]
            moves = self.rows_of(pushes) @ free.T
            if np.abs(moves).max() > _TAKES_PART:
                loose.append(joint)
        return loose
