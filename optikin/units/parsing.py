"""Reads units as people write them.

Pint is only asked about single unit names, and never given a number or a whole expression. It would
read "0,45 m" as 0, would not read "Nm" as a torque, and would read "1 Hz" as 1 rad/s, all without
an error.
"""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from optikin._batch import GRAVITY
from optikin._errors import InputError, suggest
from optikin._text import quoted
from optikin.units.definitions import definition_of, pints_name
from optikin.units.dimensions import BASES, LENGTH, NUMBER, SHAFT_SPEED, TIME, Dimension
from optikin.units.vocabulary import (
    ALIASES,
    AMBIGUOUS,
    ANY_CASE,
    COUNT,
    CYCLES,
    JOINED,
    OVERRIDABLE_ALIASES,
    RESPELT,
    USUAL,
)


@dataclass(frozen=True)
class Unit:
    """A unit, with the `text` in which it was written.

    `size` converts it to SI units and radians. `counts` is true if it names pieces or strokes.
    `doubt` is a warning if one of its names is unusual or has other meanings. `angles` is the power
    of the angles that it names: this is -1 in "N m/rad", although the dimension has no angle.
    """

    text: str
    dimension: Dimension
    size: float
    counts: bool = False
    doubt: str = ""
    angles: float = 0

    @property
    def hides_an_angle(self) -> bool:
        """Whether its dimension alone would make it something else, as "N m/deg" a torque."""
        return bool(self.angles) and self.dimension.absorbs_angles and not self.dimension.per_angle


_SUGGESTED = "mm cm m in deg rad rpm Hz s ms min h kg N kN lbf Nm J W"
# A power of ten before a unit, as in "10^-4 kg m^2". The next two patterns match it after the unit
# ("kg m^2 x 10^-4") and written as a float ("1e-4 kg m^2").
_SCALE = re.compile(
    r"(?:[x×*·] ?)?10(?:\^|\*\*|(?=[-−⁻⁰¹²³⁴⁵⁶⁷⁸⁹]))([-−⁻]?[0-9⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2})[ *·]*"
)
_SCALE_LAST = re.compile(rf"(?P<unit>[^\W\d].*?)(?: ?[×*·]| x) ?(?P<scale>{_SCALE.pattern})")
_SCALE_AS_A_FLOAT = re.compile(r"[x×*·]? ?1[eE](?P<power>[-+]?[0-9]{1,2})[ *·]*(?P<unit>\D.*)")
_THINGS_IN_A_TIME = re.compile(r"(?P<word>[^\W\d_]{4,30}) ?/ ?(?P<time>[^\W\d_]+)\.?")
# An unknown word that is at least this similar to a unit, by difflib's ratio, is a misspelt unit.
_MISSPELLING_RATIO = 0.8
_UNITS_SPELT_OUT = sorted({*USUAL, *ANY_CASE, "metre", "millimetre", "litre", "revs", "rads"})
# A prefix that is followed by a space, as in "k N".
_PREFIX_APART = re.compile(r"([kKMGmcµμ]) ([^\W\d_]+)(?![\w^-])")
_TIMES = re.compile(r"\s*[*·⋅∙•×]\s*|\s+|(?<=\w)[.-](?=[^\W\d])")  # "N*m", "N m", "N.m", "N-m"
# One name with its power, such as "m", "s^-2" or "m2".
_FACTOR = re.compile(
    r"(?P<name>[^\W\d_]+(?:_[^\W\d_]+)*|[°˚%\"″]|′′)\.?(?:\^?(?P<power>-?\d+(?:\.\d+)?))?"
)


class _SingleUnit(NamedTuple):
    dimension: Dimension
    size: float
    counts: bool
    is_usual: bool


def _in_pints_words(name: str) -> str:
    """Translate a name into pint's names. Case matters only where it tells two units apart."""
    known = (
        x.get(k) for k in (name, name.lower()) for x in (ALIASES, OVERRIDABLE_ALIASES, ANY_CASE)
    )
    aliases = OVERRIDABLE_ALIASES | ALIASES
    non_ascii = {key.lower(): meaning for key, meaning in aliases.items() if not key.isascii()}
    return next(filter(None, known), None) or non_ascii.get(name.lower(), name)


