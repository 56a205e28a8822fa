"""Textbook formulas, which would convert a speed twice or take its radians for turns."""

import math
import re

from optikin.expressions.typed import Expression
from optikin.units.dimensions import ANGLE, LENGTH, POWER, RATE, TIME, TORQUE

# What a speed in rpm is divided by: for turns a second, rad/s, kW, horsepower from lbf ft, lbf in
# and kgf m, kW from kgf m, and m/s from a diameter in mm or m.
_FOR_RPM = (60, 30 / math.pi, 9549.3, 5252, 63025, 7124, 7023, 716.2, 974, 19099, 19.099, 60_000)
_FOR_RPM_SQUARED = (91.19, 182.4, 894.3, 1789)  # for (rad/s)^2 and half of it, and each over g
_FOR_A_RATE = (60, 3600)
_TO_A_RATE = (60, 3600, 30 / math.pi, 60 / math.pi)  # what makes one in 1/min, 1/h or rpm
_FOR_DEGREES = (180 / math.pi,)
_FOR_TURNS = (1 / math.pi, 0.5 / math.pi)
_FACTOR_TOLERANCE = 3e-3  # the share by which a typed factor may be off

# Dimensions do not tell a radius from the way that is gone in a turn, so names must.
_RADIUS = re.compile(r"radius|\b(r\d?|rad|arm|crank|lever|link)\b")
_DIAMETER = re.compile(r"\bdia|circle|pcd")
_PITCH = re.compile(r"pitch|spacing|lead|repeat|circumference|perimeter|teilung|steigung|шаг|крок")
_TRAVEL = re.compile(r"length|gap|distance|step|stroke|width|pack|bag|carton|feed|cut")

Factors = list[tuple[Expression, float]]  # each with its power


def _factors(product: Expression, power: float = 1) -> Factors:
    if product.op == "**" and product.args[0].op == "value" and product.args[1].op == "constant":
        return [(product.args[0], power * product.args[1].value)]
    if product.op not in ("*", "/"):
        return [(product, power)]
    first, second = product.args
    return _factors(first, power) + _factors(second, power if product.op == "*" else -power)


def _known_factor(product: Expression, power: float, known: tuple[float, ...]) -> float:
    """The first of the `known` that is among its bare numbers to this power, or is all of them."""
    own = [abs(x.value) ** (k * power) for x, k in _factors(product) if x.bare and x.value]
    tried = (*own, math.prod(own))
    return next((k for x in tried for k in known if abs(x / k - 1) < _FACTOR_TOLERANCE), 0)


def is_a_written_angle(factor: Expression) -> bool:
    """Whether it is an angle that the formula writes out, such as 1 rev or 36 deg."""
    return factor.op == "constant" and factor.dimension == ANGLE


def _stated_angle(product: Expression) -> float:
    """The power of angles that are written out, such as 1 rev."""
    return sum(k for x, k in _factors(product) if is_a_written_angle(x))


def has_a_whole_turn(factors: Factors, way: float) -> bool:
    """Whether pi, or 2 pi typed as a number, multiplies them (`way` above 0) or divides them."""
    typed = (abs(x.value) ** (k * way / abs(way)) for x, k in factors if way and x.bare and x.value)
    pis = sum(k * x.pis for x, k in factors)
    return pis * way > 0 or any(abs(x / math.tau - 1) < _FACTOR_TOLERANCE for x in typed)


def twice_converted(product: Expression) -> str:
    """Why this product is probably wrong, and what to write; or nothing."""
    named = [(x, k) for x, k in _factors(product) if x.op != "constant"]
    rates = [(x, k) for x, k in named if x.dimension.is_rate]
    angles = [(x, k) for x, k in named if x.dimension.angle and not any(x.dimension.powers)]
    if power := sum(k for _, k in rates):
        return _rate_twice_converted(product, rates[0][0], power, has_angle=bool(angles))
    if power := sum(k for _, k in angles):
        known: tuple[float, ...] = (*_FOR_DEGREES, *_FOR_TURNS)
        if product.dimension.angle:
            known += (math.pi / 180,)
        is_wrong = _known_factor(product, -math.copysign(1, power), known)
        return _already_in(angles[0][0], "the angle", "radians") if is_wrong else ""
    if named and product.dimension.is_rate and _known_factor(product, 1, _TO_A_RATE):
        return (
            "this rate is in 1/s, and a limit or a table converts it, so a conversion factor makes "
            "it wrong; leave that out, or write a count as one: 60 pcs"
        )
    if named and product.dimension.matches(TIME) and _known_factor(product, -1, _FOR_A_RATE):
        return _already_in(named[0][0], "the time", "seconds")
    return ""


