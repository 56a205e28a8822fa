"""The internal forces of a bar, as an Euler-Bernoulli beam through its joints.

A *span* is the straight stretch from one joint to the next, and x runs from 0 to 1 along it. The
forces at a section hold all that acts on the bar before it. A load that is not at one of the bar's
joints reaches the nearest point of its axis through a rigid bracket.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from optikin.mechanism.core.pose import Action, Body, Pose
from optikin.mechanism.core.records import Spring
from optikin.mechanism.core.state import LoadCase, State
from optikin.symbolic.functions import clip, maximum, minimum, where
from optikin.symbolic.graph import ZERO, Real, constant_of, is_zero, scalar
from optikin.symbolic.rounding import ROUNDING
from optikin.symbolic.vectors import ORIGIN, Vector

# Stress is taken at so many even steps of a span, and at each load. Between the loads the moment is
# a smooth arch, whose top is then missed by at most 1 / 16^2, or 0.4%.
_STEPS = 16
# A span's mass is lumped at the Gauss points, for its vibration.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_LUMPS = [(float(x + 1) / 2, float(weight) / 2) for x, weight in zip(_NODES, _WEIGHTS, strict=True)]
# The Legendre terms that count towards the strain energy between two loads. Under point loads the
# tension is constant and the moment linear. The third term of the moment is for the bar's own mass.
_TERMS = {"tension": 1, "moment": 3}


class _Load(NamedTuple):
    """What a load adds to a span's tension and moment beyond x = `start`, by powers of x."""

    start: Real
    tension: Sequence[Real]
    moment: Sequence[Real]
    is_corner: bool = False  # it lies between the joints, and is not the bar's own mass


