"""Reads what a study wants: [objectives], [constraints], [search] and [tables]."""

from dataclasses import replace
from typing import Any

from optikin._errors import InputError, suggest
from optikin._text import plain_word, quoted
from optikin.expressions.checking import AlreadyReported
from optikin.study.definition import Column, Direction, ProblemDefinition
from optikin.study.operating_points import plain_name
from optikin.study.reading import schema
from optikin.study.reading.document import Document
from optikin.study.reading.limits import read_limits
from optikin.study.reading.shown_units import WrittenUnits
from optikin.study.study import SearchSettings
from optikin.units.quantities import read_quantity

MOST_OBJECTIVES = 6
MOST_EVALUATIONS = 100_000_000
_COUNTS = {"evaluations": (1, MOST_EVALUATIONS), "seed": (0, 2**32 - 1), "workers": (1, 256)}
_DIRECTIONS = [way + end for way in ("min", "max") for end in ("", "imize", "imise", "imum")]


def number_column(problem: ProblemDefinition, name: str) -> Column:
    """The numeric column that `name` stands for, in one case or in all."""
    source = problem.sources(name)[0]
    if source not in problem.columns:
        known = [*(plain_name(own) for own in problem.columns), *problem.columns]
        raise InputError(f"unknown name '{name}'; {suggest(name, known)}")
    if isinstance(problem.baseline.get(source), str):
        raise InputError(f"'{name}' is text, not a number; use a metric that depends on it")
    return problem.columns[source]


def read_direction(raw: Any) -> Direction:
    if not isinstance(raw, str) or plain_word(raw) not in _DIRECTIONS:
        raise InputError(f'{quoted(raw)} is not a direction; write "min" or "max"')
    return "min" if plain_word(raw).startswith("min") else "max"


def _column(document: Document, problem: ProblemDefinition, name: str) -> Column:
    own = plain_name(name)
    declared = *document.section("metrics"), *document.section("parameters")
    unknown = problem.sources(name)[0] not in problem.columns
    if unknown and document.problems and (own in declared or document.model_incomplete):
        raise AlreadyReported
    if unknown and own in document.lacks:
        raise InputError(f"'{own}' {document.lacks[own]}")
    return number_column(problem, name)


def with_goals(
    problem: ProblemDefinition, document: Document, units: WrittenUnits
) -> ProblemDefinition:
    objectives, columns = {}, dict(problem.columns)
    for name, unit in document.shown_units.items():
        with document.at(f"metrics.{name}.unit"):
            units.asked_for(name, _column(document, problem, name).unit, unit)
    for name, raw in document.section("objectives").items():
        with document.at(f"objectives.{name}"):
            column, sources = _column(document, problem, name), problem.sources(name)
            if name in sources and len(sources) > 1:
                raise InputError(f'differs between the cases; name one, as "{sources[-1]}"')
            objectives[name] = read_direction(raw)
            if name not in columns:
                meaning = f"{column.meaning} (worst case)"
                columns[name] = Column(name, column.unit, meaning, column.unit)
    with document.at("objectives"):
        if len(objectives) > MOST_OBJECTIVES:
            raise InputError(
                f"a study may have at most {MOST_OBJECTIVES} objectives; make the others "
                "constraints"
            )

    limits = []
    for name, raw in document.section("constraints").items():
        with document.at(f"constraints.{name}"):
            column = _column(document, problem, name)
            limits += read_limits(name, raw, column, problem, document, units)

    tables = {}
    for title, names in document.section("tables").items():
        with document.at(f"tables.{title}"):
            if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
                raise InputError('must be a list of names, such as ["lever_length"]')
            tables[title] = tuple(own for name in names for own in problem.sources(name))
            for name in tables[title]:
                if name not in columns:
                    _column(document, problem, name)

    for name, column in columns.items():
        # A bound that is a formula is shown in the unit of what it limits.
        like = document.bounds.get(plain_name(name), (name,))[0]
        unit, size = units.shown(plain_name(like), column.unit)
        columns[name] = replace(column, shown_unit=unit, shown_size=size)
    has_lengths = any(column.unit == "m" for column in columns.values())
    return replace(
        problem,
        objectives=objectives,
        limits=tuple(limits),
        columns=columns,
        tables=tables,
        usual_length=None if has_lengths else document.usual_length,
    )


def changed_search(search: SearchSettings, key: str, raw: Any) -> SearchSettings:
    """`search` with one setting from the file, a flag or an argument."""
    if raw is None:
        return search
    value: Any
    if key == "method":
        value = schema.word(raw, [*schema.METHODS, *schema.METHODS_BY_LIBRARY], "method")
        value = schema.METHODS_BY_LIBRARY.get(value, value)
    else:
        # A count has no decimals, so that "100,000" and "100.000" are both a hundred thousand.
        text = raw.item() if hasattr(raw, "item") else raw
        text = text.replace("_", "") if isinstance(text, str) else text
        number = read_quantity(text, "." if "," in str(text) else ",").to("")
        low, high = _COUNTS[key]
        if number % 1 or not low <= number <= high:
            raise InputError(
                f"{quoted(raw)} is not valid; give a whole number from {low} to {high:,}"
            )
        value = int(number)
    return replace(search, **{key: value})


def read_search(document: Document) -> SearchSettings:
    search, section = SearchSettings(), document.section("search")
    with document.at("search"):
        schema.entry(schema.Search, section)
    for key in section.keys() & schema.Search.model_fields.keys() - {"free_points"}:
        with document.at(f"search.{key}"):
            search = changed_search(search, key, section[key])
    return search
