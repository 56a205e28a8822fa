"""Units as people write them.

Pint knows single unit names. It is never given a number or a whole expression: it reads "0,45 m"
as 0, "Nm" as no torque and "1 Hz" as 1 rad/s, all without an error.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from optikin._errors import InputError, suggest
from optikin._text import quoted
from optikin.units.dimensions import BASES, NUMBER, SHAFT_SPEED, TIME, Dimension


@dataclass(frozen=True)
class Unit:
    """`size` is one of it in SI units and radians."""

    text: str
    dimension: Dimension
    size: float


# Names that pint lacks or reads as something else ("grad" is a gon there), as products of its own.
_ALIASES = {
    alias: meaning
    for meaning, aliases in {
        "mm": "мм mм мm", "cm": "см cм сm", "dm": "дм", "m": "м", "um": "мкм μm",
        "inch": '" ″ ′′ дюйм Zoll',
        "degree": "° º ˚ град градус градуса градусов градуси градусів grad Grad",
        "radian": "рад", "revolution": "rev revs r U u Umdr об oб",
        "s": "с c сек Sek", "ms": "мс", "minute": "мин хв", "hour": "ч час год Std", "Hz": "Гц",
        "kg": "кг", "gram": "г", "tonne": "т", "N": "Н", "kN": "кН", "kgf": "кгс",
        "J": "Дж", "kJ": "кДж", "W": "Вт", "kW": "кВт", "Pa": "Па", "MPa": "МПа", "percent": "%",
        "N m": "Nm nm Нм", "N mm": "Nmm Нмм", "N cm": "Ncm", "kN m": "kNm кНм", "N s": "Ns",
        "rpm": "UpM upm", "ampere": "Arms А", "ohm": "Ohm Ом", "GPa": "ГПа",
    }.items()
    for alias in aliases.split()
}  # fmt: skip
# Taken in any case: in a packaging machine "Mm" is a slip of the shift key, not a megametre.
_ANY_CASE = {
    n.lower(): n
    for n in (
        "m",
        "s",
        "h",
        "N",
        "J",
        "W",
        "mm",
        "cm",
        "in",
        "deg",
        "rad",
        "rpm",
        "Hz",
        "kg",
        "kN",
        "min",
    )
}
_COMMON = "mm cm m in deg rad rpm Hz s ms min h kg N kN lbf Nm J W"
_FACTOR = re.compile(
    r"(?P<name>[^\W\d_]+(?:_[^\W\d_]+)*|[°˚%\"″]|′′)\.?(?:\^?(?P<power>-?\d+(?:\.\d+)?))?"
)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@lru_cache(maxsize=1024)
def _named_unit(name: str) -> tuple[Dimension, float] | None:
    import pint

    meaning = _ALIASES.get(name) or _ANY_CASE.get(name.lower()) or _ALIASES.get(name.lower(), name)
    dimension, size = NUMBER, 1.0
    for word in meaning.split():
        try:
            unit = _registry().Unit(_registry().get_name(word))
            one, zero = (_registry().Quantity(x, unit).to_base_units() for x in (1.0, 0.0))
        except (pint.PintError, KeyError, AttributeError):
            return None
        powers = {_registry().get_symbol(base): power for base, power in one.unit_items()}
        angle = powers.pop("rad", 0)
        # Offset and logarithmic scales do not multiply, and pint's bare constants are no units.
        if zero.magnitude or set(powers) - set(BASES) or not (powers or angle or word == "percent"):
            return None
        is_work = any(part in str(unit) for part in ("joule", "watt_hour", "calorie"))
        dimension *= Dimension(tuple(powers.get(base, 0) for base in BASES), angle, work=is_work)
        size *= one.magnitude
    return dimension, size


def is_unit_name(name: str) -> bool:
    return _named_unit(name) is not None


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """A product of named units with powers, such as "N m", "m/s²" or "1/min"."""
    shown = " ".join(text.split())
    if shown in ("", "1", "-"):
        return Unit("", NUMBER, 1.0)
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", shown))
    plain = re.sub(r"\s*(\^|\*\*)\s*", "^", plain.replace("−", "-"))
    plain = re.sub(r"\bkg(c?m|mm)", r"kg \1", plain)
    dimension, size, names = NUMBER, 1.0, list[str]()
    for number, group in enumerate(part.strip() for part in plain.split("/")):
        if number == 0 and group in ("", "1"):
            continue
        bracketed = group.startswith("(") and group.endswith(")")
        factors = re.split(
            r"\s*[*·⋅×]\s*|\s+|(?<=\w)[.-](?=[^\W\d])", group[1:-1] if bracketed else group
        )
        if number and len(factors) > 1 and not bracketed:
            raise InputError(f"the unit {quoted(shown)} is ambiguous; put its divisor in brackets")
        for factor in factors:
            match = _FACTOR.fullmatch(factor) if len(factor) < 40 else None
            named = _named_unit(match["name"]) if match else None
            power = float(match["power"] or 1) * (-1 if number else 1) if match else 0
            if not match or not named or not 0 < abs(power) <= 8 or len(names) > 8:
                raise InputError(
                    f"unknown unit {quoted(shown)}; "
                    f"{suggest(shown * shown.isascii(), _COMMON.split())}"
                )
            dimension, size = dimension * named[0] ** power, size * named[1] ** power
            names.append(match["name"])
    if not 1e-100 < size < 1e100:
        raise InputError(f"the unit {quoted(shown)} is out of range; use an everyday one")
    # Counted in turns, an angular speed is a shaft's.
    in_turns = any(
        named[0].angle == 1 and named[1] > 0.1 and named[1] != 1
        for named in map(_named_unit, names)
        if named
    )
    if in_turns and dimension.matches(SHAFT_SPEED):
        dimension = SHAFT_SPEED
    return Unit(shown, dimension, size)


def conversion(given: Unit, target: Unit) -> float:
    """The factor from `given` to `target`. For a shaft, a bare rate counts revolutions."""
    size = given.size
    if target.dimension.shaft and given.dimension.matches(NUMBER / TIME):
        if size == 1 and given.text.lower() not in ("hz", "гц", "hertz"):
            raise InputError(f'{quoted(given.text)} may mean "rad/s" or "rev/s"; write one of them')
        size *= 2 * math.pi
    elif not given.dimension.matches(target.dimension):
        fix = f'use a unit such as "{target.text}"' if target.text else "leave out the unit"
        if given.text.startswith("lb") and target.text.startswith("N"):
            fix = 'a pound of force is "lbf"'
        wanted = target.dimension.noun
        raise InputError(f"{quoted(given.text)} is {given.dimension.noun}, not {wanted}; {fix}")
    return float(f"{size / target.size:.15g}")
