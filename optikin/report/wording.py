"""Names and units, typeset for pages and figures. The terminal keeps to what can be typed."""

import re

from optikin.study.operating_points import plain_name, point_of

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {" <= ": " ≤ ", " >= ": " ≥ ", "+-": "±"}


def words_for(name: str) -> str:
    """ "large.crank_length" is "Crank length (large)". A symbol, such as x or F, keeps its case."""
    case, words = point_of(name).case, plain_name(name).replace("_", " ").strip()
    if re.match(r"[^\W\d]{3}|[^\W\d]{2} ", words) and words.split()[0].islower():
        words = words[0].upper() + words[1:]
    return f"{words} ({case.replace('_', ' ')})" if case else words


def typeset(text: str) -> str:
    """Turn "m^2" into "m²", "<=" into "≤" and so on.

    It is for optikin's own sentences and units, and never for a user's title or formula.
    """
    text = re.sub(r"(?<=[^\W\d])(?:\^|\*\*)(-?\d)\b", lambda x: x[1].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"(?:(?<=\d) |^|(?<=\[))deg\b", "°", text)
    text = re.sub(r"\b(k?N|kg) (?=c?mm?(?:\b|²))", r"\1·", text)
    for typed, sign in _SIGNS.items():
        text = text.replace(typed, sign)
    return text


def with_unit(words: str, unit: str) -> str:
    """An axis label. A quantity without a unit gets "[-]"."""
    return f"{words} [{typeset(unit) or '-'}]"