@dataclass(frozen=True, eq=False)
class Beam:
    """A bar through these `joints` of a `body`. `line_density` is in kg/m."""

    owner: str
    body: Body
    joints: Sequence[str]
    line_density: Real

    @cached_property
    def corners(self) -> list[Vector]:
        return [self.body.points[joint] for joint in self.joints]

    @cached_property
    def spans(self) -> list[Vector]:
        return [end - start for start, end in pairwise(self.corners)]

    @cached_property
    def length(self) -> Real:
        return sum(span.length for span in self.spans)

    @cached_property
    def _lumps_by_station(self) -> dict[float, tuple[Vector, Real]]:
        return {
            k + x: (self.corners[k] + span * x, self.line_density * span.length * weight)
            for k, span in enumerate(self.spans)
            for x, weight in _LUMPS
        }

    @property
    def lumps(self) -> list[tuple[Vector, Real]]:
        return list(self._lumps_by_station.values())

    @cached_property
    def centre(self) -> Vector:
        """The centre of mass, in the body's axes."""
        if len(self.spans) == 1:
            return self._middles[0]
        moments = (x * span.length for x, span in zip(self._middles, self.spans, strict=True))
        return sum(moments, ORIGIN) / self.length

    @property
    def _middles(self) -> list[Vector]:
        return [(start + end) * 0.5 for start, end in pairwise(self.corners)]

    @property
    def moment_of_inertia(self) -> Real:
        """About the centre, in kg m^2: m l^2 / 12 for each span, and the parallel-axis term."""
        return self.line_density * sum(
            span.length * (span.square / 12 + (middle - self.centre).square)
            for middle, span in zip(self._middles, self.spans, strict=True)
        )

    def _station(self, action: Action, pose: Pose) -> Real:
        """Where an action enters the bar: the number of its span, plus its x in that span."""
        seat = action.seat
        if seat is None and action.force.is_zero and action.at is ORIGIN:
            return 0.0
        for joint, own in self.body.points.items() if seat is None else ():
            seat = own if _is_same(action.at, pose.places[joint]) else seat
        if seat is None:
            place, own = pose.base(self.body)
            seat = own + (action.at - place).seen_along(pose.directions[self.body])
        known = [
            *enumerate(self.corners),
            *((k, x) for k, (x, _) in self._lumps_by_station.items()),
        ]
        for station, place in known:
            if _is_same(seat, place):
                return float(station)
        return self._nearest(seat)

    def _nearest(self, seat: Vector) -> Real:
        def on_span(k: int) -> tuple[Real, Real]:
            """The x of the span's point that is nearest to the seat, and its distance squared."""
            offset, span = seat - self.corners[k], self.spans[k]
            x = clip(offset.dot(span) / span.square, 0, 1)
            return x, (offset - span * x).square

        nearest, least = on_span(0)
        for k in range(1, len(self.spans)):
            x, distance = on_span(k)
            is_nearer = scalar(distance) < least
            nearest, least = where(is_nearer, k + x, nearest), where(is_nearer, distance, least)
        return nearest

    def _own_load(self, m: State, joint: str) -> Vector:
        """The bar's weight and inertia force at a joint, in N for each metre of it."""
        acceleration = m.clock.vector_rate(m.pose.places[joint], 2)
        return (m.structure.free_fall - acceleration) * self.line_density

    def _loads(self, m: State, case: LoadCase) -> Iterator[list[_Load]]:
        """For each span, all that acts before its sections."""
        pose, actions = m.pose, case.actions_on(self.body, apart_from=self.owner)
        placed = [(self._station(x, pose), x) for x in actions if not _is_nothing(x)]
        for k, (first, second) in enumerate(pairwise(self.joints)):
            origin, length = pose.places[first], self.spans[k].length
            way = self.spans[k].unit.turned(pose.directions[self.body])
            loads = []
            for station, action in placed:
                known = constant_of(station)
                if known is None or known < k + 1:
                    force = action.force.seen_along(way)
                    moment = (action.at - origin).cross(action.force) + action.torque
                    start = maximum(scalar(station - k), 0)
                    is_corner = known is None or (known > k and known not in self._lumps_by_station)
                    loads.append(_Load(start, [-force.x], [moment, -length * force.y], is_corner))
            if case.is_true:  # its own load changes evenly along the span
                near, far = (self._own_load(m, joint) for joint in (first, second))
                a, b = near.seen_along(way) * -length, (far - near).seen_along(way) * -length
                moment_terms = [ZERO, ZERO, a.y * length / 2, b.y * length / 6]
                loads.append(_Load(0.0, [ZERO, a.x, b.x / 2], moment_terms))
                for share, load in ((1 / 3, near), (2 / 3, far)):  # as later spans see it
                    at = origin + way * (length * share)
                    placed.append((k + 1.0, Action(self.body, load * (length / 2), at)))
            yield _merged(loads)

    def sections(self, m: State) -> list[tuple[Real, Real]]:
        """The true tension in N and bending moment in N m, wherever they may be greatest."""
        found = []
        for loads in self._loads(m, m.forces):
            places: list[Real] = [k / _STEPS for k in range(_STEPS + 1)]
            for load in (x for x in loads if x.is_corner):
                places += [clip(load.start + side * 2 * ROUNDING, 0, 1) for side in (-1, 1)]
            for x in places:
                # A load that lies at an end of the span, but for rounding, counts as lying there.
                inside = clip(scalar(x), ROUNDING, 1 - ROUNDING)
                acts = [where(scalar(load.start) < inside, 1.0, 0.0) for load in loads]
                pairs = list(zip(acts, loads, strict=True))
                tension = sum(share * _polynomial(load.tension, x) for share, load in pairs)
                moment = sum(share * _polynomial(load.moment, x) for share, load in pairs)
                found.append((tension, moment))
        return found

    def springs(
        self,
        m: State,
        cases: Sequence[LoadCase],
        axial_rigidity: Real,
        flexural_rigidity: Real | None,
    ) -> list[Spring]:
        """The strain energy as independent springs, for the rigidities E A and E I, if it bends.

        Each span is cut at the unit loads between its joints. The Legendre polynomials P_j are
        orthogonal, so the integral of M M' over a stretch is the sum of (2 j + 1) M_j M'_j, where
        M_j is the integral of M P_j. The same holds for the tension.
        """
        rigidities = {"tension": axial_rigidity, "moment": flexural_rigidity}
        by_span, found = zip(*(self._loads(m, case) for case in cases), strict=True), []
        for span, by_case in zip(self.spans, by_span, strict=False):
            unit = (own for case, own in zip(cases, by_case, strict=True) if not case.is_true)
            cuts = dict.fromkeys(minimum(x.start, 1) for own in unit for x in own if x.is_corner)
            for start, end in pairwise([0.0, *_sorted(list(cuts)), 1.0]):
                seen = [[_within(x, start, end - start) for x in loads] for loads in by_case]
                length = span.length * (end - start)
                found += [
                    Spring((2 * j + 1) * length / rigidity, [_term(j, part, x) for x in seen])
                    for part, rigidity in rigidities.items()
                    if rigidity is not None
                    for j in range(_TERMS[part])
                ]
        return found


