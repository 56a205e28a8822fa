"""Tolerances as they are written on a drawing."""

import re
from typing import Any, NamedTuple

from optikin.units.quantities import split_number

_BOTH_WAYS = r"(?:±|\+ ?/ ?-|\+-)"
_NUMBER = r"[0-9.,]+(?:[eE][-+]?[0-9]+)?"
_UNEVEN = re.compile(
    rf"(?P<first>[-+]? ?{_NUMBER})\s*(?P<unit>[^-+0-9.,]*?)\s*(?:/\s*|\s+|(?=[-+]))"
    rf"(?P<second>[-+] ?{_NUMBER}|0(?![0-9.,]))\s*(?P<last>.*)"
)
_WITH_A_BAND = re.compile(
    rf"(?P<value>[-+]?[0-9.,].*?)(?<![0-9][eE])\s*(?P<band>{_BOTH_WAYS}.+|(?<=\s)[-+0].*/.+)"
)
_OF_THE_VALUE = re.compile(r"(.*%) of (?:its |the )?value")


class Band(NamedTuple):
    """Its `ends` are one size, or two signed deviations; each is a quantity as text."""

    ends: tuple[Any, ...]
    is_of_the_value: bool = False


def read_band(raw: Any) -> Band:
    if not isinstance(raw, str):
        return Band((raw,))
    text = re.sub("[−–]", "-", raw[:200].strip())
    if share := _OF_THE_VALUE.fullmatch(text):
        return read_band(share[1])._replace(is_of_the_value=True)
    if (both := re.match(_BOTH_WAYS, text)) or not (uneven := _UNEVEN.fullmatch(text)):
        return Band((text[both.end() :] if both else text,))
    first, last = uneven["unit"] or uneven["last"], uneven["last"] or uneven["unit"]
    return Band((f"{uneven['first']} {first}".strip(), f"{uneven['second']} {last}".strip()))


def value_and_band(raw: Any) -> tuple[str, str] | None:
    """From "40 ±0.1 mm" or "40 mm +0.1/-0.05". A unit that stands once is that of both."""
    match = isinstance(raw, str) and _WITH_A_BAND.fullmatch(re.sub("[−–]", "-", raw[:200].strip()))
    if not match:
        return None
    value, band = match["value"], match["band"]
    own, last = split_number(value), split_number(str(read_band(band).ends[-1]).strip())
    if not (own and last):
        return None
    if not own[3] and last[3] != "%":
        value = f"{value} {last[3]}".strip()
    return value, band if last[3] else f"{band} {own[3]}".strip()
