"""What the pages' scripts need to know of a study: its columns, limits and cases, in words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from optikin.report.wording import typeset, words_for
from optikin.study.definition import Column, Limit, ProblemDefinition
from optikin.study.operating_points import point_of
from optikin.study.reading.shown_units import users_unit


def columns_by_case(problem: ProblemDefinition, name: str) -> dict[str, str]:
    """For an objective that counts at its worst case, each case's own column; otherwise empty."""
    sources = problem.sources(name) if name in problem.objectives else [name]
    return {} if name in sources else {point_of(column).case: column for column in sources}


def worst_case(problem: ProblemDefinition, values: Mapping[str, Any], name: str) -> str:
    """The case from which an objective has its value, or "" if it is not of several cases."""
    own = ((case, values.get(column)) for case, column in columns_by_case(problem, name).items())
    known = {case: value for case, value in own if value is not None and value == value}
    worst = max if problem.objectives.get(name) == "min" else min
    return worst(known, key=known.__getitem__, default="")


def first_case(problem: ProblemDefinition, values: Mapping[str, Any]) -> str:
    """The case that is drawn first: the one that decides the first objective, if any does."""
    worst = (worst_case(problem, values, x) or point_of(x).case for x in problem.objectives)
    return next(filter(None, (*worst, *problem.cases)), "")


def label_of(problem: ProblemDefinition, name: str) -> str:
    return words_for(name) + (" (worst case)" if columns_by_case(problem, name) else "")


def limit_in_words(problem: ProblemDefinition, limit: Limit) -> str:
    """Such as "Cam pressure angle ≤ 45°"."""
    return words_for(limit.subject) + typeset(problem.limit_text(limit).removeprefix(limit.subject))


def choices_of(problem: ProblemDefinition) -> list[str]:
    """The parameters that tell designs apart by a word, such as a motor's name or a motion law."""
    return [given.name for given in problem.dimensions if given.is_text]


def front_names(problem: ProblemDefinition, required: Sequence[Limit] = ()) -> list[str]:
    """The columns that the pages show of a front: dimensions, objectives and limited results."""
    limited = (name for x in (*problem.limits, *required) for name in (x.name, x.against) if name)
    dimensions = (given.name for given in problem.dimensions)
    by_case = (x for name in problem.objectives for x in columns_by_case(problem, name).values())
    names = *dimensions, *problem.objectives, *by_case, *problem.parts_of_loss, *limited
    return list(dict.fromkeys(names))


def column_view(column: Column) -> dict[str, Any]:
    unit, size = typeset(column.shown_unit), column.shown_size
    return {"words": words_for(column.name), "unit": unit, "size": size}


def limit_view(problem: ProblemDefinition, limit: Limit, *, is_required: bool) -> dict[str, Any]:
    return asdict(limit) | {"text": limit_in_words(problem, limit), "isRequired": is_required}


def outline_of(
    problem: ProblemDefinition, names: Iterable[str], required: Sequence[Limit] = ()
) -> dict[str, Any]:
    """The outline for a page that shows these columns. `required` are limits beyond the study's."""
    limits = [limit_view(problem, x, is_required=False) for x in problem.limits]
    limits += [limit_view(problem, x, is_required=True) for x in required]
    return {
        "columns": {
            name: column_view(problem.columns[name]) | {"words": label_of(problem, name)}
            for name in names
        },
        "varied": [given.name for given in problem.dimensions],
        "choices": choices_of(problem),
        "objectives": problem.objectives,
        "byCase": {name: columns_by_case(problem, name) for name in problem.objectives},
        "losses": problem.parts_of_loss,
        "limits": limits,
        "cases": problem.cases,
        "length": users_unit(problem, "m"),
    }