@lru_cache(maxsize=1024)
def _single_unit(name: str) -> _SingleUnit | None:
    """The unit of this one name, or None if it is not a unit that optikin accepts."""
    dimension, size, words = NUMBER, 1.0, _in_pints_words(name).split()
    # A Latin "H" is a henry, but looks like the Cyrillic symbol of the newton.
    is_usual = name.lower() not in AMBIGUOUS and name != "H"
    for word in (word for word in words if word != COUNT):
        if not (definition := definition_of(word.lstrip("/"))):
            return None
        pint_name, powers = definition.name, definition.powers
        angle = powers.get("rad", 0)
        # Refuse other base units, and the plain numbers that pint defines, such as "pi".
        if set(powers) - {*BASES, "rad"} or not (powers or pint_name == "percent"):
            return None
        is_work = any(part in pint_name for part in ("joule", "watt_hour", "calorie"))
        sign = -1 if word[0] == "/" else 1
        dimension *= Dimension(tuple(powers.get(x, 0) for x in BASES), angle, work=is_work) ** sign
        size, is_usual = size * definition.size**sign, is_usual and pint_name in USUAL
    return _SingleUnit(dimension, size, COUNT in words or name.lower() in CYCLES, is_usual)


def is_unit_name(name: str) -> bool:
    return _single_unit(name) is not None or bool(re.fullmatch(JOINED, name, re.I))


def is_overridable_name(name: str) -> bool:
    """Whether, in a formula, a parameter or metric of this name overrides the unit. Other unit
    names, such as "m", are reported as a clash."""
    is_joined = bool(re.fullmatch(JOINED, name, re.I))
    return name not in ALIASES and (_in_pints_words(name) != name or is_joined)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read a product of named units with powers, such as "N m", "m/s²" or "1/min"."""
    shown = " ".join(text.split())
    if shown in ("", "1", "-"):
        return Unit("", NUMBER, 1.0)
    if (scale := _SCALE.match(shown)) and not _SCALE.match(rest := shown[scale.end() :]):
        unit, digits = parse_unit(rest), unicodedata.normalize("NFKC", scale[1]).replace("−", "-")
        return replace(unit, text=shown, size=unit.size * 10.0 ** int(digits))
    if scaled := _SCALE_LAST.fullmatch(shown):
        return replace(parse_unit(f"{scaled['scale']} {scaled['unit']}"), text=shown)
    if scaled := _SCALE_AS_A_FLOAT.fullmatch(shown):
        return replace(parse_unit(f"10^{int(scaled['power'])} {scaled['unit']}"), text=shown)
    plain = _respelt(shown)
    if unknown := _unknown_things_in_a_time(plain):
        unit = parse_unit(f"pcs/{unknown['time']}")
        return replace(unit, text=shown, doubt=f"'{unknown['word']}' is taken for a count")
    dimension, size, angles, names = NUMBER, 1.0, 0.0, list[str]()
    # The first group is the numerator, and each later group divides.
    for number, group in enumerate(part.strip() for part in plain.split("/")):
        if number == 0 and group in ("", "1"):
            continue
        bracketed = group.startswith("(") and group.endswith(")")
        factors = _TIMES.split(group[1:-1] if bracketed else group)
        if number and len(factors) > 1 and not bracketed:
            raise InputError(f"the unit {quoted(shown)} is ambiguous; put its divisor in brackets")
        for factor in factors:
            match = _FACTOR.fullmatch(factor) if len(factor) < 40 else None
            named = _single_unit(match["name"]) if match else None
            power = float(match["power"] or 1) * (-1 if number else 1) if match else 0
            if not match or not named or not 0 < abs(power) <= 8 or len(names) > 8:
                hint = suggest(shown if shown.isascii() else "", _SUGGESTED.split())
                raise InputError(f"unknown unit {quoted(shown)}; {hint}{_hint_for_counts(plain)}")
            dimension, size = dimension * named.dimension**power, size * named.size**power
            angles += named.dimension.angle * power
            names.append(match["name"])
    if not 1e-100 < size < 1e100:
        raise InputError(f"the unit {quoted(shown)} is out of range; use a common engineering unit")
    # An angular speed that counts turns, rather than radians or degrees, is a shaft's speed.
    parts = {name: named for name in names if (named := _single_unit(name))}
    in_turns = any(x.dimension.angle == 1 and 0.1 < x.size != 1 for x in parts.values())
    if in_turns and dimension.matches(SHAFT_SPEED):
        dimension = SHAFT_SPEED
    unusual = next((name for name, x in parts.items() if not x.is_usual), "")
    meaning = unusual and pints_name(_in_pints_words(unusual)).replace("_", " ")
    doubt = f"'{unusual}' is taken for {meaning}" if unusual else ""
    if unusual.lower() == "oz" and any(x.dimension == LENGTH for x in parts.values()):
        doubt = ""  # beside a length, "oz" cannot be a fluid ounce
    counts = any(x.counts for x in parts.values())
    return Unit(shown, dimension, size, counts, doubt or _doubt_about_prefix(plain), angles)


def _respelt(text: str) -> str:
    """One spelling for each symbol, with "^" for powers and with "kgm" as two words."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
    for spelling, usual in RESPELT.items():
        text = re.sub(spelling, usual, text)
    text = re.sub(r"\s*(\^|\*\*)\s*", "^", text.replace("−", "-"))
    joined = rf"\b(?!gm\b){JOINED}(?![^\W\d])"  # "gm" alone is a gram
    return re.sub(joined, lambda x: f"{x[1]} {x[2]}".lower(), text, flags=re.I)


