"""Detects formulas that were copied from a textbook together with their conversion factors.

In a formula all values are in SI units and radians already. So `torque * speed / 9550` converts the
speed twice, and `lead * speed` takes radians for turns.
"""

import math
import re

from optikin.expressions.typed import Expression
from optikin.units.dimensions import ANGLE, LENGTH, POWER, RATE, TIME, TORQUE

# The numbers by which textbooks divide a speed in rpm. In order, they give: turns a second; rad/s;
# kW from N m; horsepower from lbf ft, from lbf in, from N m (mechanical and metric) and from kgf m;
# kW from kgf m; m/s from a diameter in mm and in m; and m/s from a length in mm for each turn.
_FOR_RPM = (60, 30 / math.pi, 9549.3, 5252, 63025, 7124, 7023, 716.2, 974, 19099, 19.099, 60_000)
# The divisors of rpm^2 that give (rad/s)^2 and half of it, and then each of those over g.
_FOR_RPM_SQUARED = (91.19, 182.4, 894.3, 1789)
_FOR_A_RATE = (60, 3600)  # the seconds in a minute and in an hour
_TO_A_RATE = (60, 3600, 30 / math.pi, 60 / math.pi)  # factors that give 1/min, 1/h or rpm
_FOR_DEGREES = (180 / math.pi,)
_FOR_TURNS = (1 / math.pi, 0.5 / math.pi)
_FACTOR_TOLERANCE = 3e-3  # a typed factor is recognised within this share, since it may be rounded

# A radius and a distance travelled in one turn are both lengths, so only their names can tell them
# apart.
_RADIUS = re.compile(r"radius|\b(r\d?|rad|arm|crank|lever|link)\b")
_DIAMETER = re.compile(r"\bdia|circle|pcd")
_PITCH = re.compile(r"pitch|spacing|lead|repeat|circumference|perimeter|teilung|steigung|шаг|крок")
_TRAVEL = re.compile(r"length|gap|distance|step|stroke|width|pack|bag|carton|feed|cut")

Factors = list[tuple[Expression, float]]  # the factors of a product, each with its power


def _factors(product: Expression, power: float = 1) -> Factors:
    """Flatten a tree of products and quotients into its factors."""
    if (
        product.op == "**"
        and product.args[0].op in ("value", "drawn")
        and product.args[1].op == "constant"
    ):
        return [(product.args[0], power * product.args[1].value)]
    if product.op not in ("*", "/"):
        return [(product, power)]
    first, second = product.args
    return _factors(first, power) + _factors(second, power if product.op == "*" else -power)


def _known_factor(product: Expression, power: float, known: tuple[float, ...]) -> float:
    """The first of the `known` conversion factors that the product contains, or 0 if it has none.

    `power` is 1 to look for a multiplier and -1 for a divisor. Each bare number in the product is
    tried, and then all of them multiplied together.
    """
    own = [abs(x.value) ** (k * power) for x, k in _factors(product) if x.bare and x.value]
    tried = (*own, math.prod(own))
    return next((k for x in tried for k in known if abs(x / k - 1) < _FACTOR_TOLERANCE), 0)


def is_a_written_angle(factor: Expression) -> bool:
    """Whether it is an angle that the formula writes out, such as 1 rev or 36 deg."""
    return factor.op == "constant" and factor.dimension == ANGLE


def _stated_angle(product: Expression) -> float:
    """The net power of the angles that are written out in the product, such as 1 rev."""
    return sum(k for x, k in _factors(product) if is_a_written_angle(x))


def has_a_whole_turn(factors: Factors, way: float) -> bool:
    """Whether the factors are multiplied (if `way` is positive) or divided (if it is negative) by
    pi, or by 2 pi typed as a number."""
    typed = (abs(x.value) ** (k * way / abs(way)) for x, k in factors if way and x.bare and x.value)
    pis = sum(k * x.pis for x, k in factors)
    return pis * way > 0 or any(abs(x / math.tau - 1) < _FACTOR_TOLERANCE for x in typed)


