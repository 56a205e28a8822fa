"""The angles and counts of a product, which are tallied over all its factors and settled once.

A count is one revolution where it cancels an angle, as in `1 rev / rate`; otherwise it is 1.
An angle vanishes from a result that has a length or a mass. Where those cancel it stays, in
whatever order the factors are written: `360 deg * a / b` is an angle.

Some formulas of these forms mean otherwise, as `radius * rate` does. `earlier_readings` has them.
"""

from collections import Counter
from dataclasses import replace
from math import copysign, tau

from optikin.expressions.earlier_readings import Evidence, keeps_an_arc, keeps_revolutions
from optikin.expressions.textbook import (
    Factors,
    has_a_whole_turn,
    is_a_travel,
    is_a_written_angle,
    is_round,
)
from optikin.expressions.typed import Expression, applied, constant
from optikin.units.dimensions import ANGLE, INERTIA, LENGTH, NUMBER, TIME, TORQUE, Dimension


def multiplied(op: str, a: Expression, b: Expression) -> Expression:
    """Two factors, before the whole product is settled. `op` is "*" or "/"."""
    dimension = a.dimension * b.dimension if op == "*" else a.dimension / b.dimension
    product = applied(op, dimension, a, b)
    if product.pis * product.angles == -1:  # 2 pi / speed is a time, and angle / (2 pi) a count
        return replace(product, dimension=dimension / ANGLE**dimension.angle, pis=0, angles=0)
    return product


def settled(product: Expression, factors: Factors, evidence: Evidence) -> Expression:
    """`product` is the `factors` as they were `multiplied`, one after another."""
    product, revolutions = _with_counts(product, factors, evidence)
    tally = _angles_in(factors) - _arcs_beside_counts(factors) + revolutions
    if product.dimension.absorbs_angles:
        return replace(product, dimension=_with_display_flags(product, factors, tally))
    if any(x.dimension.absorbs_angles for x, _ in factors):
        product = _with_angles(product, factors, tally, evidence, is_certain=bool(revolutions))
    return _still_counting(product, factors)


def _angles_in(factors: Factors) -> float:
    return sum(k * (-1 if x.per_angle else x.dimension.angle) for x, k in factors)


def _rates_that_count(factors: Factors) -> Factors:
    """A number of pieces alone, as in 360 deg / "12 pcs", is only a number."""
    return [(x, k * x.counts) for x, k in factors if x.counts and any(x.dimension.powers)]


def _arcs_beside_counts(factors: Factors) -> float:
    """In radius * angle / (pack * rate) the angle makes an arc, and no count can cancel it."""
    radii = sum(k for x, k in factors if is_round(x))
    angles = sum(k for x, k in factors if x.dimension == ANGLE)
    counts = sum(k for _, k in _rates_that_count(factors))
    has_arcs = radii * angles > 0 and angles * counts < 0
    return copysign(min(abs(radii), abs(angles)), angles) if has_arcs else 0


def _with_counts(
    product: Expression, factors: Factors, evidence: Evidence
) -> tuple[Expression, float]:
    """The product with its counts settled, and the power of 1 rev that this has added to it."""
    counting = _rates_that_count(factors)
    counts = sum(k for _, k in counting)
    held = sum(k for x, k in counting if x.dimension.angle)  # as revolutions, so far
    angles = _angles_in(factors) - _arcs_beside_counts(factors) - held
    if has_a_whole_turn(factors, counts):  # 2 * pi * rate has its revolutions written out
        wanted = 0.0
    elif has_a_whole_turn(factors, -held) or (not angles and _is_only_scaled(factors, counting)):
        wanted = held  # rate / (2 * pi) takes them away itself; 0.8 * rate is a rate like any
    else:
        wanted = copysign(min(abs(angles), abs(counts)), counts) if angles * counts < 0 else 0.0
    if wanted == held:
        return product, 0
    power = abs(wanted - held)
    result = multiplied("*" if wanted > held else "/", product, constant(tau**power, ANGLE**power))
    is_spelt_out = product.pis or _angles_in(factors) != held
    if not is_spelt_out and keeps_revolutions(product, result, factors, evidence):
        return product, 0
    return result, wanted - held


def _is_only_scaled(factors: Factors, counting: Factors) -> bool:
    """Whether the counts are only scaled, by numbers or by a ratio such as a / b."""
    others = [(x, k) for x, k in factors if not any(x is rate for rate, _ in counting)]
    return len(counting) == 1 and counting[0][1] > 0 and not any(_dimension_of(others).powers)


