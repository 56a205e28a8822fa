"""The textbooks' conversion factors, which in a formula with units would be applied twice."""

import math

from optikin.expressions.typed import Expression
from optikin.units.dimensions import LENGTH, TIME
from optikin.units.parsing import parse_unit

# What a speed in rpm is divided by: for turns a second, rad/s, kW, horsepower from lbf ft, lbf in
# and kgf m, kW from kgf m, and m/s from a diameter in mm or m.
_FOR_RPM = (60, 30 / math.pi, 9549.3, 5252, 63025, 7124, 7023, 716.2, 974, 19099, 19.099, 60_000)
_FOR_A_RATE = (60, 3600)
_FOR_DEGREES = (180 / math.pi,)
_FOR_TURNS = (1 / math.pi, 0.5 / math.pi)
_POWER = parse_unit("W").dimension


def _factors(product: Expression, way: int = 1) -> list[tuple[Expression, int]]:
    if product.op not in ("*", "/"):
        return [(product, way)]
    first, second = product.args
    return _factors(first, way) + _factors(second, way if product.op == "*" else -way)


def twice_converted(product: Expression) -> str:
    """Why this product is probably wrong, and what to write; or nothing."""
    factors = _factors(product)
    numbers = [(abs(x.value), way) for x, way in factors if x.bare and x.value]
    named = [(x, way) for x, way in factors if x.op != "constant"]
    rates = [(x, way) for x, way in named if not any((x.dimension * TIME).powers)]
    angles = [(x, way) for x, way in named if x.dimension.angle and not any(x.dimension.powers)]
    if not numbers or not (found := rates if sum(way for _, way in rates) else angles):
        return ""
    if not (power := sum(way for _, way in found)):
        return ""
    (subject, _), lean = found[0], -1 if power > 0 else 1
    known: tuple[float, ...] = _FOR_A_RATE
    if subject.dimension.angle:
        known = (*(_FOR_RPM if found is rates else _FOR_DEGREES), *_FOR_TURNS)
    divisors = [x ** (way * lean) for x, way in numbers]
    hit = [k for x in (*divisors, math.prod(divisors)) for k in known if abs(x / k - 1) < 2e-3]
    if not hit:
        return ""
    name = subject.name if subject.name[:1].isalpha() else "the speed" if rates else "the angle"
    inside = "1/s" if not subject.dimension.angle else "rad/s" if found is rates else "radians"
    right = _right(product, name, power, hit[0]) if inside == "rad/s" else ""
    return (
        f"in a formula {name} is in {inside} already, so a conversion factor makes the result "
        "wrong; " + (f"write {right}" if right else "leave it out")
    )


def _right(product: Expression, speed: str, power: int, divisor: float) -> str:
    powers = product.dimension.powers
    if power < 0:
        if powers == TIME.powers:
            return f"1 rev / {speed} for the time of a turn"
        return f"power / {speed} for a torque, or 1 rev / {speed} for the time of a turn"
    if powers == _POWER.powers:
        if divisor in (60, 60_000):
            return f"work * {speed} / (1 rev) for the power of some work in each turn"
        return f"torque * {speed} for a power"
    if powers == (LENGTH / TIME).powers:
        return f"diameter / 2 * {speed} for a rim's speed, or lead * {speed} / (1 rev) for a feed"
    return f"{speed} alone, or {speed} / (1 rev) for turns in a time"


def may_count_radians(rate: Expression) -> bool:
    """A speed over a radius is in rad/s, though its dimension is that of a speed over a pitch."""
    if rate.pis or not rate.dimension.matches(TIME**-1):
        return False
    lengths = [x.name for x, way in _factors(rate) if way < 0 and x.dimension.matches(LENGTH)]
    pitches = ("pitch", "spacing", "length", "gap", "distance", "step", "stroke", "lead", "width")
    return any("radius" in x or not any(word in x for word in pitches) for x in lengths)
