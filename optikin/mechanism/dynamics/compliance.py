"""How far a mechanism gives with its drives held still, by the unit-load method.

A unit load on a coordinate causes a force f in each part. By virtual work, a part that stretches by
e moves the coordinate by f e. The mechanism keeps its rigid pose for this, and has no friction.
"""

from collections.abc import Sequence
from functools import partial
from math import tau

import numpy as np

from optikin._batch import Array, Designs
from optikin._text import listed
from optikin.cycle.reductions import lowest
from optikin.mechanism.core.masses import Inertia
from optikin.mechanism.core.outputs import OutputCurve, joints_of_curve
from optikin.mechanism.core.pose import Action
from optikin.mechanism.core.records import Compliance, Play, Spring
from optikin.mechanism.core.state import LoadCase, State
from optikin.mechanism.core.structure import Structure
from optikin.symbolic.functions import maximum, sqrt
from optikin.symbolic.graph import ZERO, Real, is_zero, scalar
from optikin.symbolic.linear import spectral_norm
from optikin.symbolic.rounding import ROUNDING
from optikin.symbolic.vectors import X_AXIS, Y_AXIS

# Under this ratio of the natural frequency to the running speed, the second harmonic of the forces
# is magnified by over 4%: 1 / (1 - (2 / 10)^2).
_LEAST_FREQUENCY_RATIO = 10.0

# In Hz. It stands in for an infinite frequency where nothing gives, as in a cam's dwell.
_RIGID = 1e9

# A force reverses if it turns by over `_SHARP_TURN` while the fastest part turns by `_BRIEF` (deg).
_SHARP_TURN, _BRIEF = 120, 20
_SAMPLES_TO_A_DEGREE = 10
_NO_FORCE = 1e-6  # of its peak: a smaller force has no direction
_MOST_ANGLES = 8  # that are listed

_NOTHING_GIVES = "needs a part that gives; add a bar, or a bearing or a shaft with a stiffness"


def is_a_coordinate(s: Structure, curve: str) -> bool:
    """Whether a unit load can act on the curve of this name."""
    joints = joints_of_curve(curve)
    if curve.startswith("angle:"):
        return s.has_line(*joints)
    is_place = curve.endswith((".x", ".y")) and ":" not in curve
    return curve.startswith("distance:") or (is_place and joints[0] in s.drawn)


def _unit_load(m: State, coordinate: str) -> LoadCase:
    s, places, joints = m.structure, m.pose.places, joints_of_curve(coordinate)
    if coordinate.startswith("angle:"):
        body = s.line(*joints).body
        ends = [body.points[joint] for joint in joints if joint in body.points]
        if len(ends) < 2:  # a slotted lever, which turns as its pivot does
            return m.under([[Action(body, torque=1.0, seat=next(iter(ends), None))]])[0]
        # A couple at the two joints measures the line between them, however the link bends.
        span = places[joints[1]] - places[joints[0]]
        across = span.left / (ends[1] - ends[0]).square
        return m.under(
            [[Action(body, across * k, places[x]) for k, x in zip((-1, 1), joints, strict=True)]]
        )[0]
    if coordinate.startswith("distance:"):
        way = (places[joints[1]] - places[joints[0]]).unit
        forces = [-way, way]
    else:
        forces = [X_AXIS if coordinate.endswith(".x") else Y_AXIS]
    pairs = zip(joints, forces, strict=True)
    return m.under([[Action(s.carrier(joint), force, places[joint]) for joint, force in pairs]])[0]


def _springs(m: State, cases: Sequence[LoadCase]) -> list[Spring]:
    return [x for part in m.structure.all_of(Compliance) for x in part.springs(m, cases)]


def _lost_motion(coordinate: str, m: State) -> Real:
    case, plays = _unit_load(m, coordinate), m.structure.all_of(Play)
    return sum((x.size * force.length for x in plays for force in x.forces(m, case)), ZERO)


def _compliance(coordinate: str, m: State) -> Real:
    springs = _springs(m, [_unit_load(m, coordinate)])
    return sum((give * unit * unit for give, (unit,) in springs), ZERO)


def _deflection(coordinate: str, m: State) -> Real:
    springs = _springs(m, [_unit_load(m, coordinate), m.forces])
    return m.bounded(sum((give * unit * true for give, (unit, true) in springs), ZERO))


def give_curve(function: str, coordinate: str) -> OutputCurve:
    """One of the `GIVE_FUNCTIONS` of a coordinate."""
    is_angle = coordinate.startswith("angle:")
    if function == "compliance":
        return OutputCurve("rad/(N m)" if is_angle else "m/N", partial(_compliance, coordinate))
    unit = "deg" if is_angle else "m"
    if function == "deflection":
        return OutputCurve(unit, partial(_deflection, coordinate), "loads")
    return OutputCurve(unit, partial(_lost_motion, coordinate))


