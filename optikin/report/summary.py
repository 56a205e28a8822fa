"""Tables for people, in the units that the user wrote. The terminal and the report share them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optikin.advice.reasons.active import Binding
from optikin.advice.recommendation import Margin, Recommendation
from optikin.advice.sentences.facts import percent
from optikin.report.outline import worst_case
from optikin.runs.pareto import thinned
from optikin.runs.records import Records, as_table
from optikin.runs.run import Run
from optikin.runs.trade_offs import NEGLIGIBLE
from optikin.study.definition import Column, Limit, ProblemDefinition
from optikin.study.reading.shown_units import users_unit

Rows = list[list[str]]  # the first is the header

_MOST_LISTED_WHOLE = 40  # a run with no more designs has them all in the study's own tables
_NO_MARGIN = 1e-4  # a smaller share of the bound is not given as a figure
_LISTED_FROM_FRONT = 12  # the designs in those tables otherwise


def front_size(run: Run) -> str:
    count = len(run.objectives)
    return f"The front has {count} design{'s' if count > 1 else ''}"


def range_table(run: Run) -> Rows:
    rows = [["On the front", "from", "to"]]
    dimensions = [given.name for given in run.problem.dimensions]
    for name in dict.fromkeys([*run.problem.objectives, *run.problem.parts_of_loss, *dimensions]):
        values, column = run.table[name], run.problem.columns[name]
        way = f" ({run.problem.objectives[name]})" if name in run.problem.objectives else ""
        if values.dtype.kind == "U":
            first, *others = words = list(dict.fromkeys(values.tolist()))
            is_short = len(", ".join(words)) <= 40 or not others
            text = ", ".join(words) if is_short else f"{first} and {len(others)} more"
            rows.append([name, text, ""])
        else:
            rows.append([name + way, column.text(values.min()), column.text(values.max())])
    return rows


def _design_rows(run: Run, designs: list[Mapping[str, Any]], *, with_cases: bool) -> Rows:
    """A row for each dimension, with all its digits, and then one for each objective.

    `with_cases` names, beside an objective's value, the case that it is from.
    """
    problem = run.problem
    varied = [*(given.name for given in problem.dimensions), *run._derived]
    rows = []
    for name in dict.fromkeys([*varied, *problem.objectives]):
        column = problem.columns[name]
        digits = 7 if name in run._derived else 9 if name in varied else 4
        rows.append([name])
        for design in designs:
            case = worst_case(problem, design, name) if with_cases else ""
            rows[-1].append(column.text(design.get(name), digits) + (f" ({case})" if case else ""))
    return rows


def baseline_values(run: Run, advice: Recommendation | None) -> dict[str, Any]:
    """The baseline's parameters and metrics. If the model has changed, the advice's are newer."""
    return run.manifest.baseline_values | (advice.baseline if advice else {})


def limits_with_margins(
    problem: ProblemDefinition, advice: Recommendation
) -> list[tuple[Limit, Margin]]:
    """The study's limits and then the requirements, each with its margin.

    An exact limit is listed once, with the worse margin of its two sides.
    """
    required = (Limit(x.name, x.side, x.bound) for x in advice.margins[len(problem.limits) :])
    pairs: dict[str, tuple[Limit, Margin]] = {}
    for limit, margin in zip((*problem.limits, *required), advice.margins, strict=True):
        other = pairs.setdefault(problem.limit_text(limit), (limit, margin))[1]
        if other is not margin:
            least: dict[str, Any] = {
                k: min(getattr(other, k) or 0, getattr(margin, k) or 0) for k in ("margin", "worst")
            }
            pairs[problem.limit_text(limit)] = limit, replace(other, **least)
    return list(pairs.values())


def design_table(run: Run, advice: Recommendation, *, with_cases: bool = False) -> Rows:
    problem, designs = run.problem, {"recommended": advice.values}
    if problem.has_baseline:
        designs["baseline"] = baseline_values(run, advice)
    return [["", *designs], *_design_rows(run, list(designs.values()), with_cases=with_cases)]


def alternatives_table(run: Run, advice: Recommendation, *, with_cases: bool = False) -> Rows:
    others = [other for other in advice.alternatives if other.parameters != advice.parameters]
    if not others:
        return []
    header = ["Best for", *(other.objective for other in others)]
    designs: list[Mapping[str, Any]] = [{**x.parameters, **x.metrics} for x in others]
    rows = _design_rows(run, designs, with_cases=with_cases)
    yields = [["yield", *(percent(other.yield_) for other in others)]]
    return [header, *rows, *(yields if advice.tolerancing and advice.margins else [])]


def built_table(problem: ProblemDefinition, advice: Recommendation) -> Rows:
    """Each objective over the builds, if the study has tolerances."""
    if not (advice.built and advice.tolerancing):
        return []
    rows = [["Objective", "median build", "worst build", "moved most by"]]
    for name, built in advice.built.items():
        text, mover = problem.columns[name].text, advice.tolerancing.moved_by.get(name, "")
        figures = ("does not work" if x is None else text(x) for x in (built.median, built.worst))
        rows.append([name, *figures, mover])
    return rows


def side_effect_table(problem: ProblemDefinition, advice: Recommendation) -> Rows:
    rows = []
    for each in advice.side_effects or ():
        unit = advice.units.get(each.name, "")
        column = problem.columns.get(each.name) or Column("", unit, "", *users_unit(problem, unit))
        value = "infinite" if each.value in (None, math.inf) else column.text(each.value)
        rows.append([each.name, value, column.text(each.baseline)])
    return [["Side effect", "recommended", "baseline"], *rows] if rows else []


def contribution_table(advice: Recommendation) -> Rows:
    """A row for each parameter that has a share in some objective's change."""
    shares = {name: own for name, own in (advice.contributions or {}).items() if own}
    names = dict.fromkeys(name for own in shares.values() for name, x in own.items() if x)
    rows = [[name, *(f"{round(100 * own[name])}%" for own in shares.values())] for name in names]
    return [["Share of the change in", *shares], *rows] if len(rows) > 1 else []


