"""Reads [metrics], and adds its formulas to a model."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any

from optikin._errors import InputError
from optikin.expressions.checking import Checker, as_written
from optikin.expressions.parsing import Node, parse_formula
from optikin.expressions.textbook import over_a_radius
from optikin.expressions.typed import Expression
from optikin.mechanism.core.metrics import Metric
from optikin.study.operating_points import plain_name
from optikin.study.reading.document import Document, check_name
from optikin.study.reading.schema import BANDS
from optikin.units.parsing import Unit, parse_unit
from optikin.units.quantities import read_quantity

_LARGEST_CURVE = 2000


_SQUARED_MISSES = ("path_error", "pose_error", "output_error")
_FREQUENCY = "natural_frequency"


def checker_for(declared: Sequence[Any], document: Document) -> Checker:
    """A checker that knows these parameters and metrics."""
    texts = [item.name for item in declared if getattr(item, "choices", ())]
    known = {x.name: parse_unit(x.unit).dimension for x in declared if x.name not in texts}
    checker = Checker(known, document.note)
    checker.refused |= dict.fromkeys(texts, "is text, which a formula cannot use")
    for name, catalogue in ((x.name, getattr(x, "_catalogue", None)) for x in declared):
        if catalogue and not catalogue.names:
            checker.faulty_parts.add(name)
        elif catalogue:
            checker.parts[name] = catalogue.names
            checker.refused[name] = (
                f"is a catalogue's row; name a column, as in {name}.{catalogue.names[-1]}"
            )
            for column, unit in catalogue.units.items():
                checker.expressions[column] = Expression(
                    "value", parse_unit(unit).dimension, name=column
                )
    in_the_cycle = _names_in(document.section("cycle").get("rate"), known)
    for name, unit in _written_units(document).items():
        if name in known:
            own = as_written(checker.expressions[name], unit)
            # Under [cycle], even "120 1/min" counts cycles.
            is_a_count = own.counts or (own.written_as and name in in_the_cycle)
            checker.expressions[name] = replace(own, counts=int(bool(is_a_count)))
    return checker


def _names_in(formula: Any, declared: Container[str]) -> set[str]:
    with suppress(InputError):  # which is reported where the formula is read
        return parse_formula(str(formula), declared).names()
    return set()


def _written_units(document: Document) -> dict[str, Unit]:
    """The first unit that each parameter is written in, under [parameters] or in a case."""
    found: dict[str, Unit] = {}
    for entries in document.settings().values():
        for name, raw in entries.items():
            values = (raw | dict.fromkeys(BANDS)).values() if isinstance(raw, dict) else [raw]
            for unit in filter(None, _units_of(values)):
                found.setdefault(name, unit)
    return found


def _units_of(values: Iterable[Any]) -> Iterator[Unit | None]:
    """The unit of each value that is a quantity; None for a bare number."""
    for value in values:
        with suppress(InputError):
            yield read_quantity(value[0] if isinstance(value, list) and value else value).unit


def _bounds_on(metric: str, document: Document) -> list[Unit | None]:
    """The units in which `metric` is limited or shown."""
    limits = (x for k, x in document.section("constraints").items() if plain_name(k) == metric)
    written = [value for x in limits if isinstance(x, dict) for value in x.values()]
    if unit := document.shown_units.get(metric):
        written.append(f"1 {unit}")
    return list(_units_of(written))


def read_metrics(document: Document, checker: Checker) -> list[Metric]:
    """Define each formula of [metrics] and [curves] in `checker`, after those that it uses."""
    section, nodes, places = document.section("metrics"), dict[str, Node](), dict[str, str]()
    curves = document.section("curves") if checker.functions else {}
    taken = {*checker.expressions, *checker.refused}
    taken |= checker.also_curves.keys() & curves.keys()
    for place, written in (("metrics", section), ("curves", curves)):
        for name, raw in written.items():
            if name in checker.steps and raw == name:  # one that the mechanism provides, restated
                continue
            with document.at(f"{place}.{name}"):
                check_name(name)
                if name in taken or name in places:
                    raise InputError(f"the model has a '{name}' already; choose another name")
                checker.faulty.add(name)
                text = raw if isinstance(raw, str) else repr(read_quantity(raw).number)
                nodes[name] = parse_formula(
                    text, {*document.section("parameters"), *section, *curves}
                )
                places[name] = place

    metrics = {}
    needs = {name: node.names() for name, node in nodes.items()}
    for name in [k for k in needs if k in needs[k] and k in section and k in checker.hidden_curves]:
        # As in shaking_moment = "peak(shaking_moment)".
        needs[name], checker.also_curves[name] = needs[name] - {name}, checker.hidden_curves[name]
    limited = {name: plain_name(own) for name, (own, _) in document.bounds.items()}
    needs |= {name: needs[name] | {own} for name, own in limited.items() if name in needs}
    ring = "metrics" if section else "curves"
    for name in in_order(needs, document, ring, "define one of them without the others"):
        with document.at(f"{places[name]}.{name}"):
            checker.bounds = _bounds_on(name, document)
            check = checker.check_curve if places[name] == "curves" else checker.check
            expression = check(nodes[name])
            if name in document.shown_units:
                expression = _as_shown(expression, document.shown_units[name])
            if limited.get(name) in checker.expressions:
                expression = _as_bound(expression, checker.expressions[limited[name]])
            if places[name] == "curves":
                _define_curve(name, expression, checker)
            elif expression.varies:
                raise InputError(
                    "changes over the cycle; make it one number with min, max, peak, span, "
                    "mean, rms or at, or move it to [curves]"
                )
            else:
                checker.define(name, expression)
                if (is_sure := over_a_radius(expression)) is not None:
                    document.in_radians[name] = is_sure
                if expression.counts:
                    document.counted.add(name)
                if nodes[name].op == "call" and nodes[name].name in _SQUARED_MISSES:
                    document.path_errors.add(name)
                if _FREQUENCY in nodes[name].names() and expression.dimension.unit == "1/s":
                    document.frequencies.add(name)
                metrics[name] = Metric(name, expression.dimension.unit, str(section[name]))
            checker.faulty.remove(name)
    checker.bounds = ()
    return [metrics[name] for name in section if name in metrics]


def _as_shown(metric: Expression, unit: str) -> Expression:
    """If `metric` has two possible dimensions, take that of `unit`. A misfit is reported later."""
    with suppress(InputError):
        if metric.or_else:
            return Checker.fitted(metric, parse_unit(unit).dimension) or metric
    return metric


def _as_bound(bound: Expression, limited: Expression) -> Expression:
    fitted = Checker.fitted(bound, limited.dimension)
    if fitted is None:
        raise InputError(
            f"is {bound.dimension.noun}, not {limited.dimension.noun}; check its units"
        )
    return replace(fitted, dimension=limited.dimension)


def _define_curve(name: str, expression: Expression, checker: Checker) -> None:
    if not expression.varies:
        raise InputError("is one number, not a curve; move it to [metrics]")
    if next(islice(expression.nodes(), _LARGEST_CURVE, None), None):
        raise InputError("is too long with the curves that it uses written out; simplify it")
    if expression.uses("during"):
        raise InputError(
            "during must be inside a function that gives one number, as in max(during(name, 0 deg, "
            "90 deg))"
        )
    checker.expressions[name] = replace(expression, bare=False)


def in_order(needs: Mapping[str, Any], document: Document, section: str, fix: str) -> list[str]:
    """The names, each after those it needs. Any that need each other are reported and dropped."""
    graph = {name: [k for k in needs if k in others] for name, others in needs.items()}
    while True:
        try:
            return [name for name in TopologicalSorter(graph).static_order() if name in graph]
        except CycleError as error:
            ring = error.args[1][::-1]
        with document.at(f"{section}.{ring[0]}"):
            raise InputError(
                f"these cannot be worked out in order, since {' needs '.join(ring)}; {fix}"
            )
        graph = {name: others for name, others in graph.items() if name not in ring}