def _sorted(values: list[Real]) -> list[Real]:
    """Symbolic numbers in rising order, by a bubble sort."""
    for end in range(len(values), 1, -1):
        for k in range(end - 1):
            pair = values[k : k + 2]
            values[k : k + 2] = minimum(*pair), maximum(*pair)
    return values


def _within(load: _Load, start: Real, width: Real) -> _Load:
    """The load in terms of an x that runs from 0 to 1 over a stretch of its span."""

    def stretched(coefficients: Sequence[Real]) -> list[Real]:
        found: list[Real] = []
        for coefficient in reversed(coefficients):  # Horner's rule, with start + width x for x
            found = _added([x * start for x in found], [coefficient, *(x * width for x in found)])
        return found

    begins = clip(scalar(load.start - start) / maximum(width, ROUNDING), 0, 1)
    begins = ZERO if is_zero(load.start) else begins
    return _Load(begins, stretched(load.tension), stretched(load.moment))


def _is_same(a: Vector, b: Vector) -> bool:
    return a.x is b.x and a.y is b.y


def _is_nothing(action: Action) -> bool:
    return action.force.is_zero and is_zero(action.torque)


def _merged(loads: Sequence[_Load]) -> list[_Load]:
    """The loads, with those that start at the same place added up."""
    found: dict[Real, _Load] = {}
    for load in loads:
        other = found.get(start := scalar(load.start), _Load(start, (), ()))
        sums = _added(other.tension, load.tension), _added(other.moment, load.moment)
        found[start] = _Load(start, *sums, load.is_corner)
    return list(found.values())


def _added(first: Sequence[Real], second: Sequence[Real]) -> list[Real]:
    return [a + b for a, b in zip_longest(first, second, fillvalue=ZERO)]


def _polynomial(coefficients: Sequence[Real], x: Real) -> Real:
    """By Horner's rule. The lowest power comes first."""
    value: Real = ZERO
    for coefficient in reversed(coefficients):
        value = value * x + coefficient
    return value


def _term(j: int, part: str, loads: Sequence[_Load]) -> Real:
    """The integral from 0 to 1 of P_j times the "tension" or the "moment" of the loads."""
    return sum(
        (
            coefficient * _polynomial(_integral_beyond(j, power), load.start)
            for load in loads
            for power, coefficient in enumerate(getattr(load, part))
        ),
        ZERO,
    )


@cache
def _integral_beyond(j: int, power: int) -> list[float]:
    """The integral of x^power P_j(x) from s to 1, as the coefficients of a polynomial in s."""
    legendre = Legendre.basis(j, domain=[0, 1]).convert(kind=Polynomial)
    coefficients = -(legendre * Polynomial.basis(power)).integ(lbnd=1).coef
    if j > power:  # the two are orthogonal, and an exact zero keeps the formulas short
        coefficients[0] = 0.0
    return coefficients.real.tolist()
