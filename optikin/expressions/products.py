"""Works out the angles and counts of a product, over all of its factors at once.

A count, such as the "pcs" of a rate in pcs/min, stands for one revolution where it cancels an
angle, as in `1 rev / rate`. Otherwise it is the number 1.

An angle is dropped from a result that has a length or a mass. If the lengths and masses cancel, the
angle stays, in whatever order the factors are written: `360 deg * a / b` is an angle.

Some formulas of these forms mean something else, as `radius * rate` does. The module
`earlier_readings` handles those exceptions.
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
    """Combine two factors by `op`, which is "*" or "/". The product is `settled` afterwards."""
    dimension = a.dimension * b.dimension if op == "*" else a.dimension / b.dimension
    product = applied(op, dimension, a, b)
    # Pi cancels an angle: 2 pi / speed is a time, and angle / (2 pi) is a count.
    if product.pis * product.angles == -1:
        return replace(product, dimension=dimension / ANGLE**dimension.angle, pis=0, angles=0)
    return product


def settled(product: Expression, factors: Factors, evidence: Evidence) -> Expression:
    """Give a whole product its final value and dimension. `product` is the result of combining the
    `factors` one after another with `multiplied`."""
    product, revolutions = _with_counts(product, factors, evidence)
    tally = _angles_in(factors) - _arcs_beside_counts(factors) + revolutions
    if product.dimension.absorbs_angles:
        return replace(product, dimension=_with_display_flags(product, factors, tally))
    if any(x.dimension.absorbs_angles for x, _ in factors):
        product = _with_angles(product, factors, tally, evidence, is_certain=bool(revolutions))
    return _still_counting(product, factors)


def _angles_in(factors: Factors) -> float:
    """The net power of the angles in the factors, including those in units such as mm/rev."""
    return sum(k * (-1 if x.per_angle else x.dimension.angle) for x, k in factors)


def _rates_that_count(factors: Factors) -> Factors:
    """The factors that count things, such as a rate in pcs/min, each with the power of its count. A
    number of pieces alone, as in 360 deg / "12 pcs", is only a number and is left out."""
    return [(x, k * x.counts) for x, k in factors if x.counts and any(x.dimension.powers)]


def _arcs_beside_counts(factors: Factors) -> float:
    """The power of the angles that make an arc with a radius, so that no count may cancel them. An
    example is radius * angle / (pack * rate)."""
    radii = sum(k for x, k in factors if is_round(x))
    angles = sum(k for x, k in factors if x.dimension == ANGLE)
    counts = sum(k for _, k in _rates_that_count(factors))
    has_arcs = radii * angles > 0 and angles * counts < 0
    return copysign(min(abs(radii), abs(angles)), angles) if has_arcs else 0


def _with_counts(
    product: Expression, factors: Factors, evidence: Evidence
) -> tuple[Expression, float]:
    """Decide how many of the counts stand for revolutions, and multiply or divide by 1 rev to
    match. Returns the new product, and the power of 1 rev that was applied."""
    counting = _rates_that_count(factors)
    counts = sum(k for _, k in counting)
    held = sum(k for x, k in counting if x.dimension.angle)  # the counts that are now revolutions
    angles = _angles_in(factors) - _arcs_beside_counts(factors) - held
    if has_a_whole_turn(factors, counts):  # 2 * pi * rate converts to radians by itself
        wanted = 0.0
    elif has_a_whole_turn(factors, -held) or (not angles and _is_only_scaled(factors, counting)):
        # rate / (2 * pi) converts back by itself, and 0.8 * rate is still the same kind of rate.
        wanted = held
    else:
        wanted = copysign(min(abs(angles), abs(counts)), counts) if angles * counts < 0 else 0.0
    if wanted == held:
        return product, 0
    power = abs(wanted - held)
    result = multiplied("*" if wanted > held else "/", product, constant(tau**power, ANGLE**power))
    is_spelt_out = product.pis or _angles_in(factors) != held
    # Where the lengths cancel, the result ends up with all the angles that they had absorbed.
    tally = angles + wanted
    final = result if result.dimension.absorbs_angles else _with_tally(result, factors, tally)
    if not is_spelt_out and keeps_revolutions(product, final, factors, evidence):
        return product, 0
    return result, wanted - held


def _with_tally(product: Expression, factors: Factors, tally: float) -> Expression:
    if not any(x.dimension.absorbs_angles for x, _ in factors):
        return product
    return replace(product, dimension=Dimension(product.dimension.powers, tally))


def _is_only_scaled(factors: Factors, counting: Factors) -> bool:
    """Whether there is one counting rate, scaled only by numbers or by a ratio such as a / b."""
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
    """Restore the angles that were dropped from a product whose lengths and masses then cancelled.

    `tally` is the net power of the angles over all factors. If the product can be read both with
    and without them, the other reading is kept in `or_else`.
    """
    is_stated = any(is_a_written_angle(x) and k > 0 for x, k in factors)
    if not is_stated and has_a_whole_turn(factors, -tally):
        return product
    # If there are two angles, one makes an arc with a length, as in 360 deg * radius * angle /
    # pitch.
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
    """Whether the factors with lengths and masses only scale an angle, as a ratio of lengths does.
    They do not in torque * speed / power, which is an efficiency."""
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
    """Pass on how a rate was written, if the product only scales that rate or multiplies it by a
    time. Its count can then still stand for revolutions in a later product."""
    rates = [(x, k) for x, k in factors if x.written_as and x.dimension.is_rate]
    if len(rates) != 1 or rates[0][1] != 1 or product.pis or has_a_whole_turn(factors, 1):
        return product
    rate, dimension = rates[0][0], product.dimension
    is_rate_or_count = dimension.matches(rate.dimension) or dimension == NUMBER
    if _angles_in(factors) != rate.dimension.angle or not is_rate_or_count:
        return product
    return replace(product, written_as=rate.written_as, counts=rate.counts)


def _with_display_flags(product: Expression, factors: Factors, tally: float) -> Dimension:
    """The product's dimension, after deciding whether a length is shown in m/rad, and whether N m
    are shown as joules."""
    dimension = product.dimension
    is_lead = dimension.matches(LENGTH) and dimension.per_angle and -1 in (tally, product.angles)
    return replace(dimension, per_angle=is_lead, work=dimension.work and _is_work(factors, tally))


def _is_work(factors: Factors, tally: float) -> bool:
    """Whether a product in N m is an energy. An inertia times an angular acceleration is a torque
    instead, and so is a torsional stiffness times an angle."""
    speeds = sum(k * x.dimension.angle for x, k in factors if _is_angular(x, per_second=1))
    if any(_is_angular(x, per_second=2) for x, _ in factors):
        return False
    if speeds == 2:  # a kinetic energy, J * speed**2 / 2
        return tally == 2
    if tally:
        return not any(x.dimension.matches(INERTIA) for x, _ in factors)
    return not any(x.per_angle for x, _ in factors)


def _is_angular(factor: Expression, per_second: int) -> bool:
    """Whether the factor is a power of an angular speed (`per_second` is 1) or of an angular
    acceleration (`per_second` is 2)."""
    power = factor.dimension.angle
    return bool(power) and factor.dimension.matches((ANGLE / TIME**per_second) ** power)