def unit_or_none(text: str) -> Unit | None:
    """As `parse_unit`, but None if the text is not a unit."""
    try:
        return parse_unit(text)
    except InputError:
        return None


def _unknown_things_in_a_time(text: str) -> re.Match[str] | None:
    """Match a rate such as "widgets/h", whose first word is neither a unit nor a misspelt one."""
    match = _THINGS_IN_A_TIME.fullmatch(text)
    if not match or is_unit_name(match["word"]):
        return None
    time = _single_unit(match["time"])
    is_misspelt = get_close_matches(match["word"].lower(), _UNITS_SPELT_OUT, 1, _MISSPELLING_RATIO)
    return match if time and time.dimension == TIME and not is_misspelt else None


def _hint_for_counts(text: str) -> str:
    time = text.rpartition("/")[2].strip()
    is_in_a_time = "/" in text and time in ("s", "min", "h")
    return f'; for things that are counted, write "pcs/{time}"' if is_in_a_time else ""


def is_things_in_a_time(text: str) -> bool:
    return bool(_unknown_things_in_a_time(text))


def _doubt_about_prefix(text: str) -> str:
    """A warning about text such as "K N" or "M Pa", whose first letter is a unit by itself but was
    probably meant as a prefix."""
    match = _PREFIX_APART.match(text)
    joined = _single_unit(match[1] + match[2]) if match else None
    if not (match and joined and joined.is_usual):
        return ""
    return f"'{match[0]}' is taken for a product of two units, and not for {match[1]}{match[2]}"


def is_bare_per_minute(unit: Unit) -> bool:
    """Whether the unit is "1/min" with nothing counted, which on a motor's nameplate means rpm."""
    return unit.dimension == NUMBER / TIME and abs(60 * unit.size - 1) < 1e-9 and not unit.counts


def is_hertz(unit: Unit) -> bool:
    return unit.text.lower() in ("hz", "гц", "hertz")


def as_a_weight(unit: Unit) -> str:
    """For a mass times a lever arm, such as "lb-in" or "kg cm s²": the SI unit that results if the
    mass stands for its weight. For any other unit, ""."""
    return next((x for x in ("N m", "kg m^2") if _is_weight_on_an_arm(unit, parse_unit(x))), "")


def _is_weight_on_an_arm(given: Unit, target: Unit) -> bool:
    """Whether `given` has a mass where `target` needs a force, as "lb-ft" or "kg cm" for a torque,
    or "lb-in-s²" for an inertia."""
    is_wanted = target.text in ("N m", "kg m^2")
    return is_wanted and (given.dimension * LENGTH / TIME**2).matches(target.dimension)


def conversion(given: Unit, target: Unit) -> float:
    """The factor from `given` to `target`. If the target is a shaft's speed, a plain rate such as
    1/min counts revolutions."""
    size = given.size
    if target.dimension.shaft and given.dimension.matches(NUMBER / TIME):
        if size == 1 and not given.counts and not is_hertz(given):
            raise InputError(f'{quoted(given.text)} may mean "rad/s" or "rev/s"; write one of them')
        size *= 2 * math.pi
    elif given.counts and given.dimension.shaft and target.dimension.matches(NUMBER / TIME):
        size /= 2 * math.pi
    elif _is_weight_on_an_arm(given, target):
        size *= GRAVITY
    elif not given.dimension.matches(target.dimension):
        fix = f'use a unit such as "{target.text}"' if target.text else "leave out the unit"
        if given.text.startswith("lb") and target.text.startswith("N"):
            fix = 'a pound of force is "lbf"'
        if given.text == "g" and target.text == "m/s^2":
            fix = 'g means grams, so write a multiple of gravity as "0.6 gravity"'
        wanted = target.dimension.noun
        raise InputError(f"{quoted(given.text)} is {given.dimension.noun}, not {wanted}; {fix}")
    return float(f"{size / target.size:.15g}")
