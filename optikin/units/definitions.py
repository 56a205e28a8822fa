"""The meanings of single unit names. Common ones are listed, since pint is slow to load."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple


class Definition(NamedTuple):
    """Pint's `name` for a unit, its `size` in SI base units and radians, and their `powers`."""

    name: str
    size: float
    powers: Mapping[str, float]


_FORCE = {"kg": 1, "m": 1, "s": -2}
_PRESSURE = {"kg": 1, "m": -1, "s": -2}

# Keyed by each spelling. A test checks that every entry is exactly what pint gives.
COMMON = {
    word: Definition(name, size, powers)
    for words, name, size, powers in (
        ("m", "meter", 1.0, {"m": 1}),
        ("cm", "centimeter", 0.01, {"m": 1}),
        ("mm", "millimeter", 0.001, {"m": 1}),
        ("um", "micrometer", 1e-6, {"m": 1}),
        ("in inch", "inch", 0.0254, {"m": 1}),
        ("rad radian", "radian", 1.0, {"rad": 1}),
        ("deg degree", "degree", math.pi / 180, {"rad": 1}),
        ("revolution", "turn", 2 * math.pi, {"rad": 1}),
        ("rpm", "revolutions_per_minute", math.pi / 30, {"rad": 1, "s": -1}),
        ("ms", "millisecond", 0.001, {"s": 1}),
        ("s sec", "second", 1.0, {"s": 1}),
        ("min minute", "minute", 60.0, {"s": 1}),
        ("h hr hour", "hour", 3600.0, {"s": 1}),
        ("Hz", "hertz", 1.0, {"s": -1}),
        ("g gram", "gram", 0.001, {"kg": 1}),
        ("kg", "kilogram", 1.0, {"kg": 1}),
        ("N", "newton", 1.0, _FORCE),
        ("kN", "kilonewton", 1e3, _FORCE),
        ("MN", "meganewton", 1e6, _FORCE),
        ("Pa", "pascal", 1.0, _PRESSURE),
        ("bar", "bar", 1e5, _PRESSURE),
        ("MPa", "megapascal", 1e6, _PRESSURE),
        ("GPa", "gigapascal", 1e9, _PRESSURE),
        ("J", "joule", 1.0, {"kg": 1, "m": 2, "s": -2}),
        ("W", "watt", 1.0, {"kg": 1, "m": 2, "s": -3}),
        ("kW", "kilowatt", 1e3, {"kg": 1, "m": 2, "s": -3}),
        ("A ampere", "ampere", 1.0, {"A": 1}),
        ("ohm", "ohm", 1.0, {"kg": 1, "m": 2, "s": -3, "A": -2}),
        ("percent", "percent", 0.01, {}),
    )
    for word in words.split()
}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def pints_name(word: str) -> str:
    return _registry().get_name(word)


def definition_of(word: str) -> Definition | None:
    """Look up one unit name. Returns None for an unknown word, and for an offset or logarithmic
    scale such as degC or dB, which has no conversion factor."""
    if word in COMMON:
        return COMMON[word]
    import pint

    try:
        name = pints_name(word)
        one, zero = (_registry().Quantity(x, name).to_base_units() for x in (1.0, 0.0))
    except (pint.PintError, KeyError, AttributeError):
        return None
    powers = {_registry().get_symbol(base): power for base, power in one.unit_items()}
    return None if zero.magnitude else Definition(name, one.magnitude, powers)
