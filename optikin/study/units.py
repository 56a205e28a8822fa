"""Units and dimensions.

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
from optikin.study.text import quoted

_BASES = ("kg", "m", "s", "A", "K", "mol", "cd")


@dataclass(frozen=True)
class Dimension:
    """Powers of the SI base units, and of the angle, which counts only where there is no length.

    `shaft` tells a shaft's speed, shown in rpm, from a link's, shown in rad/s; `work` tells an
    energy, in J, from a torque.
    """

    powers: tuple[float, ...] = (0,) * len(_BASES)
    angle: float = 0
    shaft: bool = False
    work: bool = False

    def __mul__(self, other: "Dimension") -> "Dimension":
        powers = tuple(round(a + b, 9) for a, b in zip(self.powers, other.powers, strict=True))
        angle = 0 if powers[1] else self.angle + other.angle
        is_speed = (powers, angle) == (_RATE, 1)
        turns = self.angle + other.angle  # a torque through an angle is work, and the reverse
        from_work = self.work or other.work or _POWER in (self.powers, other.powers)
        is_work = powers == _ENERGY and (turns > 0 or (from_work and not turns))
        return Dimension(powers, angle, is_speed and (self.shaft or other.shaft), is_work)

    def __pow__(self, exponent: float) -> "Dimension":
        powers = tuple(power * exponent for power in self.powers)
        return Dimension(powers, self.angle * exponent, self.shaft, self.work) * NUMBER

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def matches(self, other: "Dimension") -> bool:
        return (self.powers, self.angle) == (other.powers, other.angle)

    @property
    def unit(self) -> str:
        """The unit of results: SI, but degrees for an angle and rpm for a shaft's speed."""
        if self.shaft or self.work:
            return "rpm" if self.shaft else "J"
        if (self.powers, self.angle) in _NAMED:
            return _NAMED[self.powers, self.angle][0]
        named = list(zip(("rad", *_BASES), (self.angle, *self.powers), strict=True))
        above = " ".join(_raised(base, power) for base, power in named if power > 0)
        return (above or "1") + "".join(f"/{_raised(base, -p)}" for base, p in named if p < 0)

    @property
    def noun(self) -> str:
        if self.shaft:
            return "a shaft speed"
        return _NAMED.get((self.powers, self.angle), ("", f"a quantity in {self.unit}"))[1]


def _raised(base: str, power: float) -> str:
    return base if power == 1 else f"{base}^{power:g}"


def _of(kg: float = 0, m: float = 0, s: float = 0) -> tuple[float, ...]:
    return (kg, m, s, 0, 0, 0, 0)


_RATE, _ENERGY, _POWER = _of(s=-1), _of(1, 2, -2), _of(1, 2, -3)
_NAMED: dict[tuple[tuple[float, ...], float], tuple[str, str]] = {
    (_of(), 0): ("", "a plain number"),
    (_of(), 1): ("deg", "an angle"),
    (_of(m=1), 0): ("m", "a length"),
    (_of(m=2), 0): ("m^2", "an area"),
    (_of(kg=1), 0): ("kg", "a mass"),
    (_of(s=1), 0): ("s", "a time"),
    (_of(s=1), -1): ("s/rad", "a time for each radian"),
    (_RATE, 0): ("1/s", "a frequency"),
    (_RATE, 1): ("rad/s", "an angular speed"),
    (_of(m=1, s=-1), 0): ("m/s", "a speed"),
    (_of(m=1, s=-2), 0): ("m/s^2", "an acceleration"),
    (_of(1, 1, -2), 0): ("N", "a force"),
    (_of(1, 2, -2), 0): ("N m", "a torque or an energy"),
    (_of(1, 2, -3), 0): ("W", "a power"),
    (_of(1, 0, -2), 0): ("N/m", "a stiffness"),
    (_of(1, 0, -1), 0): ("N s/m", "a damping rate"),
    (_of(1, -1, -2), 0): ("Pa", "a pressure"),
    (_of(1, 2), 0): ("kg m^2", "a moment of inertia"),
}

NUMBER = Dimension()
ANGLE = Dimension(angle=1)
LENGTH = Dimension(_of(m=1))
TIME = Dimension(_of(s=1))
SHAFT_SPEED = Dimension(_RATE, 1, shaft=True)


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
        "rpm": "UpM upm",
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
        if (
            zero.magnitude
            or set(powers) - set(_BASES)
            or not (powers or angle or word == "percent")
        ):
            return None
        is_work = any(part in str(unit) for part in ("joule", "watt_hour", "calorie"))
        dimension *= Dimension(tuple(powers.get(base, 0) for base in _BASES), angle, work=is_work)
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
    plain = re.sub(r"\s*(\^|\*\*)\s*", "^", plain.replace("−", "-")).replace("kgm", "kg m")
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
