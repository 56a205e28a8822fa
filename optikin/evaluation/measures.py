"""The reductions that are more than an extreme or a mean. Each is compiled once, then called."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np

from optikin._batch import Array, Designs, extended, shared
from optikin.cycle.calculation import Batch, Calculation
from optikin.cycle.parts import MetricParts
from optikin.cycle.reductions import span
from optikin.cycle.sampled import count_of_tops, has_rival_tops, time_of_highest, time_of_reaching
from optikin.evaluation.description import Measure, Reduction, Target
from optikin.evaluation.reductions import curve_of
from optikin.expressions.typed import Expression, value_of
from optikin.geometry.paths import nearest_in_order
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import floor, where
from optikin.symbolic.graph import TIME, symbol
from optikin.symbolic.rounding import LAST_DIGITS
from optikin.symbolic.vectors import Vector

_SAMPLES = 360  # in a turn, to tell whether a curve rises more than once
_FITTED_POINTS = 48  # of the Gauss-Legendre rule by which a line is fitted to a path


def measures_of(
    m: Mechanism, reductions: Mapping[str, Reduction], targets: Mapping[str, Target]
) -> list[Measure]:
    readings = {name: each for name, each in reductions.items() if each.kind == "at"}
    found = [_at(m, readings)] if readings else []
    for name, each in reductions.items():
        match each.kind:
            case "time_ratio":
                found.append(_time_ratio(m, name, each.expressions[0]))
            case "stroke_ratio":
                found.append(_stroke_ratio(m, name, each.expressions[0]))
            case "path_error":
                found.append(_path_error(m.evenly, name, each.subject[0], targets[each.subject[1]]))
            case "straightness":
                found.append(_straightness(m.evenly, name, each.subject[0], each.expressions))
    return found


def side_by_side(expressions: tuple[Expression, ...], d: Designs) -> Array:
    """The values of the `expressions`, as an array (designs, expressions)."""
    table = np.empty((len(d), len(expressions)))
    for place, expression in enumerate(expressions):
        table[:, place] = np.ravel(value_of(expression, d))
    return table


class _TimeAt:
    """Converts drive angles to times. An angle outside a cycle that does not repeat gives NaN."""

    def __init__(self, m: Mechanism) -> None:
        self._m, schedule = m, m.schedule
        self._sweep = m.calculation({"sweep": abs(schedule.sweep)}, {"progress": schedule.progress})

    def __call__(self, angles: tuple[Expression, ...], d: Designs, *, wrap: bool = True) -> Array:
        schedule, turns = self._m.schedule, self._m.turns
        batch = self._sweep(d)
        share = shared(side_by_side(angles, d) / batch.numbers["sweep"][:, None])
        inside = (share >= -LAST_DIGITS) & (share <= turns + LAST_DIGITS)
        outside = (share % turns if wrap else share) if schedule.repeats else np.nan
        share = np.where(inside, share.clip(0, turns), outside)
        if schedule.law is None:
            return share
        whole = np.where(share > 0, np.ceil(share) - 1, np.floor(share))
        levels = np.broadcast_to(share - whole, (len(d), share.shape[1]))
        return whole + time_of_reaching(lambda t: batch.at(t)["progress"], levels)


def _at(m: Mechanism, readings: Mapping[str, Reduction]) -> Measure:
    curves = {name: curve_of(each.expressions[0], m) for name, each in readings.items()}
    tracer, time_at = m.calculation(curves=curves), _TimeAt(m)
    angles = tuple(each.expressions[1] for each in readings.values())

    def measure(d: Designs) -> dict[str, Array]:
        times = time_at(angles, d)
        found = tracer(d).at(times)
        return {name: found[name][:, k] + 0 * times[:, k] for k, name in enumerate(readings)}

    return measure


def _rising_and_falling(m: Mechanism, name: str, curve: Expression) -> Calculation:
    """A calculation of the shares of the cycle's time in which the curve rises and falls."""
    y, timeline = curve_of(curve, m), m.timeline()
    times = {str(way): m.clock.mean(where(way * rate(y) > 0, 1.0, 0.0)) for way in (1, -1)}
    curves = {name: y, "seconds": m.clock.seconds}
    return Calculation(replace(timeline, switches=[*timeline.switches, rate(y)]), times, curves)


def _stroke_ratio(m: Mechanism, name: str, curve: Expression) -> Measure:
    """The time for which a curve rises, over the time for which it falls.

    It is NaN if a tabulated motion gives the curve several maxima: a table's spline ripples in a
    dwell, which hides where a stroke ends.
    """
    calculation = _rising_and_falling(m, name, curve)

    def measure(d: Designs) -> dict[str, Array]:
        batch = calculation(d)
        rising, falling = batch.numbers.values()
        if m.structure.is_tabulated:
            wavers = (
                count_of_tops(batch.at(np.arange(_SAMPLES * m.turns)[None] / _SAMPLES)[name]) > 1
            )
            rising = np.where(wavers, np.nan, rising)
        return {name: rising / falling}

    return measure


