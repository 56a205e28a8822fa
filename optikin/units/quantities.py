"""Reads numbers and quantities as people type them. All of optikin's inputs are read here."""

import math
import re
import unicodedata
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from optikin._errors import InputError
from optikin._text import quoted
from optikin.units.dimensions import inner_size
from optikin.units.parsing import Unit, conversion, parse_unit
from optikin.units.vocabulary import INCHES

_DIGITS = r"(?:[0-9]{1,3}(?:[ '’][0-9]{3}(?![0-9]))+|[0-9]*)(?:[.,][0-9]+)*[.]?"
_QUANTITY = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<digits>{_DIGITS})(?P<exponent>[eE][-+]?[0-9]+)?\s*(?P<unit>.*)", re.S
)
_DEGREES_AND_MINUTES = re.compile(
    r"([-−]?)([0-9]{1,3})° ?([0-5]?[0-9])['′](?: ?([0-5]?[0-9])[\"″])?"
)
_FRACTION = re.compile(r"([-+]?)(?:([0-9]{1,6})[ -])?([0-9]{1,3})[/⁄]([0-9]{1,3}) ?([^0-9.,/ ].*)")
# Digits in groups of three, as in "1,500,000". Use `format` to fill in the separator.
_GROUPED = r"[1-9][0-9]{{0,2}}(?:\{0}[0-9]{{3}})+"


class Written(NamedTuple):
    """A number and the unit it was written in, if any."""

    number: float
    unit: Unit | None

    def to(self, unit: str) -> float:
        """The number converted to `unit`. A bare number is taken to be in that unit already."""
        factor = conversion(self.unit, parse_unit(unit)) if self.unit else 1.0
        # Round to 15 digits, so that "450 mm" is the same float as 0.45.
        value = self.number if factor == 1 else float(f"{self.number * factor:.15g}")
        if not math.isfinite(value):
            raise InputError(f"{self.number:g} is too large; check its exponent and its unit")
        return value


def read_quantity(raw: Any, decimal: str = "") -> Written:
    """Read a TOML number, a pint quantity, or text such as "0,45 m".

    `decimal` is the decimal mark, if it is known. It decides what "1,500" and "1.500" mean.
    """
    if has_unit(raw) and not np.ndim(raw.magnitude):
        return Written(_finite(raw.magnitude, raw), unit_of(raw))
    raw = raw.item() if isinstance(raw, np.generic) else raw
    if isinstance(raw, bool) or not isinstance(raw, str | int | float):
        raise InputError(f'{quoted(raw)} is not a number; write a number or one such as "450 mm"')
    if not isinstance(raw, str):
        return Written(_finite(raw, raw), None)
    if angle := _DEGREES_AND_MINUTES.fullmatch(raw.strip()):
        size = int(angle[2]) + int(angle[3]) / 60 + int(angle[4] or 0) / 3600
        return Written(-size if angle[1] else size, parse_unit("°"))
    if fraction := as_fraction(raw):
        _refuse_two_sizes(raw, fraction[1])
        return Written(fraction[0], parse_unit(fraction[1]))
    parts = split_number(raw)
    if parts is None or parts[3] == "-":
        raise InputError(f'{quoted(raw)} is not a number; write one such as "450 mm" or 0.45')
    sign, digits, exponent, unit = parts
    if "±" in unit:
        raise InputError(
            f"{quoted(raw)} has a band, which only a parameter's value may have; write that as "
            '"40 ±0.1 mm" or "90 % ±2 %", or give its tolerance beside it'
        )
    if re.match(r"[0-9.,]", unit) and not re.match(r"1/\s*[^\W\d]", unit):
        raise InputError(f"{quoted(raw)} holds more than one number; write one, then its unit")
    if not decimal and exponent and "." not in digits:
        decimal = ","  # a number with an exponent, such as "1,500e3", has no thousands separator
    number = _finite(sign + _plain_digits(digits, decimal, raw) + exponent, raw)
    return Written(number, parse_unit(unit) if unit else None)


def has_unit(value: Any) -> bool:
    """Whether the value is a pint quantity."""
    return hasattr(type(value), "magnitude") and hasattr(type(value), "units")


def unit_of(quantity: Any) -> Unit:
    """The unit of a pint quantity. If the unit's name is in doubt, its size is taken from the
    quantity's own registry."""
    text = f"{quantity.units:C}".replace("dimensionless", "")
    size = float(type(quantity)(1.0, quantity.units).to_base_units().magnitude)
    unit = parse_unit(text)
    return replace(unit, size=size, doubt="") if unit.doubt else unit


