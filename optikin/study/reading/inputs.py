"""Reads the entries of [parameters] and [cases], and values given for them later."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optikin._errors import InputError
from optikin._text import plain_word, quoted
from optikin.evaluation.declaration import Parameter
from optikin.expressions.checking import AlreadyReported
from optikin.study.definition import Input, Setting
from optikin.study.reading import schema
from optikin.study.reading.document import Document
from optikin.study.reading.shown_units import WrittenUnits
from optikin.tables.columns import name_of
from optikin.units.bands import read_band
from optikin.units.parsing import conversion, parse_unit
from optikin.units.quantities import doubt, read_quantity


def read_setting(raw: Any, declared: Parameter) -> Setting:
    """A valid value of the parameter, in its declared unit."""
    if declared._catalogue and isinstance(raw, str | int | float):
        return schema.word(name_of(raw), declared.choices, declared.name)
    if declared.choices:
        if isinstance(raw, str) and (why := declared.refused.get(plain_word(raw))):
            raise InputError(f"{quoted(raw)} is refused: {why}; use {declared.valid_text()}")
        return schema.word(raw, declared.choices, declared.name)
    quantity = read_quantity(raw)
    value, (low, high) = quantity.to(declared.unit), declared.bounds()
    if not low <= value <= high or (declared.whole and value % 1):
        valid = declared.valid_text()
        if unit := quantity.unit:
            valid = declared.valid_text(unit.text, conversion(unit, parse_unit(declared.unit)))
        raise InputError(f"{quoted(raw)} is not valid; it must be {valid}")
    return value


def parameter_entry(raw: Any) -> schema.Parameter:
    if isinstance(raw, list):
        raise InputError("is a list; write { min = ..., max = ... } or { choices = [...] }")
    given = schema.entry(schema.Parameter, raw if isinstance(raw, dict) else {"value": raw})
    ranged = given.min is not None or given.max is not None
    forms = (given.value is not None) + ranged + (given.choices is not None)
    if forms != 1 and not (given.catalogue is not None and forms == 0):
        raise InputError("give one of: a value; min and max; choices; a catalogue")
    if ranged and (given.min is None or given.max is None):
        raise InputError("a range needs both ends; give min and max")
    if given.choices == []:
        raise InputError("choices is empty; list at least one")
    if given.step is not None and not ranged:
        raise InputError("step applies only to a range; remove it, or give min and max")
    if given.baseline is not None and given.value is not None:
        raise InputError("a fixed value is its own baseline; remove baseline")
    return given


def settings_in(given: schema.Parameter) -> list[Any]:
    listed = given.value, given.min, given.max, *(given.choices or ()), given.baseline
    return [raw for raw in listed if raw is not None]


def read_input(
    name: str, raw: Any, declared: Parameter, document: Document, units: WrittenUnits
) -> Input:
    given = parameter_entry(raw)
    if given.catalogue is not None and not declared._catalogue:
        raise InputError(
            "a catalogue needs a parameter of its own under [parameters]; formulas may then use "
            "its columns"
        )
    if declared._catalogue and not declared._catalogue.names:
        raise AlreadyReported
    declared = replace(declared, whole=declared.whole or given.whole)
    problems: list[str] = []
    for setting in settings_in(given):
        try:
            read_setting(setting, declared)
        except InputError as error:
            problems += error.problems
            continue
        if not declared.choices:
            units.saw(name, declared.unit, setting)
            document.note(
                doubt(setting, declared.unit, largest_bare(declared, document.largest_bare))
            )
    if problems:
        raise InputError(*problems)

    band = _band(given.tolerance, declared, document)
    band |= _unknown_range(given, declared, document)
    if given.value is not None:
        fixed = Input(name, read_setting(given.value, declared), whole=declared.whole, **band)
        document.note(_doubt_of_bands(fixed, declared.unit))
        return fixed
    if given.choices is not None:
        choices = tuple(dict.fromkeys(read_setting(choice, declared) for choice in given.choices))
        varied = Input(name, choices[0], choices=choices)
    elif given.min is None:
        varied = Input(name, declared.choices[0], choices=tuple(declared.choices))
    else:
        varied = _range(name, given, declared, document)
    stated = given.baseline is not None
    baseline = read_setting(given.baseline, declared) if stated else varied.baseline
    return replace(varied, baseline=baseline, stated_baseline=stated, whole=declared.whole, **band)


def _range(name: str, given: schema.Parameter, declared: Parameter, document: Document) -> Input:
    if declared.choices:
        raise InputError(f'has no range; write {{ choices = ["{declared.choices[0]}", ...] }}')
    low, high = (float(read_setting(end, declared)) for end in (given.min, given.max))
    if low > high:
        raise InputError(f"min {quoted(given.min)} is above max {quoted(given.max)}; swap them?")
    if not math.isfinite(high - low) or (declared.whole and high - low > 1e9):
        raise InputError("the range is too wide; narrow it")
    step = _step(given.step, declared, document) if given.step is not None else None
    if step is not None and (not step or (declared.whole and step % 1)):
        raise InputError(f"step must be {'a whole number ' if declared.whole else ''}above zero")
    if step and low < high and not 1 - 1e-9 <= (high - low) / step <= 1e12:
        raise InputError(f"step {quoted(given.step)} does not suit the range; check its unit")
    if low == high:
        return Input(name, low, choices=(low,))
    middle = float(f"{(low + high) / 2:.15g}")
    return Input(name, middle // 1 if declared.whole else middle, low, high, step=step)


def _step(raw: Any, declared: Parameter, document: Document) -> float:
    (size,) = _sizes("step", [raw], declared.unit, document)
    if size < 0:
        raise InputError(f"step {quoted(raw)} is negative; give its size")
    return size


def _sizes(key: str, texts: Sequence[Any], unit: str, document: Document) -> list[float]:
    try:
        sizes = [read_quantity(text).to(unit) for text in texts]
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    document.note(doubt(texts[0], unit, document.largest_bare / 500))
    return sizes


def _band(raw: Any, declared: Parameter, document: Document) -> dict[str, Any]:
    """The fields of an `Input` that hold its tolerance."""
    if raw is None:
        return {}
    if declared.choices or declared.whole:
        raise InputError("a choice or a count has no tolerance; remove it")
    ends, is_of_the_value = read_band(raw)
    in_percent = all(str(end).endswith("%") for end in ends)
    relative = in_percent and (is_of_the_value or bool(declared.unit))
    sizes = _sizes("tolerance", ends, "" if relative else declared.unit, document)
    if len(sizes) == 1 and sizes[0] < 0:
        raise InputError(f'tolerance {quoted(raw)} is negative; give its size, or "0/{raw}"')
    if len(sizes) == 1 and re.match(r"\s*\+ ?[0-9.]", str(raw)):
        document.note(f'tolerance {quoted(raw)} is taken both ways; write "{raw}/0" for one way')
    low, high = (-sizes[0], sizes[0]) if len(sizes) == 1 else sorted(sizes)
    if low == high != 0:
        raise InputError(f"tolerance {quoted(raw)} has no width; check its signs")
    half = float(f"{(high - low) / 2:.15g}")
    if in_percent and not relative:
        document.note(
            f"tolerance {quoted(raw)} on a number without a unit means +-{half:g}; write {half:g} "
            f'if that is meant, or "{raw} of value" for a share of the value'
        )
    lean = float(f"{(high + low) / (high - low):.15g}") if half else 0.0
    return {"tolerance": half, "relative": relative, "lean": lean}


def _unknown_range(
    given: schema.Parameter, declared: Parameter, document: Document
) -> dict[str, Any]:
    """The fields of an `Input` that hold its `anywhere_within`.

    A percentage is a share of the value, unless the value is itself written in percent.
    """
    if (raw := given.anywhere_within) is None:
        return {}
    if isinstance(raw, list | dict):
        raise InputError(
            "anywhere_within is a distance from the value; for 0.1 to 0.2, write "
            "{ value = 0.15, anywhere_within = 0.05 }"
        )
    if declared.choices or declared.whole:
        raise InputError("a choice or a count has no anywhere_within; give each value a case")
    ends, is_of_the_value = read_band(raw)
    relative = all(str(end).strip().endswith("%") for end in ends)
    if relative and not is_of_the_value and any("%" in str(x) for x in settings_in(given)):
        relative = False
        document.note(
            f"anywhere_within {quoted(raw)} is taken in percentage points, as the value is; write "
            f'"{raw} of value" for a share of the value'
        )
    sizes = _sizes("anywhere_within", ends, "" if relative else declared.unit, document)
    low, high = (-sizes[0], sizes[0]) if len(sizes) == 1 else sorted(sizes)
    if not low <= 0 <= high:
        raise InputError(
            f"anywhere_within {quoted(raw)} leaves out the value itself; give its size, or both "
            'ends as in "+5/-10 %"'
        )
    return {"anywhere_within": (low, high), "within_is_relative": relative} if low < high else {}


def _doubt_of_bands(fixed: Input, unit: str) -> str:
    """A warning if a band is wider than the value itself, which is usually a slip in a unit."""
    if fixed.is_text or not (value := float(fixed.baseline)):
        return ""
    widths = [] if fixed.relative else [fixed.tolerance]
    if fixed.anywhere_within:
        low, high = fixed.deviations_at(value)
        widths.append(-low if value > 0 else high)
    if (width := max(widths, default=0)) <= abs(value):
        return ""
    shown = f"{value:g} and +-{width:g} {unit}".strip()
    return f"the band reaches past zero ({shown}); check the units of both"


def largest_bare(declared: Parameter, otherwise: float) -> float:
    """The length from which a bare number is doubted: far above the default, if there is one."""
    return (
        min(20 * abs(declared.default), otherwise)
        if isinstance(declared.default, int | float) and declared.default
        else otherwise
    )