def _dimension_of(factors: Factors) -> Dimension:
    dimension = NUMBER
    for factor, power in factors:
        dimension *= factor.dimension**power
    return dimension


def _with_angles(
    product: Expression, factors: Factors, tally: float, evidence: Evidence, *, is_certain: bool
) -> Expression:
    """For a product whose lengths and masses cancel, but took some of its angles on the way."""
    is_stated = any(is_a_written_angle(x) and k > 0 for x, k in factors)
    if not is_stated and has_a_whole_turn(factors, -tally):
        return product
    # Of two angles one makes an arc with a length, as in 360 deg * radius * angle / pitch.
    has_an_arc = sum(k for x, k in factors if x.dimension == ANGLE) == tally == 2
    if has_an_arc:
        tally -= sum(k for x, k in factors if x.dimension == LENGTH and k > 0)
    folded = product.dimension
    if tally == folded.angle:
        return product
    is_shaft = not is_stated and any(x.dimension.shaft and k > 0 for x, k in factors)
    dimension = Dimension(folded.powers, tally, shaft=is_shaft and tally == 1 and folded.is_rate)
    tallied = replace(product, dimension=dimension, angles=tally, pis=0, unitless=False)
    is_certain |= any(x.per_angle for x, _ in factors) or (tally == 0 and folded.angle < 0)
    if is_certain or (tally == 1 and (has_an_arc or (is_stated and folded.is_rate))):
        return tallied
    if tally != 1 or folded.matches(TIME):  # as in radius * speed**2 / gravity, or an arc / v
        return product
    if _scales_an_angle(factors) and not keeps_an_arc(product, tallied, factors, evidence):
        return replace(tallied, or_else=folded)
    return replace(product, or_else=dimension)


def _scales_an_angle(factors: Factors) -> bool:
    """As a ratio of lengths does; but not in torque * speed / power, which is an efficiency."""
    sizes = Counter[Dimension]()
    for factor, power in factors:
        if factor.dimension.absorbs_angles:
            sizes[factor.dimension] += int(copysign(1, power))
    if not any(sizes.values()):
        return not any(dimension.matches(TORQUE) for dimension in sizes)
    has_angle = any(x.dimension == ANGLE for x, _ in factors)
    has_travel = any(is_a_travel(x) and k > 0 for x, k in factors)
    return (has_angle or has_travel) and not any(dimension.powers[0] for dimension in sizes)


def _still_counting(product: Expression, factors: Factors) -> Expression:
    """A rate that is only scaled, or its count in a time, can still stand for revolutions."""
    rates = [(x, k) for x, k in factors if x.written_as and x.dimension.is_rate]
    if len(rates) != 1 or rates[0][1] != 1 or product.pis or has_a_whole_turn(factors, 1):
        return product
    rate, dimension = rates[0][0], product.dimension
    is_rate_or_count = dimension.matches(rate.dimension) or dimension == NUMBER
    if _angles_in(factors) != rate.dimension.angle or not is_rate_or_count:
        return product
    return replace(product, written_as=rate.written_as, counts=rate.counts)


def _with_display_flags(product: Expression, factors: Factors, tally: float) -> Dimension:
    """Whether a length is one for each radian, and whether newton metres are joules."""
    dimension = product.dimension
    is_lead = dimension.matches(LENGTH) and dimension.per_angle and -1 in (tally, product.angles)
    return replace(dimension, per_angle=is_lead, work=dimension.work and _is_work(factors, tally))


def _is_work(factors: Factors, tally: float) -> bool:
    """Not an inertia times an angular acceleration, nor a torsional stiffness times an angle."""
    speeds = sum(k * x.dimension.angle for x, k in factors if _is_angular(x, per_second=1))
    if any(_is_angular(x, per_second=2) for x, _ in factors):
        return False
    if speeds == 2:  # J * speed**2 / 2
        return tally == 2
    if tally:
        return not any(x.dimension.matches(INERTIA) for x, _ in factors)
    return not any(x.per_angle for x, _ in factors)


def _is_angular(factor: Expression, per_second: int) -> bool:
    """Whether it is a power of an angular speed (1) or of an angular acceleration (2)."""
    power = factor.dimension.angle
    return bool(power) and factor.dimension.matches((ANGLE / TIME**per_second) ** power)