def twice_converted(product: Expression) -> str:
    """A warning if the product seems to contain a needless conversion factor; or ""."""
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
    """The warning of `twice_converted`, for a product that has a rate to this `power`."""
    sign = -math.copysign(1, power)
    if not rate.dimension.angle or _stated_angle(product) == -power:  # it is not in radians
        if _known_factor(product, sign, _FOR_A_RATE):
            unit = "turns a second" if rate.dimension.angle else "1/s"
            return _already_in(rate, "the rate", unit)
        if _known_factor(product, sign, _FOR_RPM) and not rate.dimension.angle:
            return f"{_already_in(rate, 'the rate', '1/s')}, and give a shaft's speed in rpm"
        return ""
    # If the product also has an angle, as the formulas for a cam law's peaks do, a factor of pi
    # belongs to the law and is not a conversion.
    known = (*_FOR_RPM, *(_FOR_RPM_SQUARED if abs(power) == 2 else ()))
    known += (1 / 6,) if has_angle else _FOR_TURNS  # 6 times a speed in rpm is in deg/s
    if product.dimension.angle and not product.pis:  # the result is still in radians
        known += (2 * math.pi,)
    divisor = _known_factor(product, sign, known)
    if not divisor or (divisor == 60 and _is_tooth_ratio(product)):
        return ""
    name = name_of(rate, "the speed")
    if has_angle:
        return _already_in(rate, "the speed", "rad/s", f"angle / {name} for a time")
    return _already_in(rate, "the speed", "rad/s", _correct_formula(product, name, power, divisor))


def _is_tooth_ratio(product: Expression) -> bool:
    """Whether a divisor of 60 is probably a number of teeth, as in speed * 20 / 60."""
    factors = _factors(product)
    others = [x.value**k for x, k in factors if not x.dimension.is_rate and x.value]
    teeth = [x for x in others if x >= 8 and x % 1 == 0]
    return len(factors) == 3 and len(others) == 2 and len(teeth) == 1


def name_of(subject: Expression, otherwise: str) -> str:
    """The name by which a message refers to `subject`, or `otherwise` if it has no name."""
    return subject.name if subject.name[:1].isalpha() else otherwise


def _already_in(subject: Expression, noun: str, unit: str, correct: str = "") -> str:
    return (
        f"in a formula {name_of(subject, noun)} is in {unit} already, so a conversion factor makes "
        "the result wrong; " + (f"write {correct}" if correct else "leave it out")
    )


def _correct_formula(product: Expression, speed: str, power: float, divisor: float) -> str:
    """Suggest the formula that was probably meant, judging by the dimension of the product."""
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
    """Whether the name of a length says that it is a radius or a diameter."""
    return _is_named(length, _RADIUS) or _is_named(length, _DIAMETER)


def _is_a_pitch(length: Expression) -> bool:
    return _is_named(length, _PITCH) and not is_round(length)


def is_a_travel(length: Expression) -> bool:
    """Whether a length's name says that it is a distance travelled, such as a pitch or a stroke."""
    return _is_a_pitch(length) or (_is_named(length, _TRAVEL) and not is_round(length))


def _is_a_sine(x: Expression) -> bool:
    """Whether the factor is a sine. That of a constant has been evaluated already, and is
    recognised by being unitless but not bare."""
    return x.op == "sin" or (x.op == "constant" and x.unitless and not x.bare)


def turns_for_radians(product: Expression) -> str:
    """A warning if a rate in turns seems to be used as one in radians, or the reverse; or ""."""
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


def lead_twice_converted(product: Expression) -> str:
    """A warning if a lead in a unit such as mm/rev is divided by a whole turn once more; or "".

    Textbooks do that, as in force * lead / (2 * pi), because their lead is a plain length.
    """
    factors = _factors(product)
    leads = [(x, k) for x, k in factors if x.per_angle and x.dimension.matches(LENGTH)]
    way = sum(k for _, k in leads)
    turns = sum(k for x, k in factors if is_a_written_angle(x) and math.isclose(x.value, math.tau))
    if not way or _stated_angle(product) * way > 0:  # lead * 1 rev is a plain length again
        return ""
    # In lead * speed / (pi * diameter), pi makes a circumference and converts nothing.
    is_moving = any(x.dimension.is_rate or (x.dimension.angle and x.name) for x, _ in factors)
    has_a_circle = any(x.dimension.matches(LENGTH) and k * way < 0 for x, k in factors)
    if turns * way < 0 or (has_a_whole_turn(factors, -way) and not (is_moving and has_a_circle)):
        name = name_of(leads[0][0], "the lead")
        return (
            f"{name} is a length per revolution already, so another 1 rev or pi makes the result "
            f"wrong; leave that out, or write ({name} * 1 rev) for the length of one revolution"
        )
    return ""


def over_a_radius(rate: Expression) -> bool | None:
    """Whether a rate is a speed divided by a radius: True if so, False if it may be, None if not.

    Such a rate is in rad/s, although its dimension is 1/s, like that of a speed divided by a pitch.
    """
    if rate.pis or not rate.dimension.matches(RATE) or _known_factor(rate, 1, _FOR_TURNS):
        return None
    lengths = [x for x, k in _factors(rate) if k < 0 and x.dimension.matches(LENGTH)]
    if any(_is_named(x, _RADIUS) for x in lengths):
        return True
    return None if all(map(is_a_travel, lengths)) else False
