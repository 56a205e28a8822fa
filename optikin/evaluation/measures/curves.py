"""Readings at a crank angle, ratios of times, and straightness."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optikin._batch import Array, Designs, extended
from optikin.cycle.calculation import Calculation
from optikin.cycle.reductions import span
from optikin.cycle.sampled import count_of_tops, has_rival_tops, time_of_highest
from optikin.evaluation.description import Measure, Reduction, Target
from optikin.evaluation.measures.targets import target_measures
from optikin.evaluation.measures.times import TimeAt
from optikin.evaluation.reductions import curve_of
from optikin.expressions.typed import Expression
from optikin.mechanism.mechanism import Mechanism
from optikin.symbolic.calculus import rate
from optikin.symbolic.functions import floor, where
from optikin.symbolic.graph import TIME, symbol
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
            case "straightness":
                found.append(_straightness(m.evenly, name, each.subject[0], each.expressions))
    return found + target_measures(m, reductions, targets)


def _at(m: Mechanism, readings: Mapping[str, Reduction]) -> Measure:
    curves = {name: curve_of(each.expressions[0], m) for name, each in readings.items()}
    tracer, time_at = m.calculation(curves=curves), TimeAt(m)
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


def _straightness(m: Mechanism, name: str, joint: str, window: tuple[Expression, ...]) -> Measure:
    """The width of the narrowest band, parallel to the best-fit line, that holds part of a path.

    The line is the total least-squares fit: the principal axis of the path's points over time.
    """
    place, turns, time_at = m.pose.places[joint], m.turns, TimeAt(m)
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
