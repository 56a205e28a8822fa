"""Names and units, typeset for pages and figures. The terminal keeps to what can be typed."""

import re
from collections.abc import Container

from optikin.study.operating_points import plain_name, point_of

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {" <= ": " ≤ ", " >= ": " ≥ ", "+-": "±"}
# The results that a motor or a cam has without asking, if its name is a symbol such as M or F1.
_RESULT_OF_A_SYMBOL = re.compile(
    r"([A-Z][A-Z\d]?)_(energy|energy_returned|rms_torque|rms_margin|envelope_share|envelope_margin"
    r"|inertia_ratio|copper_loss|undercut_margin|least_contact_force|roller_life|pivot_clearance"
    r"|bore_margin|face_width)"
)


def words_for(name: str, *, starts: bool = True) -> str:
    """A column's name in words, with a capital if it `starts` a sentence or a label.

    "large.crank_length" is "Crank length (large)", and "M_energy" is "Energy of M". A symbol, such
    as x or F, keeps its case.
    """
    case, plain = point_of(name).case, plain_name(name)
    if result := _RESULT_OF_A_SYMBOL.fullmatch(plain):
        plain = f"{result[2]} of {result[1]}"
    words = plain.replace("_", " ").strip()
    is_a_word = re.match(r"[^\W\d]{3}|[^\W\d]{2} ", words) and words.split()[0].islower()
    if starts and is_a_word:
        words = words[0].upper() + words[1:]
    return f"{words} ({case.replace('_', ' ')})" if case else words


def in_words(sentence: str, names: Container[str]) -> str:
    """A sentence of optikin's own, with each of these column names in it put into words."""
    return re.sub(
        r"\w+(?:\.\w+)?",
        lambda word: words_for(word[0], starts=False) if word[0] in names else word[0],
        sentence,
    )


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
