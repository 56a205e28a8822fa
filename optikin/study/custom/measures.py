"""The reductions that are more than an extreme or a mean: one number from the cycle each."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from optikin.expressions.typed import Expression, value_of
from optikin.kinematics.linkage import MOTION, solve
from optikin.kinematics.survey import survey, time_of_highest
from optikin.motion.laws import LAWS
from optikin.numerics.batch import Array, Designs, columns, extended, shared
from optikin.numerics.parts import Parts
from optikin.numerics.paths import nearest_in_order
from optikin.study.custom.curves import Curves, channels_for
from optikin.study.custom.mechanism import Mechanism
from optikin.study.custom.motion import shaft_of, solver_joints, time_at
from optikin.study.custom.vocabulary import Reduction


def values_over(mechanism: Mechanism, term: Expression, d: Designs, t: Array) -> Array:
    return value_of(term, d, Curves(mechanism, d, t, channels_for(mechanism, term.leaves("curve"))))


def side_by_side(terms: tuple[Expression, ...], d: Designs) -> Array:
    """(designs, terms)."""
    table = np.empty((len(d), len(terms)))
    for place, term in enumerate(terms):
        table[:, place] = np.ravel(value_of(term, d))
    return table


def _at(mechanism: Mechanism, reduction: Reduction, d: Designs) -> Array:
    term, angle = reduction.terms
    t = time_at(mechanism, columns(d), side_by_side((angle,), d))
    return values_over(mechanism, term, columns(d), t)[:, 0] + 0 * t[:, 0]


def _time_ratio(mechanism: Mechanism, reduction: Reduction, d: Designs) -> Array:
    """The slower stroke's time over the faster's, between the curve's highest and lowest."""
    (term,) = reduction.terms
    top = time_of_highest(lambda d, t: values_over(mechanism, term, d, t), d)
    bottom = time_of_highest(lambda d, t: -values_over(mechanism, term, d, t), d)
    share = (top - bottom) % 1
    return np.maximum(share / (1 - share), (1 - share) / share)


def _by_turn(
    mechanism: Mechanism, joint: str, d: Designs, share: Array, channels: str
) -> SimpleNamespace:
    """A joint against the share of the sweep turned, whatever the law and the speed."""
    shaft = shaft_of(mechanism, d)._replace(law=LAWS["constant"], rate=1.0)
    return solve(solver_joints(mechanism, d, share, shaft), {joint: channels})[joint]


def _path_error(mechanism: Mechanism, reduction: Reduction, d: Designs) -> Parts:
    joint, path = reduction.subject
    target, each = mechanism.paths[path], columns(d)
    x, y = side_by_side(target.x, d), side_by_side(target.y, d)
    if target.angles:
        t = time_at(mechanism, each, shared(side_by_side(target.angles, d)))
        at = Curves(mechanism, each, t, {joint: "x y"}).pose[joint]
    else:
        at = nearest_in_order(
            lambda share: _by_turn(mechanism, joint, each, share, MOTION),
            x,
            y,
            closed=mechanism.turns_fully,
        )
    return Parts("squares", np.hstack([at.x - x, at.y - y]))


def _straightness(mechanism: Mechanism, reduction: Reduction, d: Designs) -> Array:
    """The width of the band along the best-fitting line that holds a stretch of a path."""
    (joint,), sweep = reduction.subject, np.abs(shaft_of(mechanism, d).sweep)
    start, end = (
        side_by_side(reduction.terms, d).T / sweep if reduction.terms else np.array([[0.0], [1.0]])
    )
    if mechanism.turns_fully:
        end = np.where(end < start, end + 1, end)
    else:
        end = np.where(
            (np.minimum(start, end) < 0) | (np.maximum(start, end) > 1 + 1e-12), np.nan, end
        )
    window = {"#start": start + np.zeros(len(d)), "#width": end - start + np.zeros(len(d))}
    d = extended(d, **window)

    def place(d: Designs, u: Array) -> Any:
        share = d["#start"] + u * d["#width"]
        at = _by_turn(mechanism, joint, d, share % 1 if mechanism.turns_fully else share, "x y")
        return at.x + 1j * at.y

    nodes, weights = np.polynomial.legendre.leggauss(48)
    points = place(columns(d), (nodes[None] + 1) / 2)
    centre = (points * weights).sum(axis=1) / 2
    direction = np.angle(((points - centre[:, None]) ** 2 * weights).sum(axis=1)) / 2
    d = extended(d, **{"#centre": centre, "#turn": np.exp(-1j * direction)})
    band = survey(
        lambda d, u: {"off": ((place(d, u) - d["#centre"]) * d["#turn"]).imag},
        d,
        [0, 1],
        both=["off"],
        samples=180,
    )
    return band.span("off")


def _end_speed(mechanism: Mechanism, reduction: Reduction, d: Designs) -> Array:
    """The fastest joint's speed at either end of a sweep."""
    pose = Curves(
        mechanism, columns(d), np.array([[0.0, 1.0]]), dict.fromkeys(mechanism.joints, "speed")
    ).pose
    return np.max([joint.speed for joint in pose.values()], axis=(0, 2))


MEASURES = {
    "end_speed": _end_speed,
    "at": _at,
    "time_ratio": _time_ratio,
    "path_error": _path_error,
    "straightness": _straightness,
}