def _rate_twice_converted(
    product: Expression, rate: Expression, power: float, *, has_angle: bool
) -> str:
    sign = -math.copysign(1, power)
    if not rate.dimension.angle or _stated_angle(product) == -power:  # it counts turns
        if _known_factor(product, sign, _FOR_A_RATE):
            unit = "turns a second" if rate.dimension.angle else "1/s"
            return _already_in(rate, "the rate", unit)
        if _known_factor(product, sign, _FOR_RPM) and not rate.dimension.angle:
            return f"{_already_in(rate, 'the rate', '1/s')}, and give a shaft's speed in rpm"
        return ""
    # Over a segment's angle, as in a cam law's peaks, a factor of pi is the law's own.
    known = (*_FOR_RPM, *(_FOR_RPM_SQUARED if abs(power) == 2 else ()))
    known += (1 / 6,) if has_angle else _FOR_TURNS  # 6 times a speed in rpm is in deg/s
    if product.dimension.angle and not product.pis:  # so that it would still count radians
        known += (2 * math.pi,)
    divisor = _known_factor(product, sign, known)
    if not divisor or (divisor == 60 and _is_tooth_ratio(product)):
        return ""
    name = name_of(rate, "the speed")
    if has_angle:
        return _already_in(rate, "the speed", "rad/s", f"angle / {name} for a time")
    return _already_in(rate, "the speed", "rad/s", _correct_formula(product, name, power, divisor))


def _is_tooth_ratio(product: Expression) -> bool:
    factors = _factors(product)
    others = [x.value**k for x, k in factors if not x.dimension.is_rate and x.value]
    teeth = [x for x in others if x >= 8 and x % 1 == 0]
    return len(factors) == 3 and len(others) == 2 and len(teeth) == 1


def name_of(subject: Expression, otherwise: str) -> str:
    return subject.name if subject.name[:1].isalpha() else otherwise


def _already_in(subject: Expression, noun: str, unit: str, correct: str = "") -> str:
    return (
        f"in a formula {name_of(subject, noun)} is in {unit} already, so a conversion factor makes "
        "the result wrong; " + (f"write {correct}" if correct else "leave it out")
    )


def _correct_formula(product: Expression, speed: str, power: float, divisor: float) -> str:
    powers = product.dimension.powers
    if power < 0:
        if powers == TIME.powers:
            return f"1 rev / {speed} for the time of a turn"
        return f"power / {speed} for a torque, or 1 rev / {speed} for the time of a turn"
    if powers == POWER.powers:
        if divisor in (60, 60_000):
            return f"work * {speed} / (1 rev) for the power of some work in each turn"
        return f"torque * {speed} for a power"
    if powers == (LENGTH / TIME).powers:
        return f"diameter / 2 * {speed} for a rim's speed, or lead * {speed} / (1 rev) for a feed"
    return f"{speed} alone, or {speed} / (1 rev) for turns in a time"


def _is_named(length: Expression, words: re.Pattern[str]) -> bool:
    name = re.sub(r"[_.]", " ", length.name.lower())
    return length.dimension.matches(LENGTH) and bool(words.search(name))


def is_round(length: Expression) -> bool:
    """Whether its name says that it is a radius or a diameter."""
    return _is_named(length, _RADIUS) or _is_named(length, _DIAMETER)


def _is_a_pitch(length: Expression) -> bool:
    return _is_named(length, _PITCH) and not is_round(length)


def is_a_travel(length: Expression) -> bool:
    """Whether its name says that it is a distance travelled, such as a pitch or a stroke."""
    return _is_a_pitch(length) or (_is_named(length, _TRAVEL) and not is_round(length))


def _is_a_sine(x: Expression) -> bool:
    """The sine of a constant is worked out already, and is known by being unitless but not bare."""
    return x.op == "sin" or (x.op == "constant" and x.unitless and not x.bare)


def turns_for_radians(product: Expression) -> str:
    """Where a rate probably counts the one and is used as the other: what to write."""
    factors = _factors(product)
    rates = [(x, k) for x, k in factors if x.dimension.is_rate and x.name]
    if len(rates) != 1 or product.pis or _stated_angle(product):
        return ""
    (rate, power), others = rates[0], [(x, k) for x, k in factors if x is not rates[0][0]]
    name = name_of(rate, "the speed")
    if not rate.dimension.angle:
        partner = TORQUE if power > 0 else POWER
        has_partner = any(x.dimension == partner and k == 1 for x, k in others)
        if rate.written_as == "per minute" and has_partner:
            return (
                f"{name} counts cycles, not radians, so this takes work in a cycle for a torque; "
                "write it in rpm if it is a shaft's speed, or in cpm if it is not"
            )
        return ""
    per_turn = [x for x, k in others if k == 1 and _is_a_pitch(x) and not x.dimension.per_angle]
    makes_a_radius = _known_factor(product, 1, _FOR_TURNS) or any(_is_a_sine(x) for x, _ in others)
    if power == 1 and per_turn and product.angles == 1 and not makes_a_radius:
        return (
            f"in a formula {name} is in rad/s, so this is 2 pi times what a turn gives; for "
            f"something that is done once in each turn write {name} / (1 rev)"
        )
    return ""


def over_a_radius(rate: Expression) -> bool | None:
    """A speed over a radius is in rad/s, though its dimension is that of a speed over a pitch.

    True if it is one, False if it may be, and None if it is not.
    """
    if rate.pis or not rate.dimension.matches(RATE) or _known_factor(rate, 1, _FOR_TURNS):
        return None
    lengths = [x for x, k in _factors(rate) if k < 0 and x.dimension.matches(LENGTH)]
    if any(_is_named(x, _RADIUS) for x in lengths):
        return True
    return None if all(map(is_a_travel, lengths)) else False
