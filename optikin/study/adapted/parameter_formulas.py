"""A machine's parameters that the study gives by formulas. They are results, and not settings."""

import re
from collections.abc import Container, Mapping
from contextlib import suppress
from typing import Any

from optikin._errors import InputError
from optikin.evaluation.declaration import Model, Parameter, ParameterFormulas
from optikin.evaluation.formulas import behind
from optikin.expressions.checking import Checker
from optikin.expressions.parsing import NAME
from optikin.expressions.typed import Expression, constant
from optikin.mechanism.core.keys import Size
from optikin.study.custom.dimensions import formula_in, read_dimension
from optikin.study.reading.document import Document
from optikin.study.reading.inputs import read_setting
from optikin.study.reading.metrics import in_order
from optikin.units.dimensions import inner_size
from optikin.units.parsing import parse_unit
from optikin.units.quantities import read_quantity

# By parameter: what the study writes for it under "parameters" and under each "cases.name".
Written = dict[str, dict[str, Any]]
_OPERAND = re.compile(rf"(?:\s|^[\d.]+)[*/]\s*({NAME})")  # after an operator that no unit takes


def take_formulas(model: Model, document: Document) -> Written:
    """Take each parameter that has a formula anywhere out of [parameters] and [cases].

    One of the study's own becomes a metric. Those of the machine are returned.
    """
    sections, declared = document.settings(), {x.name: x for x in model.parameters}
    known = {*declared, *(x.name for x in model.metrics), *document.section("metrics")}
    known |= {name for entries in sections.values() for name in entries}
    names = (k for each in sections.values() for k, raw in each.items() if _is_formula(raw, known))
    found: Written = {}
    texts = {*document.catalogues(), *(x.name for x in model.parameters if x.choices)}
    for name in [k for k in dict.fromkeys(names) if k not in texts]:
        written = {place: entries[name] for place, entries in sections.items() if name in entries}
        for place, raw in written.items():
            with document.at(f"{place}.{name}"):
                written[place] = _value_in(raw)
                _check_alone(name, raw, place, is_own=name not in declared, document=document)
        if name in declared:
            found[name] = written
            for place, raw in written.items():
                del sections[place][name]
                document.parameter_formulas[f"{place}.{name}"] = raw
        else:
            for place in written:
                del sections[place][name]
            document.add_metric_for(name, next(iter(written.values())))
    return found


def _value_in(raw: Any) -> Any:
    return raw.get("value", 0) if isinstance(raw, dict) else raw


def _is_formula(raw: Any, known: Container[str]) -> bool:
    """Whether a value is a formula, and not a quantity.

    "0.35 / n" divides by a known n, though that might be a unit; "20 N/m" is always a quantity. A
    lone unknown word, and what does not parse, is left to be refused as a quantity.
    """
    text = _value_in(raw)
    if not isinstance(text, str):
        return False
    if not any(_is_known(name, known) for name in _OPERAND.findall(text)):
        with suppress(InputError):
            read_quantity(text)
            return False
    with suppress(InputError):
        node = formula_in(text, known)
        return bool(node and node.names() and (node.op != "name" or _is_known(node.name, known)))
    return False


def _is_known(name: str, known: Container[str]) -> bool:
    return name.partition(".")[0] in known


def _check_alone(name: str, raw: Any, place: str, *, is_own: bool, document: Document) -> None:
    if isinstance(raw, dict) and raw.keys() != {"value"}:
        raise InputError(
            f"{name} is given by a formula, so it has no range and no tolerance; give those to a "
            "parameter that the formula uses"
        )
    if is_own and place != "parameters":
        raise InputError(
            f"{name} is given by a formula, which all cases share; write it under [parameters], "
            "and let the cases set the parameters that it uses"
        )
    if name in document.section("metrics") and is_own:
        raise InputError(f"[metrics] has a '{name}' too; remove one of the two")


def read_formulas(
    model: Model, written: Written, document: Document, checker: Checker
) -> ParameterFormulas | None:
    """Check the formulas, once `checker` knows the study's metrics."""
    if not written:
        return None
    declared = {x.name: x for x in model.parameters if x.name in written}
    metrics = {name: x for name, x in checker.steps.items() if not x.stage}
    steps = {}
    for case in document.section("cases") or [""]:
        formulas = dict(metrics)
        for name, parameter in declared.items():
            place = f"cases.{case}" if f"cases.{case}" in written[name] else "parameters"
            with document.at(f"{place}.{name}"):
                raw = written[name].get(place, parameter.default)
                formulas[name] = _read(parameter, raw, document, checker)
        formulas |= {k: x for k, x in checker.steps.items() if not x.stage}  # drawn() adds some
        needs = {name: x.leaves("value", "drawn") for name, x in formulas.items()}
        order = in_order(needs, document, "parameters", "give one of them a value or a range")
        ordered = {name: formulas[name] for name in order}
        used = _with_drawn(behind(declared, ordered), ordered)
        steps[case] = {name: x for name, x in ordered.items() if name in used}
    own = frozenset(x.name for x in model.parameters)
    return ParameterFormulas(tuple(declared.values()), steps, own)


def _with_drawn(used: set[str], steps: Mapping[str, Expression]) -> set[str]:
    return used | {name for k in used & steps.keys() for name in steps[k].leaves("drawn")}


def _read(parameter: Parameter, raw: Any, document: Document, checker: Checker) -> Expression:
    if raw is None:
        raise InputError("has no default; give it a value or a formula")
    known = {*checker.expressions, *checker.refused, *checker.faulty, *checker.faulty_parts}
    node = formula_in(raw, known) if _is_formula(raw, known) else None
    if node is None:
        value = float(read_setting(raw, parameter)) * inner_size(parameter.unit)
        return constant(value, parse_unit(parameter.unit).dimension)
    checked = checker.check(node)
    if checked.stage or checked.varies:
        raise InputError(
            "depends on a result of the machine, which depends on its parameters in turn; use "
            "parameters alone, or give this one a range and limit that result"
        )
    return read_dimension(Size(parameter.unit), raw, checker, document)