def margin_table(
    problem: ProblemDefinition, advice: Recommendation, *, binding_only: bool = False
) -> Rows:
    """The limits with their margins. One that is missed, if only by a build, counts as binding."""
    active = (x for x in advice.binding if x.kind == "limit")
    binding = {(x.name, x.side) for x in active if not _gains_nothing(x, advice)}
    rows = []
    for limit, each in limits_with_margins(problem, advice):
        is_missed = any(x is not None and x < 0 for x in (each.margin, each.worst))
        if (each.name, each.side) in binding or is_missed or not binding_only:
            column = problem.columns[each.name]
            margins = (_margin(x, each.bound, column) for x in (each.margin, each.worst))
            rows.append([problem.limit_text(limit), column.text(each.value), *margins])
    first = "Limits that bind" if binding_only else "Limit"
    header = [first, "value", "margin", "margin in the worst build"]
    return [row[: 4 if advice.tolerancing else 3] for row in (header, *rows)] if rows else []


def _gains_nothing(limit: Binding, advice: Recommendation) -> bool:
    """Whether an active limit was relaxed, and that was found to gain next to nothing."""
    if limit.objective is None:
        return bool(limit.relaxed_by)
    return limit.gain < NEGLIGIBLE * abs(advice.values[limit.objective])


def _margin(margin: float | None, bound: float, column: Column) -> str:
    size = abs(bound) or column.shown_size
    return "almost none" if margin and 0 < margin < _NO_MARGIN * size else column.text(margin, 3)


def value_table(problem: ProblemDefinition, values: Mapping[str, Any]) -> Rows:
    inputs = {given.name: given for given in problem.inputs}
    rows = [["Name", "value", "meaning"]]
    for name, column in problem.columns.items():
        if name in inputs and inputs[name].shape:
            continue
        text = column.exact(values[name]) if name in inputs else column.text(values.get(name))
        if name in inputs and inputs[name].tolerance:
            text += f" {inputs[name].band_text(column)}"
        if name in inputs and inputs[name].anywhere_within:
            text += f", {inputs[name].range_text(column)}"
        rows.append([name, text, column.meaning])
    return rows


def own_tables(run: Run) -> dict[str, Rows]:
    """The study's [tables]: every design if there are few, or else a spread along the front."""
    problem = run.problem
    if not problem.tables or not run.evaluations:
        return {}
    if run.evaluations <= _MOST_LISTED_WHOLE:
        records = Records.joined(list(run.records()))
        table = as_table(problem, records.values)
        rows, feasible = np.arange(len(records)), records.violation == 0
    else:
        table = run.table
        rows = thinned(run.objectives, _LISTED_FROM_FRONT)
        feasible = np.ones(len(run.objectives), bool)
    tables = {}
    for title, names in problem.tables.items():
        columns = [problem.columns[name] for name in names]
        tables[title] = [[*(column.label for column in columns), ""]]
        for row in rows:
            cells = [column.number(table[column.name][row].item()) for column in columns]
            tables[title].append([*cells, "" if feasible[row] else "not feasible"])
    return tables