def _time_ratio(m: Mechanism, name: str, curve: Expression) -> Measure:
    """The slower stroke's time over the faster's, between the curve's highest and lowest.

    If it dwells at one of them or reaches it twice, all its rising is set against all its falling,
    which is the same for a curve that rises once and falls once.
    """
    calculation, samples = _rising_and_falling(m, name, curve), _SAMPLES * m.turns

    def measure(d: Designs) -> dict[str, Array]:
        batch = calculation(d)
        rising, falling = batch.numbers.values()
        share = rising / (rising + falling)
        # A curve that turns back only twice cuts the cycle into three pieces at most.
        wavers = np.flatnonzero(batch.pieces > 3)
        even = batch.at(np.arange(samples)[None] / _SAMPLES, wavers)[name]
        has_tops = count_of_tops(even) > 1
        wavers, even = wavers[has_tops], even[has_tops]
        rows = wavers[~has_rival_tops(even) & ~has_rival_tops(-even)]
        if m.structure.is_tabulated:
            share[wavers] = np.nan
        elif len(rows):
            top = time_of_highest(lambda t: batch.at(t * m.turns, rows)[name], samples)
            bottom = time_of_highest(lambda t: -batch.at(t * m.turns, rows)[name], samples)
            times = np.column_stack([top, bottom, np.ones(len(rows))]) * m.turns
            at_top, at_bottom, at_end = batch.at(times, rows)["seconds"].T
            share[rows] = (at_top - at_bottom) / at_end % 1
        return {name: np.maximum(share / (1 - share), (1 - share) / share)}

    return measure


def _path_error(m: Mechanism, name: str, joint: str, target: Target) -> Measure:
    """The sum of the squared distances from a path's points to the joint, in m^2."""
    place, time_at = m.pose.places[joint], _TimeAt(m)
    curves = {"x": place.x, "y": place.y}
    if not target.angles:
        for prefix, order in (("v", 1), ("a", 2)):
            by_share = place.rate(order) * m.turns**order
            curves |= {f"{prefix}x": by_share.x, f"{prefix}y": by_share.y}
    tracer = m.calculation(curves=curves)

    def trace(batch: Batch, share: Array) -> SimpleNamespace:
        return SimpleNamespace(**batch.at(share * m.turns))

    def measure(d: Designs) -> dict[str, MetricParts]:
        batch, x, y = tracer(d), side_by_side(target.x, d), side_by_side(target.y, d)
        if target.angles:
            at = SimpleNamespace(**batch.at(time_at(target.angles, d)))
        else:
            at = nearest_in_order(partial(trace, batch), x, y, closed=m.schedule.repeats)
        return {name: MetricParts("squares", np.hstack([at.x - x, at.y - y]))}

    return measure


def _straightness(m: Mechanism, name: str, joint: str, window: tuple[Expression, ...]) -> Measure:
    """The width of the narrowest band, parallel to the best-fit line, that holds part of a path.

    The line is the total least-squares fit: the principal axis of the path's points over time.
    """
    place, turns, time_at = m.pose.places[joint], m.turns, _TimeAt(m)
    tracer = m.calculation(curves={"x": place.x, "y": place.y})
    start, width, x, y, cos, sin = (
        symbol(f"#{k}") for k in ("start", "width", "x", "y", "cos", "sin")
    )
    since = TIME - start - turns * floor((TIME - start) / turns)
    # The joint's distance from the line. Outside the window it is 0, which is within the band.
    off = where(since > width, 0.0, Vector(cos, sin).cross(place - Vector(x, y)))
    ends = [time - turns * floor(time / turns) for time in (start, start + width)]
    timeline = m.timeline()
    band = Calculation(replace(timeline, breaks=[*timeline.breaks, *ends]), {name: span(off)})
    nodes, weights = np.polynomial.legendre.leggauss(_FITTED_POINTS)

    def measure(d: Designs) -> dict[str, Array]:
        first, last = time_at(window, d, wrap=False).T if window else np.array([[0.0], [turns]])
        if m.schedule.repeats:
            last = np.where(last < first, last + turns, last)
        first, length = np.minimum(first, last), np.abs(last - first)
        times = first[:, None] + length[:, None] * (nodes + 1) / 2
        at = tracer(d).at(times % turns if m.schedule.repeats else times)
        points = at["x"] + 1j * at["y"]
        centre = (points * weights).sum(axis=1) / 2
        way = np.angle(((points - centre[:, None]) ** 2 * weights).sum(axis=1)) / 2
        line = {"#x": centre.real, "#y": centre.imag, "#cos": np.cos(way), "#sin": np.sin(way)}
        return band(extended(d, **line, **{"#start": first, "#width": length})).numbers

    return measure
