"""Tolerances as they are written on a drawing."""

import re
from typing import Any, NamedTuple

from optikin.units.quantities import as_fraction, split_number

_PLUS_MINUS = r"(?:±|\+ ?/ ?-|\+-)"
_NUMBER = r"[0-9.,]+(?:[eE][-+]?[0-9]+)?"
# Matches "+0.1/-0.05 mm" or "0 -0.2 mm". If there is no slash, the first deviation must have a sign
# or be zero, so "0.1-0.2 mm" does not match.
_TWO_DEVIATIONS = re.compile(
    rf"(?=[-+]|0(?![0-9.,])|.*/)(?P<first>[-+]? ?{_NUMBER})(?![eE][-+]?[0-9])\s*"
    rf"(?P<unit>[^-+0-9.,]*?)\s*(?:/\s*|\s+|(?=[-+]))"
    rf"(?P<second>[-+] ?{_NUMBER}|0(?![0-9.,]))\s*(?P<last>.*)"
)
# A value followed by its tolerance, such as "40 ±0.1 mm".
_WITH_A_BAND = re.compile(
    rf"(?P<value>[-+]?[0-9.,].*?)(?<![0-9][eE])\s*"
    rf"(?P<band>{_PLUS_MINUS}.+|\+{_NUMBER}.*[-/].+|(?<=\s)[-0].*/.+)"
)
_OF_THE_VALUE = re.compile(r"(.*%) of (?:its |the )?value")


class Band(NamedTuple):
    """A tolerance band. `ends` holds one size for a symmetric band, or else two signed deviations.
    Each is a quantity as it was typed. `is_of_the_value` marks a band such as "2% of its value"."""

    ends: tuple[Any, ...]
    is_of_the_value: bool = False


def read_band(raw: Any) -> Band:
    """Read a tolerance such as "±0.1 mm" or "+0.1/-0.05 mm". A unit that is written once applies to
    both deviations."""
    if not isinstance(raw, str):
        return Band((raw,))
    text = re.sub("[−–]", "-", raw[:200].strip())
    if share := _OF_THE_VALUE.fullmatch(text):
        return read_band(share[1])._replace(is_of_the_value=True)
    if (both := re.match(_PLUS_MINUS, text)) or not (uneven := _TWO_DEVIATIONS.fullmatch(text)):
        return Band((text[both.end() :] if both else text,))
    first, last = uneven["unit"] or uneven["last"], uneven["last"] or uneven["unit"]
    return Band((f"{uneven['first']} {first}".strip(), f"{uneven['second']} {last}".strip()))


def value_and_band(raw: Any) -> tuple[str, str] | None:
    """Split text such as "40 ±0.1 mm" or "40 mm +0.1/-0.05" into its value and its band.

    A unit that is written only once applies to both. Returns None for any other text.
    """
    text = re.sub("[−–]", "-", raw[:200].strip()) if isinstance(raw, str) else ""
    if not (match := _WITH_A_BAND.fullmatch(re.sub(r"^\((.*)\)", r"\1", text))):
        return None
    value, band = match["value"], match["band"]
    unit, band_unit = _unit_in(value), _unit_in(str(read_band(band).ends[-1]))
    # With "90 ±2 %" it is unclear whether the value is 90 or 90 %.
    if unit is None or band_unit is None or (band_unit == "%" and not unit):
        return None
    value = value if unit else f"{value} {band_unit}"
    band = band if band_unit else f"{band} {unit}"
    return value.strip(), band.strip()


def _unit_in(text: str) -> str | None:
    """The text after the number: "" for a bare number, and None if there is no number."""
    found = as_fraction(text) or split_number(text.strip())
    return found[-1] if found else None
