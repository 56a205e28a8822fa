"""A custom model's parameters: whatever the file names, in the dimension of its unit or use."""

import re
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from optikin._errors import InputError
from optikin.evaluation.declaration import SPEED_SHARE, Parameter
from optikin.expressions.parsing import NAME, Node
from optikin.mechanism.core.keys import Form, LawName, Size, Word
from optikin.motion.laws import BLEND
from optikin.study.custom.dimensions import formula_in
from optikin.study.custom.elements import word_options
from optikin.study.reading.document import Document, check_name
from optikin.study.reading.free_laws import may_be
from optikin.study.reading.inputs import read_setting
from optikin.study.reading.schema import BANDS
from optikin.symbolic.graph import Scalar, drawn_symbol, symbol
from optikin.units.dimensions import inner_size
from optikin.units.parsing import as_a_weight, parse_unit
from optikin.units.quantities import read_quantity


def declare_parameters(
    document: Document,
    values: list[tuple[Form, Any]],
    some_unread: bool,
    apart_from: Container[str] = (),
) -> tuple[dict[str, Parameter], set[str]]:
    """The parameters, and the names of those that have neither a unit nor a use that gives one.

    `values` are those written in the elements and paths, of which `some_unread` had a fault.
    """
    written: dict[str, list[Any]] = {}
    sections = document.settings()
    for section, given in sections.items():
        for name, raw in given.items():
            # A case sets a parameter of the study, unless every case brings in the same new one.
            if name not in apart_from and (
                section == "parameters"
                or name in written
                or all(name in other for other in list(sections.values())[1:])
            ):
                with document.at(f"{section}.{name}"):
                    check_name(name)
                written.setdefault(name, []).append(raw)

    uses = _uses(values, written)
    parameters, unitless = {}, set()
    for name, raws in written.items():
        use = uses.get(name)
        if use and not may_be(document, name, BLEND):  # which would be worked out for every design
            use = replace(use, choices=tuple(word for word in use.choices if word != BLEND))
        parameters[name], has_unit = _declared(name, raws, use, some_unread)
        if not has_unit and name not in uses:
            unitless.add(name)
    return parameters, unitless


def fixed_values(document: Document, parameters: Mapping[str, Parameter]) -> dict[Scalar, float]:
    """The numbers that are the same in every design and case, by their symbols."""
    in_cases = {
        name
        for case in document.section("cases").values()
        if isinstance(case, dict)
        for name in case
    }
    found = {symbol(SPEED_SHARE): 1.0, drawn_symbol(SPEED_SHARE): 1.0}  # parts ignore it
    for name, raw in document.section("parameters").items():
        value = raw.get("value") if isinstance(raw, dict) else raw
        if name not in in_cases and value is not None and not parameters[name].choices:
            with suppress(InputError):  # reported when the parameters are read
                size = inner_size(parameters[name].unit)
                number = float(read_setting(value, parameters[name])) * size
                found[symbol(name)] = found[drawn_symbol(name)] = number
    return found


def _declared(
    name: str, raws: list[Any], use: Parameter | None, some_unread: bool
) -> tuple[Parameter, bool]:
    if use and use.choices:
        return replace(use, name=name), True
    # Read leniently: the entry's faults are reported when its values are read.
    entries = [raw if isinstance(raw, dict) else {"value": raw} for raw in raws]
    entries = [
        {k: x for k, x in entry.items() if k not in BANDS or "%" not in str(x)} for entry in entries
    ]
    values = [x for entry in entries for x in (*entry.values(), *_listed(entry.get("choices")))]
    whole, unit = any(entry.get("whole") is True for entry in entries), None
    for value in values:
        with suppress(InputError):
            unit = unit or read_quantity(value).unit
    words = [x for x in values if isinstance(x, str) and re.fullmatch(NAME, x)]
    if words and use is None and some_unread:  # for a joint whose own fault has been reported
        return Parameter(name, choices=tuple(words)), True
    text = unit.dimension.unit if unit else use.unit if use else ""
    if use and use.unit == "rpm" and text in ("1/s", "rad/s"):
        text = "rpm"
    if use and unit and use.unit == as_a_weight(unit) != "":
        text = use.unit
    if use and unit and unit.hides_an_angle and parse_unit(use.unit).hides_an_angle:
        text = use.unit if parse_unit(use.unit).dimension.matches(unit.dimension) else text
    at_least = use.at_least if use and use.unit == text else None
    # Every parameter is given, so the default is never used.
    return Parameter(name, text, default=0, at_least=at_least, whole=whole), unit is not None


def _listed(raw: Any) -> list[Any]:
    return raw if isinstance(raw, list) else []


def _uses(values: list[tuple[Form, Any]], names: Mapping[str, Any]) -> dict[str, Parameter]:
    """What each parameter is used as: on its own if it ever is, or else as a term of a sum."""
    alone, in_sums = dict[str, Parameter](), dict[str, Parameter]()
    for form, raw in values:
        if isinstance(form, Word | LawName) and raw in names:
            options = word_options(raw, form)
            # A law that a cam and a crank share must suit the cam.
            other = alone.get(raw, options)
            if shared := tuple(word for word in options.choices if word in other.choices):
                refused = {**options.refused, **other.refused}
                alone[raw] = replace(options, choices=shared, refused=refused)
        elif isinstance(form, Size):
            with suppress(InputError):
                node = formula_in(raw, names)
                if node and node.op == "name":
                    bounded = form.bound in ("positive", "not negative")
                    if bounded or node.name not in alone:
                        alone[node.name] = Parameter("", form.unit, at_least=0 if bounded else None)
                elif node:
                    in_sums |= dict.fromkeys(_summands(node), Parameter("", form.unit))
    return in_sums | alone


def _summands(node: Node) -> Iterator[str]:
    """The names that must have the dimension of the whole."""
    if node.op == "name":
        yield node.name
    elif node.op in ("+", "-", "neg") or (node.op, node.name) == ("call", "drawn"):
        for arg in node.args:
            yield from _summands(arg)
    elif node.op in ("*", "/"):
        first, second = node.args
        if _is_factor(second):
            yield from _summands(first)
        elif _is_factor(first) and node.op == "*":
            yield from _summands(second)


def _is_factor(node: Node) -> bool:
    is_bare = node.op == "number" and node.unit is None
    return is_bare or (node.op == "call" and node.name in ("sin", "cos", "tan"))
