"""Finds what sets a custom mechanism's speed, so that it can be run slower."""

from contextlib import suppress

from optikin._errors import InputError
from optikin.evaluation.curve_functions import CurveFunctions
from optikin.evaluation.declaration import Speed
from optikin.expressions.checking import Checker
from optikin.mechanism.core.element import Element
from optikin.mechanism.core.keys import Size
from optikin.study.custom.dimensions import read_dimension
from optikin.study.custom.elements import Entry
from optikin.study.reading.document import Document
from optikin.study.running.slowing import SPEED_KEYS, Slowing, names_in_parts, natural_frequencies
from optikin.units.quantities import read_quantity


def for_any_speed(
    entries: list[Entry],
    elements: list[Element],
    functions: CurveFunctions,
    checker: Checker,
    document: Document,
) -> tuple[list[Element], Speed | None]:
    """The `elements` of the `entries` at any share of full speed, and that speed if it is given."""
    timed = (entry for entry, each in zip(entries, elements, strict=True) if each.timing())
    stated = [(entry, key) for entry in timed for key in SPEED_KEYS if key in entry.written]
    if not stated:  # then only a motor can give a speed
        return Slowing(checker, set(), set(), set()).elements(elements), None
    (entry, key), *_ = stated  # the mechanism refuses a second one
    raw, is_a_time = entry.written[key], SPEED_KEYS[key] < 0
    with document.at(f"{entry.place}.{key}"):
        formula = read_dimension(Size("s" if is_a_time else "rpm"), raw, checker, document)
    shown_unit = "rpm" if key == "speed" else "1/min"
    with suppress(InputError):  # a formula has no unit of its own
        if (unit := read_quantity(raw).unit) and not is_a_time:
            shown_unit = unit.text
    unchanged = natural_frequencies(functions.reductions.values())
    slowing = Slowing(checker, formula.leaves("value"), names_in_parts(elements), unchanged)
    return slowing.elements(elements), slowing.stated_by(key, formula, checker.steps, shown_unit)