def natural_frequency(m: State, masses: Sequence[Inertia]) -> Real:
    """The lowest undamped natural frequency in Hz, of these masses on the elastic parts.

    With the flexibility matrix F = B' C B and the diagonal mass matrix M, 1 / omega^2 is the
    largest eigenvalue of F M. So 1 / omega is the largest singular value of C^(1/2) B M^(1/2).
    """
    loads, sizes, own_springs = list[Action](), list[Real](), dict[int, Real]()
    for x in masses:
        for seat, mass in x.lumps or [(x.seat, x.mass)]:
            at = m.pose.point(x.body, seat) if x.lumps else x.centre(m.pose)
            for way in () if is_zero(mass) else (X_AXIS, Y_AXIS):
                own_springs |= {len(loads): 1 / scalar(x.spring.frequency)} if x.spring else {}
                loads.append(Action(x.body, way, at, seat=seat))
                sizes.append(sqrt(scalar(mass)))
        if not (x.lumps or is_zero(x.moment)):
            loads.append(Action(x.body, torque=1.0, seat=x.seat))
            sizes.append(sqrt(scalar(x.moment)))
    rows = [
        [force * (sqrt(scalar(give)) * size) for force, size in zip(forces, sizes, strict=True)]
        for give, forces in _springs(m, m.under([[load] for load in loads]))
    ]
    rows += [[x if k == own else ZERO for k in range(len(loads))] for own, x in own_springs.items()]
    return 1 / maximum(tau * spectral_norm(rows), 1 / _RIGID)


def frequency_curve(s: Structure) -> dict[str, OutputCurve]:
    masses = s.all_of(Inertia)
    lacks = "" if masses else "needs a mass; add one under [loads]"
    lacks = lacks if s.all_of(Compliance) or any(x.spring for x in masses) else _NOTHING_GIVES
    value = partial(natural_frequency, masses=masses)
    return {"natural_frequency": OutputCurve("Hz", value, "loads", lacks=lacks)}


def resonance_cautions(m: State, d: Designs) -> list[str]:
    """Warn where the parts vibrate. A mass on a spring is left out: its motion is calculated."""
    if not (masses := [x for x in m.structure.all_of(Inertia) if not x.spring]):
        return []
    speed = m.clock.mean_rate * _fastest_turns(m.structure)
    numbers = {"frequency": lowest(natural_frequency(m, masses)), "speed": speed}
    frequency, running = m.calculation(numbers)(d).table[:, 0]
    if not frequency < _LEAST_FREQUENCY_RATIO * running:
        return []
    return [
        f"the parts' lowest natural frequency, {frequency:.3g} Hz, is only "
        f"{frequency / running:.3g} times the running speed, so they may resonate; forces, "
        "stresses and deflections leave that out, and may be too low. Stiffen or lighten the "
        "parts, or limit min(natural_frequency)"
    ]


def _fastest_turns(s: Structure) -> float:
    """The most turns that a crank or a geared wheel makes in a cycle, and at least 1."""
    return max(1.0, *(abs(float(turns)) for turns in s.turns.values()))


def reversal_cautions(play: Play, m: State, d: Designs) -> list[str]:
    """Warn where the force on a part with play reverses, so that it crosses the play and strikes.

    A force that goes round steadily, as on a crank pin, keeps the pin in contact.
    """
    forces = play.forces(m, m.forces)
    curves = {f"{k} {axis}": getattr(x, axis) for k, x in enumerate(forces) for axis in "xy"}
    batch = m.calculation({"size": play.size}, curves)(d)
    per_cycle = 360 * _SAMPLES_TO_A_DEGREE
    degrees = (np.arange(per_cycle * m.clock.turns) + 0.5) / _SAMPLES_TO_A_DEGREE
    traced = batch.at(degrees[None] / 360)
    brief = max(round(_BRIEF * _SAMPLES_TO_A_DEGREE / _fastest_turns(m.structure)), 2)
    found: set[int] = set()
    for k in range(len(forces) if batch.table[0, 0] > 0 else 0):
        force = traced[f"{k} x"][0] + 1j * traced[f"{k} y"][0]
        rows = _reversals(force, brief, repeats=m.schedule.repeats)
        found.update(round(degrees[row]) % (360 * m.clock.turns) for row in rows)
    if not found:
        return []
    angles = [f"{angle} deg" for angle in sorted(found)[:_MOST_ANGLES]]
    more = ", and more" if len(found) > _MOST_ANGLES else ""
    return [
        f"the load on {play.subject} reverses at the machine angle{'s' * (len(angles) > 1)} "
        f"{listed(angles)}{more}, so it may cross its play and knock; the forces leave that impact "
        "out"
    ]


def _reversals(force: Array, brief: int, *, repeats: bool) -> list[int]:
    """The samples at which a complex `force` turns fastest, in each stretch where it turns sharply
    within `brief` samples. Samples with no force are skipped."""
    size = np.nan_to_num(np.abs(force))
    rows = np.flatnonzero(size > max(_NO_FORCE * size.max(), ROUNDING))
    if len(rows) <= brief:
        return []
    steps = np.abs(np.angle(force[rows] / np.roll(force[rows], 1), deg=True))
    steps[0] *= repeats
    found: list[int] = []
    while True:
        turned = np.convolve(np.r_[steps, steps[: brief - 1]], np.ones(brief), "valid")
        if turned.max() <= _SHARP_TURN:
            return found
        stretch = (turned.argmax() + np.arange(brief)) % len(steps)
        fastest = stretch[steps[stretch].argmax()]
        found.append(int(rows[fastest]))
        steps[(fastest + np.arange(-brief // 2, brief // 2 + 1)) % len(steps)] = 0
