"""The dimensions of elements and paths: each a quantity or a formula of a known unit."""

import re
from collections.abc import Container
from dataclasses import replace
from math import tau
from typing import Any

from optikin._errors import InputError
from optikin.evaluation.curve_functions import angular_frequency
from optikin.expressions.checking import Checker
from optikin.expressions.parsing import NAME, Node, parse_formula
from optikin.expressions.typed import Expression, applied, constant
from optikin.mechanism.core.keys import Size
from optikin.study.reading.document import Document
from optikin.units.dimensions import ANGLE, inner_size
from optikin.units.parsing import parse_unit
from optikin.units.quantities import as_fraction, doubt, read_quantity, split_number
from optikin.units.vocabulary import INCHES


def formula_in(raw: Any, declared: Container[str]) -> Node | None:
    """The formula that `raw` is, or None if it is a plain quantity."""
    if not isinstance(raw, str):
        return None
    parts = split_number(raw)
    if (fraction := as_fraction(raw)) and fraction[1] in INCHES:
        return None
    if parts and not any(name in declared for name in re.findall(NAME, parts[3])):
        try:
            parse_unit(parts[3])
        except InputError:
            pass
        else:
            return None
    return parse_formula(raw, declared)


def read_fixed(form: Size, raw: Any, document: Document) -> float:
    if formula_in(raw, document.section("parameters")):
        raise InputError(
            f'must be the same in every design; write a quantity such as "0.01 {form.unit}"'
        )
    document.note(doubt(raw, form.unit, document.largest_bare / 5000))
    return read_dimension(form, raw, Checker({}, document.note), document).value


def read_dimension(
    form: Size, raw: Any, checker: Checker, document: Document, *, staged: bool = False
) -> Expression:
    """Read a quantity or formula in the unit of `form`. Only if `staged` may it use a reduction."""
    unit, dimension = form.unit, parse_unit(form.unit).dimension
    node = formula_in(raw, {*document.section("parameters"), *document.section("metrics")})
    if form.is_frequency:
        checked = checker.check(node or parse_formula(str(raw)))
        hertz = replace(checked, dimension=dimension, bare=False) if checked.bare else checked
        found = angular_frequency(hertz, checker, "a mass on a spring")
        written = found.dimension
    elif node is None:
        found = constant(read_quantity(raw).to(unit) * inner_size(unit), dimension)
        written = (read_quantity(raw).unit or parse_unit(unit)).dimension
        document.note(doubt(raw, unit, document.largest_bare))
    else:
        checked = checker.check(node)
        written = checked.dimension
        fitted = checker.fitted(checked, dimension)
        if fitted is None:
            fix = f'give its numbers and parameters units such as "{unit}"' if unit else "check it"
            if columns := [
                name for name in sorted(checked.leaves("value", "drawn")) if "." in name
            ]:
                fix = f"{fix}, and head the catalogue's column {columns[0]} with its unit"
            if dimension.shaft:
                fix = (
                    'say whether it counts turns or radians, as in "1 rev / cycle_time" or "1 '
                    'rad * v / r"'
                )
            elif (checked.dimension * ANGLE).matches(dimension) and checked.dimension.angle:
                fix = 'to divide by a shaft\'s speed, say how far it turns, as in "0.5 rev / speed"'
            raise InputError(f"is {checked.dimension.noun}, not {dimension.noun}; {fix}")
        found = replace(fitted, dimension=dimension)
    if written.per_angle:
        if not form.is_lead:
            raise InputError("is a length for each turn or radian; multiply it by an angle")
        found = applied("*", dimension, found, constant(tau))
    if (found.stage and not staged) or (found.varies and not form.varies):
        fix = "use parameters alone"
        if staged:  # which only a load's size is
            fix += (
                ', and for a load that acts for part of the cycle add during = ["0 deg", "120 deg"]'
            )
        raise InputError(f"depends on the mechanism's own motion; {fix}")
    if found.uses("during", "integral", "vibration"):
        raise InputError("a load cannot use during, integral or vibration; use them in [metrics]")
    if found.op == "constant":
        if (form.bound, found.value > 0) == ("positive", False) or (
            form.bound == "not negative" and found.value < 0
        ):
            least = "above zero" if form.bound == "positive" else "zero or more"
            raise InputError(f"must be {least}, not {raw}")
        if form.bound == "not zero" and not found.value:
            raise InputError("is zero, so nothing moves; give it a size")
    return found