def as_fraction(text: str) -> tuple[float, str] | None:
    """The number and the unit of "3/8 in", "1 1/2 in" or "1½ in"."""
    spelt = re.sub(r" ?[¼-¾⅐-⅞]", lambda x: " " + unicodedata.normalize("NFKC", x[0].strip()), text)
    match = _FRACTION.fullmatch(" ".join(spelt[:200].replace("−", "-").split()))
    if not match or not int(match[4]):
        return None
    size = int(match[2] or 0) + int(match[3]) / int(match[4])
    return -size if match[1] == "-" else size, match[5]


def _refuse_two_sizes(raw: str, unit: str) -> None:
    """Refuse text such as "10/12 mm". Except in inches, that is more often two sizes than a
    fraction. Fractions such as 1/n, 2/3, 3/4 and 5/8 are accepted."""
    pair = re.search(r"([0-9]+)/([0-9]+)", raw)
    is_usual = not pair or int(pair[1]) == 1 or int(pair[1]) < int(pair[2]) in (3, 4, 8)
    if not (is_usual or unit in INCHES):
        raise InputError(f"{quoted(raw)} may be a fraction or two sizes; write one decimal number")


def unit_doubt(number: float, unit: Unit | None) -> str:
    """A warning that shows how a doubtful unit was read, or "" if there is no doubt."""
    if not (unit and unit.doubt):
        return ""
    own = unit.dimension.unit
    value = f"{number * unit.size / inner_size(own):.6g} {own}".strip()
    written = f"{number:g} {unit.text}"
    return f'{unit.doubt}, so "{written}" is {value}; write it in another unit to be sure'


def split_number(text: str) -> tuple[str, str, str, str] | None:
    """The sign, digits, exponent and remainder of text that starts with a number."""
    match = _QUANTITY.fullmatch(" ".join(re.sub("[−–‒﹣－]", "-", text[:200]).split()))
    if len(text) > 200 or not match or not re.search("[0-9]", match["digits"]):
        return None
    return match["sign"], match["digits"], match["exponent"] or "", match["unit"]


def decimal_mark(digits: str) -> str:
    """The decimal mark that these digits prove, or "" if they prove none."""
    marks = re.sub("[^.,]", "", digits)
    if not marks or (len(marks) == 1 and re.fullmatch(_GROUPED.format(marks), digits)):
        return ""
    if marks.count(marks[-1]) > 1:  # a mark that repeats groups thousands
        return "," if marks[-1] == "." else "."
    return marks[-1]


def _plain_digits(digits: str, decimal: str, raw: str) -> str:
    """The digits as `float` reads them: with a decimal point and no thousands separators."""
    mark = decimal_mark(digits) or decimal
    if not mark and "," in digits:
        small, large = digits.replace(",", ".").rstrip("0").rstrip("."), digits.replace(",", "")
        raise InputError(f"{quoted(raw)} is ambiguous: {small} or {large}? Write one of those")
    grouping = "." if mark == "," else ","
    whole, _, fraction = digits.partition(mark or ".")
    grouped = grouping not in whole or re.fullmatch(_GROUPED.format(grouping), whole)
    if not grouped or re.search("[.,]", fraction):
        raise InputError(f"{quoted(raw)} is not a number; write it with one decimal point")
    return f"{re.sub('[^0-9]', '', whole)}.{fraction}"


def _finite(number: Any, raw: Any) -> float:
    try:
        value = float(number)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        shown = "the number" if isinstance(raw, int) else quoted(raw)
        raise InputError(f"{shown} is not a finite number; check its exponent and its unit")
    return value


def doubt(raw: Any, unit: str, largest: float) -> str:
    """A warning if `raw`, though valid in `unit`, may not be what was meant; or "".

    A bare length of `largest` metres or more was probably meant in millimetres.
    """
    (number, written), parts = read_quantity(raw), split_number(str(raw))
    if written is None and unit == "rad/s" and abs(number) >= 10:
        return f'{number:g} means {number:g} rad/s; "{number:g} rpm" may be meant'
    if written is None:
        huge = unit == "m" and abs(number) >= largest
        return f'{number:g} means {number:g} m; "{number:g} mm" may be meant' if huge else ""
    if written.doubt:
        return unit_doubt(number, written)
    # In German, "1.440" means 1440. So three decimals get a warning, except where they are usual:
    # in large units such as metres, and in sizes such as 15.875 mm that are converted from inches.
    usual = written.size >= 0.01 and unit in ("m", "s", "deg", "", "m/s", "m/s^2")
    grouped = r"[1-9]\.\d{3}|[1-9]\d{1,2}\.\d00" if unit == "m" else r"[1-9]\d{0,2}\.\d{3}"
    if parts and not usual and re.fullmatch(grouped, parts[1]):
        return f"{quoted(raw)} is read as {number:g}; write {1000 * number:.0f} if that is meant"
    return ""
